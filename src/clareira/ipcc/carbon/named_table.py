"""`[carbon] table = "ipcc"`: the Tier 1 defaults as a named table."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from clareira.carbon.factors_used import FactorList
from clareira.carbon.values import Offer, Source, Values
from clareira.errors import InputError
from clareira.inputs.tables.carbon import YEAR_OF_ROW
from clareira.ipcc.carbon.default_lines import FactorsOfChanges, FactorsOfYears
from clareira.ipcc.carbon.default_lookup import DefaultLookup, fill_with, notify_default_roots
from clareira.ipcc.carbon.defaults import Default
from clareira.ipcc.carbon.needs import (
    DEAD_WOOD_STOCK,
    LITTER_STOCK,
    Need,
    needs_of_changes,
    takes_default_roots,
    uses_of_codes,
)
from clareira.ipcc.carbon.strata import Strata
from clareira.ipcc.choices import checks_of_choices
from clareira.ipcc.columns import MAPPED_BIOMASS
from clareira.ipcc.location import checked_strata
from clareira.ipcc.memory.own_classes import has_negative_growth
from clareira.ipcc.section import Ipcc
from clareira.messages import Message, listing
from clareira.methods.method import DEAD_MATTER_WITH_ERRORS
from clareira.model.columns import DENSITY
from clareira.model.land_uses import FORESTS
from clareira.model.states import State
from clareira.model.transitions import Transitions
from clareira.named_tables import NamedTable, Zones, shares_of
from clareira.notices import notify
from clareira.overlay import Land
from clareira.overlay.result import first_period
from clareira.study import Study

_DEAD_MATTER = (DEAD_WOOD_STOCK.name, LITTER_STOCK.name)
_KEYS_OF_PLACE = ("climate", "ecological_zone", "soil", "continent")
_KEYS_OF_THE_METHOD = (
    *("managed_forest", "tillage", "input", "grassland", "drained", "organic_subtype"),
    *("cn_ratio", "transition_yr", "degradation_loss_pct", "degradation_recovery_yr"),
    *("between_classes", "biomass_before_forest"),
)


class Tier1Table(NamedTable):
    """The defaults under a method other than the IPCC's."""

    layers = tuple(Ipcc.model_fields)
    as_defaults = Message("the IPCC’s defaults")

    def read(self) -> None:
        needs_uses = self.method.stocks_by_class and self.settings.maps
        if needs_uses and not (self.settings.carbon.is_mapped or uses_of_codes(self.settings)):
            raise InputError(
                "class-without-category",
                '{method} with table = "ipcc" needs the land category of each map code. List the '
                'codes in [categories], or use method = "gain-loss".',
                method=self.method.name,
            )

    def early_checks(self, study: Study) -> list[Callable[[], object]]:
        return [self._notify_idle_keys, *checks_of_choices(study, has_soil=False)]

    def _notify_idle_keys(self) -> None:
        given = self.settings.ipcc_or_defaults.model_dump(exclude_defaults=True)
        if idle := [key for key in _KEYS_OF_THE_METHOD if key in given]:
            notify(
                "carbon-unused",
                "The method {method} does not use {keys}.",
                method=self.method.name,
                keys=listing(idle),
            )

    def checked_zones(self, zones: Zones, land: shapely.Geometry) -> Zones:
        return checked_strata(zones, land, self.settings)

    def look_up(
        self,
        transitions: Transitions,
        moves: np.ndarray,
        others: Mapping[Source, Offer],
        study: Study,
    ) -> Offer:
        return _look_up_defaults(transitions, moves, others, study)

    def factor_list(self, moving: Transitions, study: Study) -> FactorList:
        return FactorsOfChanges(moving, study)

    def notify_fuel(self) -> None:
        if self.method.takes_pools:
            notify(
                "fire-total-biomass",
                "The IPCC’s default densities include roots, which do not burn. The share that "
                "burns applies to that total, so choose it accordingly.",
            )

    def strata(self, land: Land | None, study: Study) -> dict[str, dict[str | None, float]]:
        if land is None:
            section = study.settings.ipcc_or_defaults
            return {
                key: {choice: 1.0} for key in _KEYS_OF_PLACE if (choice := getattr(section, key))
            }
        rows = land.transitions if land.hectares.is_listed else first_period(land.hectares.cells)
        rows = rows[rows["from"] != State.UNOBSERVED.value]
        strata = Strata(rows, land.zones, study)
        area_ha = pd.Series(np.bincount(strata.of_row, rows["area_ha"]))
        shares = {
            key: shares_of(pd.Series([stratum[key] for stratum in strata.distinct]), area_ha)
            for key in _KEYS_OF_PLACE
        }
        return {key: of_key for key, of_key in shares.items() if any(of_key)}


