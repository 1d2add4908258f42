"""Changes of land cover by country, measured on class maps or on grids of area in each cell."""

from itertools import pairwise

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.factor_table import snake_case
from clareira.inputs.tables.national_series import AGRICULTURAL, NATURAL
from clareira.inventory.historical import HistoricalLandUse
from clareira.inventory.maps import Layer, Zones
from clareira.inventory.section import describe
from clareira.messages import Message, did_you_mean, listing
from clareira.notices import notify

HECTARES_PER_UNIT = {"ha": 1, "km2": 100, "thousand_km2": 100_000}
# A cover may seem this much larger than its land, and a hectare more: products round their cell
# areas, and compute them on a sphere.
_MOST_OF_LAND = 1.05
_ROUNDING_HA = 1e-6


def changes_in_grids(section: HistoricalLandUse, covers: pd.DataFrame) -> pd.DataFrame:
    """Rows of `name` (the country's), `start_year`, `end_year`, `land_cover` and `amount`.

    `amount` is the hectares that the cover gains, and is negative for a loss. Several rows may
    have the same keys. `covers` is the table of `read_land_covers`.
    """
    if section.has_area_grids:
        return _changes_in_area_grids(section, covers)
    return _changes_in_class_maps(section, covers)


def _overlay(
    section: HistoricalLandUse, classes: dict[str, Layer], sums: dict[str, Layer]
) -> pd.DataFrame:
    """`area_ha` and the `sums`, by the `name` of the country and the codes of the `classes`."""
    from clareira.overlay import tabulate

    assert section.borders is not None
    borders = Zones.model_construct(**dict(section.borders))
    return tabulate(classes, {"name": borders}, sums, coverage="exact").astype({"name": "str"})


def _covers_of_codes(
    land: pd.DataFrame, column: str, layer: Layer, covers: pd.DataFrame
) -> pd.Series:
    """The land cover of each code in a column; missing where the map has no data."""
    cover_of_code = {code: cover for cover, code in covers["grid_code"].dropna().items()}
    names = land[column].map(cover_of_code).astype("str")
    unknown_ha = land[land[column].notna() & names.isna()].groupby(column)["area_ha"].sum()
    if not unknown_ha.empty:
        raise InputError(
            "unknown-codes",
            "{file} has codes with no land cover: {codes}. Add each as a grid_code to `densities`, "
            "or declare it as `nodata`.",
            file=describe(layer.path),
            codes=listing(
                Message("{code} ({area_ha:,.0f} ha)", code=code, area_ha=area_ha)
                for code, area_ha in unknown_ha.items()
            ),
        )
    return names


def _changes_in_class_maps(section: HistoricalLandUse, covers: pd.DataFrame) -> pd.DataFrame:
    maps = {grid.year: grid for grid in sorted(section.maps, key=lambda grid: grid.year)}
    land = _overlay(section, classes={str(year): grid for year, grid in maps.items()}, sums={})
    cover_in = {year: _covers_of_codes(land, str(year), maps[year], covers) for year in maps}
    _check_gaps(land["area_ha"], pd.DataFrame(cover_in))

    changes = []
    last_seen = cover_in[min(maps)]
    for start, end in pairwise(maps):
        is_compared = last_seen.notna() & cover_in[end].notna()
        compared = land[is_compared].assign(start_year=start, end_year=end)
        area_ha = compared["area_ha"]
        changes.append(compared.assign(land_cover=last_seen[is_compared], amount=-area_ha))
        changes.append(compared.assign(land_cover=cover_in[end][is_compared], amount=area_ha))
        # Land without data keeps its last cover, so that a gap never passes for a clearing.
        last_seen = cover_in[end].fillna(last_seen)
    return pd.concat(changes, ignore_index=True)


def _check_gaps(area_ha: pd.Series, cover_by_year: pd.DataFrame) -> None:
    times_seen = cover_by_year.count(axis=1)
    is_partly_seen = (times_seen > 0) & (times_seen < len(cover_by_year.columns))
    gap_ha = area_ha[is_partly_seen].sum()
    if gap_ha:
        notify(
            "land-cover-gaps",
            "[sources.historical.land_use] {area_ha:,.0f} ha have data in only some of the maps. A "
            "change there is counted when it is seen.",
            area_ha=gap_ha,
        )
    if not (times_seen > 1).any():
        raise InputError(
            "no-land",
            "[sources.historical.land_use] no land has data in two of the maps. Check their "
            "`nodata`.",
        )


