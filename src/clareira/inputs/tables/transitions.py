"""Reads a table of transition areas, given in place of maps."""

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.sheets.units import split_off_unit
from clareira.inputs.tables.area_matrix import read_area_matrix
from clareira.inputs.tables.gaps import with_gaps_filled
from clareira.inputs.tables.periods import (
    check_intervals,
    notify_counted_years,
    read_periods,
    spans_from_years,
)
from clareira.inputs.tables.total_rows import without_totals
from clareira.inputs.tables.unfccc import read_submitted_areas
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.text import as_text, refuse_cells
from clareira.inventory.section import describe
from clareira.messages import Message, did_you_mean, in_column, listing
from clareira.model.columns import (
    AREA_SE,
    CARBON_TABLE_COLUMNS,
    NET,
    NO_ZONE,
    SCHEMA,
    SOIL_LOSS,
    Role,
    is_reserved,
    with_role,
)
from clareira.model.history import history_periods
from clareira.model.land_uses import has_uses
from clareira.model.names import fold, map_distinct
from clareira.model.scenes import Scenes
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.notices import notify

if TYPE_CHECKING:
    from clareira.methods import Method

_ALIASES = {
    "cena": "scene",
    "bioma": "biome",
    "vegetacao": "vegetation",
    "de": "from",
    "para": "to",
    "hectares": "area_ha",
    "superficie_ha": "area_ha",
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
_CARBON_ROLES = (Role.MAPPED_CARBON, Role.CARBON, Role.CARBON_ERROR, Role.ESTIMATE_ID)
_USE_ROLES = (Role.LAND_USE, Role.USE_HISTORY)
_COMPUTED_ROLES = (Role.FLUX, Role.INTERNAL)
# Of a column that the schema does not know, only the unit in its header tells what it holds.
_UNKNOWN_FLUX = re.compile(r".*_tco2(_yr)?")
_UNKNOWN_AMOUNT = re.compile(r"mapped_.*|.*_(ha|yr|km2|m2)")
_NAMES_AN_ERROR = re.compile(r"\b(se|sd|stderr|errors?|erro|ci\d*|uncertainty|incerteza)\b")


def read_transitions(method: "Method", scenes: Scenes | None) -> Transitions:
    """The `[transitions]` table in the shape that the overlay gives.

    Any text column without another meaning is a zone, and so is a column of whole numbers to the
    left of `from`. Fluxes are dropped, to be computed again. Rows that an earlier run extrapolated
    become unobserved land, to be extrapolated again. The method may take further words
    or codes in place of states; see `Method.read_areas`.

    Parameters
    ----------
    method
        The method of an inventory that has `[transitions]`.
    scenes
        The scenes table, which must list every scene that has extrapolated rows.

    Raises
    ------
    InputError
        For a missing column, an unknown state or basis, or an area that is missing or negative.
    """
    settings = method.settings
    assert settings.transitions is not None
    file = describe(settings.transitions.table)
    zone_kinds: dict[str, Kind] = dict.fromkeys(settings.zones, "text")
    table = _read_areas(
        settings.transitions.table,
        settings.transitions.sheet,
        zone_kinds | _column_kinds(method.own_roles),
        required=["area_ha"] if method.counts_other_land else ["from", "to", "area_ha"],
    )
    if table.empty:
        raise InputError(
            "empty-table",
            "{file} has a header and no rows. List the areas below the header.",
            file=file,
        )
    is_of_a_run = _is_of_a_run(list(table))
    if not is_of_a_run:
        _refuse_other_units(table, file)
    computed = [name for name in table if _is_computed(name)]
    table = method.read_areas(table.drop(columns=computed), file)
    if "year" in table:
        table = spans_from_years(table, file)

    of_uses = with_role(table.columns, *method.own_roles)
    zones, unused = _sort_further_columns(table.drop(columns=of_uses))
    if with_role(computed, Role.INTERNAL):
        # A program made this table from that of a stage, and its further amounts are only carried.
        unused = [
            name for name in unused if name not in _carried_amounts(table.select_dtypes("number"))
        ]
    elif not is_of_a_run:
        unused += computed + _idle_carbon(table, method)
    _notify_unused(unused, file)
    _read_places(table, zones, file)
    _read_states(table, file)
    _check_amounts(table, file)
    _fill_history(table)
    if "basis" in table:
        table["basis"] = _parse_bases(table["basis"], in_column(file, "basis"))
        _undo_extrapolation(table, of_uses, scenes, file)
    places = table[[*zones, "vegetation"]]
    periods = read_periods(table, zones, file)
    if scenes is None:
        # A scenes table may give other dates. Without one, a wrong year is an error already.
        history_periods(periods, settings.inventory.report_from)
    later_columns = list(dict.fromkeys([*_columns_after_periods(table), *of_uses]))
    rows = pd.concat([places, periods, table[later_columns]], axis=1)
    if not is_of_a_run:
        rows = without_totals(rows, [*zones, "vegetation"], file)
    if not (is_of_a_run or settings.scenes):
        notify_counted_years(rows, file, is_labelled="start" not in table)
    if settings.transitions.gaps == "interpolate":
        rows = with_gaps_filled(rows, zones, file)
    return Transitions(rows.reset_index(drop=True), zones)


def _read_areas(
    location: Any, sheet: str | None, kinds: dict[str, Kind], required: Collection[str]
) -> pd.DataFrame:
    """A list of areas as it is, or a matrix or the UNFCCC's workbooks as such a list."""
    submitted = read_submitted_areas(location, sheet)
    if submitted is not None:
        return submitted
    try:
        return read_table(
            location,
            kinds,
            required=required,
            aliases=_ALIASES,
            sheet=sheet,
            texts=_zones_of_a_run,
            never_suggested=set(with_role(SCHEMA, *_CARBON_ROLES, *_USE_ROLES))
            - set(CARBON_TABLE_COLUMNS),
            counted_as_zero=[AREA_SE, *with_role(SCHEMA, Role.HISTORY)],
        )
    except InputError as error:
        if error.code != "missing-column":
            raise
        matrix = read_area_matrix(location, sheet, kinds, _ALIASES)
        if matrix is None:
            raise
        return matrix


def holds_areas(location: Any) -> bool:
    """Whether a file is a list or a matrix of areas."""
    try:
        _read_areas(location, None, _column_kinds(()), ["from", "to", "area_ha"])
    except InputError:
        return False
    return True


def as_transitions(table: pd.DataFrame, method: "Method | None" = None) -> Transitions:
    """A DataFrame that is given straight to a stage, with its states and periods as a run has them.

    Any text column without another meaning is a zone. Raises `InputError` for what a run would
    refuse in the same table. With a `method` that has columns of its own, it may have
    that method's words or map codes in place of states.
    """
    name = Message("The table of transitions")
    if method is not None and method.own_roles:
        table = method.read_areas(table, name)
    absent = [column for column in ("from", "to", "area_ha") if column not in table]
    if absent:
        raise InputError(
            "missing-column",
            "The table of transitions has no column {columns}. Add it.",
            columns=listing(absent),
        )
    for column in ("from", "to"):
        if not set(table[column].unique()) <= set(State):
            states = _parse_states(as_text(table[column]), in_column(name, column))
            table = table.assign(**{column: states})
    if "basis" in table and not set(table["basis"].unique()) <= set(Basis):
        table = table.assign(basis=_parse_bases(as_text(table["basis"]), in_column(name, "basis")))
    if "period" not in table:
        _check_amounts(table, name)
        spans = table.filter(["start", "end"]).apply(as_text)
        dated_zones = [column for column in ("biome", "scene") if column in table]
        periods = read_periods(spans.assign(**table[dated_zones]), dated_zones, name)
        table = table.assign(period=periods["period"].to_numpy())
    of_uses = with_role(table.columns, *_USE_ROLES) if has_uses(table) else []
    zones = [
        column
        for column, dtype in table.dtypes.drop(of_uses).items()
        if not pd.api.types.is_numeric_dtype(dtype) and not is_reserved(str(column))
    ]
    return Transitions(table, zones)


def _column_kinds(own_roles: Collection[Role]) -> dict[str, Kind]:
    """How each known column is read."""
    kinds: dict[str, Kind] = {"scene": "scene", "biome": "text", "year": "text"}
    for column in SCHEMA.values():
        if column.role in _USE_ROLES and column.role not in own_roles:
            continue
        if column.kind == "moment" or column.role == Role.PERIOD:
            # Periods come in many forms, which `read_periods` tells apart.
            kinds[column.name] = "text"
        elif column.role not in _COMPUTED_ROLES:
            kinds[column.name] = "integer" if column.kind == "count" else column.kind
    return kinds


def _is_computed(name: str) -> bool:
    """Whether a column is one that the run computes again."""
    if name in SCHEMA:
        return SCHEMA[name].role in _COMPUTED_ROLES
    return bool(_UNKNOWN_FLUX.fullmatch(name))


def _carried_amounts(table: pd.DataFrame) -> list[str]:
    """The columns of carbon, and any further amounts of the user's, in the table's order."""
    carbon = with_role(table.columns, *_CARBON_ROLES)
    return [name for name in table if name in carbon or _is_unknown_amount(name)]


def _is_unknown_amount(name: str) -> bool:
    return not is_reserved(name) and bool(_UNKNOWN_AMOUNT.fullmatch(name))


def _columns_after_periods(table: pd.DataFrame) -> list[str]:
    names = ["from_class", "to_class", "from", "to", "area_ha"]
    for role in (Role.AREA, Role.HISTORY, Role.MAP_CODE, Role.INTERVAL, Role.BASIS):
        names += [name for name in with_role(SCHEMA, role) if name in table and name not in names]
    return names + _carried_amounts(table)


def _is_of_a_run(names: list[str]) -> bool:
    return "vegetation" in names and header_key(NET) in map(header_key, names)


def _zones_of_a_run(names: list[str]) -> list[str]:
    """A run's own table begins with its zones, in which 1.1 and 1.10 are two names."""
    if not _is_of_a_run(names):
        return []
    return [name for name in names[: names.index("vegetation")] if not _is_unknown_amount(name)]


def _refuse_other_units(table: pd.DataFrame, file: str) -> None:
    """A column that names each row's unit would be taken for a zone."""
    for name, cells in table.items():
        if fold(name) in ("unit", "units", "unidade") and cells.dtype == "str":
            words = map_distinct(cells, lambda text: split_off_unit(text)[0])
            units = map_distinct(cells, lambda text: split_off_unit(text)[1])
            refuse_cells(
                cells[(words == "") & units.notna() & (units != "ha")],
                in_column(file, name),
                Message("is a unit of area"),
                Message("Name the unit only in the header of the areas, as in area_km2."),
            )


def _sort_further_columns(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns that are zones, and those that have no meaning."""
    zones = []
    unused = []
    left_of_states = table.columns[: table.columns.get_loc("from")]
    for name, cells in table.items():
        if (name in SCHEMA and is_reserved(name)) or cells.isna().all():
            continue
        is_text = cells.dtype == "str"
        has_unit = not is_text and split_off_unit(name)[1] is not None
        if is_reserved(name) or _is_unknown_amount(name) or has_unit:
            unused.append(name)
        elif is_text or (name in left_of_states and (cells.dropna() % 1 == 0).all()):
            zones.append(name)
        else:
            unused.append(name)
    return zones, unused


def _idle_carbon(table: pd.DataFrame, method: "Method") -> list[str]:
    """The columns of carbon that only another method reads."""
    if has_uses(table):
        # Accounting names them, when it divides the table into years.
        return []
    read = {*CARBON_TABLE_COLUMNS, SOIL_LOSS.name} - set(method.unused_carbon_keys)
    if method.stocks_by_class:
        read |= {f"end_{name}" for name in read}
    given = with_role(table.columns, Role.CARBON, Role.CARBON_ERROR)
    return [name for name in given if name not in read and table[name].notna().any()]


def _notify_unused(columns: list[str], file: str) -> None:
    if not columns:
        return
    hint = ""
    if any(_NAMES_AN_ERROR.search(split_off_unit(name)[0]) for name in columns):
        hint = Message(
            " The standard error of an area counts only in a column area_se_ha, or area_se_km2 "
            "and so on for another unit."
        )
    notify(
        "columns-unused",
        "{file}: these columns are not zones and were not used: {columns}.{hint}",
        file=file,
        columns=listing(columns),
        hint=hint,
    )


def _read_places(table: pd.DataFrame, zones: list[str], file: str) -> None:
    """Give every row a name in each zone layer, and a vegetation."""
    for name in (*zones, "vegetation"):
        if name in table:
            table[name] = _parse_names(table[name], in_column(file, name))
        else:
            table[name] = NO_ZONE


def _parse_names(cells: pd.Series, where: str) -> pd.Series:
    names = cells if cells.dtype == "str" else as_text(cells)
    return unify_spellings(names, where).fillna(NO_ZONE)


def _read_states(table: pd.DataFrame, file: str) -> None:
    """Spell the states as a run does, and add empty classes where the table has none."""
    for state_column, class_column in (("from", "from_class"), ("to", "to_class")):
        table[state_column] = _parse_states(table[state_column], in_column(file, state_column))
        if class_column not in table:
            table[class_column] = pd.Series(index=table.index, dtype="Int64")


def _parse_states(cells: pd.Series, where: str) -> pd.Series:
    states = map_distinct(cells, lambda text: _STATE_OF.get(fold(text)))
    unknown = cells[states.isna()]
    if len(unknown):
        remedy = Message(
            "Write one of {states}.{hint}",
            states=listing(State),
            hint=did_you_mean(str(unknown.iloc[0]), State),
        )
        fault = Message("is not a state")
        refuse_cells(unknown, where, fault, remedy, code="unknown-state")
    return states


def _parse_bases(cells: pd.Series, where: str) -> pd.Series:
    """An empty cell is `observed`."""
    bases = cells.str.lower().fillna(Basis.OBSERVED.value)
    refuse_cells(
        cells[~bases.isin(list(Basis))],
        where,
        Message("is not a basis"),
        Message(
            "Write one of {bases}, or rename the column if it holds something else.",
            bases=listing(Basis),
        ),
    )
    return bases


def _check_amounts(table: pd.DataFrame, file: str) -> None:
    area_ha = table["area_ha"]
    refuse_cells(
        area_ha[area_ha.isna()],
        in_column(file, "area_ha"),
        Message("is empty"),
        Message("Write 0 for none."),
    )
    of_land = with_role(SCHEMA, Role.AREA, Role.HISTORY)
    never_negative = [name for name in of_land if SCHEMA[name].kind == "number"]
    never_negative += with_role(SCHEMA, Role.CARBON, Role.CARBON_ERROR)
    for name in table.columns.intersection(never_negative):
        amounts = table[name]
        refuse_cells(
            amounts[amounts < 0],
            in_column(file, name),
            Message("is negative"),
            Message("Correct it."),
        )
    check_intervals(table, file)


def _fill_history(table: pd.DataFrame) -> None:
    """In a column of the land's history, an empty cell is false, or 0 years."""
    for name in with_role(table.columns, Role.HISTORY):
        if SCHEMA[name].kind == "flag":
            table[name] = table[name].fillna(False).astype(bool)
        else:
            table[name] = table[name].fillna(0).astype(float)


def _undo_extrapolation(
    table: pd.DataFrame, of_uses: list[str], scenes: Scenes | None, file: str
) -> None:
    """Turn the rows that an earlier run extrapolated back into unobserved land."""
    is_extrapolated = table["basis"] == Basis.EXTRAPOLATED.value
    if is_extrapolated.any():
        _require_listed(table[is_extrapolated], scenes, file)
    table.loc[is_extrapolated, ["from", "to"]] = State.UNOBSERVED.value
    table.loc[is_extrapolated, "basis"] = Basis.OBSERVED.value
    for name in ("from_class", "to_class", *table.filter([AREA_SE]), *_carried_amounts(table)):
        table[name] = table[name].mask(is_extrapolated)
    for name in of_uses:
        is_label = SCHEMA[name].role == Role.LAND_USE and SCHEMA[name].kind == "text"
        table[name] = table[name].mask(is_extrapolated, NO_ZONE if is_label else None)


def _require_listed(extrapolated: pd.DataFrame, scenes: Scenes | None, file: str) -> None:
    names = [NO_ZONE]
    if "scene" in extrapolated:
        names = extrapolated["scene"].fillna(NO_ZONE).unique().tolist()
    listed = set() if scenes is None else set(map(fold, scenes.names))
    unlisted = [name for name in names if fold(name) not in listed]
    if unlisted:
        raise InputError(
            "scene-not-listed",
            "{file} has extrapolated rows, which are computed again, but no scenes table lists "
            "{scenes}. Add the [scenes] of the run that wrote it or, to leave those scenes out, "
            "delete their rows.",
            file=file,
            scenes=listing(unlisted),
        )
