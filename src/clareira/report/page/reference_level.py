"""The section that shows the series against its reference level."""

from dataclasses import dataclass

import pandas as pd

from clareira.analyses.reference_level import names
from clareira.model.columns import NO_ZONE
from clareira.model.periods import period_label, period_labels
from clareira.report import reference_level as shared
from clareira.report.page.sheets import Sheets
from clareira.report.reference_level import SHOWN_AMOUNTS, Standing
from clareira.results import Results


@dataclass(frozen=True)
class LevelSection:
    """What reference_level.html shows, beside the sheets `level` and `reductions`.

    Attributes
    ----------
    whole, span
        The row of cumulative_reductions.csv, and its years.
    sentences, caution
        What the level is, and that these are no credits.
    zones
        For each zone layer, the name of its sheet and of its file.
    lines, lines_title, lines_notes
        A standard's lines by their labels, if there is one; with their caption and notes.
    """

    whole: pd.Series
    span: str
    sentences: list[str]
    caution: str
    zones: dict[str, tuple[str, str]]
    lines: pd.DataFrame | None
    lines_title: str
    lines_notes: list[str]


def describe_reference_level(
    results: Results, sheets: Sheets, ticks: list[str] | None
) -> LevelSection | None:
    """None if the run has no level. Its tables are added to `sheets`."""
    if results.settings.reference_level is None:
        return None
    say = sheets.say
    series = shared.series_against_level(results)
    standings = series["standing"]
    series = series.assign(period=series["label"], standing=shared.in_words(standings, say))
    columns = ["standing", *series[[*SHOWN_AMOUNTS, names.UNCERTAINTY]].dropna(axis=1, how="all")]
    labels = {"standing": say("Status")}
    sheets.add(
        "level",
        series,
        ["period"],
        columns,
        labels=labels,
        ticks=ticks,
        standing_of_row=standings.tolist(),
        standings={standing.value: say(standing.label) for standing in Standing},
    )
    is_measured = standings.isin([Standing.ABOVE, Standing.BELOW])
    sheets.add("reductions", series[is_measured], ["period"], columns, labels=labels)

    zones = {}
    for name, keys in results.tables_of_zones(names.REDUCTIONS).items():
        if name not in results.table_names():
            continue
        rows = results.table(name)
        rows = rows[rows[[names.REFERENCE, names.EMISSION]].fillna(0).ne(0).any(axis=1)]
        if rows[keys[-1]].nunique() < 2:
            continue
        rows = rows.replace({key: {NO_ZONE: say.zone(NO_ZONE)} for key in keys}).assign(
            period=period_labels(rows),
            standing=shared.in_words(shared.standing_of(rows[names.IS_ABOVE]), say),
        )
        shown = ["mapped_pct", *(column for column in columns if column != names.UNCERTAINTY)]
        sheets.add(name, rows, [*keys, "period"], shown, order=names.REDUCTION, labels=labels)
        zones[keys[-1]] = (name, f"{name}.csv")

    whole = results.table(names.CUMULATIVE_REDUCTIONS).astype(object).iloc[0]
    lines = shared.lines_by_span(results, say)
    has_lines = lines is not None
    return LevelSection(
        whole,
        period_label(whole["start"], whole["end"]),
        shared.describe_level(results, say),
        say(names.NOT_CREDITS),
        zones,
        lines,
        shared.title_of_deductions(results, say) if has_lines else "",
        shared.describe_deductions(results, say) if has_lines else [],
    )
