"""Tables by country and year, and the land covers of the historical source."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.tables.factor_table import snake_case
from clareira.inputs.tables.row_errors import (
    file_rows,
    refuse_empty_cells,
    refuse_negative_amounts,
    refuse_rows,
)
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.notices import notify

NATURAL = "natural"
AGRICULTURAL = "agricultural"

_ALIASES = {
    **dict.fromkeys(("nation", "entity", "country name", "país"), "country"),
    "ano": "year",
    "region": "ipcc_region",
}
_SPAN = ["start_year", "end_year"]
_LONGEST_SPAN_YR = 15_000


def read_series(
    location: Any,
    quantity: str,
    units: Mapping[str, float],
    *,
    unit: str | None = None,
    column: str | None = None,
    keys: tuple[str, ...] = (),
    signed: bool = False,
) -> pd.DataFrame:
    """A table with `country` and either `year`, or `start_year` and `end_year`, or years across.

    Parameters
    ----------
    quantity, units
        The values are headed QUANTITY_UNIT. `units` gives what each unit is multiplied by.
    unit
        The unit of values whose header does not state it: `column`, `value`, or years across.
    column
        Another header for the values.
    keys
        Further text columns that every row must have.
    signed
        Whether a value may be negative.

    Returns
    -------
    `name` (the country as typed), the `keys`, `start_year`, `end_year` (not included), `amount`,
    and `where`, a `FileRow`. Empty values are dropped with a notice.

    Raises
    ------
    InputError
        If the layout or the unit is unclear, or a row lacks a key or has an impossible value.
    """
    file = describe(location)
    words = ["country", *keys]
    kinds: dict[str, Kind] = dict.fromkeys(words, "text")
    kinds |= dict.fromkeys(("year", *_SPAN), "integer")
    aliases = {header: name for header, name in _ALIASES.items() if name in kinds}
    headers = list(read_table(location, kinds, required=words, aliases=aliases, others="text"))

    unit_of_header = {f"{quantity}_{name}".rstrip("_"): name for name in units}
    value_headers = _value_headers(headers, list(unit_of_header), column, file)
    unit = _unit_of_values(value_headers[0], unit_of_header, unit, quantity, file)

    kinds |= dict.fromkeys(value_headers, "number")
    table = read_table(location, kinds, aliases=aliases, others="drop")
    table["where"] = file_rows(file, table.index)
    if _has_years_down(headers):
        table = table.rename(columns={value_headers[0]: "amount"}).reset_index(drop=True)
    else:
        table = table.melt([*words, "where"], value_headers, var_name="year", value_name="amount")
        table = table.astype({"year": int})
    if "year" in table:
        table = table.assign(start_year=table["year"], end_year=table["year"] + 1)

    table = _without_gaps(table, file)
    refuse_empty_cells(table.assign(year=table["start_year"]), *words, "year")
    length_yr = table["end_year"] - table["start_year"]
    refuse_rows(
        table,
        ~length_yr.between(1, _LONGEST_SPAN_YR).fillna(False),
        "bad-years",
        Message("end_year must come after start_year. Correct it."),
    )
    if not signed:
        refuse_negative_amounts(table)
    table = table[[*words, *_SPAN, "amount", "where"]].rename(columns={"country": "name"})
    return table.assign(amount=table["amount"] * units[unit]).astype(dict.fromkeys(_SPAN, int))


def _has_years_down(headers: list[str]) -> bool:
    return "year" in headers or set(_SPAN) <= set(headers)


def _value_headers(
    headers: list[str], usual: list[str], column: str | None, file: str
) -> list[str]:
    """The one header that holds the values, or else the years across."""
    if "year" in headers and set(_SPAN) & set(headers):
        raise InputError(
            "two-layouts",
            "{file} has both year and start_year or end_year. Keep one layout.",
            file=file,
        )
    if _has_years_down(headers):
        wanted = [column] if column else [*usual, "value"]
        found = [header for header in headers if header_key(header) in map(header_key, wanted)]
        if len(found) == 1:
            return found
    elif not column:
        found = [header for header in headers if re.fullmatch(r"-?\d{1,5}", header)]
        if found:
            return found
    raise InputError(
        "missing-column",
        "{file} needs `year` (or start_year and end_year) and exactly one of {choices}; or a "
        "column for each year. Its columns are {found}. Rename or add them.",
        file=file,
        choices=column or listing(usual),
        found=listing(headers, 30),
    )


def _unit_of_values(
    header: str, unit_of_header: dict[str, str], unit: str | None, quantity: str, file: str
) -> str:
    """The unit that the header states; else the only possible one; else the inventory's."""
    units = list(unit_of_header.values())
    stated = [
        name for usual, name in unit_of_header.items() if header_key(usual) == header_key(header)
    ]
    possible = stated or units
    if unit is None and len(possible) > 1:
        raise InputError(
            "missing-unit",
            "{file} does not state its unit. Head the values {quantity}_UNIT or set `unit`, where "
            "the section has it: one of {units}.",
            file=file,
            quantity=quantity,
            units=listing(units),
        )
    if unit is None:
        return possible[0]
    if unit not in possible:
        raise InputError(
            "wrong-unit",
            '{file} has {header}, but unit = "{unit}". Remove `unit`.',
            file=file,
            header=header,
            unit=unit,
        )
    return unit


def _without_gaps(table: pd.DataFrame, file: str) -> pd.DataFrame:
    is_gap = table["amount"].isna()
    if is_gap.all():
        raise InputError("empty-table", "{file} has no values. Fill it in.", file=file)
    if is_gap.any():
        notify(
            "activity-not-available",
            "{file}: {count:,} value(s) are empty and were not used: {countries}.",
            file=file,
            count=is_gap.sum(),
            countries=listing(table.loc[is_gap, "country"].unique(), 5),
        )
    return table[~is_gap]


def read_land_covers(location: Any) -> pd.DataFrame:
    """`grid_code`, `kind` (natural or agricultural) and `density_tc_ha`, indexed by land cover.

    Only `grid_code` may be empty. A repeated cover or code is an InputError.
    """
    file = describe(location)
    kinds: dict[str, Kind] = {
        "grid_code": "integer",
        "land_cover": "text",
        "kind": "text",
        "density_tc_ha": "number",
    }
    required = ["land_cover", "kind", "density_tc_ha"]
    aliases = {"carbon_density_t_c_per_ha": "density_tc_ha"}
    covers = read_table(location, kinds, required=required, aliases=aliases, others="drop")
    covers = covers.reindex(columns=list(kinds))
    covers["where"] = file_rows(file, covers.index)
    refuse_empty_cells(covers, *required)
    for name in ("land_cover", "kind"):
        covers[name] = covers[name].map(snake_case)
    refuse_rows(
        covers,
        ~covers["kind"].isin([NATURAL, AGRICULTURAL]),
        "bad-cell",
        lambda row: Message('kind is "{kind}". Write natural or agricultural.', **row),
    )
    refuse_rows(
        covers,
        covers["density_tc_ha"] < 0,
        "bad-cell",
        Message("the density is negative. Correct it."),
    )
    refuse_repeats(covers, ["land_cover"], file)
    refuse_repeats(covers.dropna(subset="grid_code"), ["grid_code"], file)
    return covers.drop(columns="where").set_index("land_cover")
