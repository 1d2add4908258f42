"""deductions.csv: a standard's lines, from the reduction to the credits that it might bring."""

import pandas as pd

from clareira.analyses.reference_level.names import (
    EMISSION,
    HIGH_FOREST,
    REDUCTION,
    REDUCTION_SE,
    REFERENCE,
    UNCERTAINTY,
    Line,
)
from clareira.analyses.reference_level.schedule import Schedule
from clareira.analyses.reference_level.standards import (
    Amount,
    fcpf_lines,
    high_forest_deduction,
    trees_lines,
)
from clareira.errors import InputError
from clareira.inventory.reference_level import ReferenceLevel
from clareira.model.periods import period_label

_ROUNDING_TCO2 = 0.5


def deductions(
    by_period: pd.DataFrame, cumulative: pd.DataFrame, section: ReferenceLevel, schedule: Schedule
) -> pd.DataFrame:
    """TREES has lines for each period. The FCPF has them once, for all the monitored years.

    Raises
    ------
    InputError
        If a reduction has no interval, and the section gives no uncertainty.
    """
    length_yr = schedule.monitored["length_yr"]
    credited = schedule.of_monitored("credited_pct", section.credited_pct, 100) / 100
    spans = by_period.set_index("period")
    spans["tco2"] = spans[REDUCTION] * length_yr
    spans["credited_tco2"] = spans["tco2"] * credited
    if section.uncertainty_pct is None:
        _refuse_without_interval(by_period, section)
    else:
        spans[UNCERTAINTY] = schedule.of_monitored("uncertainty_pct", section.uncertainty_pct)

    if section.standard == "trees":
        other = schedule.of_monitored("other_tco2_yr", section.other_tco2_yr) * length_yr
        tables = [
            _as_table(span, _of_trees(span, other_tco2, section), section)
            for (_, span), other_tco2 in zip(spans.iterrows(), other, strict=True)
        ]
    else:
        proxy = schedule.of_monitored("proxy_tco2_yr", section.proxy_tco2_yr) * length_yr * credited
        whole = cumulative.assign(**spans[["tco2", "credited_tco2"]].sum())
        if section.uncertainty_pct is not None:
            whole[UNCERTAINTY] = spans[UNCERTAINTY].iloc[0]
        span = whole.astype(object).iloc[0]
        tables = [_as_table(span, _of_fcpf(span, proxy.sum(), section), section)]
    return pd.concat(tables, ignore_index=True).astype(by_period.dtypes[["start", "end"]])


def _of_trees(span: pd.Series, other_tco2: float, section: ReferenceLevel) -> dict[Line, Amount]:
    assert section.leakage_pct is not None and section.buffer_pct is not None
    above_mean = 0.0
    if HIGH_FOREST in span:
        above_mean = high_forest_deduction(span[EMISSION], span[REFERENCE] - span[HIGH_FOREST])
    return trees_lines(
        span["credited_tco2"],
        span[UNCERTAINTY] / 100,
        leakage=section.leakage_pct / 100,
        buffer=section.buffer_pct / 100,
        other=other_tco2,
        above_mean=above_mean,
    )


def _of_fcpf(span: pd.Series, proxy_tco2: float, section: ReferenceLevel) -> dict[Line, Amount]:
    assert section.reversal_risk_pct is not None
    clear_title_pct = 100 if section.clear_title_pct is None else section.clear_title_pct
    return fcpf_lines(
        span["credited_tco2"],
        span[UNCERTAINTY] / 100,
        risk=section.reversal_risk_pct / 100,
        clear_title=clear_title_pct / 100,
        sold=section.sold_tco2 or 0,
        proxy=proxy_tco2,
    )


def _as_table(span: pd.Series, lines: dict[Line, Amount], section: ReferenceLevel) -> pd.DataFrame:
    first = {Line.REDUCTION: Amount(span["tco2"])}
    if section.credited_pct is not None:
        first[Line.NOT_CREDITED] = Amount(span["tco2"] - span["credited_tco2"])
    lines = first | lines
    credits = lines.pop(Line.ESTIMATED_CREDITS)
    adds = (Line.REDUCTION, Line.REVERSAL)
    steps = [amount.tco2 if line in adds else 0 - amount.tco2 for line, amount in lines.items()]
    if sum(steps) < -_ROUNDING_TCO2:
        lines[Line.NOT_BELOW_ZERO] = Amount(-sum(steps))
        steps.append(-sum(steps))
    # TREES rounds its credits to a tonne. The last line that has any tonnes takes that up.
    last = max((number for number, step in enumerate(steps) if step), default=0)
    steps[last] += credits.tco2 - sum(steps)
    lines[Line.ESTIMATED_CREDITS] = credits
    amounts = pd.DataFrame(lines.values()).astype(float)
    return pd.DataFrame(
        {
            "start": span["start"],
            "end": span["end"],
            "line": [line.value for line in lines],
            "rate_pct": 100 * amounts["rate"],
            "tco2": amounts["tco2"],
            "step_tco2": [*steps, credits.tco2],
        }
    )


def _refuse_without_interval(by_period: pd.DataFrame, section: ReferenceLevel) -> None:
    """An unknown uncertainty must not pass for none, which would overstate the credits."""
    lacking = by_period[by_period[REDUCTION_SE].isna() | by_period[UNCERTAINTY].isna()]
    lacking = lacking[lacking[REDUCTION] != 0]
    if len(lacking):
        raise uncertainty_unknown(section, period_label(*lacking[["start", "end"]].iloc[0]))


def uncertainty_unknown(section: ReferenceLevel, period: str) -> InputError:
    return InputError(
        "uncertainty-unknown",
        'standard = "{standard}" deducts for uncertainty, and the reduction of {period} has no '
        "interval. Give the densities and the areas their errors, or set uncertainty_pct in "
        "[reference_level].",
        standard=section.standard,
        period=period,
    )
