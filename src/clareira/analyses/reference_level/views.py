"""What the terminal, the workbook and the page say of `[reference_level]`."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from clareira.analyses.reference_level import names
from clareira.analyses.reference_level.early import check_level
from clareira.analyses.reference_level.names import (
    COUNTED_EMISSIONS,
    DEDUCTIONS,
    EMISSION,
    IS_ABOVE,
    NOT_CREDITS,
    REDUCTIONS,
    REFERENCE,
    Line,
)
from clareira.analyses.reference_level.schedule import Schedule
from clareira.analyses.reference_level.tables import declare_reductions, measure_reductions
from clareira.estimates import Stages
from clareira.messages import Message, Term
from clareira.model.columns import GROSS, NET, working
from clareira.model.result_columns import ASSESSED
from clareira.model.states import Named
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.report.analysis import Analysis, Answer, Section
from clareira.report.arithmetic import decimals_of_factors, with_rounding
from clareira.report.columns import heading_of
from clareira.report.headline import note_on_coverage, note_on_trend, notes_on_own_errors
from clareira.report.overview import labels_of_periods, yearly_ticks, years_label
from clareira.report.short_views import MOST_ROWS, masses, short_view
from clareira.report.view import Shown, View
from clareira.report.wording import decimals_in, readable_scale
from clareira.results import Results
from clareira.results.declared import Declared
from clareira.study import Study

_STANDARDS = {"trees": "ART-TREES 2.0", "fcpf": "FCPF Carbon Fund"}
_AMOUNTS = [*names.ESTIMATES, names.REDUCTION_LOW, names.REDUCTION_HIGH, names.UNCERTAINTY]
_STATUS = Shown(working("status"), Message("Status"))


class Standing(Named):
    """The part that a period has in the measurement."""

    REFERENCE = "reference", Term("period", "Reference years")
    BELOW = "below", Term("period", "Below the level")
    ABOVE = "above", Term("period", "Above the level")
    OTHER = "other", Term("period", "Not compared with the level")


class Level(Analysis):
    """The emission of each period against the level, and what a standard takes off."""

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        assert results.settings.reference_level is not None
        self.section = results.settings.reference_level
        self._standings = {standing.value: self.say(standing.label) for standing in Standing}
        self._lines = {line.value: self.say(line.label) for line in Line}
        self._lines[Line.REVERSAL] = self.say("Reversals, which are not taken off here")

    @classmethod
    def check(cls, study: Study, some_land: Transitions | None) -> None:
        check_level(study, some_land)

    def declare(self) -> dict[str, Declared]:
        return declare_reductions(self.results)

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        return measure_reductions(self.results, stages)

    def answer(self) -> Answer:
        """The reduction of all monitored years, and any credits that a standard leaves of it."""
        say = self.say
        whole = self._whole

        def tonnes(column: str) -> str:
            return say.number(whole[column], 0)

        sentences = self._describe_level()
        if whole["reduction_se_tco2"] >= 0:
            low, high = tonnes("reduction_low90_tco2"), f"{tonnes('reduction_high90_tco2')} t"
            assessed_pct = self.results.cumulative.iloc[0].get(ASSESSED)
            sentences = [
                say("90% interval of the reduction: {low} to {high}.", low=low, high=high),
                note_on_coverage(assessed_pct, say),
                *notes_on_own_errors(self.results, say),
                sentences[0],
            ]
        label = say.heading("reduction_tco2")
        if whole[IS_ABOVE]:
            label = say("Reduction (negative: above the level)")
        figures = []
        if self.section.standard:
            credits_tco2 = self._steps().iloc[-1].sum()
            figures = [(say(Line.ESTIMATED_CREDITS.label), say.number(credits_tco2, 0), "t CO₂")]
        subject = f"{label}, {years_label(whole['start'], whole['end'])}"
        unit = say("{unit} in all", unit="t CO₂")
        view = self._arithmetic()
        return Answer(
            subject, tonnes("reduction_tco2"), unit, list(filter(None, sentences)), figures, view
        )

    def short_views(self) -> Iterator[View]:
        """From the level to the credits, and then the reductions of the last periods."""
        view = self._arithmetic()
        yield replace(view, title=view.title.replace("₂", "2"), notes=[NOT_CREDITS])
        rows = self.results.table(REDUCTIONS).tail(MOST_ROWS)
        scale = readable_scale(rows[[REFERENCE, EMISSION]].abs().max())
        figures = [masses(name, heading_of(name), scale) for name in names.ESTIMATES]
        if rows[names.REDUCTION_SE].notna().any():
            label = Message("90% interval")
            figures.append(masses(names.REDUCTION_LOW, label, scale, names.REDUCTION_HIGH))
        title = Message("Emission reductions, {unit} CO2 a year", unit=scale.unit)
        view = short_view(title, Message("Period"), rows.set_axis(labels_of_periods(rows)), figures)
        if rows[IS_ABOVE].any():
            view = view.with_notes(Message("A negative reduction is an emission above the level."))
        yield view

    def views(self) -> Iterator[View]:
        view = self._series().with_notes(*self._describe_level(), NOT_CREDITS)
        yield replace(view, name=Message("Reference level"), leads=True)
        if self.section.standard:
            view = self._deductions(is_printed=False).with_notes(NOT_CREDITS)
            yield replace(view, name=Message("Credits, estimated"), leads=True)

    def sections(self) -> Iterator[Section]:
        series = self._series()
        standings = series.rows["standing"]
        extras = {
            "ticks": yearly_ticks(self.results.total),
            "standing_of_row": standings.tolist(),
            "standings": self._standings,
        }
        measured = replace(
            series,
            title=Message("Emission reductions by period"),
            rows=series.rows[standings.isin([Standing.ABOVE, Standing.BELOW])],
            name=REDUCTIONS,
            file=f"{REDUCTIONS}.csv",
        )
        values = {
            "sentences": self._describe_level(),
            "caution": self.say(NOT_CREDITS),
            "deductions": self._deductions(is_printed=True) if self.section.standard else None,
        }
        yield Section(
            "level",
            Message("Reference level and reductions"),
            [replace(series, name="level", extras=extras), measured, *self._of_zones(series)],
            before=None,
            template="analyses/reference_level/section.html",
            values=values,
            script="analyses/reference_level/chart.js",
        )

    @property
    def _whole(self) -> pd.Series:
        return self.results.table(names.CUMULATIVE_REDUCTIONS).astype(object).iloc[0]

    def _arithmetic(self) -> View:
        """Signed lines in whole tonnes. Each line in bold is the sum that has been reached."""
        say, whole = self.say, self._whole
        level = say.heading("reference_tco2")
        levels = self.results.table(REDUCTIONS)[REFERENCE].unique()
        if len(levels) == 1 and levels[0]:
            years = whole["reference_tco2"] / levels[0]
            of_level, of_years = decimals_of_factors([levels[0]], [years], 0)
            level = say(
                "Reference level: {level} a year × {years}",
                level=say.number(levels[0], of_level),
                years=say.number(years, decimals_in(years, of_years)),
            )
        lines = {
            level: whole["reference_tco2"],
            say("Emission in those years"): -whole["emission_tco2"],
            say(Line.REDUCTION.label): whole["reduction_tco2"],
        }
        rows = with_rounding(pd.DataFrame({"tco2": lines}), ["tco2"], 0, say)
        totals = [len(rows) - 1]
        title = say("From the level to the reduction, in t CO₂")
        notes = []
        if self.section.standard:
            steps = self._steps().sum(axis=1).to_frame("tco2")
            steps.iloc[0] = whole["reduction_tco2"]
            is_shown = steps["tco2"].round().ne(0)
            is_shown.iloc[[0, -1]] = True
            rows = pd.concat([rows, with_rounding(steps[is_shown], ["tco2"], 0, say).iloc[1:]])
            totals.append(len(rows) - 1)
            standard = _STANDARDS[str(self.section.standard)]
            title = say("From the level to credits by {standard}, in t CO₂", standard=standard)
            notes = self._describe_deductions()
        view = short_view(title, Message("Line"), rows, [Shown("tco2", Message("Tonnes"), "", 0)])
        return replace(view, totals=totals, notes=notes, name="reduction", leads=True)

    def _steps(self) -> pd.DataFrame:
        """A row for each line, with its sign, and a column for each span of years."""
        lines = self.results.table(DEDUCTIONS)
        lines["span"] = list(map(years_label, lines["start"], lines["end"]))
        is_earlier_release = "step_tco2" not in lines
        if is_earlier_release:
            adds = lines["line"].isin([Line.REDUCTION, Line.REVERSAL, Line.ESTIMATED_CREDITS])
            lines["step_tco2"] = lines["tco2"].where(adds, -lines["tco2"])
        rows = lines.pivot_table("step_tco2", "line", "span", sort=False)
        if is_earlier_release:
            lacking = 2 * rows.loc[Line.ESTIMATED_CREDITS] - rows.sum()
            if (lacking > 1).any():
                rows.loc[Line.NOT_BELOW_ZERO.value] = lacking.where(lacking > 1)
        return rows.reindex([line.value for line in Line if line in rows.index]).rename(self._lines)

    def _series(self) -> View:
        """Every reported period with its standing, its emission, and any level and reduction."""
        results = self.results
        total = results.total
        with without_notices():
            weights = Schedule(results.periods, self.section).reference_weights
        measured = results.table(REDUCTIONS).drop(columns=["start", "end", EMISSION])
        emission = total[GROSS if self.section.is_gross else NET]
        # The folders of earlier releases lack that table.
        if COUNTED_EMISSIONS in results.table_names():
            emission = results.table(COUNTED_EMISSIONS)[EMISSION]
        rows = total[["period"]].assign(**{EMISSION: emission}).merge(measured, "left", "period")
        is_reference = rows["period"].map(weights) > 0
        rows["standing"] = _standing_of(rows[IS_ABOVE]).mask(is_reference, Standing.REFERENCE.value)
        rows.loc[is_reference, REFERENCE] = measured[REFERENCE].iloc[0]
        return View(
            Message("Yearly emission against the reference level"),
            rows.assign(
                period=labels_of_periods(total),
                **{_STATUS.key: rows["standing"].map(self._standings)},
            ),
            ["period"],
            [_STATUS, *(name for name in _AMOUNTS if rows[name].notna().any())],
            list(filter(None, [note_on_trend(results)])),
            chart=(EMISSION, REFERENCE),
        )

    def _of_zones(self, series: View) -> Iterator[View]:
        """A view with the columns of the series, for each layer in which several zones emit."""
        say = self.say
        amounts = [name for name in series.figures[1:] if name != names.UNCERTAINTY]
        for name, table in self.declare().items():
            if not table.keys or name not in self.results.table_names():
                continue
            layer = table.keys[-1]
            rows = self.results.table(name)
            rows = rows[rows[[REFERENCE, EMISSION]].fillna(0).ne(0).any(axis=1)]
            if rows[layer].nunique() < 2:
                continue
            statuses = _standing_of(rows[IS_ABOVE]).map(self._standings)
            rows = rows.assign(period=labels_of_periods(rows), **{_STATUS.key: statuses})
            yield View(
                say("Emission reductions by {layer}", layer=say.heading(layer).lower()),
                say.zones(rows, table.keys),
                [*table.keys, "period"],
                ["mapped_pct", _STATUS, *amounts],
                [
                    say(
                        "Each zone has its own mean as its level. Zones with no emission are left "
                        "out."
                    )
                ],
                name=name,
                file=f"{name}.csv",
                layer=layer,
                order=names.REDUCTION,
            )

    def _deductions(self, is_printed: bool) -> View:
        """A row for each line, and a column for each span of years. Several have their sum last."""
        say = self.say
        rows = self._steps()
        if len(rows.columns) > 1:
            rows[say("Total")] = rows.sum(axis=1)
        if is_printed:
            rows = with_rounding(rows, list(rows.columns), 0, say)
        standard = _STANDARDS[str(self.section.standard)]
        return View(
            say("Deductions by {standard}, in t CO₂", standard=standard),
            rows.reset_index(names="line"),
            [Shown("line", Message("Line"))],
            [Shown(span, span, decimals=0) for span in rows.columns],
            self._describe_deductions(),
            totals=[0, len(rows) - 1],
            name=DEDUCTIONS,
            file=f"{DEDUCTIONS}.csv",
        )

    def _describe_level(self) -> list[str]:
        """Sentences on what the level is, and on what is measured against it."""
        say, section = self.say, self.section
        sentences = [say("The reference level was given in the inventory.")]
        if section.years:
            sentences = [
                say(
                    "The reference level is the mean yearly emission of {first} to {last}.",
                    first=str(section.years[0]),
                    last=str(section.years[1]),
                )
            ]
        reductions = self.results.table(REDUCTIONS)
        if names.HIGH_FOREST in reductions:
            sentences.append(
                say(
                    "To that, {tonnes} t CO₂ a year are added for high forest and low "
                    "deforestation.",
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
            sentences.append(
                say("In the 90% interval, a density has the same error before and after.")
            )
        return sentences

    def _describe_deductions(self) -> list[str]:
        say, section = self.say, self.section
        lines = self.results.table(DEDUCTIONS).dropna(subset="rate_pct")
        rates = []
        for line, of_line in lines.groupby("line", sort=False):
            ends = dict.fromkeys(
                say.percent(of_line["rate_pct"].agg(end) / 100) for end in ("min", "max")
            )
            rates.append(f"{self._lines[str(line)].lower()} {' – '.join(ends)}")
        sentences = [say("Rates: {rates}.", rates="; ".join(rates))] if rates else []
        if section.uncertainty_pct is not None:
            sentences.append(say("The uncertainty was given in the inventory."))
        if self.results.table(REDUCTIONS)[IS_ABOVE].any():
            of_trees = say(
                "A year above the level is a reversal. It is not taken from other years here."
            )
            of_fcpf = say("A year above the level lowers the reduction of all the monitored years.")
            sentences.append(of_trees if section.standard == "trees" else of_fcpf)
        return sentences


def _standing_of(is_above: pd.Series) -> pd.Series:
    standings = is_above.map({True: Standing.ABOVE.value, False: Standing.BELOW.value})
    return standings.astype("str").fillna(Standing.OTHER.value)
