"""Changes of land cover by country, and the carbon that they release."""

from itertools import pairwise

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import snake_case
from clareira.inputs.tables.national_series import read_land_covers, read_series
from clareira.inventory.historical import HistoricalLandUse
from clareira.inventory.maps import Layer, Zones
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.model.columns import NO_ZONE
from clareira.notices import notify, number_pt
from clareira.sources.historical.countries import DATA, Countries, refuse_overlaps

_HECTARES = {"ha": 1, "km2": 100, "thousand_km2": 100_000}
_SECTION = "[sources.historical.land_use]"
_SPAN = ["start_year", "end_year"]
# Products round their cell areas, and compute them on a sphere.
_AREA_TOLERANCE = 1.05
_BALANCE_TOLERANCE = 0.01


def land_cover_changes(section: HistoricalLandUse, countries: Countries) -> pd.DataFrame:
    """For each `region`, period and `land_cover`: `area_change_ha`, `gross_tc` and `net_tc`.

    A cover releases its density times the area that it loses, and takes up as much where it
    expands. The gross figure counts natural covers alone; the net one counts all.
    """
    covers = read_land_covers(
        DATA / "land_cover.csv" if section.densities is None else section.densities
    )
    if section.maps:
        measure = _from_area_grids if section.has_area_grids else _from_class_maps
        changes = measure(section, covers)
        assert section.borders is not None
        changes["where"] = describe(section.borders.path)
        changes = countries.reconcile(changes, "land_use")
    else:
        changes = _from_table(section, covers, countries)
    keys = ["region", *_SPAN, "land_cover"]
    changes = changes.groupby(keys)["amount"].sum().reset_index(name="area_change_ha")
    changes = changes.join(covers[["kind", "density_tc_ha"]], on="land_cover")
    released = 0.0 - changes["area_change_ha"] * changes["density_tc_ha"]
    changes = changes.assign(
        gross_tc=released.where(changes["kind"] == "natural", 0), net_tc=released
    )
    if section.maps:
        _notify_outside_borders(changes)
    return changes


def _from_table(
    section: HistoricalLandUse, covers: pd.DataFrame, countries: Countries
) -> pd.DataFrame:
    rows = read_series(section.changes, "area_change", _HECTARES, keys=("land_cover",), signed=True)
    rows["land_cover"] = rows["land_cover"].map(snake_case)
    problem = 'the land cover "{land_cover}" has no density. Correct it, or add it to `densities`.'
    refuse_rows(rows, ~rows["land_cover"].isin(covers.index), problem)
    rows = countries.reconcile(rows, "land_use")
    refuse_overlaps(rows, ("land_cover",))
    cases = [rows[key] for key in ("region", *_SPAN)]
    surplus, moved = rows["amount"].groupby(cases).sum(), rows["amount"].abs().groupby(cases).sum()
    uneven = surplus[surplus.abs() > _BALANCE_TOLERANCE * moved]
    if len(uneven):
        file, names = describe(section.changes), listing(uneven.index.unique("region"))
        notify(
            "land-changes-unbalanced",
            f"{file}: gains and losses of area do not cancel in {names}. A loss must be negative, "
            "and a cover that is not listed adds nothing.",
            f"{file}: ganhos e perdas de área não se anulam em {names}. Perdas são negativas, "
            "e uma cobertura não listada não entra na conta.",
        )
    return rows


def _overlay(
    section: HistoricalLandUse, classes: dict[str, Layer], sums: dict[str, Layer]
) -> pd.DataFrame:
    from clareira.overlay import tabulate

    assert section.borders is not None
    borders = Zones.model_construct(**dict(section.borders))
    return tabulate(classes, {"name": borders}, sums, coverage="exact").astype({"name": "str"})


def _covers_of_codes(
    table: pd.DataFrame, column: str, layer: Layer, covers: pd.DataFrame
) -> pd.Series:
    coded = covers["grid_code"].dropna()
    names = table[column].map(dict(zip(coded, coded.index, strict=True))).astype("str")
    unknown = table[table[column].notna() & names.isna()].groupby(column)["area_ha"].sum()
    if len(unknown):
        codes = listing(f"{code} ({area_ha:,.0f} ha)" for code, area_ha in unknown.items())
        raise InputError(
            f"{describe(layer.path)} has codes with no land cover: {codes}. Add each as a "
            "grid_code to `densities`, or declare it as `nodata`."
        )
    return names


