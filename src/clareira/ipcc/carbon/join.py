"""Gives each year of land the values that it needs; see `ipcc.columns`."""

from dataclasses import replace
from typing import Any

import numpy as np

from clareira.carbon.plausibility import notify_high_densities
from clareira.carbon.values import Source, Values
from clareira.errors import InputError
from clareira.ipcc import columns
from clareira.ipcc.carbon.calendar import calendar_years
from clareira.ipcc.carbon.class_changes import ClassChanges
from clareira.ipcc.carbon.default_lookup import TIER_1, DefaultLookup, notify_default_roots
from clareira.ipcc.carbon.needs import (
    DEAD_WOOD_STOCK,
    LITTER_STOCK,
    Need,
    needs_of_years,
)
from clareira.ipcc.carbon.own_values import OwnValues
from clareira.ipcc.carbon.past_growth import PastGrowth
from clareira.ipcc.carbon.soil import soil_columns
from clareira.ipcc.carbon.strata import USES
from clareira.ipcc.columns import (
    ADDED_ROOTS,
    EARLIER_DENSITY,
    END_GROWTH,
    MAPPED_BIOMASS,
    OLD_GROWTH,
    YOUNG_FOREST_YR,
)
from clareira.ipcc.memory.own_classes import has_negative_growth
from clareira.ipcc.own_estimates.booking import own_values
from clareira.ipcc.own_estimates.columns import CHANGES, GAIN
from clareira.ipcc.year import YearOfLand
from clareira.messages import Message
from clareira.methods.method import DEAD_MATTER_WITH_ERRORS
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    REGROWTH_RATE,
    SCHEMA,
    Column,
    Role,
    origin_of,
)
from clareira.model.land_uses import NATURAL_FOREST, WOODY, Use
from clareira.model.transitions import Transitions
from clareira.notices import notify, without_notices
from clareira.study import Study

_STOCKS = (DENSITY, END_DENSITY, EARLIER_DENSITY)
_RATES = (REGROWTH_RATE, END_GROWTH, OLD_GROWTH)
_LOOKED_UP_TOGETHER = (
    (columns.SOIL_FROM.name, columns.SOIL_TO.name),
    (DENSITY.name, columns.UNRECOVERED_IN_DENSITY.name),
)
# Stocks that are typed in whole tonnes may miss the share that degradation takes by this much.
_ROUNDING_PCT = 1


def join_values_of_uses(transitions: Transitions, study: Study) -> Transitions:
    """The rows with their values, in tC/ha and tC/ha/yr: the user's, and else the defaults.

    A row has only the values that it needs. Dead wood, litter and soil stay NaN where the IPCC
    has no figure for them, and the method counts that as not estimated.

    Raises
    ------
    InputError
        If land needs a biomass, a growth or a reference stock of soil that has no default, or a
        choice that neither `[ipcc]` nor a layer gives.
    """
    if _is_of_a_run(transitions):
        transitions = _without_unchanged_values(transitions, study)
    return _Join(transitions, study).joined()


def _is_of_a_run(transitions: Transitions) -> bool:
    """Whether the rows have the values that an earlier run gave them."""
    return END_DENSITY.name in transitions


def _without_unchanged_values(transitions: Transitions, study: Study) -> Transitions:
    """The rows less those of their values that would be looked up again as they are.

    A run's table has lost the sources of its values, most of their errors, and which of them
    share one. Looking them up again brings those back.
    """
    bare = transitions.without(Role.CARBON, Role.CARBON_ERROR, Role.ESTIMATE_ID)
    try:
        with without_notices():
            joined = _Join(bare, study).joined()
    except InputError:
        return transitions

    def is_unchanged(*names: str | None) -> np.ndarray:
        same = np.ones(len(transitions), bool)
        for name in filter(None, names):
            given = transitions.numbers(name)
            same &= np.isnan(given) | np.isclose(given, joined.numbers(name), rtol=1e-9)
        return same

    kept = {}
    for name in transitions.columns(Role.CARBON):
        column = SCHEMA[name]
        together = next((names for names in _LOOKED_UP_TOGETHER if name in names), (name,))
        is_dropped = is_unchanged(*together, *(SCHEMA[other].error for other in together))
        for part in (name, column.error, column.estimate_id):
            if part and part in transitions:
                kept[part] = transitions[part].mask(is_dropped)
    return transitions.with_columns(**kept)


