"""A run in a few short tables of text, for the terminal and for notebooks."""

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from clareira.columns import FLUXES
from clareira.report.wording import period_labels, readable_scale

if TYPE_CHECKING:
    from clareira.report.results import Results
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


def digest(results: "Results") -> list[TextTable]:
    tables = []
    if results.has_land:
        total, layer = results.total, results.main_layer
        if len(total) > 1 or layer is None:
            tables.append(_flux_table(results, "Period", total.assign(name=period_labels(total))))
        if layer is not None:
            tables.append(_zone_table(results, layer))
        tables[-1].notes.extend(_notes(results))
    if results.source_results:
        tables.append(_source_table(results.source_results))
    return tables


def digest_html(results: "Results") -> str:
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


def _zone_table(results: "Results", layer: str) -> TextTable:
    """The zones of the last period, largest first."""
    total = results.total.tail(1)
    zones = results.by([layer]).rename(columns={layer: "name"})
    zones = zones[zones["period"] == total["period"].iloc[0]]
    zones = zones.sort_values("net_tco2_yr", key=abs, ascending=False, kind="stable")
    if len(zones) > MOST_ROWS:
        rest = zones.iloc[MOST_ROWS - 1 :]
        sums = rest[["forest_loss_ha", *FLUXES]].sum(min_count=1).to_frame().T
        zones = pd.concat([zones.head(MOST_ROWS - 1), sums.assign(name=f"{len(rest):,} others")])
    rows = pd.concat([zones, total.assign(name="Total")])
    table = _flux_table(results, layer[0].upper() + layer[1:], rows)
    when = f", {period_labels(total)[0]}" if total["end"].notna().all() else ""
    return TextTable(table.title + when, table.header, table.rows[:-1], table.rows[-1])


def _flux_table(results: "Results", heading: str, table: pd.DataFrame) -> TextTable:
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
            "–" if pd.isna(low) else f"{scale.show(low)} to {scale.show(high)}"
            for low, high in zip(table["net_low_tco2_yr"], table["net_high_tco2_yr"], strict=True)
        ]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return TextTable(f"Land use, {scale.unit} CO2 a year", list(columns), rows)


def _notes(results: "Results") -> list[str]:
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
