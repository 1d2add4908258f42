"""What a series of maps calls for: filters, years of history, and a format for a large table."""

import math
from itertools import pairwise

import shapely

from clareira.accounting.series_limits import ENOUGH_HISTORY_YR
from clareira.drafting.draft import HEADER, Draft, DraftSection, Setting, Status
from clareira.drafting.found import FoundPolygons
from clareira.drafting.sorting import SortedFiles
from clareira.drafting.zones import VEGETATION
from clareira.inputs.geography.projection import to_degrees
from clareira.inputs.products.labels import coding_from_labels
from clareira.messages import Message

# A spreadsheet holds about this many rows.
_MOST_ROWS_OF_CSV = 1_000_000
# Rough figures, from 40 years of maps with the classes and the pace of change of MapBiomas.
_VEGETATION_TYPES_IN_A_ZONE = 8
_PAIRS_OF_CLASSES = 60
_ROWS_FOR_EACH_EARLIER_PERIOD = 9
_PIXELS_FOR_A_ROW = 50


def add_settings_of_series(draft: Draft, files: SortedFiles) -> None:
    """Offer `report_from` and the filters where they suit, and set Parquet for a large job."""
    maps = draft.maps
    years = draft.years
    if len(years) < 2:
        return
    is_land_cover = not any(_has_year_codes(section, files) for section in maps)
    if is_land_cover:
        _offer_report_from(draft, years)
        is_filtered = all(section.preset and section.preset.is_filtered for section in maps)
        yearly_periods = sum(end - start == 1 for start, end in pairwise(years))
        if yearly_periods > 1 and not is_filtered:
            draft.sections.append(_filters_section())
    rows = _expected_rows(draft, files, len(years) - 1, is_land_cover)
    if rows > _MOST_ROWS_OF_CSV:
        comment = Message('the table of transitions may have millions of rows; or "csv", or "none"')
        draft.sections.append(
            DraftSection("[results]", [Setting("transitions", "parquet", comment)])
        )


def _has_year_codes(section: DraftSection, files: SortedFiles) -> bool:
    legend_file = section.value_of("qml")
    if legend_file in files.legends:
        return bool(coding_from_labels(files.legends[legend_file]).cleared_in)
    return section.preset is not None and section.preset.has_year_codes


def _offer_report_from(draft: Draft, years: list[int]) -> None:
    """Offer the end of the first period that has enough history, if there is one."""
    ends = [end for start, end in pairwise(years) if start - years[0] >= ENOUGH_HISTORY_YR]
    if ends:
        comment = Message(
            "earlier periods are then only history: in them, old regrowth passes for primary forest"
        )
        header = next(section for section in draft.sections if section.header == HEADER)
        header.settings.append(Setting("report_from", ends[0], comment, Status.OPTION))


def _filters_section() -> DraftSection:
    brief = Message("a change must last this many maps; a pixel that flickers counts as clearing")
    small = Message("smaller patches of change are ignored; many are noise along edges")
    settings = [
        Setting("persistence", 3, brief, Status.OPTION),
        Setting("min_patch_ha", 0.5, small, Status.OPTION),
    ]
    return DraftSection("[overlay]", settings)


def _expected_rows(draft: Draft, files: SortedFiles, periods: int, is_land_cover: bool) -> float:
    """About how many rows the transitions will have: places x periods x rows of each."""
    places = _zone_count(draft, files)
    if draft.has(VEGETATION):
        places *= _VEGETATION_TYPES_IN_A_ZONE
    if is_land_cover:
        # Regrowth has a row for each age, and on average half of the periods are earlier ones.
        rows_of_place = _PAIRS_OF_CLASSES + _ROWS_FOR_EACH_EARLIER_PERIOD * periods / 2
    else:
        # Each year of clearing is a code.
        rows_of_place = periods
    return periods * min(places * rows_of_place, _pixels_of_a_date(files) / _PIXELS_FOR_A_ROW)


def _pixels_of_a_date(files: SortedFiles) -> float:
    """Files with one outline are dates of one tile. Maps of polygons set no limit."""
    grids = [file.raster.grid for file in files.class_rasters]
    pixels_of_tile = {grid.footprint.bounds: grid.height * grid.width for grid in grids}
    return sum(pixels_of_tile.values()) or math.inf


def _zone_count(draft: Draft, files: SortedFiles) -> int:
    """The zones of all layers together, which is about the number of pieces that they make."""
    mapped = files.mapped_land
    count = 0
    for section in draft.sections:
        if not section.header.startswith("[zones."):
            continue
        source = (section.value_of("path"), section.value_of("layer"))
        for layer in files.polygons:
            if (layer.path, layer.source.layer) == source:
                count += _zones_on_maps(layer, section.value_of("field"), mapped)
    return max(count, 1)


def _zones_on_maps(layer: FoundPolygons, field: str | None, mapped: shapely.Geometry | None) -> int:
    features = layer.table
    if mapped is not None and not layer.lacks_crs:
        boxes = to_degrees(shapely.box(*layer.envelopes.T), layer.info.crs)
        features = features[shapely.intersects(mapped, boxes)]
    return features[field].nunique() if field in features else len(features)
