"""Reads a table of transition areas, given in place of maps."""

import re

import pandas as pd

from clareira.columns import STATES
from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key, is_total
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.tables.carbon import CARBON_COLUMNS
from clareira.inputs.tables.periods import read_periods, spans_from_years
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.text import as_text, refuse_cells
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.model.columns import NO_ZONE, Role, is_reserved, with_role
from clareira.model.names import fold, map_distinct
from clareira.model.scenes import Scenes
from clareira.model.states import State
from clareira.model.transitions import Transitions
from clareira.notices import notify

_COLUMNS: dict[str, Kind] = {
    "scene": "scene",
    "from_class": "integer",
    "to_class": "integer",
    "other_class": "integer",
    "to_cover_class": "integer",
    "regrowth_is_new": "flag",
    **dict.fromkeys(("density_id", "regrowth_id", "end_density_id"), "integer"),
    **dict.fromkeys(("biome", "vegetation", "from", "to", "basis"), "text"),
    **dict.fromkeys(("period", "start", "end", "year"), "text"),
    **dict.fromkeys(("area_ha", "interval_years", "regrowth_age_yr", "unseen_yr"), "number"),
    **dict.fromkeys(CARBON_COLUMNS, "number"),
}
_ALIASES = {
    "cena": "scene",
    "bioma": "biome",
    "vegetacao": "vegetation",
    "de": "from",
    "para": "to",
    "hectares": "area_ha",
    "periodo": "period",
    "ano": "year",
    "start_year": "start",
    "ano_inicial": "start",
    "end_year": "end",
    "ano_final": "end",
    "inicio": "start",
    "date_start": "start",
    "fim": "end",
    "date_end": "end",
    "intervalo_anos": "interval_years",
    "densidade_tc_ha": "density_tc_ha",
}
_STATE_OF = {word: state.value for state in State for word in (state.value, *state.spellings)}
_COMPUTED = re.compile(r".*_tco2(_yr)?|overlay_row")
_QUANTITY = re.compile(r"mapped_.*|(density|regrowth|end_density)_id|.*_(ha|yr|km2|m2)")


def read_transitions(settings: Inventory, scenes: Scenes | None, by_class: bool) -> Transitions:
    """The `[transitions]` table in the shape that the overlay gives.

    Any text column without another meaning is a zone, and so is a column of whole numbers to the
    left of `from`. Fluxes are dropped, to be computed again. Rows that an earlier run extrapolated
    become unobserved land, to be extrapolated again.

    Raises
    ------
    InputError
        For a missing column, an unknown state, or an area that is missing or negative.
    """
    assert settings.transitions is not None
    file = describe(settings.transitions.table)
    declared: dict[str, Kind] = dict.fromkeys(settings.zones, "text")
    table = read_table(
        settings.transitions.table,
        declared | _COLUMNS,
        required=["area_ha"] if by_class else ["from", "to", "area_ha"],
        aliases=_ALIASES,
        sheet=settings.transitions.sheet,
        texts=_zones_of_a_run,
    )
    if table.empty:
        raise InputError(f"{file} has a header and no rows. List the areas below the header.")
    table = table.drop(columns=list(filter(_COMPUTED.fullmatch, table.columns)))
    if by_class:
        _states_from_classes(table, file)
    if "year" in table:
        table = spans_from_years(table, file)
    zones = _zone_columns(table, file)
    for name in (*zones, "vegetation"):
        table[name] = _names(table[name], f'{file}, column "{name}"') if name in table else NO_ZONE
    quantities = [
        name for name in table.columns.difference(zones, sort=False) if _is_quantity(name)
    ]
    for name in ("from", "to"):
        table[name] = _states(table[name], f'{file}, column "{name}"')
        if f"{name}_class" not in table:
            table[f"{name}_class"] = pd.Series(index=table.index, dtype="Int64")
    _check_amounts(table, file)
    history = {"regrowth_is_new": False, "regrowth_age_yr": 0.0, "unseen_yr": 0.0}
    for name, default in history.items():
        if name in table:
            table[name] = table[name].fillna(default).astype(type(default))
    if "basis" in table:
        table["basis"] = table["basis"].str.lower().fillna("observed")
        extrapolated = table["basis"] == "extrapolated"
        if extrapolated.any():
            _require_listed(table[extrapolated], scenes, file)
        table.loc[extrapolated, ["from", "to", "basis"]] = ["unobserved", "unobserved", "observed"]
        for name in ("from_class", "to_class", *quantities):
            table[name] = table[name].mask(extrapolated)
    areas = ["from_class", "to_class", "from", "to", "area_ha"]
    further = (*history, "other_class", "to_cover_class", "interval_years", "basis")
    optional = [name for name in further if name in table]
    periods = read_periods(table, zones, file)
    parts = [table[[*zones, "vegetation"]], periods, table[areas + optional + quantities]]
    return Transitions(pd.concat(parts, axis=1).reset_index(drop=True), zones)


def _is_quantity(name: str) -> bool:
    is_of_land = bool(with_role([name], Role.AREA, Role.HISTORY))
    return bool(_QUANTITY.fullmatch(name)) and not is_of_land


