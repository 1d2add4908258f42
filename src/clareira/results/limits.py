"""What the results leave out, which a reader could take for a zero or for a whole."""

import pandas as pd
import shapely

from clareira.messages import Message, listing
from clareira.model.calendar_years import CalendarYears
from clareira.model.periods import have_own_dates, period_label
from clareira.notices import notify
from clareira.results import Results

# Maps and boundaries of different makers never fit exactly.
FULLY_MAPPED_PCT = 99
# These only choose the stocks, and nobody takes their figures for those of a whole climate.
_LAYERS_OF_STRATA = ("climate", "soil", "ecological_zone", "continent", "managed_forest")


def notify_limits(results: Results) -> None:
    """Give notice of zones that are only partly mapped, and of years that no period holds."""
    if not results.has_land:
        return
    for layer in results.zones:
        is_grid = layer in results.settings.zones and results.settings.zones[layer].grid
        if _is_cut_to_maps(results, layer):
            _notify_cut_to_maps(results, layer)
        elif results.settings.maps and not is_grid:
            _notify_partly_mapped(results.cover_by([layer]), layer)
    if not have_own_dates(results.rows_by([])):
        _notify_broken_series(results.periods.dropna())
    _notify_deciding_month(results)


def _notify_deciding_month(results: Results) -> None:
    calendar = CalendarYears(results.rows_by([]))
    if not calendar.is_by_july:
        notify(
            "dates-around-july",
            "A period has the years whose 1 July it holds, but these dates lie on both sides of 1 "
            "July. So the first day of month {month} decides, and the years are {first} to {last}.",
            month=calendar.deciding_month,
            first=str(calendar.shares["year"].min()),
            last=str(calendar.shares["year"].max()),
        )


def _is_cut_to_maps(results: Results, layer: str) -> bool:
    """Whether a layer is a raster of which only the part on the maps was read."""
    from clareira.inputs.polygons.raster_zones import is_raster

    settings = results.settings
    if not settings.maps or settings.area or layer not in settings.zones:
        return False
    return is_raster(settings.zones[layer])


def _notify_cut_to_maps(results: Results, layer: str) -> None:
    from clareira.overlay.extents import extent_in_degrees

    if layer in _LAYERS_OF_STRATA:
        return
    footprints = [canvas.grid.footprint for canvas in results.require_maps().canvases]
    of_maps = shapely.box(*shapely.total_bounds(footprints))
    of_zones = shapely.box(*extent_in_degrees(results.settings.zones[layer]))
    if 100 * of_zones.intersection(of_maps).area < FULLY_MAPPED_PCT * of_zones.area:
        notify(
            "raster-zones-cut",
            "The raster of {layer} reaches beyond the maps, and only its part on them was read. A "
            "zone may have more land than its figures and its mapped_pct show.",
            layer=f"[zones.{layer}]",
        )
    else:
        _notify_partly_mapped(results.cover_by([layer]), layer)


def _notify_partly_mapped(cover: pd.DataFrame, layer: str) -> None:
    if "mapped_pct" not in cover:
        return
    last = cover[cover["period"] == cover["period"].max()]
    # Extrapolated scenes stand for the land that the maps lack.
    has_only_maps = (last["observed_ha"] > 0) & (last["extrapolated_ha"] == 0)
    partly = last[has_only_maps & (last["mapped_pct"] < FULLY_MAPPED_PCT)]
    # A lone biome only chooses the stocks, and nobody takes its figures for the whole biome's.
    is_lone_biome = layer == "biome" and has_only_maps.sum() == 1
    if partly.empty or is_lone_biome:
        return
    partly = partly.sort_values("observed_ha", ascending=False)
    zones = [
        Message("{name} ({percent:.2g}%)", name=name, percent=percent)
        for name, percent in zip(partly[layer], partly["mapped_pct"], strict=True)
    ]
    notify(
        "zones-partly-mapped",
        "The maps show only part of some zones of {layer}, so their figures are of that part and "
        "not of the whole zone: {zones}. See mapped_pct.",
        layer=f"[zones.{layer}]",
        zones=listing(zones),
    )


def _notify_broken_series(periods: pd.DataFrame) -> None:
    starts = periods["start"].tolist()
    ends = periods["end"].tolist()
    for later in range(1, len(periods)):
        if starts[later] != ends[later - 1]:
            notify(
                "periods-not-consecutive",
                "The period {later} does not start where {earlier} ends. The cumulative tables "
                "add the periods as they are: years in no period are left out, and years in two "
                "count twice.",
                later=period_label(starts[later], ends[later]),
                earlier=period_label(starts[later - 1], ends[later - 1]),
            )
            return
