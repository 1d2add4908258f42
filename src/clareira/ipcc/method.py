"""`IpccMethod`: the steps of a run that the IPCC's method takes in its own way."""

from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from clareira.inputs.products import expand_maps
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.verify_uses import check_uses
from clareira.inventory.maps import Code
from clareira.ipcc import columns
from clareira.ipcc.areas.reading import read_land_uses
from clareira.ipcc.carbon.join import join_values_of_uses
from clareira.ipcc.carbon.named_table import DefaultsOfMethod
from clareira.ipcc.fluxes import fluxes_of_years
from clareira.ipcc.harvests import with_harvests
from clareira.ipcc.memory.own_classes import OwnClasses
from clareira.ipcc.memory.use_memory import UseMemory
from clareira.ipcc.own_estimates import columns as own_columns
from clareira.ipcc.own_estimates.booking import with_own_fluxes
from clareira.ipcc.own_estimates.rows import with_own_tonnes
from clareira.ipcc.own_estimates.table import read_own_estimates
from clareira.ipcc.refusals import REFUSALS, refuse_idle_sections
from clareira.ipcc.sampled.areas import SampledUses
from clareira.ipcc.section import Ipcc
from clareira.ipcc.year import YearOfLand
from clareira.messages import Message
from clareira.methods.ledger import Ledger
from clareira.methods.method import CARBON_TO_CO2, Item, LandGases, Method, staying
from clareira.model.columns import AREA_ID, GROSS, REGROWTH_RATE, Role
from clareira.model.land_uses import FORESTS, FROM_USE, TO_USE, Category, Use
from clareira.model.states import State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.overlay.series import Series
from clareira.study import Study


