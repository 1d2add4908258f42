"""What the page says of all sources together, in CO2 equivalents."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from clareira.report.page.drawing import MOST_VERTICES, Frame, MapLayer
from clareira.report.page.land_maps import outlines_by_zone
from clareira.report.page.sheets import Sheets
from clareira.report.page.words import Words

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

# Stand-ins for a year in the picker. They sort last, so they are the last to be cut from a page.
UNDATED, ALL_YEARS = 99_998, 99_999
CO2E = ["co2e_t", "co2e_low_t", "co2e_high_t"]
BY_GAS = ["emission_t", "emission_low_t", "emission_high_t", *CO2E]
BREAKDOWNS = {"gases": ["source", "gas"], "categories": ["source", "category", "gas"]}

Totals = Callable[[list[str]], pd.DataFrame]


def describe_sources(results: "ResultTables", sheets: Sheets) -> dict[str, Any]:
    """The values of the sources' template. Its tables are added to `sheets`."""
    found, say = results.source_results, sheets.say
    assert found is not None
    names = found.emissions["source"].unique().tolist()
    parts = names if len(names) > 1 else []
    # Only the historical shares are meant to be summed over their years.
    is_cumulative = names == ["historical"]
    yearly = partial(_by_year, is_cumulative=is_cumulative)

    def with_sources(totals: Totals, keys: list[str]) -> pd.DataFrame:
        """Sums by year and `keys`, with a column for each source."""
        each = yearly(totals, [*keys, "source"]).pivot(
            index=[*keys, "year"], columns="source", values="co2e_t"
        )
        return yearly(totals, keys).join(each.reindex(columns=names), on=[*keys, "year"])

    years = with_sources(found.totals, []).sort_values("year")
    labels = {UNDATED: say("undated"), ALL_YEARS: say("all_years")}
    years["label"] = [labels.get(year, str(year)) for year in years["year"]]
    series = years[years["year"] != ALL_YEARS].assign(year=years["label"])
    sheets.add("source years", series, ["year"], [*CO2E, *parts], parts=parts)
    for name, keys in BREAKDOWNS.items():
        sheets.add(name, _in_words(yearly(found.totals, keys), say), keys, BY_GAS, "year", "co2e_t")
    regions = with_sources(found.totals, ["region"])
    sheets.add("regions", regions, ["region"], [*CO2E, *parts], "year", "co2e_t", parts=parts)

    layers = []
    for layer, matched in found.zones.items():
        rows = with_sources(partial(_zone_totals, found.by_zone, layer), ["zone"])
        left_out = len(set(regions["region"]) - set(matched))
        layers += _draw(results, sheets, layer, rows, parts, left_out)

    present = yearly(found.totals, ["source"]).groupby("year")["source"].agg(list)
    fullest = present.map(len)
    return {
        "gwp": found.gwp,
        "names": names,
        "years": [
            {
                **year,
                "present": present[year["year"]],
                "has_total": pd.notna(year["co2e_t"]),
                "has_interval": pd.notna(year.get("co2e_low_t")),
            }
            for year in years.to_dict("records")
        ],
        "chosen_year": fullest[fullest == fullest.max()].index.max(),
        "has_series": len(series) > 1,
        "has_regions": regions["region"].nunique() > 1,
        "layers": layers,
        "rankings": _add_rankings(sheets, found.tables),
        "files": [f"{name}.csv" for name in found.tables],
    }


def _draw(
    results: "ResultTables",
    sheets: Sheets,
    layer: str,
    rows: pd.DataFrame,
    parts: list[str],
    left_out: int,
) -> list[MapLayer]:
    """The map of one zone layer, if any of its zones has both an outline and emissions."""
    say, outlines = sheets.say, outlines_by_zone(results, layer)
    if outlines is None or not outlines.index.isin(rows["zone"]).any():
        return []
    rows = rows.assign(shape=outlines.index.get_indexer(rows["zone"]))
    parts = [name for name in parts if rows[name].notna().any()]
    sheet, measures = f"sources by {layer}", ["co2e_t", *parts]
    sheets.add(sheet, rows, ["zone"], [*CO2E, *parts], "year", "co2e_t", parts=parts)
    shapes, zones = outlines.to_numpy(), outlines.index.tolist()
    frame = Frame.around(shapes[outlines.index.isin(rows["zone"])])
    paths = frame.paths(shapes, MOST_VERTICES // len(results.settings.zones or [layer]))
    note = say("regions_not_drawn", count=say.number(left_out, 0)) if left_out else ""
    labels = frame.labels(shapes, zones)
    return [MapLayer(say.term(layer), sheet, measures, frame, zones, paths, note, labels=labels)]


def _zone_totals(by_zone: Callable[..., pd.DataFrame], layer: str, keys: list[str]) -> pd.DataFrame:
    return by_zone(layer, [key for key in keys if key != "zone"])


def _by_year(totals: Totals, keys: list[str], is_cumulative: bool) -> pd.DataFrame:
    rows = totals([*keys, "year"]).fillna({"year": UNDATED})
    if is_cumulative:
        rows = pd.concat([rows, totals(keys).assign(year=ALL_YEARS)], ignore_index=True)
    return rows


def _add_rankings(sheets: Sheets, tables: dict[str, pd.DataFrame]) -> list[str]:
    names = ["category", "gas", "start_year", "end_year", "country"]
    columns = ["rank", "emission_t", "co2e_t", "share_pct"]
    return [
        sheets.add(name, _in_words(tables[name], sheets.say), names, columns)
        for name in ("historical_cumulative", "historical_periods")
        if name in tables
    ]


def _in_words(rows: pd.DataFrame, say: Words) -> pd.DataFrame:
    terms = {"source": say.term, "gas": say.term, "category": say.category}
    return rows.assign(**{key: rows[key].map(term) for key, term in terms.items() if key in rows})
