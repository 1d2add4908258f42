"""Recognises the role of a polygon layer, and the field that names its features."""

import re
from collections.abc import Collection
from dataclasses import replace

import shapely

from clareira.drafting.draft import Block, Setting
from clareira.drafting.products import TERRACLASS_NAME
from clareira.drafting.rasters import date_of, date_setting, legend_block, year_settings
from clareira.drafting.specimens import PolygonSpecimen
from clareira.inputs.geography.index_grids import grid_polygons
from clareira.inputs.geography.projection import to_degrees
from clareira.inputs.products import presets
from clareira.inputs.products.prodes_polygons import polygon_coding
from clareira.inputs.products.terraclass import states_by_own_labels
from clareira.inputs.values.keys import scene_id
from clareira.inventory.maps import as_code
from clareira.messages import listing
from clareira.model.columns import is_reserved
from clareira.model.names import fold, map_distinct

_BIOMES = "amazon|cerrado|caatinga|atlantic|pampa|pantanal"
VEGETATION = "veget|fito|phyto"
_VEGETATION_FIELDS = "^(c.pret|veg.pretet|symbol|simbolo|sigla|cd.fito|leg.uveg)|fito|phyto|^veg"
_COVER_FIELDS = "^(class|classe|class.?name|cover|cobertura|uso|land.?use|lulc|dn|gridcode)$"
_NAME_FIELDS = "name|nome|^nm|^nom"
_CODE_FIELDS = "^(id|cd|cod|geocod|sigla)|[ _]id$"
_ZONE_NAMES = {"municipality": "municip", "state": r"state|estado|(^|_)ufs?(_|$)"}


def cover_blocks(layers: list[PolygonSpecimen]) -> tuple[list[Block], list[PolygonSpecimen]]:
    """The `[[maps]]` of the layers that show land cover, and the other layers."""
    prodes, dated, others = [], [], []
    blocks: list[Block] = []
    for layer in layers:
        if field := _prodes_field(layer):
            prodes.append((layer, field))
        elif _fields(layer, "^classname$") and (dates := _fields(layer, "^view.date$")):
            blocks.append(_deter_block(layer, dates[0]))
        elif _is_terraclass(layer):
            product = Setting("product", "terraclass")
            when = date_setting(date_of(layer.path), layer.title)
            field = _fields(layer, _COVER_FIELDS)[0]
            block = _block("[[maps]]", layer, "TerraClass", field, product, when)
            blocks.append(replace(block, kind="terraclass"))
        elif _is_cover(layer):
            dated.append(layer)
        else:
            others.append(layer)
    blocks, codes = _prodes_blocks(prodes) + blocks, set()
    for layer in sorted(dated, key=lambda layer: str(date_of(layer.path))):
        fields = _fields(layer, _COVER_FIELDS)
        when = date_setting(date_of(layer.path), layer.title)
        block = _block("[[maps]]", layer, "Land cover", fields[0], when)
        blocks.append(replace(block, kind="own polygons"))
        codes |= set(layer.values(fields[0]))
    return [*blocks, legend_block(sorted(codes), "own polygons")] if dated else blocks, others


def layer_blocks(layers: list[PolygonSpecimen], vegetation_names: Collection[str]) -> list[Block]:
    """`[area]`, `[vegetation]` and the zones. `vegetation_names` are those of the carbon table."""
    blocks: list[Block] = []
    # Of several outlines, the smallest is the likeliest study area.
    for layer in sorted(layers, key=lambda layer: layer.footprint.area if layer.footprint else 0):
        taken = {block.header for block in blocks}
        fields = _fields(layer, "")
        if (field := _vegetation_field(layer, vegetation_names)) and "[vegetation]" not in taken:
            blocks.append(_block("[vegetation]", layer, "Vegetation", field))
        elif (field := _biome_field(layer)) and "[zones.biome]" not in taken:
            blocks.append(_block("[zones.biome]", layer, "Biomes", field))
        elif (field := _scene_field(layer)) and "[zones.scene]" not in taken:
            blocks.append(_block("[zones.scene]", layer, "Scenes", field))
        elif (layer.info.count == 1 or not fields) and "[area]" not in taken:
            blocks.append(_block("[area]", layer, "Only the land inside this outline counts", None))
        else:
            header = f"[zones.{_zone_name(layer, taken)}]"
            blocks.append(_block(header, layer, "Zones", _name_field(layer)))
    return sorted(blocks, key=lambda block: (block.header == "[vegetation]", block.header))


def _block(
    header: str, layer: PolygonSpecimen, role: str, field: str | None, *more: Setting
) -> Block:
    count = f"{layer.info.count:,} polygon{'s' * (layer.info.count != 1)}"
    finding = f"{role}: {layer.title}, {count}, {layer.crs_name(layer.info.crs)}."
    settings = [Setting("path", layer.path), *layer.how_to_open()]
    if field is not None:
        examples = listing(layer.values(field).unique()[:3]) if field in layer.table else ""
        others = listing((name for name in _fields(layer, "") if name != field), 6)
        comment = [f"such as {examples}" * bool(examples), f"other fields: {others}" * bool(others)]
        settings.append(Setting("field", field, "; ".join(filter(None, comment))))
    return Block(header, finding, [*settings, *more])


def _fields(layer: PolygonSpecimen, pattern: str) -> list[str]:
    """The fields that have values and whose name fits a pattern."""
    names = [name for name in layer.info.fields if name in layer.table and name != "geometry"]
    return [n for n in names if re.search(pattern, fold(n)) and layer.table[n].notna().any()]


def _is_cover(layer: PolygonSpecimen) -> bool:
    is_vegetation = re.search(VEGETATION, layer.words)
    return bool(date_of(layer.path) and _fields(layer, _COVER_FIELDS) and not is_vegetation)


