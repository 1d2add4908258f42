"""`IpccMethod`: the fluxes of each row's year, pool by pool."""

from collections.abc import Collection, Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.ipcc import Ipcc
from clareira.ipcc import columns, equations
from clareira.ipcc.harvest.rows import with_harvests
from clareira.ipcc.refusals import REFUSALS
from clareira.ipcc.year import YearOfLand
from clareira.messages import Message
from clareira.methods.ledger import Ledger
from clareira.methods.method import CARBON_TO_CO2, LandGases, Method
from clareira.model import land_uses as uses
from clareira.model.columns import (
    AREA_ID,
    DENSITY,
    END_DENSITY,
    GROSS,
    POOL_STOCKS,
    REGROWTH_RATE,
    REMOVAL,
    Column,
)
from clareira.model.land_uses import FORESTS, YOUNG_FOREST_YR, Category
from clareira.model.states import Pool
from clareira.model.transitions import Transitions
from clareira.model.units import CO2_PER_CARBON
from clareira.notices import notify
from clareira.study import Study

_DEAD_MATTER = {columns.DEAD_WOOD: Pool.DEAD_WOOD, columns.LITTER: Pool.LITTER}


class IpccMethod(Method):
    """The gain-loss method of the IPCC's Guidelines, with land remaining and land converted.

    A row is one year of some land; see `model.land_uses`. Each pool's loss is a gross emission, and
    each pool's gain is a removal. Unmanaged land has neither.
    """

    name = "ipcc"
    follows_land_use = True
    regrowth_rules = ()
    can_spread_regrowth = False
    unused_carbon_keys = ("regrowth_stock_tc_ha", "cleared_tc_ha", "new_regrowth", "soil_loss_pct")
    uncertain_values: ClassVar = {
        **Method.uncertain_values,
        "regrowth_rates": (REGROWTH_RATE, columns.END_GROWTH, columns.OLD_GROWTH),
        "soil": (columns.SOIL_FROM, columns.SOIL_TO, columns.SOIL_SCALE, columns.ORGANIC_LOSS),
    }
    further_sums: ClassVar = {uses.LAND_CATEGORY: uses.CATEGORIES}
    refusals = REFUSALS

    @property
    def parameters(self) -> Ipcc:
        return self.settings.ipcc_or_defaults

    def with_further_rows(self, transitions: Transitions, study: Study) -> Transitions:
        return with_harvests(transitions, study)

    def is_further_row(self, transitions: Transitions) -> np.ndarray:
        return transitions.numbers(uses.HARVEST, 0) != 0

    def kinds_for_rates(self, kinds: pd.DataFrame) -> pd.DataFrame:
        return kinds.assign(**{uses.YEAR_OF_PERIOD: 1})

    def implied_areas(self, names: Collection[str]) -> list[str]:
        return [name for name in (uses.FOLLOWED_HA, uses.SOIL_HA) if name in names]

    def cover_ha(self, rows: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
        """A land category also has the converted land that a table of areas does not list."""
        if uses.FOLLOWED_HA in rows and set(keys) & set(uses.CATEGORIES):
            return rows[uses.FOLLOWED_HA].fillna(rows["area_ha"])
        return rows["area_ha"]

    def with_erring_areas(self, transitions: Transitions) -> Transitions:
        implied = self.implied_areas(transitions.rows.columns)
        if not implied:
            return transitions
        area_ha = transitions.rows[implied].sum(axis=1)
        area_id = transitions.numbers(uses.AREA_ROW)
        return transitions.with_columns(area_ha=area_ha, **{AREA_ID: area_id})

    def has_changed(self, transitions: Transitions) -> np.ndarray:
        has_changed = super().has_changed(transitions)
        if uses.LAND_CATEGORY not in transitions:
            return has_changed
        is_converted = transitions[uses.LAND_CATEGORY] != transitions[uses.FORMER_CATEGORY]
        return has_changed | is_converted.to_numpy(bool)

    def converted_ha(self, transitions: Transitions) -> np.ndarray:
        """Of the rows of a period's years, only that of the change has both uses."""
        changes_use = (transitions[uses.FROM_USE] != transitions[uses.TO_USE]).to_numpy(bool)
        return transitions.area_ha * transitions.numbers(uses.YEARS_IN_PERIOD, 1) * changes_use

    def conversion_tco2_yr(self, booked: Transitions) -> np.ndarray:
        """The gross emission less that of the soil, which is spread over later years."""
        of_organic_soil = np.maximum(booked.numbers(columns.ORGANIC_SOIL, 0), 0)
        return booked.numbers(GROSS, 0) - (booked.numbers(columns.SOIL_LOSS, 0) + of_organic_soil)

    def notify_footprint(self) -> None:
        notify(
            "footprint-without-soil",
            "discounted_tco2 holds the biomass, dead wood and litter of the cleared land. It "
            "leaves out the soil, which the ipcc method books over later years.",
        )

    def gases(self, study: Study) -> LandGases:
        from clareira.ipcc.gases.soil import SoilGases

        return SoilGases(study)

    def moves_carbon(self, transitions: Transitions) -> np.ndarray:
        """All managed land, since even land that stays as it is may grow or be drained."""
        if uses.YEAR_OF_PERIOD not in transitions:
            return transitions.is_seen & (transitions.area_ha != 0)
        year = YearOfLand(transitions, self.parameters)
        return year.is_managed | year.changes_soil | (year.harvest_tc != 0)

    def fluxes(self, ledger: Ledger) -> pd.DataFrame:
        transitions = ledger.transitions
        year = YearOfLand(transitions, self.parameters)
        is_organic = transitions.numbers(columns.IS_ORGANIC.name, 0) != 0
        gained, lost, cleared, growth_is_unknown = self._biomass(ledger, year)
        # Each is a gain in tonnes of carbon, and NaN where it is not estimated.
        changes = {
            **self._dead_matter(transitions, year),
            columns.SOIL: self._mineral_soil(transitions, year, is_organic),
        }
        drained = np.where(year.is_managed, transitions.numbers(columns.ORGANIC_LOSS.name), np.nan)

        # Each row has one year's changes. Those of all years are spread over the true interval.
        years = transitions.numbers(uses.YEARS_IN_PERIOD, 0)
        to_tco2_yr = np.divide(
            CO2_PER_CARBON * years, ledger.interval_yr, out=np.zeros(len(years)), where=ledger.moves
        )
        biomass_gain = gained * year.area_ha * to_tco2_yr
        biomass_loss = (lost * year.area_ha + year.harvest_tc) * to_tco2_yr
        others = {pool: 0 - np.nan_to_num(change) * to_tco2_yr for pool, change in changes.items()}
        others[columns.ORGANIC_SOIL] = np.nan_to_num(drained) * year.area_ha * to_tco2_yr
        amounts = {
            GROSS: biomass_loss + sum(np.maximum(flux, 0) for flux in others.values()),
            REMOVAL: biomass_gain + sum(np.maximum(-flux, 0) for flux in others.values()),
            columns.BIOMASS: biomass_loss - biomass_gain,
            **others,
            columns.BIOMASS_GAIN: biomass_gain,
            columns.FOREST_BIOMASS_CLEARED: cleared * year.was_forest * year.area_ha * to_tco2_yr,
            columns.SOIL_LOSS: np.maximum(others[columns.SOIL], 0),
            columns.LAND_HA: year.area_ha,
            columns.ORGANIC_HA: year.area_ha * is_organic,
            columns.DRAINED_HA: year.area_ha * ~np.isnan(drained),
            columns.NOT_ESTIMATED_HA[columns.BIOMASS]: year.area_ha * growth_is_unknown,
        }
        for pool, change in changes.items():
            area_ha = year.soil_ha if pool == columns.SOIL else year.area_ha
            amounts[columns.NOT_ESTIMATED_HA[pool]] = area_ha * np.isnan(change)
        return pd.concat([transitions.rows, pd.DataFrame(amounts, transitions.rows.index)], axis=1)

    def gross_less_replacement(self, booked: Transitions) -> np.ndarray:
        """The plants that follow a clearing are taken off its biomass, unless they are forest."""
        year = YearOfLand(booked, self.parameters)
        gain = booked.numbers(columns.BIOMASS_GAIN) * (year.is_replaced & ~year.is_forest)
        loss = booked.numbers(columns.BIOMASS) + booked.numbers(columns.BIOMASS_GAIN)
        return booked.numbers(GROSS) - np.minimum(gain, loss)

    def is_or_was_forest(self, transitions: Transitions) -> np.ndarray:
        """Cleared land counts for as long as it is converted forest land."""
        was_forest = transitions.holds(uses.FORMER_CATEGORY, Category.FOREST_LAND)
        was_forest |= transitions.holds(uses.FROM_USE, *FORESTS)
        return was_forest | transitions.holds(uses.TO_USE, *FORESTS)

    def _biomass(
        self, ledger: Ledger, year: YearOfLand
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Equations 2.7 and 2.15, in tC/ha: the gain, the loss, and the part that is cleared.

        The last array marks the standing forest whose growth is not estimated.
        """
        is_managed_forest = ledger.transitions.numbers(columns.IS_MANAGED_FOREST.name, 0) != 0
        needs = year.needs(is_managed_forest)

        def value(column: Column) -> np.ndarray:
            return np.where(needs[column], ledger.require(column.name, needs[column]), 0)

        mature = value(DENSITY)
        end_mature = value(END_DENSITY)
        young_rate = value(REGROWTH_RATE)
        old_rate = value(columns.OLD_GROWTH)
        end_rate = value(columns.END_GROWTH)
        lost_share = self._share_lost_by_degradation(ledger.transitions, year)
        in_density = ledger.transitions.numbers(columns.UNRECOVERED_IN_DENSITY.name, 0)
        degradable = equations.degradable_stock(mature, lost_share, in_density)

        last_counted_yr = np.where(is_managed_forest, np.inf, year.counted_yr)
        of_forest = equations.grown_stock(year.age_yr, young_rate, old_rate, last_counted_yr)
        of_perennial = equations.perennial_stock(year.age_yr, young_rate, mature)
        stock = np.select(
            [~year.has_age, year.was_perennial],
            [mature - degradable * (year.unrecovered_before - in_density), of_perennial],
            of_forest,
        )
        cleared = np.where(year.is_replaced, stock, 0)
        degraded = degradable * (year.unrecovered_after - year.unrecovered_before)
        degraded *= year.is_degraded_or_recovers

        is_young = year.has_age & (year.age_yr < YOUNG_FOREST_YR)
        is_counted = is_managed_forest | (year.has_age & (year.age_yr < year.counted_yr))
        growth = np.select(
            [
                year.is_replaced & year.is_forest,
                year.is_replaced & year.is_perennial,
                year.is_replaced,
                year.was_perennial & year.has_age,
                year.forest_stands & is_young,
                year.forest_stands & is_counted,
            ],
            [
                end_rate,
                np.minimum(end_rate, end_mature),
                end_mature,
                equations.perennial_stock(year.age_yr + 1, young_rate, mature) - of_perennial,
                young_rate,
                old_rate,
            ],
            0,
        )
        gained = growth + np.maximum(-degraded, 0)
        lost = cleared + np.maximum(degraded, 0)
        return gained, lost, cleared, year.forest_stands & ~is_counted

    def _share_lost_by_degradation(self, transitions: Transitions, year: YearOfLand) -> float:
        section = self.parameters
        is_degraded = (year.unrecovered_before > 0) | (year.unrecovered_after > 0)
        if section.degradation_loss_pct is not None and section.degradation_recovery_yr:
            return section.degradation_loss_pct / 100
        if is_degraded.any():
            raise InputError(
                "missing-degradation",
                "The land has degraded forest, and the IPCC has no default for what that loses. In "
                "[ipcc], give degradation_loss_pct and degradation_recovery_yr.",
            )
        return 0

    def _dead_matter(self, transitions: Transitions, year: YearOfLand) -> dict[str, np.ndarray]:
        transition_yr = self.parameters.transition_yr
        gathered_yr = transitions.numbers(uses.FOREST_AGE, transition_yr)
        is_changing = year.is_converted_to_forest | year.leaves_forest
        changes = {}
        for flux, pool in _DEAD_MATTER.items():
            stock = np.where(is_changing, transitions.numbers(POOL_STOCKS[pool].name), 0)
            changes[flux] = year.area_ha * equations.dead_matter_change(
                stock, year.is_converted_to_forest, year.leaves_forest, gathered_yr, transition_yr
            )
        return changes

    def _mineral_soil(
        self, transitions: Transitions, year: YearOfLand, is_organic: np.ndarray
    ) -> np.ndarray:
        change = equations.mineral_soil_change(
            transitions.numbers(columns.SOIL_FROM.name),
            transitions.numbers(columns.SOIL_TO.name),
            self.parameters.transition_yr,
        )
        change *= transitions.numbers(columns.SOIL_SCALE.name, 1) * year.soil_ha
        return np.where(year.changes_soil & ~is_organic, change, 0)

    def describe(self) -> list[Message]:
        sentences = [
            Message(
                "The method is that of the 2006 IPCC Guidelines and their 2019 Refinement, volume "
                "4. Land counts as converted for {years} years, and then as remaining. A period of "
                "several years spreads its conversions evenly over them. Cleared biomass, dead "
                "wood and litter are emitted in the year of conversion. New forest gains biomass "
                "at its yearly rate, and dead wood and litter over {years} years. Mineral soil "
                "goes to its new stock in a straight line of {years} years. Unmanaged land has no "
                "emission or removal.",
                years=self.parameters.transition_yr,
            )
        ]
        section = self.parameters
        if section.degradation_loss_pct is not None and section.degradation_recovery_yr:
            sentences.append(
                Message(
                    "Degradation takes {percent:g}% of a forest’s biomass, which comes back over "
                    "{years} years.",
                    percent=section.degradation_loss_pct,
                    years=section.degradation_recovery_yr,
                )
            )
        if section.harvest is not None:
            sentences.append(
                Message(
                    "Wood, fuelwood and disturbance take biomass from standing forest, by "
                    "equations 2.11 to 2.14."
                )
            )
        if self.settings.transitions:
            sentences.append(
                Message(
                    "A table of areas does not say which land changed, so its soil follows the "
                    "totals of each use (Approach 1), unless a run from maps wrote that table."
                )
            )
        return [*sentences, CARBON_TO_CO2]