class DefaultsOfMethod(Tier1Table):
    """The defaults under the IPCC's method, which looks them up itself; see `join`."""

    def early_checks(self, study: Study) -> list[Callable[[], object]]:
        return checks_of_choices(study, has_soil=True)

    def changes_over_time(self, study: Study) -> bool:
        table = study.carbon_table
        if table is not None and YEAR_OF_ROW in table:
            return True
        return (
            has_negative_growth(study) or self.settings.ipcc_or_defaults.own_estimates is not None
        )

    def factor_list(self, moving: Transitions, study: Study) -> FactorList:
        return FactorsOfYears(moving, study)

    def notify_fuel(self) -> None:
        notify(
            "fire-total-biomass",
            "The biomass of the IPCC’s method includes roots, which do not burn. The share that "
            "burns applies to that total, with its dead wood and litter, so choose it accordingly.",
        )


def _look_up_defaults(
    transitions: Transitions, moves: np.ndarray, others: Mapping[Source, Offer], study: Study
) -> Offer:
    """The defaults of the rows that move carbon and have no value from the `others`.

    A mapped biomass among those gains its roots here. Dead wood and litter count as 0 outside
    forest and, with a notice, where they have no default.
    """
    defaults = DefaultLookup(transitions, study)
    has_roots = takes_default_roots(transitions, study)
    offer = Offer(is_by_vegetation=study.method.stocks_by_class, keys=[])
    for need in needs_of_changes(transitions, moves, study):
        column = need.column
        if column is DENSITY and has_roots and study.settings.carbon.unit == "biomass":
            offer.working |= _add_roots(others[Source.MAP], need, defaults, study)
        lacking = need.rows
        for other in others.values():
            lacking = lacking & ~other.has(column.name)
        values = Values.unknown(len(transitions))
        if need.tabled in _DEAD_MATTER:
            _fill_unchanged(values, need, transitions.numbers(column.name), defaults)
            of_forest = replace(need, rows=lacking & need.is_of(*FORESTS))
            defaults.notify_not_estimated(defaults.fill(values, of_forest), of_forest)
            values.value[lacking & ~values.is_known] = 0
        else:
            defaults.refuse(defaults.fill(values, replace(need, rows=lacking), has_roots), need)
        if not values.is_known.any():
            continue
        offer.values[column.name] = Values.of(
            values.value, Source.TABLE, values.se, values.estimate_id
        )
        if erring := DEAD_MATTER_WITH_ERRORS.get(column):
            offer.working[str(erring.error)] = values.se
            offer.working[str(erring.estimate_id)] = values.estimate_id
    defaults.notify_choices()
    return offer


def _fill_unchanged(
    values: Values, need: Need, given_tc_ha: np.ndarray, defaults: DefaultLookup
) -> None:
    """A run's table has dead matter without its errors. Where it is the default, they come back."""
    is_given = need.rows & need.is_of(*FORESTS) & ~np.isnan(given_tc_ha)
    for case, found in defaults.find(replace(need, rows=is_given)):
        if isinstance(found, Default):
            rows = case.rows[np.isclose(given_tc_ha[case.rows], found.value, rtol=1e-9)]
            fill_with(values, rows, found)


def _add_roots(
    mapped: Offer, need: Need, defaults: DefaultLookup, study: Study
) -> dict[str, np.ndarray]:
    if DENSITY.name not in mapped.values:
        return {}
    density = mapped.values[DENSITY.name]
    biomass_t_ha = np.where(need.rows, density.value / study.settings.carbon_fraction, np.nan)
    density.assume_error(study.settings.carbon.density_se_pct)
    defaults.add_roots(density.value, density.se, need, biomass_t_ha)
    if not np.isnan(biomass_t_ha).all():
        notify_default_roots(need.area_ha[~np.isnan(biomass_t_ha)].sum())
    return {MAPPED_BIOMASS: biomass_t_ha}