class IpccMethod(Method):
    """The gain-loss method of the IPCC's Guidelines, with land remaining and land converted.

    A row is one year of some land; see `ipcc.columns`. Unmanaged land has no flux.
    """

    name = "ipcc"
    counts_other_land = True
    own_roles = (Role.LAND_USE, Role.USE_HISTORY)
    needs_history = True
    regrowth_rules = ()
    can_spread_regrowth = False
    unused_carbon_keys = ("regrowth_stock_tc_ha", "cleared_tc_ha", "new_regrowth", "soil_loss_pct")
    uncertain_values: ClassVar = {
        **Method.uncertain_values,
        "densities": (*Method.uncertain_values["densities"], columns.EARLIER_DENSITY),
        "regrowth_rates": (REGROWTH_RATE, columns.END_GROWTH, columns.OLD_GROWTH),
        "soil": (columns.SOIL_FROM, columns.SOIL_TO, columns.SOIL_SCALE, columns.ORGANIC_LOSS),
        "own_estimates": tuple(own_columns.SCALES.values()),
    }
    further_sums: ClassVar = {columns.LAND_CATEGORY: columns.CATEGORIES}
    further_areas: ClassVar = {columns.DEFORESTATION: columns.DEFORESTED_HA}
    keys_of_items = (FROM_USE, TO_USE, *columns.CATEGORIES, columns.YEARS_IN_PERIOD)
    items_without_area: ClassVar = {
        columns.HARVESTED: Message("Harvest and disturbance"),
        **own_columns.ITEMS,
    }
    refusals = REFUSALS

    @property
    def parameters(self) -> Ipcc:
        return self.settings.ipcc_or_defaults

    @classmethod
    def refuse_settings_under(cls, other: Method) -> None:
        refuse_idle_sections(other)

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
        if section.between_classes == "difference":
            sentences.append(
                Message(
                    "Land that passes between two classes of one category books the difference of "
                    "their stocks: a loss in that year, and a gain at the rate of the new class."
                )
            )
        if section.biomass_before_forest == "kept":
            sentences.append(
                Message(
                    "Land that becomes forest keeps its earlier plants until that forest is "
                    "cleared."
                )
            )
        if section.harvest is not None:
            sentences.append(
                Message(
                    "Wood, fuelwood and disturbance take biomass from standing forest, by "
                    "equations 2.11 to 2.14."
                )
            )
        if self.settings.transitions or self.settings.uncertainty.reference is not None:
            sentences.append(
                Message(
                    "A table of areas does not say which land changed, so its soil follows the "
                    "totals of each use (Approach 1), unless a run from maps wrote that table."
                )
            )
        return [*sentences, CARBON_TO_CO2]

    def maps(self) -> list[PlainMap]:
        return expand_maps(self.settings, needs_uses=True)

    def check_codes(
        self, entries: Sequence[PlainMap], found: Sequence[Mapping[Code, float | None]]
    ) -> None:
        check_uses(entries, found)

    def memory(self, study: Study, series: Series) -> UseMemory:
        return UseMemory(series, OwnClasses(study), self.parameters)

    def read_areas(self, table: pd.DataFrame, file: str) -> pd.DataFrame:
        return read_land_uses(table, self.settings, file)

    def divide_periods(self, transitions: Transitions, study: Study) -> Transitions:
        """The overlay gives yearly rows already, and so does a table that a run wrote."""
        from clareira.ipcc.areas.years_of_land import divide_into_years
        from clareira.ipcc.whole_years import notify_limits_of_years

        if columns.YEAR_OF_PERIOD not in transitions:
            transitions = divide_into_years(transitions, study)
        notify_limits_of_years(transitions, study)
        return transitions

    def with_further_rows(self, transitions: Transitions, study: Study) -> Transitions:
        return with_own_tonnes(with_harvests(transitions, study), study)

    def is_further_row(self, transitions: Transitions) -> np.ndarray:
        is_own = transitions.numbers(own_columns.OWN_ROW, 0) != 0
        return is_own | (transitions.numbers(columns.HARVEST, 0) != 0)

    def notify_unfiltered(self) -> None:
        notify(
            "series-unfiltered",
            "The yearly maps are not filtered, so a pixel that is misclassified for one year is "
            "converted twice. It loses its biomass, and then counts as converted land. That makes "
            "the gross emission, the removal and the converted areas too high. Consider "
            "persistence in [overlay].",
        )

    def default_table(self) -> DefaultsOfMethod:
        return DefaultsOfMethod(self)

    def join_carbon(self, transitions: Transitions, study: Study) -> Transitions:
        return join_values_of_uses(transitions, study)

    def layers_of_rates(self, study: Study) -> list[str]:
        own = read_own_estimates(study)
        return own.layers if own else []

    def moves_carbon(self, transitions: Transitions) -> np.ndarray:
        """All managed land, since even land that stays as it is may grow or be drained."""
        if columns.YEAR_OF_PERIOD not in transitions:
            return transitions.is_seen & (transitions.area_ha != 0)
        year = YearOfLand(transitions, self.parameters)
        return year.is_managed | year.changes_soil | self.is_further_row(transitions)

    def kinds_for_rates(self, kinds: pd.DataFrame) -> pd.DataFrame:
        return kinds.assign(**{columns.YEAR_OF_PERIOD: 1})

    def fluxes(self, ledger: Ledger) -> pd.DataFrame:
        return with_own_fluxes(fluxes_of_years(ledger, self.parameters), ledger)

    def followed_sample(self) -> SampledUses:
        return SampledUses()

    def implied_areas(self, names: Collection[str]) -> list[str]:
        return [name for name in (columns.FOLLOWED_HA, columns.SOIL_HA) if name in names]

    def cover_ha(self, rows: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
        """A land category also has the converted land that a table of areas does not list."""
        if columns.FOLLOWED_HA in rows and set(keys) & set(columns.CATEGORIES):
            return rows[columns.FOLLOWED_HA].fillna(rows["area_ha"])
        return rows["area_ha"]

    def with_erring_areas(self, transitions: Transitions) -> Transitions:
        implied = self.implied_areas(transitions.rows.columns)
        if not implied:
            return transitions
        area_ha = transitions.rows[implied].sum(axis=1)
        area_id = transitions.numbers(columns.AREA_ROW)
        return transitions.with_columns(area_ha=area_ha, **{AREA_ID: area_id})

    def has_changed(self, transitions: Transitions) -> np.ndarray:
        has_changed = super().has_changed(transitions)
        if columns.LAND_CATEGORY not in transitions:
            return has_changed
        is_converted = transitions[columns.LAND_CATEGORY] != transitions[columns.FORMER_CATEGORY]
        return has_changed | is_converted.to_numpy(bool)

    def items(self, land: Transitions, names: Mapping[int | State, str]) -> list[Item]:
        """A conversion is an item in its own year. What its land does later is another."""
        labels = {named.value: named.label for named in (*Use, *Category)}
        unknown = Message("Land of no category")
        items = []
        for row in land.rows[[FROM_USE, TO_USE, *columns.CATEGORIES]].itertuples(index=False):
            before, after, category, former = (labels.get(key, unknown) for key in row)
            if before != after:
                items.append(Item(Message("{before} to {after}", before=before, after=after), True))
            elif category != former:
                name = Message(
                    "{category} that was {former}, after the year of change (mean area)",
                    category=category,
                    former=former,
                )
                items.append(Item(name, False))
            else:
                items.append(Item(staying(category), False))
        return items

    def values_in_step(self, cause: str, booked: Transitions) -> dict[str, np.ndarray]:
        """Mineral soil changes by the difference of two stocks, which its scale multiplies."""
        has_error = super().values_in_step(cause, booked)
        for stock in (columns.SOIL_FROM.name, columns.SOIL_TO.name):
            if stock in has_error:
                scale = columns.SOIL_SCALE.name
                has_error[scale] = has_error.get(scale, False) | has_error.pop(stock)
        return has_error

    def gases(self, study: Study) -> LandGases:
        from clareira.ipcc.gases.soil import SoilGases

        return SoilGases(study)

    def converted_ha(self, transitions: Transitions) -> np.ndarray:
        """Of the rows of a period's years, only that of the change has both uses."""
        changes_use = (transitions[FROM_USE] != transitions[TO_USE]).to_numpy(bool)
        return transitions.area_ha * transitions.numbers(columns.YEARS_IN_PERIOD, 1) * changes_use

    def conversion_tco2_yr(self, booked: Transitions) -> np.ndarray:
        """The gross emission less that of the soil, which is spread over later years."""
        if own_columns.CONVERSION in booked:
            return booked.numbers(own_columns.CONVERSION, 0)
        of_organic_soil = np.maximum(booked.numbers(columns.ORGANIC_SOIL, 0), 0)
        return booked.numbers(GROSS, 0) - (booked.numbers(columns.SOIL_LOSS, 0) + of_organic_soil)

    def notify_footprint(self) -> None:
        notify(
            "footprint-without-soil",
            "discounted_tco2 holds the biomass, dead wood and litter of the cleared land. It "
            "leaves out the soil, which the ipcc method books over later years.",
        )

    def gross_less_replacement(self, booked: Transitions) -> np.ndarray:
        """The plants that follow a clearing are taken off its biomass, unless they are forest."""
        year = YearOfLand(booked, self.parameters)
        gain = booked.numbers(columns.BIOMASS_GAIN) * (year.is_replaced & ~year.is_forest)
        loss = booked.numbers(columns.BIOMASS) + booked.numbers(columns.BIOMASS_GAIN)
        return booked.numbers(GROSS) - np.minimum(gain, loss)

    def is_or_was_forest(self, transitions: Transitions) -> np.ndarray:
        """Cleared land counts for as long as it is converted forest land."""
        was_forest = transitions.holds(columns.FORMER_CATEGORY, Category.FOREST_LAND)
        was_forest |= transitions.holds(FROM_USE, *FORESTS)
        return was_forest | transitions.holds(TO_USE, *FORESTS)
