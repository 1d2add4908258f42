"""A run in a few short tables of text, for the terminal and for notebooks."""

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from clareira.model.columns import FLUXES
from clareira.model.periods import period_labels
from clareira.report.wording import readable_scale

if TYPE_CHECKING:
    from clareira.results.comparison import Comparison
    from clareira.results.tables import ResultTables
    from clareira.sources.results import SourceResults

MOST_ROWS = 12


@dataclass(frozen=True)
class TextTable:
    """The first column is a name and the others are figures. `total` is a last row, or empty."""

    title: str
    header: list[str]
    rows: list[list[str]]
    total: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def digest(results: "ResultTables") -> list[TextTable]:
    tables = []
    if results.has_land:
        total, layer = results.total, results.main_layer
        if len(total) > 1 or layer is None:
            tables.append(_flux_table(results, "Period", total.assign(name=period_labels(total))))
        if layer is not None:
            tables.append(_zone_table(results, layer))
        tables[-1].notes.extend(_notes(results))
    if sources := results.source_results:
        is_historical = sources.emissions["source"] == "historical"
        if not is_historical.all():
            tables.append(_source_table(sources))
        if is_historical.any():
            tables.append(_historical_table(sources))
    return tables


def digest_html(results: "ResultTables") -> str:
    def cells(tag: str, texts: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    parts = [f"<h3>{escape(results.settings.inventory.name)}</h3>"]
    for table in digest(results):
        body = "".join(cells("td", row) for row in table.rows) + cells("th", table.total)
        parts.append(f"<p><b>{escape(table.title)}</b></p>")
        parts.append(
            f"<table><thead>{cells('th', table.header)}</thead><tbody>{body}</tbody></table>"
        )
        parts += [f"<p>{escape(note)}</p>" for note in table.notes]
    if results.notices:
        items = "".join(f"<li>{escape(notice.message)}</li>" for notice in results.notices)
        parts.append(f"<p><b>Notices</b></p><ul>{items}</ul>")
    # The classes keep Jupyter from reading text between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def digest_comparison(comparison: "Comparison", layer: str | None) -> list[TextTable]:
    """The change by period, and the last period's largest changes by zone and by transition."""
    tables = []
    if comparison.cells is not None or layer:
        total = comparison.total
        total["name"] = period_labels(total)
        if len(total) > 1:
            tables.append(_change_table("Period", total))
        layers = sorted(comparison.layers, key=lambda name: name != "biome")
        layers = [name for name in layers if comparison.by(name)[name].nunique() > 1]
        for keys in ([layer] if layer else layers[:1], ["from", "to"]):
            if keys:
                rows = comparison.by(*keys)
                rows = rows[rows.filter(like="_tco2_yr").any(axis=1)]
                rows["name"] = [" to ".join(names) for names in rows[keys].to_numpy()]
                rows = _largest(rows, total, "change_tco2_yr", list(rows.filter(like="_tco2_yr")))
                table = _change_table(keys[0] if len(keys) == 1 else "Transition", rows)
                tables.append(_with_total(table, total))
    if (sources := comparison.sources) is not None:
        columns = ["co2e_a_t", "co2e_b_t", "change_co2e_t"]
        rows = sources.loc[sources["change_co2e_t"].abs().sort_values(ascending=False).index]
        rows = rows.groupby("source").head(1).sort_index()
        scale = readable_scale(rows[columns].abs().max())
        lines = [
            [source, str(year), scale.show(a), scale.show(b), scale.show(change, "+")]
            for source, year, a, b, change in rows[["source", "year", *columns]].to_numpy(object)
        ]
        title = f"Sources, each in the year that changed most, {scale.unit} CO2e"
        tables.append(TextTable(title, ["Source", "Year", "A", "B", "Change"], lines))
    return tables


def _change_table(heading: str, table: pd.DataFrame) -> TextTable:
    amounts = table.filter(like="_tco2_yr")
    scale = readable_scale(amounts.abs().max())
    rows = [
        [name, scale.show(a), scale.show(b), *(scale.show(change, "+") for change in changes)]
        for name, (a, b, *changes) in zip(table["name"], amounts.to_numpy(), strict=True)
    ]
    header = [heading, "A", "B", "Change", "From area", "From density"]
    return TextTable(f"Net, {scale.unit} CO2 a year", header, rows)


def _largest(rows: pd.DataFrame, total: pd.DataFrame, by: str, summed: list[str]) -> pd.DataFrame:
    """The last period's largest rows, the others as one, and then its total."""
    rows = rows[rows["period"] == total["period"].iloc[-1]]
    rows = rows.sort_values(by, key=abs, ascending=False, kind="stable")
    rows, unknown = rows.dropna(subset=by), rows[rows[by].isna()]
    if len(unknown) > 3:
        unknown = unknown.head(1).assign(name=f"{len(unknown):,} not observed")
    if len(rows) > MOST_ROWS:
        rest = rows.iloc[MOST_ROWS - 1 :]
        sums = rest[summed].sum(min_count=1).to_frame().T
        rows = pd.concat([rows.head(MOST_ROWS - 1), sums.assign(name=f"{len(rest):,} others")])
    return pd.concat([rows, unknown, total.tail(1).assign(name="Total")])


def _with_total(table: TextTable, total: pd.DataFrame) -> TextTable:
    when = f", {period_labels(total)[-1]}" if pd.notna(total["end"].iloc[-1]) else ""
    heading, *header = table.header
    header.insert(0, heading[0].upper() + heading[1:])
    return TextTable(table.title + when, header, table.rows[:-1], table.rows[-1])


def _zone_table(results: "ResultTables", layer: str) -> TextTable:
    zones = results.by([layer])
    zones["name"] = zones.pop(layer)
    rows = _largest(zones, results.total, "net_tco2_yr", ["forest_loss_ha", *FLUXES])
    return _with_total(_flux_table(results, layer, rows), results.total)


def _flux_table(results: "ResultTables", heading: str, table: pd.DataFrame) -> TextTable:
    scale = readable_scale(table[list(FLUXES)].abs().max())
    columns = {heading: table["name"].tolist()}
    if (lost_ha := table["forest_loss_ha"]).sum() > 0:
        decimals = 0 if lost_ha.max() >= 1000 else 1
        columns["Forest lost (ha)"] = [
            "–" if pd.isna(ha) else f"{ha:,.{decimals}f}" for ha in lost_ha
        ]
    for title, name in zip(("Gross", "Removal", "Net"), FLUXES, strict=True):
        columns[title] = list(map(scale.show, table[name]))
    if "net_low_tco2_yr" in table:
        columns["95% interval" + "*" * results.indicative] = [
            f"{scale.show(low)} to {scale.show(high)}" if low < high else "–"
            for low, high in zip(table["net_low_tco2_yr"], table["net_high_tco2_yr"], strict=True)
        ]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return TextTable(f"Land use, {scale.unit} CO2 a year", list(columns), rows)


def _notes(results: "ResultTables") -> list[str]:
    total = results.total
    last = total.iloc[-1]
    parts = [
        f"{last[name + '_ha']:,.{0 if last['area_ha'] >= 1000 else 2}f} ha {name}"
        for name in ("observed", "extrapolated", "unobserved")
        if name == "observed" or last[name + "_ha"] > 0
    ]
    notes = [f"{'In the last period' if len(total) > 1 else 'Land'}: {', '.join(parts)}."]
    if "net_low_tco2_yr" not in total:
        notes.append("No interval: there is no sample, and no error is declared.")
    elif results.indicative:
        notes.append("* The interval is indicative only.")
    return [*notes, results.calendar]


def _source_table(sources: "SourceResults") -> TextTable:
    """Each source in its latest year, as sources need not cover the same years."""
    sums = sources.totals(["source", "year"])
    rows = sums.sort_values("year", kind="stable").groupby("source").tail(1).sort_index()
    in_one_year = len(rows) > 1 and rows["year"].nunique(dropna=False) == 1
    if in_one_year:
        years = sources.totals(["year"]).merge(rows[["year"]].head(1))
        rows = pd.concat([rows, years.assign(source="Total")])
    scale = readable_scale(rows["co2e_t"])
    lines, notes = [], []
    for row in rows.to_dict("records"):
        year = "–" if pd.isna(row["year"]) else str(row["year"])
        lines.append(
            [row["source"].replace("_", " ").capitalize(), year, scale.show(row["co2e_t"])]
        )
        if pd.notna(row.get("co2e_low_t")):
            mark = "" if row["fully_assessed"] else " †"
            lines[-1].append(
                f"{scale.show(row['co2e_low_t'])} to {scale.show(row['co2e_high_t'])}{mark}"
            )
            notes += ["† Part of this sum has no declared error."] if mark else []
        elif "co2e_low_t" in row:
            lines[-1].append("–")
    header = ["Source", "Latest year", "Emission", *(["95% interval"] * ("co2e_low_t" in rows))]
    total = lines.pop() if in_one_year else []
    title = f"Sources, {scale.unit} CO2e ({sources.gwp} warming potentials)"
    return TextTable(title, header, lines, total, notes[:1])


def _historical_table(sources: "SourceResults") -> TextTable:
    """The largest contributors, summed over all years."""
    rows = sources.totals(["source", "category", "region"]).query("source == 'historical'")
    names = rows["region"] + ", " + rows["category"].str.replace("_", " ")
    rows = rows.assign(name=names, period=1)[["name", "period", "co2e_t"]]
    total = rows.groupby("period", as_index=False)["co2e_t"].sum()
    rows = _largest(rows.dropna(), total, "co2e_t", ["co2e_t"])
    scale = readable_scale(rows["co2e_t"])
    *lines, last = ([name, scale.show(mass)] for name, mass in rows[["name", "co2e_t"]].to_numpy())
    years = sources.emissions.query("source == 'historical'")["year"]
    title = f"Historical contributions, {scale.unit} CO2e over {years.min()}–{years.max()}"
    return TextTable(title, ["Region and category", "Emission"], lines, last)
