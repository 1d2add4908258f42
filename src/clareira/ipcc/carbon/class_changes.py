"""What a user must be told of land that changes its class within a category."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clareira.carbon.values import Values
from clareira.errors import InputError
from clareira.ipcc.carbon.needs import Need
from clareira.ipcc.carbon.own_values import OwnValues
from clareira.ipcc.carbon.strata import USES
from clareira.ipcc.columns import EARLIER_DENSITY
from clareira.ipcc.year import YearOfLand
from clareira.messages import Message
from clareira.model.columns import DENSITY, END_DENSITY, REGROWTH_RATE, Column
from clareira.model.land_uses import FROM_USE, TO_USE
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study

_ROUNDING_TC_HA = 1e-6


class ClassChanges:
    """The errors and notices of `between_classes`, and of the changes that it would count."""

    def __init__(
        self,
        transitions: Transitions,
        year: YearOfLand,
        needs: dict[Column, Need],
        own: OwnValues,
        study: Study,
    ) -> None:
        self._transitions = transitions
        self._year = year
        self._needs = needs
        self._own = own
        self._study = study
        self._books_differences = study.settings.ipcc_or_defaults.between_classes == "difference"

    def refuse_without_stock(self) -> None:
        """A class may have its stock in some zones only."""
        year = self._year
        if not year.passes.any():
            return
        for column in (DENSITY, END_DENSITY):
            need = replace(self._needs[column], rows=year.passes)
            lacks = year.passes & np.isnan(self._own.density_of_class(need, of_very_use=True))
            if lacks.any() and self._own.table:
                raise InputError(
                    "difference-without-stock",
                    'between_classes = "difference" needs the density_tc_ha of both classes, and '
                    "{file} has one of them only for other land: {land}. Add those rows.",
                    file=self._own.table.file,
                    land=self._in_words(lacks, self._own.table.keys),
                )

    def notify_gains_at_once(self, has_no_rate: np.ndarray) -> None:
        if has_no_rate.any():
            notify(
                "difference-at-once",
                "{area_ha:ha} pass to a class with a higher stock and no regrowth_tc_ha_yr, so "
                "they gain the whole difference in the first year: {land}. Give that class its "
                "rate.",
                area_ha=self._needs[END_DENSITY].area_ha[has_no_rate].sum(),
                land=self._in_words(has_no_rate),
            )

    def notify_unfinished_gains(self, found: dict[Column, Values]) -> None:
        """Only the last class is remembered, so the next gain starts from that class's stock."""
        before, after, earlier = (
            found[column].value for column in (DENSITY, END_DENSITY, EARLIER_DENSITY)
        )
        held = earlier + found[REGROWTH_RATE].value * self._year.in_class_yr
        early_tc_ha = np.minimum(before, after) - held
        is_early = self._year.passes & (early_tc_ha > _ROUNDING_TC_HA)
        if is_early.any():
            area_ha = self._needs[END_DENSITY].area_ha[is_early]
            notify(
                "difference-gained-early",
                "{area_ha:ha} pass to a third class before they have reached the stock of the "
                "second. They gain {carbon_t:,.0f} t C of what was still missing in that year, "
                "which is sooner than their rate allows: {land}.",
                area_ha=area_ha.sum(),
                carbon_t=area_ha @ early_tc_ha[is_early],
                land=self._in_words(is_early),
            )

    def notify_uncounted(self) -> None:
        year = self._year
        before = self._needs[DENSITY]
        after = self._needs[END_DENSITY]
        changes = year.is_managed & ~year.is_replaced & ~year.passes & (before.use == after.use)
        changes &= abs(before.code - after.code) > 0
        densities = [
            self._own.density_of_class(replace(end, rows=changes)) for end in (before, after)
        ]
        differs = changes & ~np.isclose(densities[0], densities[1], equal_nan=True)
        if differs.any():
            remedy = Message('To count it, set between_classes = "difference" in [ipcc].')
            if self._books_differences:
                remedy = Message(
                    "A difference counts only where the table gives both classes a density, and "
                    "not for trees that began within the series."
                )
            notify(
                "changes-of-class",
                "{area_ha:ha} change class within one use, and the carbon table gives the two "
                "classes different densities: {land}. No biomass is lost or gained in such a "
                "change. {remedy}",
                area_ha=after.area_ha[differs].sum(),
                land=self._in_words(differs),
                remedy=remedy,
            )

    def notify_other_rules(self) -> None:
        year = self._year
        before = self._needs[DENSITY]
        after = self._needs[END_DENSITY]
        category = np.array([use.category.value for use in USES])
        changes = (before.use != after.use) & (category[before.use] == category[after.use])
        changes &= year.is_managed & ~year.has_age & ~year.passes & self._books_differences
        if changes.any():
            notify(
                "difference-not-booked",
                "{area_ha:ha} change their use within a category, and follow the rules of that use "
                "in spite of between_classes: {land}. To book the difference, give both classes a "
                "density_tc_ha in the carbon table.",
                area_ha=after.area_ha[changes].sum(),
                land=self._in_words(changes),
            )

    def _in_words(self, rows: np.ndarray, zones: Sequence[str] = ()) -> Message:
        """These rows in words, by their map codes or else by their uses."""
        before = self._needs[DENSITY]
        after = self._needs[END_DENSITY]
        land = self._transitions.with_columns(
            from_class=before.code, to_class=after.code, area_ha=after.area_ha
        )
        keys = ["from_class", "to_class"]
        if np.isnan(before.code + after.code)[rows].any():
            keys = ["from", "to"]
            land = land.with_columns(**{"from": land[FROM_USE], "to": land[TO_USE]})
        return land.describe(rows, [*zones, *keys], class_names=self._study.class_names)