def _is_terraclass(layer: PolygonSpecimen) -> bool:
    fields = _fields(layer, _COVER_FIELDS)
    if not fields or not re.search(TERRACLASS_NAME, layer.words):
        return False
    source = layer.source.model_copy(update={"field": fields[0]})
    known = presets.TERRACLASS.codes | states_by_own_labels(source).keys()
    return layer.values(fields[0]).drop_duplicates().map(as_code).isin(known).mean() > 0.5


def _deter_block(layer: PolygonSpecimen, field: str) -> Block:
    coding = polygon_coding(layer.source.model_copy(update={"field": field}))
    held = {coding.cleared_in[as_code(date)] for date in layer.values(field).unique()}
    years = Setting(
        "years",
        list(range(min(held) - 1, max(held) + 1)),
        "PRODES years; the first and last may be incomplete",
    )
    role = "DETER alerts, of which only clearing counts"
    block = _block("[[maps]]", layer, role, field, Setting("product", "prodes"), years)
    return replace(block, kind="DETER polygons")


def _prodes_field(layer: PolygonSpecimen) -> str | None:
    for field in _fields(layer, "^class.name$"):
        known = polygon_coding(layer.source.model_copy(update={"field": field})).codes
        values = layer.values(field)
        is_prodes = _fields(layer, "^main.class$") or values.str.fullmatch(r"[dr]20\d\d").any()
        if is_prodes and values.isin(known).any():
            return field
    return None


def _prodes_blocks(layers: list[tuple[PolygonSpecimen, str]]) -> list[Block]:
    if not layers:
        return []
    coding = polygon_coding(layers[0][0].source.model_copy(update={"field": layers[0][1]}))
    found = [set(layer.values(field)) for layer, field in layers]
    years = year_settings(coding, set().union(*found))
    blocks: list[Block] = []
    # In INPE's own raster too, clearing lies over the undated layers.
    for (layer, field), codes in sorted(
        zip(layers, found, strict=True), key=lambda pair: bool(pair[1] & coding.cleared_in.keys())
    ):
        settings = [Setting("product", "prodes"), *years]
        if unlisted := sorted(codes - coding.codes):
            comment = "move each of these classes to its state"
            settings.append(Setting("legend", {"other": unlisted}, comment, "to do"))
        if not blocks:
            comment = "the state of land that no polygon covers; needs [area]"
            settings.append(Setting("outside", "forest", comment, "option"))
        block = _block("[[maps]]", layer, "PRODES polygons", field, *settings)
        blocks.append(replace(block, kind="PRODES polygons"))
    return blocks


def _vegetation_field(layer: PolygonSpecimen, names: Collection[str]) -> str | None:
    for field in _fields(layer, ""):
        if (
            layer.values(field).isin(names).mean() > 0.5
            and not layer.values(field).str.isdigit().all()
        ):
            return field
    named = _fields(layer, _VEGETATION_FIELDS)
    if re.search(VEGETATION, layer.words):
        named.sort(key=lambda field: -layer.values(field).nunique())
        return next(iter(named), _name_field(layer))
    return next((field for field in named if re.search(VEGETATION, fold(field))), None)


def _biome_field(layer: PolygonSpecimen) -> str | None:
    for field in _fields(layer, ""):
        names = layer.values(field).drop_duplicates().map(fold)
        matching = names.str.contains(_BIOMES)
        # A state layer has Amazonas, and a table of reserves may say which biome each lies in.
        is_named = "biom" in layer.words or ("biom" in fold(field) and layer.info.count <= 12)
        if matching.mean() >= 0.5 and (matching.sum() > 1 or is_named):
            return field if is_named or len(names) == layer.info.count else None
    return _name_field(layer) if re.search("biom[ae]s?(?![a-z])", layer.words) else None


def _scene_field(layer: PolygonSpecimen) -> str | None:
    """The field whose values are the WRS-2 scenes that their polygons lie in."""
    for field in _fields(layer, ""):
        values = layer.values(field)
        if layer.footprint is None or values.duplicated().mean() > 0.5:
            continue
        ids = map_distinct(values, scene_id)
        if ids.str.fullmatch(r"\d{3}/\d{3}").mean() < 0.9 or ids.nunique() < values.nunique():
            continue
        cells = grid_polygons("wrs2", names=ids.unique().tolist()).set_index("name").geometry
        boxes = to_degrees(shapely.box(*layer.envelopes[values.index].T), layer.info.crs)
        if shapely.intersects(cells.reindex(ids).to_numpy(), boxes).mean() > 0.9:
            return field
    return next(iter(_fields(layer, "^(scene|cena)$")), None)


def _name_field(layer: PolygonSpecimen) -> str | None:
    """A field of names, unless a code tells more zones apart: two towns can share a name."""
    fields = _fields(layer, "")
    texts = [field for field in fields if layer.table[field].dtype.kind not in "fiu"]
    named = [*_fields(layer, _NAME_FIELDS), *_fields(layer, _CODE_FIELDS)]
    telling = [field for field in named if layer.values(field).nunique() > 1]
    candidates = (telling if len(layer.table) > 1 else named) or texts or fields
    best = max(candidates, key=lambda field: layer.values(field).nunique(), default=None)
    return best or next(iter(layer.info.fields), None)


def _zone_name(layer: PolygonSpecimen, taken: Collection[str]) -> str:
    known = (name for name, words in _ZONE_NAMES.items() if re.search(words, layer.words))
    name = next(known, "_".join(re.findall("[a-z0-9]+", layer.words))[:40] or "zone")
    if is_reserved(name) or name in ("biome", "scene") or name.endswith(("_ha", "_yr")):
        name += "_zone"
    names = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if f"[zones.{name}]" not in taken)
