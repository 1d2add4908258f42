"""Tables by country and year, and the land covers of the historical source."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import snake_case
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.notices import notify

_ALIASES = {
    **dict.fromkeys(("nation", "entity", "country name", "país"), "country"),
    "ano": "year",
    "region": "ipcc_region",
}
_DENSITY = "carbon_density_t_c_per_ha"


def read_series(
    location: Any,
    stem: str,
    units: Mapping[str, float],
    *,
    unit: str | None = None,
    column: str | None = None,
    keys: tuple[str, ...] = (),
    signed: bool = False,
) -> pd.DataFrame:
    """`name`, the `keys`, `start_year`, `end_year` (not included), `amount` and `where`.

    A table has `country` and either `year`, or `start_year` and `end_year`, or years across. The
    value is headed STEM_UNIT for one of `units`, which gives what it is multiplied by. A `column`
    of another name, `value`, and years across need `unit`. Empty values are dropped with a notice;
    negative ones are an InputError unless `signed`.
    """
    file, words = describe(location), ["country", *keys]
    kinds: dict[str, Kind] = dict.fromkeys(words, "text")
    kinds |= dict.fromkeys(("year", "start_year", "end_year"), "integer")
    aliases = {header: name for header, name in _ALIASES.items() if name in kinds}
    headers = read_table(location, kinds, required=words, aliases=aliases, others="text").columns
    is_dated = "year" in headers or {"start_year", "end_year"} <= set(headers)
    if "year" in headers and {"start_year", "end_year"} & set(headers):
        raise InputError(f"{file} has both year and start_year or end_year. Keep one layout.")

    unit_of = {header_key(f"{stem}_{name}"): name for name in units}
    wanted = [header_key(column)] if column else [*unit_of, "value"]
    if is_dated:
        values = [header for header in headers if header_key(header) in wanted]
    else:
        values = [] if column else [name for name in headers if re.fullmatch(r"-?\d{1,5}", name)]
    if not values or (is_dated and len(values) > 1):
        choices = column or listing(f"{stem}_{name}".rstrip("_") for name in units)
        raise InputError(
            f"{file} needs `year` (or start_year and end_year) and exactly one of {choices}; or a "
            f"column for each year. Its columns are {listing(headers, 30)}. Rename or add them."
        )
    stated = unit_of.get(header_key(values[0]), unit if len(units) > 1 else next(iter(units)))
    if stated is None:
        raise InputError(
            f"{file} does not state its unit. Head the values {stem}_UNIT or set `unit`, where the "
            f"section has it: one of {listing(units)}."
        )
    if unit not in (None, stated):
        raise InputError(f'{file} has {values[0]}, but unit = "{unit}". Remove `unit`.')

    kinds |= dict.fromkeys(values, "number")
    table = read_table(location, kinds, aliases=aliases, others="drop")
    table["where"] = [f"{file}, row {row}" for row in table.index]
    if is_dated:
        table = table.rename(columns={values[0]: "amount"}).reset_index(drop=True)
    else:
        table = table.melt([*words, "where"], values, "year", "amount").astype({"year": int})
    if "year" in table:
        table = table.assign(start_year=table["year"], end_year=table["year"] + 1)
    table = _without_gaps(table, file)
    for name in (*words, "start_year"):
        refuse_rows(table, table[name].isna(), f"it has no {name.removeprefix('start_')}. Add one.")
    is_span = (table["end_year"] - table["start_year"]).between(1, 15000).fillna(False)
    refuse_rows(table, ~is_span, "end_year must come after start_year. Correct it.")
    if not signed:
        refuse_rows(table, table["amount"] < 0, "{amount:.15g} is negative. Correct it.")
    table = table[[*words, "start_year", "end_year", "amount", "where"]]
    table = table.assign(amount=table["amount"] * units[stated]).rename(columns={"country": "name"})
    return table.astype({"start_year": int, "end_year": int})


def _without_gaps(table: pd.DataFrame, file: str) -> pd.DataFrame:
    is_gap = table["amount"].isna()
    if is_gap.all():
        raise InputError(f"{file} has no values. Fill it in.")
    if count := is_gap.sum():
        names = listing(table.loc[is_gap, "country"].unique(), 5)
        notify(
            "activity-not-available",
            f"{file}: {count:,} value(s) are empty and were not used: {names}.",
            f"{file}: {count} valor(es) vazios ficaram de fora: {names}.",
        )
    return table[~is_gap]


def read_land_covers(location: Any) -> pd.DataFrame:
    """`grid_code`, `kind` (natural or agricultural) and `density_tc_ha`, indexed by land cover."""
    file = describe(location)
    kinds: dict[str, Kind] = {
        "grid_code": "integer",
        "land_cover": "text",
        "kind": "text",
        "density_tc_ha": "number",
    }
    needed = ["land_cover", "kind", "density_tc_ha"]
    aliases = {_DENSITY: "density_tc_ha"}
    covers = read_table(location, kinds, required=needed, aliases=aliases, others="drop")
    covers = covers.reindex(columns=list(kinds))
    covers["where"] = [f"{file}, row {row}" for row in covers.index]
    for name in needed:
        refuse_rows(covers, covers[name].isna(), f"it has no {name}. Add one.")
    for name in ("land_cover", "kind"):
        covers[name] = covers[name].map(snake_case)
    is_kind = covers["kind"].isin(["natural", "agricultural"])
    refuse_rows(covers, ~is_kind, 'kind is "{kind}". Write natural or agricultural.')
    refuse_rows(covers, covers["density_tc_ha"] < 0, "the density is negative. Correct it.")
    refuse_repeats(covers, ["land_cover"], file)
    refuse_repeats(covers.dropna(subset="grid_code"), ["grid_code"], file)
    return covers.drop(columns="where").set_index("land_cover")
