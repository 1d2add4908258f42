"""What the IPCC's method adds to the results and to every output."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from clareira.estimates import Stages
from clareira.ipcc.accounts.names import KEYS_OF_ROWS, LAND_ACCOUNTS
from clareira.ipcc.accounts.table import COLUMNS, land_accounts, means_of_periods
from clareira.ipcc.columns import FORMER_CATEGORY, LAND_CATEGORY
from clareira.ipcc.own_estimates.columns import OWN_FLUX
from clareira.ipcc.report.categories import (
    GAPS,
    PARTLY_ESTIMATED,
    POOL_LABELS,
    WOOD_PRODUCTS_LABEL,
    fluxes_by_category,
    label_of_land,
    notes_on_own_fluxes,
)
from clareira.ipcc.report.defaults import Defaults
from clareira.ipcc.report.page import section_of_categories
from clareira.messages import Message, Term
from clareira.model.columns import NET, NET_HIGH, NET_LOW, NO_ZONE, REMOVAL
from clareira.model.land_uses import IS_MANAGED, Category
from clareira.model.result_columns import ASSESSED
from clareira.report.analysis import Answer, Section, Topic
from clareira.report.arithmetic import with_rounding
from clareira.report.columns import CATEGORY_LABELS, heading_of
from clareira.report.headline import note_on_coverage, notes_on_own_errors
from clareira.report.overview import CAUSE_LABELS, labels_of_periods, loss_column
from clareira.report.page.opening import interval_in_words
from clareira.report.short_views import masses, short_view
from clareira.report.view import Shown, View, cells_as_text
from clareira.report.wording import MISSING, Scale, readable_scale
from clareira.results.declared import Declared

# The categories of the source `soil` in sources.csv, in words.
_SOIL_CATEGORIES = {
    "mineralisation_direct": Message("Mineralisation, direct"),
    "mineralisation_indirect": Message("Mineralisation, indirect"),
    "drained_soil": Message("Drained organic soil"),
}
_SOIL_CATEGORIES |= {
    f"agriculture_{name}": Message("{name} (agriculture, 3.D)", name=label)
    for name, label in _SOIL_CATEGORIES.items()
}
CATEGORY_LABELS |= _SOIL_CATEGORIES

_HISTORY_OF_LAND = Message(
    "Each map code has a land category, and each parcel is followed year by year. Land that has "
    "been managed stays managed."
)
_LAND_AS_SOURCE = Message(
    "Land use enters with each year’s own net CO₂. Mineral soil that loses carbon gives direct and "
    "indirect N₂O (equations 11.8, 11.1 and 11.10), and drained organic soil gives CH₄ and N₂O. "
    "Their intervals allow only for the errors of their factors. What the reporting rules put "
    "under agriculture is marked so."
)
_WETLANDS_SUPPLEMENT = Message(
    "IPCC (2014). 2013 Supplement to the 2006 IPCC Guidelines: Wetlands."
)


class LandCategories(Defaults):
    """land_accounts.csv, and all that is drawn from it."""

    def declare(self) -> dict[str, Declared]:
        return {LAND_ACCOUNTS: Declared([], COLUMNS)}

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        results = self.results
        rows = results.rows_by(KEYS_OF_ROWS)
        return {LAND_ACCOUNTS: land_accounts(rows, results.source_results, results.settings)}

    def answer(self) -> Answer | None:
        """The last period's net emission, from its categories."""
        say, total = self.say, self.results.total
        last = total.to_dict("records")[-1]
        if pd.isna(last[NET]):
            return None
        view, scale = self._by_category(minus="−")

        def mass(column: str) -> str:
            return say.number(last[column] / scale.tonnes, scale.decimals)

        sentences = [
            say("No interval is given, as no cause of error was assessed. The figure is not exact.")
        ]
        if pd.notna(last.get(NET_LOW)):
            high = f"{mass(NET_HIGH)} {scale.unit}"
            assert self.results.uncertainty is not None
            causes = self.results.uncertainty.query(f"assessed and period == {last['period']}")
            names = [CAUSE_LABELS.get(cause, cause) for cause in causes["cause"]]
            sentences = [
                interval_in_words(mass(NET_LOW), high, self.results.indicative, say),
                say("It allows only for {causes}.", causes=say.in_sentence(names)),
                note_on_coverage(last.get(ASSESSED), say),
                *notes_on_own_errors(self.results, say),
            ]
            if PARTLY_ESTIMATED in view.notes:
                sentences.append(say("What is not estimated is not in the interval."))
        label = labels_of_periods(total)[-1]
        loss = loss_column(self.results)
        figures = [(f"{say.heading(loss)}, {label}", say.number(last[loss]), "ha")]
        if OWN_FLUX in last:
            figures.append(
                (
                    say("From the author’s own estimates"),
                    mass(OWN_FLUX),
                    say("{tonnes} CO₂/yr", tonnes=scale.unit),
                )
            )
        unit = f"{scale.unit} {say('CO₂ a year')}"
        subject = say("Net emission of land use, {period}", period=label)
        view = replace(view, title=say.text(view.title).replace("CO2", "CO₂"))
        return Answer(subject, mass(NET), unit, list(filter(None, sentences)), figures, view)

    def short_views(self) -> Iterator[View]:
        yield self._by_category(minus="-")[0]

    def _by_category(self, minus: str) -> tuple[View, Scale]:
        """The last period's net flux by land category and pool. A pool without any is left out."""
        say = self.say
        rows = self._last_period()
        scale = readable_scale(rows[list(GAPS)].abs().max())
        rows = with_rounding(rows, list(GAPS), scale.decimals, say, scale.tonnes)
        figures = []
        for flux, label in (*POOL_LABELS.items(), (NET, Message("Net"))):
            has_gap = rows[GAPS[flux]] > 0
            if flux == NET or rows[flux].any() or has_gap.any():
                texts = cells_as_text(rows, masses(flux, label, scale), say, minus)
                cells = pd.Series(texts, rows.index)
                cells = cells.mask(has_gap, "†" + cells)
                rows[flux] = cells.mask(rows[flux] == 0, has_gap.map({True: "NE", False: MISSING}))
                figures.append(Shown(flux, label, ""))
        title = Message("Land categories and pools, {unit} CO2 a year", unit=scale.unit)
        view = short_view(title, Message("Category"), rows, figures, ends_in_total=True)
        total = self.results.total
        if pd.notna(total["end"].iloc[-1]):
            title = Message("{title}, {period}", title=title, period=labels_of_periods(total)[-1])
        notes = [PARTLY_ESTIMATED] if rows[GAPS[NET]].any() else []
        notes += notes_on_own_fluxes(total.columns)
        return replace(view, title=title, notes=notes, name="last-period", leads=True), scale

    def sections(self) -> Iterator[Section]:
        yield section_of_categories(self.results, self.say)

    def save_workbooks(self, folder: Path) -> None:
        from clareira.ipcc.report.reporting_tables import save_reporting_tables

        save_reporting_tables(self.results, folder / "reporting_tables.xlsx")

    def sentences(self, topic: Topic, usual: list[Message]) -> list[Message]:
        if topic is Topic.REFERENCES:
            return [*super().sentences(topic, usual), _WETLANDS_SUPPLEMENT]
        if topic is Topic.SCOPE:
            return list(self._scope())
        if topic is Topic.CARBON:
            return list(self._carbon())
        own = {Topic.HISTORY_OF_LAND: [_HISTORY_OF_LAND], Topic.LAND_AS_SOURCE: [_LAND_AS_SOURCE]}
        return own.get(topic, usual)

    def terms(self, usual: dict[str, Message]) -> dict[str, Message]:
        return {
            heading_of(REMOVAL): Message(
                "The CO₂ that the land takes from the air as its biomass, dead wood, litter or "
                "soil gain carbon."
            ),
            Term("land", "Converted"): Message(
                "Land that came to its category in the last {years} years. Its cleared vegetation "
                "is all emitted in the first of them, and its soil changes through all of them.",
                years=self.results.settings.ipcc_or_defaults.transition_yr,
            ),
            Term("land", "Remaining"): Message(
                "Land that has been in its category for longer, or since the inputs begin."
            ),
            Message("Unmanaged land"): Message(
                "Land that people do not use. It has an area, and no emission or removal."
            ),
            Message("NE"): Message(
                "Not estimated, for want of a default or a setting. It is not known to be zero, "
                "though it adds nothing to a sum."
            ),
        }

    def _last_period(self) -> pd.DataFrame:
        """The fluxes and gaps of each category's remaining and converted land, and their total."""
        rows = fluxes_by_category(means_of_periods(self.results.table(LAND_ACCOUNTS)))
        rows = rows[rows["period"] == self.results.total["period"].iloc[-1]]
        amounts = [*GAPS, *GAPS.values()]
        sums = {}
        for category in Category:
            own = rows[rows[LAND_CATEGORY] == category]
            for is_remaining in (True, False):
                part = own[(own[FORMER_CATEGORY] == category) == is_remaining]
                if part[amounts].any(axis=None):
                    sums[self.say(label_of_land(category, is_remaining))] = part[amounts].sum()
        products = rows[~rows[LAND_CATEGORY].isin(list(Category))]
        if len(products):
            sums[self.say(WOOD_PRODUCTS_LABEL)] = products[amounts].sum()
        sums[self.say(Message("Total"))] = rows[amounts].sum()
        return pd.DataFrame(sums).T

    def _scope(self) -> Iterator[Message]:
        yield Message(
            "It counts the CO₂ of managed land, both converted and remaining; other gases have a "
            "section of their own."
        )
        yield Message(
            "The pools are living biomass with its roots, dead wood, litter, mineral soil and "
            "drained organic soil."
        )
        accounts = self.results.table(LAND_ACCOUNTS)
        if (~accounts[IS_MANAGED] & (accounts[LAND_CATEGORY] != NO_ZONE)).any():
            yield Message("Unmanaged land has an area and no flux.")
        fluxes = fluxes_by_category(means_of_periods(accounts))
        lacking = [label for pool, label in POOL_LABELS.items() if fluxes[GAPS[pool]].any()]
        if lacking:
            yield Message(
                "On part of the land, the change in {pools} is not estimated; the section on land "
                "categories shows where.",
                pools=self.say.in_sentence(lacking),
            )

    def _carbon(self) -> Iterator[Message]:
        yield Message(
            "Every stock and rate that the inventory does not give is the IPCC’s Tier 1 default. "
            "Dead wood, litter and soil that have no default are not estimated."
        )
        yield from self._choices()
        if self.results.settings.ipcc_or_defaults.managed_forest:
            yield Message("The growth of all standing forest on managed land is counted.")
        else:
            yield Message(
                "The growth of old forest is counted only where a layer managed_forest says so."
            )
