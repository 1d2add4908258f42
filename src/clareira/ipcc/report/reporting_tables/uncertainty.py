"""uncertainty_table.csv: table 3.3 of the 2006 IPCC Guidelines, volume 1, for the rows of table 4.

Every figure is a weighted sum of the categories' emissions in the first and the last year, so its
error is that of such a sum, in which a factor is one draw for both years.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.report.reporting_tables.cells import CLOSED, NE, Cell, Line, Table
from clareira.ipcc.report.reporting_tables.errors import ErrorsOfGases, ErrorsOfLand, joined
from clareira.ipcc.report.reporting_tables.land import THOUSAND
from clareira.ipcc.report.reporting_tables.sector import GWP, sector_table
from clareira.ipcc.report.reporting_tables.year import land_of_year
from clareira.messages import Message
from clareira.model.columns import CO2_EQUIVALENT, Column, declare, declare_amount
from clareira.results import Results
from clareira.sources.gases import warming_potentials

UNCERTAINTY_TABLE = "uncertainty_table"
COLUMNS = (
    declare(Column("category_name", kind="text", description=Message("Name of the category"))),
    declare(Column("first_year", kind="integer", description=Message("First reported year"))),
    declare_amount("first_co2e_t", CO2_EQUIVALENT, Message("Emission in the first reported year")),
    declare_amount("change_co2e_t", CO2_EQUIVALENT, Message("Change from the first reported year")),
    *(declare_amount(f"change_{end}_t", CO2_EQUIVALENT) for end in ("low", "high")),
    declare_amount("trend_pct", "%", Message("Change from the first reported year")),
    *(declare_amount(f"trend_{end}_pct", "%") for end in ("low", "high")),
)
_GASES = accounts.GASES[:3]
_TOTAL = ("4", "all")


def uncertainty_table(results: Results) -> pd.DataFrame:
    """A row for each category and gas that has an emission in either year, and their total.

    Emissions are tonnes of CO2 equivalent by AR5. An interval is empty where no error is known.

        variance_share = covariance of the row with the total / variance of the total
        trend_pct      = 100 (last - first) / first

    The error of the trend is that of 100 (last - r first) / first, where r = last / first.
    """
    rows = results.table(accounts.LAND_ACCOUNTS)
    first, last = (
        None if pd.isna(year) else int(year) for year in rows["year"].agg(["min", "max"])
    )
    table = _emissions(results, rows, first, last)
    sources = (ErrorsOfLand(results, first, last), ErrorsOfGases(results, rows, first, last))
    parts = table.index.drop(_TOTAL)
    first_t, last_t = table["first_co2e_t"], table["co2e_t"]

    def errors(of_first: pd.Series) -> pd.DataFrame:
        """Those of last + `of_first` x first, for each row and for the total."""
        of_parts = joined(source.of_rows(of_first[parts]) for source in sources)
        of_total = joined(source.of_total(of_first[_TOTAL]) for source in sources)
        return pd.concat([of_parts, of_total.set_axis(table.index[-1:])]).reindex(table.index)

    level = errors(first_t * 0)
    is_known = level["se"].ne(0)
    level = level.where(is_known)
    covariances = sources[0].covariances(parts) + sources[1].covariances(parts)
    covariances = covariances.reindex(table.index, fill_value=0.0)
    covariances[_TOTAL] = covariances.sum(skipna=False)
    sizes = pd.concat([source.sizes() for source in sources]).groupby(level=[0, 1]).sum()
    sizes = sizes.reindex(table.index, fill_value=0.0)
    sizes.loc[_TOTAL, :] = sizes.sum()
    table = table.assign(
        co2e_se_t=level["se"],
        co2e_low_t=last_t - level["below"],
        co2e_high_t=last_t + level["above"],
        assessed_pct=(100 * sizes["assessed"] / sizes["whole"].where(sizes["whole"] > 0))
        .clip(upper=100)
        .round(6),
        variance_share=(covariances / (covariances[_TOTAL] or np.nan)).where(is_known),
    )

    change_t = last_t - first_t if first != last else last_t * np.nan
    per_cent = 100 / first_t.where(first_t != 0)
    change = trend = level * np.nan
    if first != last:
        change = errors(first_t * 0 - 1)
        is_known |= change["se"].ne(0)
        change = change.where(is_known)
        trend = errors(-(last_t * per_cent / 100).fillna(0)).where(is_known)
    ends_pct = pd.concat([change_t - trend["below"], change_t + trend["above"]], axis=1)
    ends_pct = ends_pct.mul(per_cent, axis=0)
    return table.assign(
        change_co2e_t=change_t,
        change_low_t=change_t - change["below"],
        change_high_t=change_t + change["above"],
        trend_pct=change_t * per_cent,
        trend_low_pct=ends_pct.min(axis=1),
        trend_high_pct=ends_pct.max(axis=1),
    ).reset_index()


def _emissions(
    results: Results, rows: pd.DataFrame, first: int | None, last: int | None
) -> pd.DataFrame:
    """By category and gas: the cells of table 4 in both years."""
    potentials = warming_potentials(GWP)
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for column, year in (("first_co2e_t", first), ("co2e_t", last)):
        land = land_of_year(results, rows[rows["year"].fillna(0) == (year or 0)], year)
        total, *lines = sector_table(land).lines
        for line in lines:
            if line.depth == 2 or line.code in ("4.G", "4.H"):
                for gas, cell in zip(_GASES, line.cells, strict=False):
                    tonnes = (cell.number or 0.0) * THOUSAND * potentials[gas]
                    found.setdefault((line.code, gas), {"category_name": line.label})
                    found[line.code, gas][column] = tonnes
    table = pd.DataFrame.from_dict(found, "index").rename_axis(["category", "gas"])
    amounts = ["first_co2e_t", "co2e_t"]
    table.loc[_TOTAL, :] = pd.Series({"category_name": total.label, **table[amounts].sum()})
    table = table[table[amounts].any(axis=1) | table.index.isin([_TOTAL])]
    table.insert(1, "first_year", pd.array([first] * len(table), "Int64"))
    table.insert(2, "year", pd.array([last] * len(table), "Int64"))
    return table.astype({"category_name": "str"} | dict.fromkeys(amounts, float))


def as_sheet(table: pd.DataFrame) -> Table:
    """The table in the units of the workbook, with intervals as percentages of the emission."""
    first, last = ("" if pd.isna(year) else year for year in table.iloc[0][["first_year", "year"]])
    level = f"Uncertainty in {last}".removesuffix(" in ")
    columns = [
        ("", "Gas", ""),
        ("Emissions or removals", f"First year {first}", "kt CO2 eq"),
        ("Emissions or removals", f"Last year {last}", "kt CO2 eq"),
        *((level, f"95% {end}", "kt CO2 eq") for end in ("lower", "upper")),
        *((level, f"Combined uncertainty ({sign})", "%") for sign in "-+"),
        (level, "Contribution to variance", "%"),
        (level, "Share with a known error of its factors", "%"),
        *(("Change from the first year", name, "kt CO2 eq") for name in _ENDS),
        *(("Trend from the first year", name, "%") for name in _ENDS),
    ]
    lines = [
        Line(row["category"], row["category_name"], _cells(row), int(row["gas"] != _TOTAL[1]))
        for row in table.to_dict("records")
    ]
    title = "Uncertainty of the emissions and of their trend (IPCC 2006, volume 1, table 3.3)"
    return Table("Uncertainty", title, "IPCC category", columns, lines, list(_NOTES))


_ENDS = ("Estimate", "95% lower", "95% upper")
_NOTES = (
    Message(
        "An interval is NE where no error is known. Such a row counts in the total as if it were "
        "exact, and so does the part of any row whose factors have no known error. Gases other "
        "than CO2 have only the errors of their factors and those that you declare, not those of "
        "the land or of its fuel."
    ),
    Message(
        "A row’s contribution is its covariance with the total, over the variance of the total. An "
        "error that rows share is thus divided in proportion to its effect on each, and the "
        "contributions add up to 100%. A row that offsets the error of others has a negative one."
    ),
    Message(
        "The trend is the change over the first year’s figure, so a removal that grows has a "
        "positive trend. A factor is one draw for both years, so if the areas have no known error, "
        "the trend’s interval is too narrow. Where the first year’s figure is small beside its own "
        "error, read the change and not the trend."
    ),
)


def _cells(row: Mapping[Any, Any]) -> list[Cell]:
    def cell(value: float, factor: float = 1 / THOUSAND, estimate: float = 0) -> Cell:
        """It is closed if its estimate does not exist, and NE if only its error is unknown."""
        if pd.isna(estimate) or pd.isna(factor):
            return CLOSED
        return NE if pd.isna(value) else Cell(value * factor)

    emission_t = row["co2e_t"]
    limits_t = [row["co2e_low_t"], row["co2e_high_t"]]
    exists = 0 if emission_t or pd.notna(row["co2e_se_t"]) else np.nan
    per_cent = 100 / (abs(emission_t) or np.nan)
    change = ("change_co2e_t", "change_low_t", "change_high_t")
    trend = ("trend_pct", "trend_low_pct", "trend_high_pct")
    return [
        Cell(text=row["gas"]),
        cell(row["first_co2e_t"]),
        cell(emission_t),
        *(cell(limit_t, estimate=exists) for limit_t in limits_t),
        *(cell(limit_t - emission_t, per_cent) for limit_t in limits_t),
        cell(row["variance_share"], 100, exists),
        cell(row["assessed_pct"], 1, row["assessed_pct"]),
        *(cell(row[name], estimate=row[change[0]]) for name in change),
        *(cell(row[name], 1, row[trend[0]]) for name in trend),
    ]
