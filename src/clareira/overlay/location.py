"""Holds what an inventory says of its land against where that land lies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd
import shapely

from clareira.errors import InputError
from clareira.inputs.geography.projection import describe_extent, to_degrees
from clareira.inputs.polygons.raster_zones import is_raster
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.rasters.codes import sample_points
from clareira.inventory import Inventory
from clareira.inventory.maps import Code, Zones, as_code
from clareira.inventory.section import describe
from clareira.ipcc.choices import layers_of_choices
from clareira.ipcc.strata_codes import read_climate_codes, refuse_unknown_numbering
from clareira.ipcc.strata_names import CHOICES, CLIMATES_OF_IPCC, choice_named
from clareira.messages import quoted
from clareira.model.ranges import KEYS_WITH_RANGES, RANGES, range_of
from clareira.model.states import OBSERVED_STATES
from clareira.overlay.layers import HeldLayer
from clareira.presets import load_preset
from clareira.study import Study

# Sound maps take some cloud for snow, and world maps of climate fill the sea from far away.
_TELLING_SHARE_OF_CLASS = 0.05
_TELLING_SHARE_OF_RASTER_ZONE = 0.1


def with_codes_read(zones: Mapping[str, HeldLayer], settings: Inventory) -> dict[str, HeldLayer]:
    """The zone layers, with names for climates that are not numbered in the IPCC's order."""
    zones = dict(zones)
    for key, name in layers_of_choices(settings, zones).items():
        source = settings.zones[name]
        if key not in ("climate", "ecological_zone") or source.names or source.grid:
            continue
        file = describe(source.path)
        points = sample_points(source) if is_raster(source) else _points_of_codes(zones[name])
        if is_raster(source):
            refuse_unknown_numbering(key, set(points["code"]), file)
        if key != "climate":
            continue
        numbering: Mapping = read_climate_codes(points, file)
        if numbering is not CLIMATES_OF_IPCC:
            names = [numbering.get(as_code(zone), zone) for zone in zones[name].names]
            zones[name] = replace(zones[name], names=names)
    return zones


def _points_of_codes(layer: HeldLayer) -> pd.DataFrame:
    """A point in each polygon whose name is a number."""
    parts, feature = shapely.get_parts(to_degrees(layer.features, layer.crs), return_index=True)
    inside = shapely.point_on_surface(parts)
    codes = [as_code(layer.names[number]) for number in feature]
    points = pd.DataFrame(
        {"code": codes, "longitude": shapely.get_x(inside), "latitude": shapely.get_y(inside)}
    )
    return points.loc[[isinstance(code, int) for code in codes]]


def refuse_misplaced_settings(
    study: Study, zones: Mapping[str, HeldLayer], land: shapely.Geometry
) -> None:
    """Refuse a product, a table or a choice of `[ipcc]` that cannot be of this land."""
    settings = study.settings
    extent = describe_extent(land.bounds)
    for section in settings.maps:
        preset = section.preset
        if preset and preset.range and not RANGES[preset.range].meets(land):
            raise InputError(
                "product-out-of-place",
                '{file} has product = "{product}", but {title} has no maps where the land lies '
                "({extent}). If that is the wrong place, set `crs` beside the path. Otherwise "
                "remove `product`, and list the file’s codes in [legend].",
                file=describe(section.path),
                product=preset.name,
                title=preset.title,
                extent=extent,
            )
    table = settings.carbon.named_table
    if table and not settings.carbon.takes_ipcc_defaults and not RANGES["brazil"].meets(land):
        raise InputError(
            "table-out-of-place",
            '[carbon] table = "{table}" has the stocks of Brazil, but the land lies far from it '
            '({extent}). Give a table of your own, or table = "ipcc".',
            table=table,
            extent=extent,
        )
    if not study.uses_ipcc_defaults:
        return
    layers = layers_of_choices(settings, zones)
    for key in KEYS_WITH_RANGES:
        if key in layers:
            _refuse_misplaced_zones(key, zones[layers[key]], land)
        elif choice := getattr(settings.ipcc_or_defaults, key):
            _refuse_misplaced_choice("[ipcc]", key, choice, land)


def _refuse_misplaced_zones(key: str, layer: HeldLayer, land: shapely.Geometry) -> None:
    least_area = 0.0
    if isinstance(layer.source, Zones) and is_raster(layer.source):
        least_area = _TELLING_SHARE_OF_RASTER_ZONE * land.area
    for name, shape in layer.in_degrees.items():
        choice = choice_named(key, name)
        if choice and (part := shape.intersection(land)).area > least_area:
            _refuse_misplaced_choice(layer.title, key, choice, part)


def _refuse_misplaced_choice(source: str, key: str, choice: str, land: shapely.Geometry) -> None:
    if range_of(key, choice).meets(land):
        return
    possible = [other for other in CHOICES[key] if range_of(key, other).meets(land)]
    raise InputError(
        "stratum-out-of-place",
        '{source} gives the {key} "{choice}", which cannot be where the land lies ({extent}). '
        "There it can be {possible}. Give one of those by name; for a raster, give each code its "
        "name in `names`. If the place is wrong, set `crs` beside the map’s path.",
        source=source,
        key=key,
        choice=choice,
        extent=describe_extent(land.bounds),
        possible=quoted(possible, len(possible)),
    )


def refuse_misplaced_classes(
    entries: Sequence[PlainMap], areas_ha: Sequence[Mapping[Code, float]], land: shapely.Geometry
) -> None:
    """Refuse a map on which a class that cannot be there, such as snow, covers much land."""
    for entry, of_map in zip(entries, areas_ha, strict=True):
        if entry.product is None or entry.legend is None:
            continue
        preset = load_preset(entry.product)
        states = entry.legend.state_of_code()
        seen_ha = {code: ha for code, ha in of_map.items() if states.get(code) in OBSERVED_STATES}
        for code, area_ha in seen_ha.items():
            kind = preset.classes.get(code)
            if kind is None or kind.range is None or code in entry.amended:
                continue
            share = area_ha / (sum(seen_ha.values()) or 1)
            if share > _TELLING_SHARE_OF_CLASS and not RANGES[kind.range].meets(land):
                raise InputError(
                    "class-out-of-place",
                    'In {product}, code {code} is "{name}". It covers {share:.0%} of {file}, but '
                    "cannot be where the land lies ({extent}). If the file has another legend, "
                    "correct `product`. If only this class is wrong, give it a state beside the "
                    "path, as in legend = {{ unobserved = [{code}] }}.",
                    product=preset.title,
                    code=code,
                    name=kind.name,
                    share=share,
                    file=describe(entry.path),
                    extent=describe_extent(land.bounds),
                )