def as_transitions(table: pd.DataFrame) -> Transitions:
    """A DataFrame that is given straight to a stage, with its states and periods as a run has them.

    Raises `InputError` for what a run would refuse in the same table.
    """
    name = "The table of transitions"
    if absent := [column for column in ("from", "to", "area_ha") if column not in table]:
        raise InputError(f"{name} has no column {listing(absent)}. Add it.")
    for end in ("from", "to"):
        if not set(table[end].unique()) <= set(STATES):
            table = table.assign(**{end: _states(as_text(table[end]), f'{name}, column "{end}"')})
    if "period" not in table:
        _check_amounts(table, name)
        times = table.filter(["start", "end"]).apply(as_text)
        zones = [column for column in ("biome", "scene") if column in table]
        periods = read_periods(times.assign(**table[zones]), zones, name)
        table = table.assign(period=periods["period"].to_numpy())
    is_text = ~table.dtypes.map(pd.api.types.is_numeric_dtype).astype(bool)
    return Transitions(
        table, [name for name in table.columns[is_text] if not is_reserved(str(name))]
    )


def _zones_of_a_run(names: list[str]) -> list[str]:
    """A run's own table begins with its zones, in which 1.1 and 1.10 are two names."""
    if "vegetation" not in names or header_key("net_tco2_yr") not in map(header_key, names):
        return []
    return [name for name in names[: names.index("vegetation")] if not _QUANTITY.fullmatch(name)]


def _require_listed(extrapolated: pd.DataFrame, scenes: Scenes | None, file: str) -> None:
    names = extrapolated.reindex(columns=["scene"])["scene"].astype("str").fillna(NO_ZONE)
    listed = set() if scenes is None else set(map(fold, scenes.names))
    if lost := [name for name in names.unique() if fold(name) not in listed]:
        raise InputError(
            f"{file} has extrapolated rows, which are computed again, but no scenes table lists "
            f"{listing(lost)}. Add the [scenes] of the run that wrote it or, to leave those "
            "scenes out, delete their rows."
        )


def _states_from_classes(table: pd.DataFrame, file: str) -> None:
    """A change matrix has classes and no states; as on maps with no legend, they are `other`."""
    for name in ("from", "to"):
        classes = f"{name}_class"
        if name in table and classes not in table and table[name].str.fullmatch(r"-?\d+").all():
            table[classes], table[name] = table[name].astype("Int64"), "other"
        elif name not in table:
            if classes not in table:
                raise InputError(f'{file} has no column "{classes}". Add it, with the map codes.')
            states = table[classes].isna().map({False: "other", True: "unobserved"})
            table.insert(table.columns.get_loc(classes), name, states.astype("str"))


def _zone_columns(table: pd.DataFrame, file: str) -> list[str]:
    zones, unused = [], []
    for position, (name, column) in enumerate(table.items()):
        if is_reserved(name) or column.isna().all():
            continue
        is_text = column.dtype == "str"
        if _QUANTITY.fullmatch(name) and not is_text:
            continue
        is_id = not is_text and position < table.columns.get_loc("from")
        if _QUANTITY.fullmatch(name) or not (
            is_text or (is_id and (column.dropna() % 1 == 0).all())
        ):
            unused.append(name)
        else:
            zones.append(name)
    if unused:
        notify(
            "columns-unused",
            f"{file}: these columns are not zones and were not used: {listing(unused)}.",
            f"{file}: estas colunas não são zonas e não foram usadas: {listing(unused)}.",
        )
    return zones


def _names(column: pd.Series, where: str) -> pd.Series:
    names = column if column.dtype == "str" else as_text(column)
    names = unify_spellings(names, where).fillna(NO_ZONE)
    totals = list(filter(is_total, names.unique().tolist()))
    if totals and names.nunique() > len(totals):
        fault = "is a sum of other rows, whose land would count twice"
        refuse_cells(names[names.isin(totals)], where, fault, "Remove the rows of totals.")
    return names


def _states(column: pd.Series, where: str) -> pd.Series:
    states = map_distinct(column, lambda text: _STATE_OF.get(fold(text)))
    unknown = column[states.isna()]
    hint = did_you_mean(str(unknown.iloc[0]), STATES) if len(unknown) else ""
    refuse_cells(unknown, where, "is not a state", f"Write one of {listing(STATES)}.{hint}")
    return states


def _check_amounts(table: pd.DataFrame, file: str) -> None:
    area = table["area_ha"]
    refuse_cells(area[area.isna()], f'{file}, column "area_ha"', "is empty", "Write 0 for none.")
    never_negative = ["area_ha", "regrowth_age_yr", "unseen_yr", *CARBON_COLUMNS]
    for name in table.columns.intersection(never_negative):
        amounts = table[name]
        refuse_cells(amounts[amounts < 0], f'{file}, column "{name}"', "is negative", "Correct it.")
    if "interval_years" in table:
        years = table["interval_years"]
        where = f'{file}, column "interval_years"'
        refuse_cells(years[years <= 0], where, "is not above zero", "Correct it or leave it empty.")
