"""The table for inventory reporting: categories and gases down, years across."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from clareira.columns import STATES
from clareira.errors import InputError
from clareira.notices import collect_notices
from clareira.report.labels import say
from clareira.sources.land_use import lay_out

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables
    from clareira.sources.results import SourceResults


class Line(NamedTuple):
    """`values` is by year, or by a name for an undated period. A part details a line above it."""

    source: str
    category: str
    quantity: str
    unit: str
    values: pd.Series
    is_total: bool = False
    is_part: bool = False


def reporting_lines(results: "ResultTables") -> list[Line]:
    language = results.settings.inventory.language
    lines = list(_land_lines(results, language)) if results.has_land else []
    if results.source_results:
        lines += _source_lines(results.source_results, results.has_land, language)
        totals = [line.values for line in lines if line.is_total]
        if len(totals) > 1:
            values = pd.concat(totals, axis=1).sum(axis=1, min_count=1)
            unit = f"t/{say('yr', language)}"
            lines.append(Line(say("all sources", language), "", "CO2e", unit, values, True))
    return lines


def _land_lines(results: "ResultTables", language: str) -> Iterator[Line]:
    source, year, years = say("land_use", language), say("yr", language), _years(results, language)

    def yearly(rows: pd.DataFrame, column: str) -> pd.Series:
        sums = years["period"].map(rows.groupby("period")[column].sum(min_count=1))
        # A category that a period does not have is zero there, unless the period was not seen.
        sums = sums.fillna(0).where(years["is_estimated"])
        return (sums * years["weight"]).groupby(years["year"], sort=False).sum(min_count=1)

    def category(name: str, rows: pd.DataFrame, is_change: bool, is_part: bool) -> Iterator[Line]:
        column, unit = ("yearly_ha", f"ha/{year}") if is_change else ("area_ha", "ha")
        yield Line(
            source, name, say("area_ha", language), unit, yearly(rows, column), False, is_part
        )
        yield Line(source, name, "CO2", f"t/{year}", yearly(rows, "net_tco2_yr"), False, is_part)

    rows = results.transitions
    keys = [key for key in ("from", "to", "from_class", "to_class") if key in rows]
    rows = rows.assign(yearly_ha=rows["area_ha"] / rows["interval_years"])
    rows = rows.groupby([*keys, "period"], dropna=False)[["area_ha", "yearly_ha", "net_tco2_yr"]]
    rows = rows.sum().reset_index()
    pairs = rows.groupby(["from", "to"])
    for before, after in sorted(pairs.groups, key=lambda pair: list(map(STATES.index, pair))):
        pair = pairs.get_group((before, after))
        has_flux = pair["net_tco2_yr"].any()
        if before == after == "other" and has_flux and "from_class" in pair:
            for (first, last), part in pair.groupby(["from_class", "to_class"], dropna=False):
                names = (f"{say('class', language)} {code}" for code in (first, last))
                is_change = str(first) != str(last)
                if is_change or part["net_tco2_yr"].any():
                    yield from category(_name(*names, language=language), part, is_change, False)
        elif has_flux or (before != after and "unobserved" not in (before, after)):
            name = _name(say(before, language), say(after, language), language=language)
            yield from category(name, pair, before != after, False)
            if before != after == "cleared" and 1 < _count_classes(pair, results) <= 30:
                for code, part in pair.groupby("to_class", dropna=False):
                    name = say("of no class" if pd.isna(code) else "of which", language)
                    yield from category(name.format(code), part, True, True)
    total, name = results.total, say("all categories", language)
    yield Line(source, name, "CO2", f"t/{year}", yearly(total, "net_tco2_yr"), True)
    if (
        "net_low_tco2_yr" in total
        and years["year"].is_unique
        and total["net_low_tco2_yr"].notna().all()
    ):
        for end in ("net_low_tco2_yr", "net_high_tco2_yr"):
            name = say(end, language) + f" ({say('indicative', language)})" * results.indicative
            yield Line(source, name, "CO2", f"t/{year}", yearly(total, end), False, True)


def _count_classes(rows: pd.DataFrame, results: "ResultTables") -> int:
    """Classes of land use. The codes of a year-of-clearing map are years, and do not count."""
    products = [entry.product or "" for entry in results.settings.maps]
    if "to_class" not in rows or any(name.startswith(("prodes", "gfc")) for name in products):
        return 0
    return rows["to_class"].nunique()


def _name(before: str, after: str, *, language: str) -> str:
    return say("remaining" if before == after else "converted", language).format(
        before, after.lower()
    )


def _years(results: "ResultTables", language: str) -> pd.DataFrame:
    """The years of each period, the same as in sources.csv."""
    total = results.total
    try:
        with collect_notices():
            years = lay_out(results.transitions, results.zones, results.settings).years
        years = years.assign(year=years["year"].astype(object).fillna(say("Undated", language)))
    except InputError:
        names = [f"{say('Period', language)} {period}" for period in total["period"]]
        years = total[["period"]].assign(year=names, weight=1.0)
    estimated = total.loc[total["net_tco2_yr"].notna(), "period"]
    return years.assign(is_estimated=years["period"].isin(estimated))


def _source_lines(sources: "SourceResults", has_land: bool, language: str) -> Iterator[Line]:
    sums, unit = sources.totals(["source", "category", "gas", "year"]), f"t/{say('yr', language)}"
    sums["year"] = sums["year"].astype(object).fillna(say("Undated", language))
    for source, rows in sums.groupby("source", sort=False):
        if source == "land_use" and has_land:
            continue
        name = say(source, language)
        for (category, gas), part in rows.groupby(["category", "gas"]):
            yield Line(name, category, gas, unit, part.set_index("year")["emission_t"])
        co2e_t = rows.groupby("year", sort=False)["co2e_t"].sum(min_count=1)
        yield Line(name, say("all categories", language), "CO2e", unit, co2e_t, True)