def _from_class_maps(section: HistoricalLandUse, covers: pd.DataFrame) -> pd.DataFrame:
    grids = {grid.year: grid for grid in sorted(section.maps, key=lambda grid: grid.year)}
    table = _overlay(section, {str(year): grid for year, grid in grids.items()}, {})
    cover = {year: _covers_of_codes(table, str(year), grids[year], covers) for year in grids}
    parts, last = [], cover[min(grids)]
    for start, end in pairwise(grids):
        # Land without data keeps its last cover, so that a gap never passes for a clearing.
        is_compared = last.notna() & cover[end].notna()
        land = table[is_compared].assign(start_year=start, end_year=end)
        parts += [
            land.assign(land_cover=last[is_compared], amount=-land["area_ha"]),
            land.assign(land_cover=cover[end][is_compared], amount=land["area_ha"]),
        ]
        last = cover[end].fillna(last)
    dates_seen = pd.DataFrame(cover).count(axis=1)
    if gap_ha := table.loc[dates_seen.between(1, len(grids) - 1), "area_ha"].sum():
        notify(
            "land-cover-gaps",
            f"{_SECTION} {gap_ha:,.0f} ha have data in only some of the maps. A change there is "
            "counted when it is seen.",
            f"{_SECTION} {number_pt(gap_ha, 0)} ha têm dados só em alguns mapas. Ali, a mudança é "
            "contada quando é vista.",
        )
    if not (dates_seen > 1).any():
        raise InputError(f"{_SECTION} no land has data in two of the maps. Check their `nodata`.")
    return pd.concat(parts, ignore_index=True)


def _cover_named(name: str, kind: str, covers: pd.DataFrame) -> str:
    choices = covers.index[covers["kind"] == kind]
    if snake_case(name) not in choices:
        raise InputError(
            f'{_SECTION} "{name}" is not among the {kind} covers.{did_you_mean(name, choices)} '
            f"Choose one of {listing(choices, 20)}, or add it to `densities`."
        )
    return snake_case(name)


def _from_area_grids(section: HistoricalLandUse, covers: pd.DataFrame) -> pd.DataFrame:
    farmed = {
        grid.cover: _cover_named(str(grid.cover), "agricultural", covers) for grid in section.maps
    }
    grids: dict[str, Layer] = {f"{grid.cover} {grid.year}": grid for grid in section.maps}
    table = _overlay(section, {"code": section.original_map} if section.original_map else {}, grids)
    table[list(grids)] *= _HECTARES[str(section.unit)]
    for column, grid in grids.items():
        odd = table[~table[column].between(-1e-6, table["area_ha"] * _AREA_TOLERANCE + 1)]
        if not odd.empty:
            first = odd.iloc[0]
            raise InputError(
                f"{describe(grid.path)} gives {first[column]:,.0f} ha of {column} on "
                f"{first['area_ha']:,.0f} ha of {first['name']}. Check that its values are "
                f"{section.unit} in each cell, and its `nodata`."
            )
    table = table[table[list(grids)].any(axis=1)]
    if table.empty:
        raise InputError(f"{_SECTION} the grids hold no farmed land. Check `band` and `nodata`.")
    original = _original_covers(table, section, covers)
    parts = []
    for start, end in pairwise(sorted({grid.year for grid in section.maps})):
        land = table[["name"]].assign(start_year=start, end_year=end)
        for typed, cover in farmed.items():
            gain = table[f"{typed} {end}"] - table[f"{typed} {start}"]
            parts += [
                land.assign(land_cover=cover, amount=gain),
                land.assign(land_cover=original, amount=-gain),
            ]
    return pd.concat(parts, ignore_index=True)


def _original_covers(
    table: pd.DataFrame, section: HistoricalLandUse, covers: pd.DataFrame
) -> pd.Series | str:
    default = section.original_cover and _cover_named(section.original_cover, "natural", covers)
    if section.original_map is None:
        return str(default)
    names = _covers_of_codes(table, "code", section.original_map, covers)
    names = names.where(names.map(covers["kind"]) == "natural")
    if names.notna().all():
        return names
    file, gap_ha = describe(section.original_map.path), table.loc[names.isna(), "area_ha"].sum()
    if not default:
        raise InputError(
            f"{file} shows no natural cover on {gap_ha:,.0f} ha, some of it farmed. Give that land "
            "an `original_cover`."
        )
    notify(
        "original-cover-filled",
        f"{file} shows no natural cover on {gap_ha:,.0f} ha, which were taken as {default}.",
        f"{file} não tem cobertura natural em {number_pt(gap_ha, 0)} ha, tomados como {default}.",
    )
    return names.fillna(default)


def _notify_outside_borders(changes: pd.DataFrame) -> None:
    moved = changes["area_change_ha"].abs()
    outside = moved[changes["region"] == NO_ZONE].sum()
    if outside > 1e-6 * moved.sum():
        percent = 100 * outside / moved.sum()
        notify(
            "land-outside-borders",
            f"{_SECTION} {percent:.1f}% of the change of area lies outside the borders, as coastal "
            f"cells partly do. It is in the totals as {NO_ZONE}, and in no country.",
            f"{_SECTION} {number_pt(percent)}% da mudança de área fica fora das fronteiras, como "
            f"parte das células costeiras. Entra nos totais como {NO_ZONE}, e em nenhum país.",
        )
