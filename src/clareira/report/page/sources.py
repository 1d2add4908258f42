"""What the page says of all sources together, in CO2 equivalents."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from clareira.messages import Message
from clareira.report.columns import CATEGORY_LABELS, written_unit
from clareira.report.headline import SHARED_OUT, note_on_trend, periods_of_several_years
from clareira.report.page.drawing import MOST_VERTICES, SHAPE, Frame, MapLayer
from clareira.report.page.land_maps import outlines_by_zone
from clareira.report.page.sheets import Sheets
from clareira.report.short_views import label_of_source
from clareira.report.view import Shown, View
from clareira.report.wording import Words
from clareira.results import Results
from clareira.sources.land_use import years_of_land_use
from clareira.sources.results import SourceResults

# Stand-ins for a year in the picker. They sort last, so they are the last to be cut from a page.
UNDATED = 99_998
ALL_YEARS = 99_999
CO2E = ["co2e_t", "co2e_low_t", "co2e_high_t"]
BY_GAS = ["emission_t", "emission_low_t", "emission_high_t", *CO2E]

_GASES = {"CO2": "CO₂", "CH4": "CH₄", "N2O": "N₂O"}
_RANKINGS = {
    "historical_cumulative": Message("Countries ranked by cumulative emissions"),
    "historical_periods": Message("Countries ranked in each period"),
}


@dataclass(frozen=True)
class YearSummary:
    """One year of the page.

    Attributes
    ----------
    number, label
        The year, or one of its stand-ins, and how it is written.
    sums
        Its `co2e_t` with any interval, and that of each source under the source's code.
    present
        The names of the sources that have data for it, by their codes.
    absent
        The names of the other sources.
    is_shared_out
        Whether its land use is a share of a period of several years.
    """

    number: int
    label: str
    sums: dict[Any, Any]
    present: dict[str, str]
    absent: list[str]
    is_shared_out: bool

    @property
    def has_total(self) -> bool:
        return pd.notna(self.sums["co2e_t"])

    @property
    def has_interval(self) -> bool:
        return pd.notna(self.sums.get("co2e_low_t"))


@dataclass(frozen=True)
class SourceSections:
    """What sources.html shows.

    Attributes
    ----------
    years
        The years in order.
    chosen_year
        The year shown at first: the latest of those with most sources.
    has_several, has_series, has_regions
        Whether there is more than one source, year and region.
    layers
        The maps of emissions by zone.
    files
        The CSV files of the working tables.
    shared_out
        The sentence on years that are shared out.
    """

    years: list[YearSummary]
    chosen_year: int
    has_several: bool
    has_series: bool
    has_regions: bool
    layers: list[MapLayer]
    files: list[str]
    shared_out: str


class _YearlySums:
    """Sums of the sources by year, where the stand-ins count as years."""

    def __init__(self, sources: SourceResults) -> None:
        self.sources = sources
        self.codes = sources.emissions["source"].unique().tolist()

    def by(self, keys: list[str], layer: str | None = None) -> pd.DataFrame:
        """A row for each year and combination of `keys`; with a layer, also for each `zone`."""
        rows = self._totals([*keys, "year"], layer).fillna({"year": UNDATED})
        # Only the historical shares are meant to be summed over their years.
        if self.codes == ["historical"]:
            cumulative = self._totals(keys, layer).assign(year=ALL_YEARS)
            rows = pd.concat([rows, cumulative], ignore_index=True)
        return rows

    def split_by_source(self, keys: list[str], layer: str | None = None) -> pd.DataFrame:
        """The same rows, with a further column of CO2 equivalents for each source."""
        index = [*keys, "year"] if layer is None else ["zone", *keys, "year"]
        rows = self.by([*keys, "source"], layer)
        each = rows.pivot(index=index, columns="source", values="co2e_t")
        return self.by(keys, layer).join(each.reindex(columns=self.codes), on=index)

    def _totals(self, keys: list[str], layer: str | None) -> pd.DataFrame:
        if layer is None:
            return self.sources.totals(keys)
        return self.sources.by_zone(layer, keys)


def describe_sources(results: Results, sheets: Sheets) -> SourceSections:
    """The values of the sources' template. Its tables are added to `sheets`."""
    say = sheets.say
    sources = results.source_results
    assert sources is not None
    sums = _YearlySums(sources)
    names = {code: say.text(label_of_source(code)) for code in sums.codes}
    parts = names if len(names) > 1 else {}

    by_year = sums.split_by_source([]).sort_values("year")
    shared = _years_shared_out(results) if "land_use" in names else set()
    years = _summarise_years(by_year, sums.by(["source"]), names, shared, say)
    labels = [year.label + " *" * year.is_shared_out for year in years]
    series = by_year.assign(year=labels)[by_year["year"] != ALL_YEARS]
    view = _split("source years", say("Emissions by source and year"), series, "year", parts)
    if shared:
        view = view.with_notes(f"* {say(SHARED_OUT)}", say("The chart hatches those years."))
        view = replace(view, extras={**view.extras, "is_hatched": [y.is_shared_out for y in years]})
    if "land_use" in names and (trend := note_on_trend(results)):
        view = view.with_notes(trend)
    sheets.add(view)
    regions = sums.split_by_source(["region"])
    view = _split("regions", say("Emissions by region"), regions, "region", parts).with_notes(
        say("No region is a subtotal: a country holds only what was not given for its parts.")
    )
    sheets.add(_by_year(view))
    _add_gases(sheets, sums)
    _add_rankings(sheets, sources.tables)

    layers = []
    for layer, zone_of_region in sources.zones.items():
        drawn = _draw(results, sheets, layer, sums.split_by_source([], layer), parts)
        if drawn is None:
            continue
        unmatched = set(regions["region"]) - set(zone_of_region)
        if unmatched:
            drawn.note = say(
                "Regions that match no zone of this layer are in the tables only ({count}).",
                count=say.number(len(unmatched), 0),
            )
        layers.append(drawn)

    fullest = max(years, key=lambda year: (len(year.present), year.number))
    return SourceSections(
        years=years,
        chosen_year=fullest.number,
        has_several=len(names) > 1,
        has_series=len(series) > 1,
        has_regions=regions["region"].nunique() > 1,
        layers=layers,
        files=[f"{name}.csv" for name in sources.tables],
        shared_out=say(SHARED_OUT),
    )