class _Join:
    def __init__(self, transitions: Transitions, study: Study) -> None:
        self._study = study
        self._own = OwnValues(transitions, study)
        if self._own.table and self._own.table.years is not None:
            transitions = transitions.with_columns(
                **{columns.YEAR_OF_VALUES: self._own.table.years}
            )
        self._transitions = transitions
        self._defaults = DefaultLookup(transitions, study)
        self._year = YearOfLand(transitions, study.settings.ipcc_or_defaults)
        self._needs = needs_of_years(transitions, self._year, self._defaults.strata)
        self._columns: dict[str, Any] = {}
        if study.settings.ipcc_or_defaults.own_estimates is not None:
            self._columns = own_values(transitions, study, calendar_years(transitions, study))
        self._changes = ClassChanges(transitions, self._year, self._needs, self._own, study)
        for column in (columns.SOIL_FROM, columns.SOIL_TO):
            need = self._needs[column]
            self._needs[column] = replace(need, rows=need.rows & ~self._is_typed_in("soil"))

    def _is_typed_in(self, part: str) -> np.ndarray:
        """The rows on which an own estimate replaces a pool, so that it is no gap."""
        return ~np.isnan(self._columns.get(CHANGES[part], np.full(len(self._transitions), np.nan)))

    def joined(self) -> Transitions:
        section = self._study.settings.carbon
        self._own.notify_unmatched_names(self._needs[DENSITY])
        if not _is_of_a_run(self._transitions):
            self._changes.refuse_without_stock()
        found = {column: self._biomass(self._needs[column]) for column in _STOCKS}
        found |= self._rates(found)
        for column in (DEAD_WOOD_STOCK, LITTER_STOCK):
            need = self._needs[column]
            found[column] = values = self._own.of(need)
            is_typed_in = self._is_typed_in(column.name.removesuffix("_tc_ha"))
            # Fire and footprints take the stock even so.
            self._defaults.fill(values, replace(need, rows=need.rows & is_typed_in))
            need = replace(need, rows=need.rows & ~is_typed_in)
            self._defaults.notify_not_estimated(self._defaults.fill(values, need), need)
        self._follow_past_years(found)
        error_pct = dict.fromkeys(_STOCKS, section.density_se_pct) | dict.fromkeys(
            _RATES, section.regrowth_se_pct
        )
        for column, values in found.items():
            if column is not EARLIER_DENSITY or self._year.has_earlier.any():
                self._keep(column, values, error_pct.get(column))
        self._mark_degraded_densities()
        self._columns |= soil_columns(self._needs, self._own, self._defaults)
        is_managed_forest = self._defaults.strata.is_managed_forest
        self._columns[columns.IS_MANAGED_FOREST.name] = is_managed_forest.astype(float)

        self._defaults.notify_choices()
        self._notify_standing_forest()
        self._notify_forest_to_water()
        self._notify_overgrown_forest()
        self._notify_perennials()
        self._notify_plants_uncounted()
        self._changes.notify_uncounted()
        self._changes.notify_other_rules()
        self._changes.notify_unfinished_gains(found)
        replaced = (Role.MAPPED_CARBON, Role.CARBON, Role.CARBON_ERROR, Role.ESTIMATE_ID)
        joined = self._transitions.without(*replaced).with_columns(**self._columns)
        is_own = self._needs[DENSITY].rows & (joined.numbers(origin_of(DENSITY)) != TIER_1)
        notify_high_densities(joined, is_own)
        return joined

    def _keep(self, column: Column, values: Values, error_pct: float | None) -> None:
        values.assume_error(error_pct)
        self._columns |= values.as_columns(DEAD_MATTER_WITH_ERRORS.get(column, column))

    def _biomass(self, need: Need) -> Values:
        """All living biomass. The user's roots are added, in place of a default root ratio."""
        settings = self._study.settings
        values = self._own.of(need)
        is_own = values.is_known
        is_of_year = need is self._needs[DENSITY]
        roots_tc_ha = self._own.roots_of(need)
        has_own_roots = ~np.isnan(roots_tc_ha)
        if _is_of_a_run(self._transitions):
            # Its densities have their roots already.
            has_own_roots &= values.origin != Source.OWN_COLUMN
        is_above_ground = (values.origin == Source.MAP) & (settings.carbon.unit == "biomass")
        takes_ratio = is_above_ground & ~has_own_roots
        if takes_ratio.any():
            biomass_t_ha = np.where(takes_ratio, values.value / settings.carbon_fraction, np.nan)
            values.assume_error(settings.carbon.density_se_pct)
            self._defaults.add_roots(values.value, values.se, need, biomass_t_ha)
            if is_of_year:
                self._columns[MAPPED_BIOMASS] = biomass_t_ha
        # The default of grass includes its roots, so the user's are added only to trees and crops.
        has_own_roots &= is_own | ~need.is_of(Use.GRASSLAND)
        lacks = self._defaults.fill(values, replace(need, rows=has_own_roots), has_roots=False)
        lacks += self._defaults.fill(values, replace(need, rows=need.rows & ~has_own_roots))
        self._defaults.refuse(lacks, need)
        values.value[has_own_roots] += roots_tc_ha[has_own_roots]
        if is_of_year:
            if has_own_roots.any():
                self._columns[ADDED_ROOTS] = np.where(has_own_roots, roots_tc_ha, np.nan)
            self._notify_own_densities(need, is_own, takes_ratio, has_own_roots)
        return values

    def _rates(self, stocks: dict[Column, Values]) -> dict[Column, Values]:
        """Land that passes between classes needs a rate only where it has less than its class."""
        year = self._year
        before, after, earlier = (stocks[column].value for column in _STOCKS)
        if not _is_of_a_run(self._transitions):
            # A row of areas that has a density says all that its land loses.
            earlier[stocks[DENSITY].origin == Source.OWN_COLUMN] = np.nan
        regains = year.has_passed & (earlier < before)
        gains = year.follows_difference & (np.fmin(before, earlier) < after)
        rates = {}
        for column, may_gain in zip(_RATES, (regains, gains, False), strict=True):
            need = self._needs[column]
            values = self._own.of(replace(need, rows=need.rows | may_gain))
            by_default = replace(need, rows=need.rows | (may_gain & need.is_of(*WOODY)))
            self._defaults.refuse(self._defaults.fill(values, by_default), by_default)
            rates[column] = values
        self._changes.notify_gains_at_once(year.passes & gains & ~rates[END_GROWTH].is_known)
        return rates

    def _follow_past_years(self, found: dict[Column, Values]) -> None:
        table = self._own.table
        if table is None or (table.years is None and not has_negative_growth(self._study)):
            return
        table.notify_stocks_by_year()
        past = PastGrowth(self._transitions, self._year, table, self._study)
        if table.years is not None:
            past.take_means(found)
        is_managed = self._defaults.strata.is_managed_forest
        past.follow_older_forest(found, self._needs, is_managed, self._own.of, self._own_or_default)

    def _own_or_default(self, need: Need) -> Values:
        if need.column is DENSITY:
            return self._biomass(need)
        values = self._own.of(need)
        self._defaults.refuse(self._defaults.fill(values, need), need)
        return values

    def _mark_degraded_densities(self) -> None:
        """Mark the densities of forest as it is after degradation, which must not lose it again.

        They are that of a class of degraded forest, and that which a row of areas says it loses.
        """
        need = self._needs[DENSITY]
        unrecovered = self._year.unrecovered_before
        if not (unrecovered.any() or self._year.unrecovered_after.any()):
            return
        is_of_row = self._columns[origin_of(DENSITY)] == Source.OWN_COLUMN
        of_class = self._own.density_of_class(need, of_very_use=True)
        is_lowered = need.is_of(Use.DEGRADED_FOREST) & ~np.isnan(of_class) & ~self._year.has_passed
        share = is_lowered.astype(float)
        name = columns.UNRECOVERED_IN_DENSITY.name
        if _is_of_a_run(self._transitions):
            # A table without the column has only densities of intact forest.
            share = np.where(is_of_row, self._transitions.numbers(name, 0), share)
        else:
            share = np.where(is_of_row, unrecovered, share)
        if share.any():
            self._columns[name] = share
        self._notify_other_degradation(self._columns[DENSITY.name])

    def _notify_other_degradation(self, intact_tc_ha: np.ndarray) -> None:
        loss_pct = self._study.settings.ipcc_or_defaults.degradation_loss_pct
        after = self._needs[END_DENSITY]
        degrades = self._year.unrecovered_after > self._year.unrecovered_before
        degraded_tc_ha = self._own.density_of_class(replace(after, rows=degrades), of_very_use=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            implied_pct = 100 * (1 - degraded_tc_ha / intact_tc_ha)
        differs = abs(implied_pct - (loss_pct or 0)) > _ROUNDING_PCT
        if loss_pct is not None and differs.any():
            notify(
                "degradation-unlike-stocks",
                "{area_ha:ha} were degraded and lost degradation_loss_pct = {percent:g}. But the "
                "carbon table gives degraded forest {implied:.1f}% less than intact forest, and "
                "that stock counts when it is cleared. Make the two agree.",
                area_ha=after.area_ha[differs].sum(),
                percent=loss_pct,
                implied=np.average(implied_pct[differs], weights=abs(after.area_ha[differs])),
            )

    def _notify_own_densities(
        self, need: Need, is_own: np.ndarray, takes_ratio: np.ndarray, has_own_roots: np.ndarray
    ) -> None:
        if takes_ratio.any():
            notify_default_roots(need.area_ha[takes_ratio].sum())
        if (is_own & ~takes_ratio).any():
            remark = Message("If they are above ground only, add a column roots_tc_ha.")
            if has_own_roots.any():
                remark = Message("Your roots are added where they are given.")
            notify(
                "density-as-given",
                "On {area_ha:ha} your densities count as all living biomass, with no dead wood "
                "or litter, and get no default roots. {remark}",
                area_ha=need.area_ha[is_own & ~takes_ratio].sum(),
                remark=remark,
            )
        takes_default = need.rows & ~is_own & need.is_of(*NATURAL_FOREST)
        if takes_default.any() and (is_own & need.is_of(*NATURAL_FOREST)).any():
            notify(
                "carbon-default",
                "{area_ha:ha} of natural forest have no density in [carbon], and took the IPCC’s "
                "default.",
                area_ha=need.area_ha[takes_default].sum(),
            )

    def _notify_standing_forest(self) -> None:
        year = self._year
        is_counted = self._defaults.strata.is_managed_forest
        is_counted = is_counted | (year.has_age & (year.age_yr < year.counted_yr))
        uncounted = year.forest_stands & ~is_counted & ~self._is_typed_in(GAIN)
        if uncounted.any():
            notify(
                "forest-growth-not-estimated",
                "The growth of standing forest is not estimated on {area_ha:ha}, summed over the "
                "periods. To count it, set managed_forest = true in [ipcc], or give a zone layer "
                "of that name.",
                area_ha=year.area_ha[uncounted].sum(),
            )

    def _notify_forest_to_water(self) -> None:
        after = self._needs[END_DENSITY]
        may_be_natural = self._year.leaves_forest & after.is_of(Use.WETLANDS, Use.OTHER_LAND)
        if may_be_natural.any():
            notify(
                "natural-change-counted",
                "{area_ha:ha} of forest became wetlands or other land, and emit as managed land. "
                "If rivers or the maps’ noise did that, and not people, list the codes of both "
                "under unmanaged in [categories].",
                area_ha=after.area_ha[may_be_natural].sum(),
            )

    def _notify_overgrown_forest(self) -> None:
        """Equation 2.9 has no ceiling, so a fast rate can take a stand past the mature forest."""
        need = self._needs[END_DENSITY]
        mature_use = np.where(need.is_of(*NATURAL_FOREST), USES.index(Use.FOREST), need.use)
        need = replace(need, rows=self._year.is_replaced & self._year.is_forest, use=mature_use)
        mature = self._own.of(need)
        for case, found in self._defaults.find(replace(need, rows=need.rows & ~mature.is_known)):
            mature.value[case.rows] = getattr(found, "value", np.nan)
        grown_tc_ha = self._columns[columns.END_GROWTH.name] * YOUNG_FOREST_YR
        passes = grown_tc_ha > mature.value
        if passes.any():
            weights = need.area_ha[passes]
            notify(
                "growth-passes-stock",
                "{area_ha:ha} of new forest would hold {grown:,.0f} tC/ha after 20 years of "
                "growth, more than the {mature:,.0f} tC/ha of mature forest. The method sets no "
                "ceiling and sees no harvest, so the removal may be too high. Give your own "
                "regrowth_tc_ha_yr by class.",
                area_ha=weights.sum(),
                grown=np.average(grown_tc_ha[passes], weights=abs(weights)),
                mature=np.average(mature.value[passes], weights=abs(weights)),
            )

    def _notify_plants_uncounted(self) -> None:
        year = self._year
        has_density = np.zeros(len(self._transitions), bool)
        for column, rows in (
            (DENSITY, year.is_cleared & ~year.has_passed),
            (END_DENSITY, year.is_replaced),
        ):
            need = self._needs[column]
            is_bare = need.is_of(Use.WETLANDS, Use.SETTLEMENTS, Use.OTHER_LAND)
            has_density |= self._own.density_of_class(replace(need, rows=rows & is_bare)) > 0
        if has_density.any():
            notify(
                "density-not-counted",
                "{area_ha:ha} become or cease to be wetlands, settlements or other land to which "
                "the carbon table gives a density. The method counts no plants there, so that "
                "stock is neither gained nor lost. To count it, use own_estimates in [ipcc].",
                area_ha=self._needs[END_DENSITY].area_ha[has_density].sum(),
            )

    def _notify_perennials(self) -> None:
        is_unnamed = self._defaults.strata.has("perennial_crop", "none")
        if self._study.settings.ipcc_or_defaults.perennial_crop:
            return
        as_annual = np.zeros(len(is_unnamed), bool)
        for column in (DENSITY, END_DENSITY):
            is_default = self._columns[origin_of(column)] == TIER_1
            as_annual |= is_default & self._needs[column].is_of(Use.PERENNIAL_CROP)
        as_annual &= is_unnamed & self._year.is_replaced
        if as_annual.any():
            notify(
                "perennial-as-annual",
                "{area_ha:ha} of perennial crops that were planted or cleared count as annual "
                "crops. Name their system as perennial_crop in [ipcc].",
                area_ha=self._needs[END_DENSITY].area_ha[as_annual].sum(),
            )
