"""The figures with which the page opens, for every range of periods that the reader can choose."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd

from clareira.model.columns import GROSS, NET, REMOVAL, TONNES_OF_FLUX
from clareira.model.periods import read_moment, year_of
from clareira.model.result_columns import ASSESSED
from clareira.report.headline import (
    breakdown_view,
    gross_and_removal,
    note_on_coverage,
    notes_on_own_errors,
    scale_of_headline,
)
from clareira.report.overview import loss_column, years_label
from clareira.report.view import View
from clareira.report.wording import Scale, Words
from clareira.results import Results


@dataclass(frozen=True)
class Opening:
    """The head of the page.

    Attributes
    ----------
    scale
        The one multiple of the tonne in which all its figures are written.
    ranges
        The texts of each range of two periods or more, by its first and last, such as `3-7`.
    whole
        The texts of the whole span; None for an inventory of one period.
    loss
        The column of the area that leads.
    breakdown
        The arithmetic of the headline, if the results have it.
    own_errors
        Sentences on the errors that the author typed.
    """

    scale: Scale
    ranges: dict[str, dict[str, str]]
    whole: dict[str, str] | None
    loss: str
    breakdown: View | None
    own_errors: str


def span_in_words(start: Any, end: Any, dates_vary: bool, say: Words) -> str | None:
    """Two moments in words; only their years where scenes have dates of their own."""
    if pd.isna(start) or pd.isna(end):
        return None
    if dates_vary:
        return say("images of {span}", span=say.span(year_of(start), year_of(end)))
    return years_label(start, end) if isinstance(read_moment(end), int) else say.span(start, end)


def interval_in_words(low: str, high: str, is_indicative: bool, say: Words) -> str:
    if is_indicative:
        return say("Indicative 95% interval: {low} to {high}.", low=low, high=high)
    return say("95% interval: {low} to {high}.", low=low, high=high)


def describe_opening(
    results: Results, causes: dict[int, list[str]], dates_vary: bool, say: Words
) -> Opening:
    """`causes` has the names of the causes of error that were assessed in each period."""
    total = results.total.set_index("period")
    scale = scale_of_headline(results)
    own_errors = " ".join(notes_on_own_errors(results, say))
    beside = (loss_column(results), breakdown_view(results, say), own_errors)
    if len(total) == 1:
        return Opening(scale, {}, None, *beside)
    whole = results.cumulative.to_dict("records")[0]
    writer = _RangeWriter(results, causes, scale, dates_vary, say)
    ranges = {}
    for sums in results.cumulative_ranges().query("first < last").to_dict("records"):
        ranges[f"{sums['first']}-{sums['last']}"] = writer.texts(sums["first"], sums["last"], sums)
    # A folder of results has the interval of the whole span, and of no other range.
    texts = writer.texts(total.index[0], total.index[-1], whole)
    ranges[f"{total.index[0]}-{total.index[-1]}"] = texts
    return Opening(scale, ranges, texts, *beside)


class _RangeWriter:
    def __init__(
        self,
        results: Results,
        causes: dict[int, list[str]],
        scale: Scale,
        dates_vary: bool,
        say: Words,
    ) -> None:
        total = results.total.set_index("period")
        self._starts = total["start"].to_dict()
        self._ends = total["end"].to_dict()
        self._unobserved = total.index[total[NET].isna()].tolist()
        self._has_errors = "net_low_tco2_yr" in total
        self._indicative = results.indicative
        self._loss = loss_column(results)
        tonnes = results.tonnes_by([]).set_index("period")
        self._moved_tco2 = tonnes[[TONNES_OF_FLUX[GROSS], TONNES_OF_FLUX[REMOVAL]]].sum(axis=1)
        self._assessed_pct = total.get(ASSESSED)
        self._causes = causes
        self._scale = scale
        self._dates_vary = dates_vary
        self._say = say

    def texts(self, first: int, last: int, sums: dict[Any, Any]) -> dict[str, str]:
        """The text of each slot of the template."""
        say = self._say
        label = span_in_words(self._starts[first], self._ends[last], self._dates_vary, say)
        if label is None:
            label = say("periods {first} to {last}", first=first, last=last)
        subject = say("Net emission")
        if sums["net_tco2"] < 0:
            subject = say("Net emission (negative: the land is a sink)")
        gap = ""
        if any(first <= period <= last for period in self._unobserved):
            gap = say("Periods in which nothing was observed add nothing to this sum.")
        gross, removal = gross_and_removal(
            sums["gross_tco2"], sums["removal_tco2"], self._scale, say
        )
        has_interval = pd.notna(sums.get("net_low_tco2"))
        return {
            "label": label,
            "subject": subject,
            "net": say.mass(sums["net_tco2"], self._scale),
            "gross": gross,
            "removal": removal,
            "forest_loss": say.number(sums[self._loss]),
            "interval": self._interval(sums),
            "causes": self._allowed_for(first, last) if has_interval else "",
            "coverage": self._coverage(first, last) if has_interval else "",
            "gap": gap,
        }

    def _allowed_for(self, first: int, last: int) -> str:
        chosen = [names for period, names in self._causes.items() if first <= period <= last]
        names = dict.fromkeys(chain.from_iterable(chosen))
        return self._say("It allows only for {causes}.", causes=self._say.in_sentence(names))

    def _coverage(self, first: int, last: int) -> str:
        moved_tco2 = self._moved_tco2.loc[first:last]
        if self._assessed_pct is None or not moved_tco2.sum():
            return ""
        return note_on_coverage(
            (self._assessed_pct * moved_tco2).sum() / moved_tco2.sum(), self._say
        )

    def _interval(self, sums: dict[Any, Any]) -> str:
        say = self._say
        if not self._has_errors:
            return say(
                "No interval is given, as no cause of error was assessed. The figure is not exact."
            )
        if pd.isna(sums["net_tco2"]):
            return ""
        if pd.isna(sums.get("net_low_tco2")):
            return say(
                "This range has no interval, as the report was made from a folder of results. "
                "Run the inventory again to have it."
            )
        low = say.mass(sums["net_low_tco2"], self._scale, like=sums["net_tco2"])
        high = say.mass(sums["net_high_tco2"], self._scale, like=sums["net_tco2"])
        high = f"{high} {self._scale.unit}"
        return interval_in_words(low, high, self._indicative, say)