def _years_shared_out(results: Results) -> set[int]:
    """The years that lie in a period of more than about one year."""
    shares = years_of_land_use(results.rows_by([]), results.settings).shares
    is_shared = shares["period"].isin(periods_of_several_years(results))
    return set(shares.loc[is_shared, "year"].dropna())


def _summarise_years(
    by_year: pd.DataFrame,
    by_source: pd.DataFrame,
    names: dict[str, str],
    shared: set[int],
    say: Words,
) -> list[YearSummary]:
    stand_ins = {UNDATED: say("undated"), ALL_YEARS: say("all years together")}
    codes_of_year = by_source.groupby("year")["source"].agg(list)
    years = []
    for sums in by_year.to_dict("records"):
        year = sums["year"]
        present = {code: names[code] for code in codes_of_year[year]}
        absent = [name for code, name in names.items() if code not in present]
        label = stand_ins.get(year, str(year))
        years.append(YearSummary(year, label, sums, present, absent, year in shared))
    return years


def _draw(
    results: Results, sheets: Sheets, layer: str, rows: pd.DataFrame, parts: dict[str, str]
) -> MapLayer | None:
    """The map of one zone layer, if any of its zones has both an outline and emissions."""
    outlines = outlines_by_zone(results, layer)
    if outlines is None or not outlines.index.isin(rows["zone"]).any():
        return None
    rows = rows.assign(**{SHAPE: outlines.index.get_indexer(rows["zone"])})
    parts = {code: name for code, name in parts.items() if rows[code].notna().any()}
    sheet = sheets.add(_by_year(_split(f"sources by {layer}", "", rows, "zone", parts)))
    shapes = outlines.to_numpy()
    zones = outlines.index.tolist()
    frame = Frame.around(shapes[outlines.index.isin(rows["zone"])])
    return MapLayer(
        label=sheets.say.heading(layer),
        sheet=sheet,
        measures=["co2e_t", *parts],
        frame=frame,
        names=zones,
        paths=frame.paths(shapes, MOST_VERTICES // max(1, len(results.settings.zones))),
        labels=frame.labels(shapes, zones),
    )


def _split(name: str, title: str, rows: pd.DataFrame, key: str, parts: dict[str, str]) -> View:
    """A view of CO2 equivalents by `key`, with a column for each source among `parts`."""
    each = [Shown(code, label, written_unit("co2e_t")) for code, label in parts.items()]
    extras = {"parts": list(parts)}
    return View(title, rows, [key], [*CO2E, *each], name=name, file="sources.csv", extras=extras)


def _by_year(view: View) -> View:
    """The view shows the year that the reader chooses, with its largest rows first."""
    return replace(view, when="year", order="co2e_t")


def _add_gases(sheets: Sheets, sums: _YearlySums) -> None:
    say = sheets.say

    def view(name: str, title: str, keys: list[str]) -> View:
        return _by_year(View(title, _in_words(sums.by(keys), say), keys, BY_GAS, name=name))

    note = say("A gas with no warming potential has a mass but no CO₂ equivalent.")
    sheets.add(
        view("gases", say("Emissions by source and gas"), ["source", "gas"]).with_notes(note)
    )
    categories = view("categories", say("Emissions by category"), ["source", "category", "gas"])
    sheets.add(replace(categories, file="sources.csv"))


def _add_rankings(sheets: Sheets, tables: dict[str, pd.DataFrame]) -> None:
    names = ["category", "gas", "start_year", "end_year", "country"]
    figures = ["rank", "emission_t", "co2e_t", "share_pct"]
    for name in sorted(_RANKINGS.keys() & tables.keys()):
        rows = _in_words(tables[name], sheets.say)
        sheets.add(View(_RANKINGS[name], rows, names, figures, name=name, file=f"{name}.csv"))


def _in_words(rows: pd.DataFrame, say: Words) -> pd.DataFrame:
    """The rows with names in place of the codes that are built in."""
    names_by_column: dict[str, Mapping[str, str]] = {
        "source": {code: label_of_source(code) for code in rows.get("source", ())},
        "gas": _GASES,
        "category": CATEGORY_LABELS,
    }
    rows = rows.copy()
    for column, names in names_by_column.items():
        if column in rows:
            rows[column] = rows[column].replace({code: say.text(names[code]) for code in names})
    return rows
