"""What the page, the workbook and the terminal all say of a reference level."""

import pandas as pd

from clareira.analyses.reference_level import names
from clareira.analyses.reference_level.names import (
    COUNTED_EMISSIONS,
    DEDUCTIONS,
    EMISSION,
    IS_ABOVE,
    REDUCTIONS,
    REFERENCE,
    Line,
)
from clareira.analyses.reference_level.schedule import Schedule
from clareira.inventory.reference_level import ReferenceLevel
from clareira.messages import Term
from clareira.model.columns import GROSS, NET
from clareira.model.periods import period_label, period_labels
from clareira.model.states import Named
from clareira.notices import collect_notices
from clareira.report.wording import Words
from clareira.results import Results

STANDARDS = {"trees": "ART-TREES 2.0", "fcpf": "FCPF Carbon Fund"}
SHOWN_AMOUNTS = [name for name in names.YEARLY_AMOUNTS if name != names.REDUCTION_SE]


class Standing(Named):
    """The part that a period has in the measurement."""

    REFERENCE = "reference", Term("period", "Reference years")
    BELOW = "below", Term("period", "Below the level")
    ABOVE = "above", Term("period", "Above the level")
    OTHER = "other", Term("period", "Not measured")


def series_against_level(results: Results) -> pd.DataFrame:
    """Every reported period with its `label`, `standing`, emission and any level and reduction."""
    section = _section(results)
    total = results.total
    with collect_notices():
        weights = Schedule(results.periods, section).reference_weights
    measured = results.table(REDUCTIONS).drop(columns=["start", "end", EMISSION])
    emission = total[GROSS if section.is_gross else NET]
    # The folders of earlier releases lack that table.
    if COUNTED_EMISSIONS in results.table_names():
        emission = results.table(COUNTED_EMISSIONS)[EMISSION]
    series = total[["period", "start", "end"]].assign(
        label=period_labels(total), **{EMISSION: emission}
    )
    series = series.merge(measured, how="left", on="period")
    series["standing"] = standing_of(series[IS_ABOVE])
    is_reference = series["period"].map(weights) > 0
    series.loc[is_reference, "standing"] = Standing.REFERENCE.value
    series.loc[is_reference, REFERENCE] = measured[REFERENCE].iloc[0]
    return series


def standing_of(is_above: pd.Series) -> pd.Series:
    standings = is_above.map({True: Standing.ABOVE.value, False: Standing.BELOW.value})
    return standings.astype("str").fillna(Standing.OTHER.value)


def in_words(standings: pd.Series, say: Words) -> pd.Series:
    return standings.map({standing.value: say(standing.label) for standing in Standing})


def lines_by_span(results: Results, say: Words) -> pd.DataFrame | None:
    """The tonnes of deductions.csv, with a row for each line and a column for each span of years.

    Several spans have their sum last. It is None without a standard.
    """
    if _section(results).standard is None:
        return None
    lines = results.table(DEDUCTIONS)
    lines["span"] = list(map(period_label, lines["start"], lines["end"]))
    table = lines.pivot_table("tco2", "line", "span", sort=False)
    table = table.reindex([line.value for line in Line if line in table.index])
    if len(table.columns) > 1:
        table[say("Total")] = table.sum(axis=1)
    return table.rename(_labels_of_lines(say))


def describe_level(results: Results, say: Words) -> list[str]:
    """Sentences on what the level is, and on what is measured against it."""
    section = _section(results)
    sentences = [say("The reference level was given in the inventory.")]
    if section.years:
        sentences = [
            say(
                "The reference level is the mean yearly emission of {first} to {last}.",
                first=str(section.years[0]),
                last=str(section.years[1]),
            )
        ]
    reductions = results.table(REDUCTIONS)
    if names.HIGH_FOREST in reductions:
        sentences.append(
            say(
                "To that, {tonnes} t CO₂ a year are added for high forest and low deforestation.",
                tonnes=say.number(reductions[names.HIGH_FOREST].iloc[0]),
            )
        )
    if section.is_gross:
        sentences.append(say("Emissions are gross: removals do not count."))
    else:
        sentences.append(say("Emissions are net of any removals."))
    if section.standard:
        sentences.append(say("Only land that is or was forest counts."))
    if reductions[names.REDUCTION_SE].isna().all():
        sentences.append(say("The reductions have no interval, but they are not exact."))
    elif section.years:
        sentences.append(say("In the 90% interval, a density has the same error before and after."))
    return sentences


def describe_deductions(results: Results, say: Words) -> list[str]:
    section = _section(results)
    lines = results.table(DEDUCTIONS).dropna(subset="rate_pct")
    rates = []
    for line, of_line in lines.groupby("line", sort=False):
        ends = dict.fromkeys(
            say.percent(of_line["rate_pct"].agg(end) / 100) for end in ("min", "max")
        )
        rates.append(f"{_labels_of_lines(say)[str(line)].lower()} {' – '.join(ends)}")
    sentences = [say("Rates: {rates}.", rates="; ".join(rates))] if rates else []
    if section.uncertainty_pct is not None:
        sentences.append(say("The uncertainty was given in the inventory."))
    if results.table(REDUCTIONS)[IS_ABOVE].any():
        of_trees = say(
            "A year above the level is a reversal. It is not taken from other years here."
        )
        of_fcpf = say("A year above the level lowers the reduction of all the monitored years.")
        sentences.append(of_trees if section.standard == "trees" else of_fcpf)
    return sentences


def title_of_deductions(results: Results, say: Words) -> str:
    standard = STANDARDS[str(_section(results).standard)]
    return say("Deductions by {standard}, in t CO₂", standard=standard)


def _labels_of_lines(say: Words) -> dict[str, str]:
    return {line.value: say(line.label) for line in Line}


def _section(results: Results) -> ReferenceLevel:
    assert results.settings.reference_level is not None
    return results.settings.reference_level
