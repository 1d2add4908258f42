"""Every problem of the maps and polygons that shows without counting the land."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.patterns import files_of, has_scene
from clareira.inputs.polygons.read import iter_polygons, polygon_info
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.rasters import open_raster, sample_codes
from clareira.inputs.rasters.files import close_idle_files
from clareira.inventory import Inventory
from clareira.inventory.maps import Layer, MapEntry, Polygons
from clareira.overlay.execution import Execution
from clareira.overlay.findings import check_legends
from clareira.overlay.frame import identity
from clareira.overlay.land import overlay_land, sample_land
from clareira.overlay.layers import Labels, hold_area, hold_zones
from clareira.overlay.plan import Plan, map_layer, mapped_fields
from clareira.overlay.result import Land
from clareira.overlay.series import read_series
from clareira.study import Study

# Shared among the maps when their codes are sampled, so that a long national series takes seconds.
_MOST_PIXELS_SAMPLED = 600_000_000

AnyLayer = TypeVar("AnyLayer", bound=Layer)


def check_maps(settings: Inventory) -> list[InputError]:
    """Each file is checked alone, then all together. Codes of large maps are only sampled."""
    study = Study(settings)
    study.use_scenes(None)
    problems = check_files(study)
    if settings.maps and not problems:
        try:
            land_to_check(study)
        except InputError as error:
            return [error]
    return problems


def land_to_check(study: Study) -> tuple[Land, bool]:
    """The land, and whether that is all of it: of large maps, it is scattered blocks."""
    if study.settings.transitions:
        return overlay_land(study, Execution()), True
    scenes = study.scenes.table if study.scenes else None
    return sample_land(study.settings, scenes, _MOST_PIXELS_SAMPLED)


def check_files(study: Study) -> list[InputError]:
    """The problems of single files. If there is any, the codes are sampled without the zones."""
    settings = study.settings
    problems: dict[str, InputError] = {}

    def passes(check: Callable[[], object]) -> bool:
        try:
            check()
        except InputError as error:
            problems.setdefault(str(error), error)
            return False
        return True

    entries: list[PlainMap] = []
    if settings.maps:
        passes(lambda: entries.extend(read_series(settings).entries))
    # Even when the dates or legends are wrong, the files can be looked at.
    layers: list[Layer] = [*entries] or [m for m in settings.maps if not (m.years or m.product)]
    layers += [settings.carbon.raster] if settings.carbon.raster else []
    readable = {id(layer): passes(partial(_check_layer, layer)) for layer in layers}
    if vegetation := settings.vegetation:
        passes(partial(_check_layer, vegetation, tuple(mapped_fields(settings).values())))
    if settings.area:
        passes(partial(hold_area, settings.area))
    for name, source in settings.zones.items():
        if not source.grid:
            passes(
                partial(_check_polygons, source)
                if source.field
                else partial(hold_zones, name, source, None)
            )

    plans: list[Plan] = []
    if entries and not problems and passes(lambda: plans.append(Plan(settings))):
        plan = plans[0]
        for layer in (*plan.zones.values(), plan.vegetation):
            if layer and layer.source.path is not None:
                passes(partial(plan.check_extent, layer.title, layer.source))
    if entries and problems:
        codes: dict[tuple, dict[Any, float | None]] = {}
        pixels = _MOST_PIXELS_SAMPLED // len({(identity(entry), entry.band) for entry in entries})
        for entry in entries:
            key = identity(entry), entry.band
            if key not in codes:
                codes[key] = {}
                if readable[id(entry)]:
                    passes(partial(_add_codes, entry, pixels, codes[key]))
        found = [codes[identity(entry), entry.band] for entry in entries]
        passes(partial(check_legends, settings, entries, found, is_whole=False))
    return list(problems.values())


def _each_file(layer: AnyLayer) -> list[AnyLayer]:
    files = files_of(layer.path) if has_scene(layer.path) else [layer.path]
    return [layer.model_copy(update={"path": file}) for file in files]


def _check_layer(layer: Layer, fields: tuple[str, ...] = ()) -> None:
    for one in _each_file(layer):
        if layer.field is not None or fields:
            _check_polygons(one, fields)
            continue
        raster = open_raster(one)
        band = raster.band_number(layer.band)
        try:
            # A download that was cut short lacks its last block.
            for tile in raster.tiles:
                tile.read(Window(tile.grid.width - 1, tile.grid.height - 1, 1, 1), [band])
        finally:
            close_idle_files()


def _check_polygons(source: Polygons, fields: tuple[str, ...] = ()) -> None:
    if polygon_info(source).count or not isinstance(source, MapEntry):
        next(iter(iter_polygons(source, fields)), None)


def _add_codes(entry: PlainMap, pixels: int, codes: dict[Any, float | None]) -> None:
    files = _each_file(entry)
    for one in files:
        if entry.field is None:
            codes.update(dict.fromkeys(sample_codes(one, pixels // len(files))))
        else:
            layer = map_layer(one, Labels())
            for batch in layer.batches():
                codes.update(dict.fromkeys(layer.values_of(batch)))