def _changes_in_area_grids(section: HistoricalLandUse, covers: pd.DataFrame) -> pd.DataFrame:
    """What an agricultural cover gains, the original natural cover of that land loses."""
    cover_of_name = {
        grid.cover: _cover_named(str(grid.cover), AGRICULTURAL, covers) for grid in section.maps
    }
    land = _farmed_land(section)
    original_cover = _original_covers(land, section, covers)
    changes = []
    for start, end in pairwise(sorted({grid.year for grid in section.maps})):
        in_period = land[["name"]].assign(start_year=start, end_year=end)
        for name, cover in cover_of_name.items():
            gain_ha = land[_area_column(name, end)] - land[_area_column(name, start)]
            changes.append(in_period.assign(land_cover=cover, amount=gain_ha))
            changes.append(in_period.assign(land_cover=original_cover, amount=-gain_ha))
    return pd.concat(changes, ignore_index=True)


def _area_column(cover: str | None, year: int) -> str:
    return f"{cover} {year}"


def _farmed_land(section: HistoricalLandUse) -> pd.DataFrame:
    """The hectares of each grid, by country and by the `code` of any original map.

    Land that no grid shows as farmed is left out.
    """
    grids: dict[str, Layer] = {_area_column(grid.cover, grid.year): grid for grid in section.maps}
    classes = {"code": section.original_map} if section.original_map else {}
    land = _overlay(section, classes, sums=grids)
    land[list(grids)] *= HECTARES_PER_UNIT[str(section.unit)]
    for column, grid in grids.items():
        is_possible = land[column].between(-_ROUNDING_HA, land["area_ha"] * _MOST_OF_LAND + 1)
        if not is_possible.all():
            first = land[~is_possible].iloc[0]
            raise InputError(
                "impossible-area",
                "{file} gives {cover_ha:,.0f} ha of {cover} on {land_ha:,.0f} ha of {country}. "
                "Check that its values are {unit} in each cell, and its `nodata`.",
                file=describe(grid.path),
                cover_ha=first[column],
                cover=column,
                land_ha=first["area_ha"],
                country=first["name"],
                unit=section.unit,
            )
    farmed = land[land[list(grids)].any(axis=1)]
    if farmed.empty:
        raise InputError(
            "no-land",
            "[sources.historical.land_use] the grids hold no farmed land. Check `band` and "
            "`nodata`.",
        )
    return farmed


def _cover_named(name: str, kind: str, covers: pd.DataFrame) -> str:
    """The cover that the inventory names, which must be of this kind."""
    choices = covers.index[covers["kind"] == kind]
    if snake_case(name) not in choices:
        raise InputError(
            "unknown-name",
            '[sources.historical.land_use] "{name}" is not among the {kind} covers.{hint} Choose '
            "one of {choices}, or add it to `densities`.",
            name=name,
            kind=kind,
            hint=did_you_mean(name, choices),
            choices=listing(choices, 20),
        )
    return snake_case(name)


def _original_covers(
    land: pd.DataFrame, section: HistoricalLandUse, covers: pd.DataFrame
) -> pd.Series:
    """The natural cover that farming replaces: that of `original_map`, else `original_cover`."""
    default = None
    if section.original_cover:
        default = _cover_named(section.original_cover, NATURAL, covers)
    if section.original_map is None:
        return pd.Series(default, land.index, "str")
    mapped = _covers_of_codes(land, "code", section.original_map, covers)
    is_natural = mapped.map(covers["kind"]) == NATURAL
    if is_natural.all():
        return mapped
    file = describe(section.original_map.path)
    gap_ha = land.loc[~is_natural, "area_ha"].sum()
    if default is None:
        raise InputError(
            "missing-original-cover",
            "{file} shows no natural cover on {area_ha:,.0f} ha, some of it farmed. Give that land "
            "an `original_cover`.",
            file=file,
            area_ha=gap_ha,
        )
    notify(
        "original-cover-filled",
        "{file} shows no natural cover on {area_ha:,.0f} ha, which were taken as {cover}.",
        file=file,
        area_ha=gap_ha,
        cover=default,
    )
    return mapped.where(is_natural, default)
