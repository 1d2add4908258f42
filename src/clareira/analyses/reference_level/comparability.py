"""The ways in which the two sides of a reduction can differ by something other than the land.

Each is refused, or told with the tonnes at stake. Those are tonnes of the reduction, over all the
monitored years.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from clareira.accounting.series_limits import ENOUGH_HISTORY_YR, depends_on_history
from clareira.analyses.reference_level.schedule import Schedule
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.columns import DENSITY, GROSS, NET, REMOVAL
from clareira.model.land_uses import FORESTS
from clareira.model.periods import decimal_years, year_of
from clareira.model.rows import ABSENT, positions
from clareira.model.states import (
    FOREST_LOSS,
    LAND_USES,
    LOSS_TO_OTHER,
    REGROWTH_LOSS,
    VEGETATION,
    Basis,
    State,
)
from clareira.model.transitions import Transitions
from clareira.model.units import CO2_PER_CARBON
from clareira.notices import notify
from clareira.results import Results
from clareira.study import Study

# Less than this share of the level is not told.
_NOTABLE_SHARE = 0.001
_CLASSES = ["from_class", "to_class"]
_KIND = ["from", "to", *_CLASSES]


class Sides:
    """The reference periods and the monitored ones, side by side.

    Parameters
    ----------
    results
        Those whose net flux is the emission that the level counts.
    reductions
        The table of reductions of the whole.
    listed
        The user's table of areas; None for maps.
    """

    def __init__(
        self,
        results: Results,
        study: Study,
        schedule: Schedule,
        reductions: pd.DataFrame,
        listed: pd.DataFrame | None,
    ) -> None:
        self._results = results
        self._study = study
        self._schedule = schedule
        self._listed = listed
        self._monitored = schedule.monitored.index
        self._length_yr = schedule.periods["length_yr"]
        by_period = reductions.set_index("period")
        self._level_tco2 = by_period["reference_tco2_yr"] * self._length_yr[self._monitored]
        self._reduction_tco2 = by_period["reduction_tco2_yr"] * self._length_yr[self._monitored]
        self._land = Transitions(results.rows_by(_CLASSES), ())
        self._least_tco2 = _NOTABLE_SHARE * self._level_tco2.abs().mean()

    def notify_differences(self) -> None:
        self._notify_unseen_land()
        self._notify_empty_periods()
        self._notify_intervals()
        self._notify_estimated_land()
        self._notify_uncounted_loss()
        self._notify_filters()
        self._notify_land_that_is_no_forest()
        if self._schedule.reference.empty:
            return
        self._notify_late_sightings()
        self._notify_short_history()
        self._notify_other_products()
        self._notify_missing_harvests()
        if self._listed is not None:
            self._notify_missing_rows(self._listed)
            self._notify_other_densities(self._listed)

    def _sum(self, amounts: np.ndarray, land: Transitions | None = None) -> pd.Series:
        """By period, an amount of each row."""
        sums = pd.Series(amounts).groupby((land or self._land)["period"].to_numpy()).sum()
        return sums.reindex(self._length_yr.index, fill_value=0.0)

    def _hectares(self, chosen: np.ndarray) -> pd.Series:
        return self._sum(self._land.area_ha * chosen)

    def _tonnes(self, chosen: np.ndarray | bool = True, flux: str = NET) -> pd.Series:
        land = self._land
        return self._sum(land.numbers(flux, 0) * land.numbers("interval_years", 0) * chosen)

    def _due(self, amounts: pd.Series) -> pd.Series:
        """What each monitored period would have of an amount, at the reference years' rate."""
        yearly = (amounts / self._length_yr) @ self._schedule.reference_weights
        return yearly * self._length_yr[self._monitored]

    def _excess(self, amounts: pd.Series) -> pd.Series:
        return amounts[self._monitored] - self._due(amounts)

    @cached_property
    def _forest_tco2_ha(self) -> float:
        """The mean emission of a hectare of lost forest."""
        is_lost = self._land.undergoes(FOREST_LOSS)
        lost_ha = self._hectares(is_lost).sum()
        return self._tonnes(is_lost, GROSS).sum() / lost_ha if lost_ha else 0.0

    def _notable(self, stakes_tco2: pd.Series) -> tuple[str, float] | None:
        """The monitored periods that have notable tonnes at stake, and those tonnes."""
        notable = stakes_tco2[stakes_tco2 > self._least_tco2]
        return (self._schedule.labels(notable.index), notable.sum()) if len(notable) else None

    def _whole_reduction_tco2(self, periods: pd.Index) -> float:
        return self._reduction_tco2[periods].abs().sum()

    def _notify_unseen_land(self) -> None:
        cover = self._results.cover_by([]).set_index("period")
        usual_ha = cover["unobserved_ha"] @ self._schedule.reference_weights
        if self._schedule.reference.empty:
            usual_ha = cover["no_data_ha"].min()
        more_ha = cover["unobserved_ha"][self._monitored] - usual_ha
        land = self._land
        exposed_ha = self._hectares(land.starts_as(*VEGETATION))
        exposed_ha = exposed_ha.where(exposed_ha > 0, cover["area_ha"])[self._monitored]
        stakes_tco2 = self._level_tco2.abs() * (more_ha / exposed_ha).clip(upper=1)
        if found := self._notable(stakes_tco2):
            notify(
                "reduction-from-unseen-land",
                "Up to {area_ha:ha} that count in the reference level were not observed in "
                "{periods}. Their emission is missing, so the reduction is too high: by about "
                "{tco2:,.0f} t CO₂ if they changed as the land did before.",
                area_ha=more_ha.max(),
                periods=found[0],
                tco2=found[1],
            )

    def _notify_late_sightings(self) -> None:
        """A loss under cloud is booked when it is seen, which may be in the reference years."""
        land = Transitions(self._results.rows_with_history([]), ())
        is_hidden = land.starts_as(*VEGETATION) & land.ends_as(State.UNOBSERVED)
        hidden_ha = pd.Series(land.area_ha * is_hidden).groupby(land["period"].to_numpy()).sum()
        first, last = self._schedule.reference[[0, -1]]
        seen_again_ha = hidden_ha.get(first - 1, 0) - hidden_ha[last]
        exposed_ha = self._hectares(self._land.starts_as(*VEGETATION))[first]
        if self._listed is not None or seen_again_ha <= 0:
            return
        share = seen_again_ha / exposed_ha / self._length_yr[self._schedule.reference].sum()
        if found := self._notable(self._level_tco2.abs() * share):
            notify(
                "level-from-earlier-cloud",
                "{area_ha:ha} were not observed just before the reference years. What they lost "
                "then is counted in the reference years, so the reduction is too high by about "
                "{tco2:,.0f} t CO₂.",
                area_ha=seen_again_ha,
                tco2=found[1],
            )

    def _notify_empty_periods(self) -> None:
        land = self._land if self._listed is None else Transitions(self._listed, ())
        changes_class = abs(land.numbers("from_class") - land.numbers("to_class")) > 0
        changes = land.changes_state | changes_class
        if {"from_use", "to_use"} <= set(land.rows):
            changes |= (land["from_use"] != land["to_use"]).to_numpy(bool)
        changed_ha = self._sum(land.area_ha * (changes & land.is_seen), land)[self._monitored]
        if found := self._notable(self._reduction_tco2.where(changed_ha == 0, 0)):
            notify(
                "reduction-without-change",
                "No land changed at all in {periods}, which gives a reduction of {tco2:,.0f} t "
                "CO₂. If that time was not measured, or a map is repeated, leave it out with "
                "monitored_years in [reference_level].",
                periods=found[0],
                tco2=found[1],
            )

    def _notify_intervals(self) -> None:
        """The level shares tonnes among the years between the dates, whatever their interval."""
        by_interval = self._sum(self._land.numbers(NET, 0)) * self._length_yr
        stakes_tco2 = self._excess(by_interval - self._tonnes()).abs()
        # Leap days alone make less than this.
        stakes_tco2 = stakes_tco2.where(stakes_tco2 > 5 * self._least_tco2, 0)
        if found := self._notable(stakes_tco2):
            notify(
                "reduction-of-other-intervals",
                "Some intervals are not the time between their periods’ dates, because of "
                "interval_years or [season]. The reduction compares each period’s tonnes. By "
                "yearly rates, that of {periods} would differ by {tco2:,.0f} t CO₂.",
                periods=found[0],
                tco2=found[1],
            )

    def _notify_estimated_land(self) -> None:
        used = self._schedule.used
        words = {
            Basis.FILLED: Message("filled under cloud"),
            Basis.EXTRAPOLATED: Message("extrapolated from other scenes"),
            Basis.ADJUSTED: Message("corrected for map error"),
        }
        for basis, how in words.items():
            is_estimated = self._land.has_basis(basis)
            has_some = self._hectares(is_estimated)[used] > 0
            is_checked_on_both = basis == Basis.ADJUSTED and len(self._schedule.reference) > 0
            is_checked_on_both &= self._study.reference_sample is not None
            if has_some.all() or not has_some.any() or is_checked_on_both:
                continue
            notify(
                "reduction-estimated-on-one-side",
                "Some land was {how} in {periods}, but not in every period of [reference_level]. "
                "That land changes the reduction by {tco2:,.0f} t CO₂.",
                how=how,
                periods=self._schedule.labels(used[has_some]),
                tco2=abs(self._excess(self._tonnes(is_estimated)).sum()),
            )

    def _notify_uncounted_loss(self) -> None:
        if self._study.method.counts_other_land:
            return
        more_ha = self._excess(self._hectares(self._land.undergoes(LOSS_TO_OTHER)))
        if found := self._notable(more_ha * self._forest_tco2_ha):
            notify(
                "reduction-from-uncounted-loss",
                "In {periods}, more vegetation became `other` (such as water) than the level "
                "allows for. It has no emission here. If it was cleared, the reduction is too high "
                "by about {tco2:,.0f} t CO₂: list its class under cleared in the legend.",
                periods=found[0],
                tco2=found[1],
            )

    def _notify_filters(self) -> None:
        if self._listed is not None:
            return
        overlay = self._study.settings.overlay
        periods = self._length_yr.index
        # A change must last, so it is judged by the maps that follow it.
        unfiltered = self._monitored[self._monitored > periods.max() - overlay.persistence + 1]
        if len(unfiltered):
            notify(
                "reduction-filtered-on-one-side",
                "persistence = {count} cannot filter {periods}, as too few maps follow. Errors of "
                "the maps count there and not in earlier years, so the emission may be too high. "
                "Up to {tco2:,.0f} t CO₂ are at stake. Add later maps, or leave that time out with "
                "monitored_years.",
                count=overlay.persistence,
                periods=self._schedule.labels(unfiltered),
                tco2=self._tonnes(flux=GROSS)[unfiltered].sum(),
            )
        if overlay.persistence > 1 and 1 in self._schedule.reference:
            notify(
                "reduction-filtered-on-one-side",
                "persistence cannot filter the first map. Cleared land that it takes for forest "
                "counts as clearing in {periods}, and raises the level. Up to {tco2:,.0f} t CO₂ "
                "are at stake. Add an earlier map.",
                periods=self._schedule.labels([1]),
                tco2=self._due(self._tonnes(self._land.numbers("period") == 1, GROSS)).sum(),
            )
        if overlay.min_patch_ha:
            notify(
                "reduction-filtered-on-one-side",
                "min_patch_ha holds back small clearings. If clearings became smaller, that passes "
                "for a reduction. Up to {tco2:,.0f} t CO₂ are at stake; a run without min_patch_ha "
                "shows how many.",
                tco2=self._whole_reduction_tco2(self._monitored),
            )

    def _notify_land_that_is_no_forest(self) -> None:
        """Methods that know no land categories take savanna and grassland for forest."""
        section = self._study.settings.reference_level
        land = self._land
        if section is None or section.standard is None:
            return
        if not (land.starts_as(*LAND_USES) & (land.area_ha > 0)).any():
            notify(
                "reduction-of-other-land",
                "A standard counts only land that is or was forest, and no legend says which "
                "classes are. All land is counted, so up to {tco2:,.0f} t CO₂ are at stake. List "
                "the classes in [legend].",
                tco2=self._whole_reduction_tco2(self._monitored),
            )
            return
        codes = [
            code
            for entry in self._study.settings.maps
            if entry.preset
            for code, of_code in entry.preset.classes_in(entry.collection).items()
            if of_code.use is not None and of_code.use not in FORESTS
        ]
        is_open = land.starts_as(State.FOREST) & np.isin(land.numbers("from_class"), codes)
        stakes_tco2 = -self._excess(self._tonnes(is_open))
        if self._schedule.reference.empty:
            stakes_tco2 = -stakes_tco2
        if found := self._notable(stakes_tco2):
            notify(
                "reduction-of-other-land",
                "A standard counts only land that is or was forest. Here, {tco2:,.0f} t CO₂ come "
                "from native vegetation that is no forest, such as grassland. Unless your "
                "definition of forest includes it, list its classes under other in [legend]: "
                "{codes}.",
                tco2=found[1],
                codes=listing(sorted(set(land["from_class"][is_open].astype(int)))),
            )

    def _notify_short_history(self) -> None:
        """Later years know more regrowth, and carry the emissions of more earlier clearing."""
        if not depends_on_history(self._land, self._study):
            return
        start_yr = decimal_years(self._schedule.periods.loc[self._schedule.reference, "start"])
        first_yr = np.nanmin(decimal_years(self._results.rows_with_history([])["start"]))
        history_yr = start_yr.min() - first_yr
        if round(history_yr, 1) >= ENOUGH_HISTORY_YR:
            return
        is_regrowth = self._land.undergoes(REGROWTH_LOSS)
        as_forest_tco2 = self._hectares(is_regrowth) * self._forest_tco2_ha
        known_tco2 = as_forest_tco2 - self._tonnes(is_regrowth, GROSS) + self._tonnes(flux=REMOVAL)
        # What land emits long after its clearing is missing from the level, which it lowers.
        known_tco2 -= self._tonnes(~self._land.changes_state, GROSS)
        if found := self._notable(self._excess(known_tco2).abs()):
            notify(
                "reduction-from-short-history",
                "Only {years:.0f} years are known before the reference years. So the monitored "
                "years know more regrowth and more earlier clearing than the level does. That "
                "alone may change the reduction by {tco2:,.0f} t CO₂. Start {enough} years before "
                "the reference years.",
                years=history_yr,
                tco2=found[1],
                enough=ENOUGH_HISTORY_YR,
            )

    def _notify_other_products(self) -> None:
        periods = self._schedule.periods

        def products(among: pd.Index) -> set[tuple[str, ...]]:
            moments = [*periods["start"][among], *periods["end"][among]]
            years = {year for year in map(year_of, moments) if year is not None}
            return {
                _product(entry, year)
                for entry in self._study.settings.maps
                for year in years.intersection(entry.calendar_years)
            }

        of_level = products(self._schedule.reference)
        differs = [products(pd.Index([period])) != of_level for period in self._monitored]
        if any(differs):
            notify(
                "reduction-of-other-product",
                "The maps of {periods} are not of the same product, collection, method or legend "
                "as those of the reference years. Part of the reduction may come from that. Up to "
                "{tco2:,.0f} t CO₂ are at stake. Use one product for all years.",
                periods=self._schedule.labels(self._monitored[differs]),
                tco2=self._whole_reduction_tco2(self._monitored[differs]),
            )

    def _notify_missing_harvests(self) -> None:
        harvest_tco2 = self._tonnes(self._study.method.is_further_row(self._land))
        if found := self._notable(self._due(harvest_tco2) * (harvest_tco2[self._monitored] == 0)):
            notify(
                "reduction-from-missing-rows",
                "The reference years have harvests, and {periods} has none. That gives a reduction "
                "of {tco2:,.0f} t CO₂. Add its harvests.",
                periods=found[0],
                tco2=found[1],
            )

    def _notify_missing_rows(self, listed: pd.DataFrame) -> None:
        """A zone, or a kind of change, that the level has and a monitored period does not list."""
        file = describe(self._study.settings.transitions.table)  # type: ignore[union-attr]
        for keys in self._keys_of_rows(listed):
            rows = Transitions(self._results.rows_by(keys), ())
            period = rows["period"]
            weight = period.map(self._schedule.reference_weights / self._length_yr).to_numpy()
            level_tco2_yr = rows.numbers(NET, 0) * rows.numbers("interval_years", 0) * weight
            is_lacking = np.zeros(len(rows), bool)
            stakes_tco2 = pd.Series(0.0, self._monitored)
            is_listed = positions(rows.rows, listed[keys].drop_duplicates(), keys) != ABSENT
            for number in self._monitored:
                own = listed.loc[listed["period"] == number, keys].drop_duplicates()
                lacks = (
                    is_listed & (positions(rows.rows, own, keys) == ABSENT) & (level_tco2_yr > 0)
                )
                is_lacking |= lacks
                stakes_tco2[number] = level_tco2_yr[lacks].sum() * self._length_yr[number]
            if stakes_tco2.any():
                notify(
                    "reduction-from-missing-rows",
                    "{file} has rows in the reference years, and none in {periods}, for: {land}. "
                    "The whole counts that as a reduction of {tco2:,.0f} t CO₂, and such a zone’s "
                    "own reduction is empty. Add the rows, with 0 ha if nothing changed.",
                    file=file,
                    periods=self._schedule.labels(stakes_tco2.index[stakes_tco2 > 0]),
                    land=rows.describe(is_lacking, keys),
                    tco2=stakes_tco2.sum(),
                )

    def _keys_of_rows(self, listed: pd.DataFrame) -> Iterator[list[str]]:
        yield from ([layer] for layer in self._results.zones)
        if "vegetation" in listed:
            yield ["vegetation"]
        yield [name for name in _KIND if name in listed]

    def _notify_other_densities(self, listed: pd.DataFrame) -> None:
        """One kind of land may have a lower density in the table after the reference years."""
        if DENSITY.name not in listed:
            return
        keys = [name for keys in self._keys_of_rows(listed) for name in keys]
        rows = listed[Transitions(listed, ()).changes_state].dropna(subset=DENSITY.name)
        rows = rows.assign(carbon_t=rows["area_ha"] * rows[DENSITY.name])
        of_level = rows[rows["period"].isin(self._schedule.reference)]
        sums = of_level.groupby(keys, dropna=False)[["carbon_t", "area_ha"]].sum()
        rows = rows.join((sums["carbon_t"] / sums["area_ha"]).rename("level_tc_ha"), keys)
        lower_t = (rows["level_tc_ha"] * rows["area_ha"] - rows["carbon_t"]).fillna(0)
        stakes_tco2 = self._sum(CO2_PER_CARBON * lower_t.to_numpy(), Transitions(rows, ()))
        if found := self._notable(stakes_tco2[self._monitored]):
            notify(
                "reduction-of-other-densities",
                "In {periods}, the table of areas gives the same kinds of land a lower "
                "density_tc_ha than in the reference years. That alone gives a reduction of "
                "{tco2:,.0f} t CO₂. If the forest is the same, use the same densities.",
                periods=found[0],
                tco2=found[1],
            )


def _product(entry: MapSection, year: int) -> tuple[str, ...]:
    """All that tells how a map of this year was made and is read."""
    new_method_in = entry.preset and entry.preset.new_method_in
    traits = (entry.product, entry.collection, entry.min_cover_pct, entry.residual, entry.legend)
    return tuple(map(str, (*traits, bool(new_method_in and year >= new_method_in))))
