"""What the page says of all sources together, in CO2 equivalents."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clareira.report.page.drawing import MOST_VERTICES, Frame, MapLayer
from clareira.report.page.land_maps import outlines_by_zone
from clareira.report.page.sheets import Sheets

if TYPE_CHECKING:
    from clareira.report.results import Results

# Stand-ins for a year in the picker. They sort last, so they are the last to be cut from a page.
UNDATED, ALL_YEARS = 99_998, 99_999
CO2E = ["co2e_t", "co2e_low_t", "co2e_high_t"]
BY_GAS = ["emission_t", "emission_low_t", "emission_high_t", *CO2E]
LONGEST_FURTHER_TABLE = 5_000

Totals = Callable[[list[str]], pd.DataFrame]


def describe_sources(results: "Results", sheets: Sheets) -> dict[str, Any]:
    """The values of the sources' template. Its tables are added to `sheets`."""
    found, say = results.source_results, sheets.say
    assert found is not None
    names = found.emissions["source"].unique().tolist()
    # Only the historical shares are meant to be summed over their years.
    is_cumulative = names == ["historical"]
    yearly = partial(_by_year, is_cumulative=is_cumulative)

    def with_sources(totals: Totals, keys: list[str]) -> pd.DataFrame:
        """Sums by year and `keys`, with a column for each source."""
        parts = yearly(totals, [*keys, "source"]).pivot(
            index=[*keys, "year"], columns="source", values="co2e_t"
        )
        return yearly(totals, keys).join(parts.reindex(columns=names), on=[*keys, "year"])

    def in_words(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(source=rows["source"].map(say.term), gas=rows["gas"].map(say.term))

    years = with_sources(found.totals, []).sort_values("year")
    labels = {UNDATED: say("undated"), ALL_YEARS: say("all_years")}
    years["label"] = [labels.get(year, str(year)) for year in years["year"]]
    series = years[years["year"] != ALL_YEARS].assign(year=years["label"])
    sheets.add("source years", series, ["year"], [*names, *CO2E], parts=names)
    for name, keys in {
        "gases": ["source", "gas"],
        "categories": ["source", "category", "gas"],
    }.items():
        sheets.add(name, in_words(yearly(found.totals, keys)), keys, BY_GAS, "year", "co2e_t")
    regions = with_sources(found.totals, ["region"])
    sheets.add("regions", regions, ["region"], [*names, *CO2E], "year", "co2e_t", parts=names)

    layers = []
    for layer, matched in found.zones.items():
        if (outlines := outlines_by_zone(results, layer)) is None:
            continue
        rows = with_sources(partial(_zone_totals, found.by_zone, layer), ["zone"])
        rows["shape"] = outlines.index.get_indexer(rows["zone"])
        if not (drawn := rows["shape"][rows["shape"] >= 0].unique()).size:
            continue
        parts = [name for name in names if rows[name].notna().any()]
        shapes, sheet = outlines.to_numpy(), f"sources by {layer}"
        sheets.add(sheet, rows, ["zone"], [*parts, *CO2E], "year", "co2e_t", parts=parts)
        frame = Frame.around(shapes[drawn])
        left_out = np.count_nonzero(~pd.Index(regions["region"].unique()).isin(list(matched)))
        layers.append(
            MapLayer(
                say.term(layer),
                sheet,
                ["co2e_t", *(parts if len(parts) > 1 else [])],
                frame,
                outlines.index.tolist(),
                frame.paths(shapes, MOST_VERTICES // len(found.zones)),
                say("regions_not_drawn", count=say.number(left_out, 0)) if left_out else "",
                labels=frame.labels(shapes, outlines.index.tolist()),
            )
        )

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
        "further": {
            name: sheets.add(f"further {name}", *_as_given(table))
            for name, table in found.tables.items()
            if 0 < len(table) <= LONGEST_FURTHER_TABLE
        },
    }


def _zone_totals(by_zone: Callable[..., pd.DataFrame], layer: str, keys: list[str]) -> pd.DataFrame:
    return by_zone(layer, [key for key in keys if key != "zone"])


def _by_year(totals: Totals, keys: list[str], is_cumulative: bool) -> pd.DataFrame:
    rows = totals([*keys, "year"]).fillna({"year": UNDATED})
    if is_cumulative:
        rows = pd.concat([rows, totals(keys).assign(year=ALL_YEARS)], ignore_index=True)
    return rows


def _as_given(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Years stand among the names, where they get no thousands separator."""
    years = [key for key in table if key in ("start", "end") or "year" in key.split("_")]
    names = years or list(table.columns[:1])
    return table, names, [key for key in table if key not in names]
