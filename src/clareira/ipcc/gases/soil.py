"""The N2O of mineral soil that loses carbon, and the CH4 and N2O of drained organic soil."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.sources import Fire
from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.accounts.names import KEYS_OF_ROWS, LAND_KEYS, land_keys
from clareira.ipcc.choices import layers_of_choices
from clareira.ipcc.columns import FORMER_CATEGORY, LAND_CATEGORY
from clareira.ipcc.gases.defaults import gas_factors, list_gas_factors
from clareira.ipcc.gases.fire import fire_by_land
from clareira.ipcc.gases.own import OwnGases
from clareira.ipcc.own_estimates.columns import DEAD_MATTER_CLEARED
from clareira.ipcc.whole_years import years_of_rows
from clareira.messages import Message, listing
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import Category
from clareira.model.transitions import Transitions
from clareira.model.units import CO2_PER_CARBON, N2O_PER_NITROGEN
from clareira.notices import notify
from clareira.sampling.margins import NORMAL_FACTOR
from clareira.sources.land_use import LandUseLayout, LandUseYears, layer_of_regions
from clareira.sources.propagation import KEYS, SIZES
from clareira.sources.results import SourceResults, collect
from clareira.study import Study

SOURCE = "soil"
# Before the category of what the reporting rules put in table 3.D.
AGRICULTURE = "agriculture_"
_KG_PER_T = 1000
# By activity and gas: the columns of land_accounts.csv that an own estimate replaces.
_REPLACED = {
    ("mineralisation", "N2O"): [
        accounts.DIRECT_N2O,
        accounts.INDIRECT_N2O,
        accounts.SOIL_LOSS_WITHOUT_N2O,
    ],
    **{
        ("drainage", gas): [column, accounts.DRAINED_WITHOUT[gas]]
        for gas, column in accounts.DRAINAGE.items()
    },
}


def mineralised_nitrogen_t(soil_loss_tco2: pd.Series, cn_ratio: pd.Series) -> pd.Series:
    """Tonnes of nitrogen, by IPCC 2019, volume 4, equation 11.8.

        N = carbon lost from mineral soil / C:N ratio

    >>> mineralised_nitrogen_t(pd.Series([110.0]), pd.Series([15.0])).round(9).tolist()
    [2.0]
    """
    return soil_loss_tco2 / CO2_PER_CARBON / cn_ratio


def n2o_t(nitrogen_t: pd.Series, factor: pd.Series) -> pd.Series:
    """Tonnes of N2O, by equation 11.1 with EF1, or by 11.10 with the leached nitrogen and EF5.

        N2O = N x factor x 44/28

    >>> n2o_t(pd.Series([2800.0]), pd.Series([0.01])).round(9).tolist()
    [44.0]
    """
    return nitrogen_t * factor * N2O_PER_NITROGEN


@dataclass(frozen=True)
class _Emission:
    """One gas of one process.

    Attributes
    ----------
    category, gas
        Its names in sources.csv.
    tonnes
        For each row, a year's emission; missing where a factor has no default.
    is_agriculture
        The rows that are reported in table 3.D.
    factors
        The factors that it is the product or quotient of.
    """

    category: str
    gas: str
    tonnes: pd.Series
    is_agriculture: pd.Series
    factors: tuple[str, ...]

    @property
    def activity(self) -> str:
        """Its name among the own estimates."""
        return "drainage" if self.category == "drained_soil" else "mineralisation"


@dataclass(frozen=True)
class SoilGases:
    """The `LandGases` of the method."""

    study: Study

    @cached_property
    def _own(self) -> OwnGases:
        return OwnGases(self.study)

    def keys(self, places: pd.DataFrame, layers: list[str]) -> list[str]:
        regions = layer_of_regions(places, layers, self.study.settings)
        needed = filter(None, [regions, *layers_of_choices(self.study.settings, layers).values()])
        return [*dict.fromkeys([*needed, *self._own.layers]), *KEYS_OF_ROWS]

    def years(self, rows: pd.DataFrame, of_periods: LandUseYears) -> LandUseYears:
        if ipcc.SOIL_LOSS not in rows:
            raise InputError(
                "sources-need-run",
                'Under method = "{method}", the transitions do not hold all that the sources need. '
                "Take them from `clareira.run(inventory).sources`.",
                method=self.study.method.name,
            )
        return years_of_rows(rows, of_periods)

    def estimate(self, land: Transitions, layout: LandUseLayout) -> list[SourceResults]:
        return [
            _estimate_soil(land, layout, self.study, self._own),
            *self._own.estimate(land, layout),
        ]

    def fuel(self, rows: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
        """Cleared forest burns, with its dead wood and litter."""
        dead_matter_lost = rows[[ipcc.DEAD_WOOD, ipcc.LITTER]].clip(lower=0).sum(axis=1)
        if DEAD_MATTER_CLEARED in rows:
            dead_matter_lost = rows[DEAD_MATTER_CLEARED]
        carbon_t = (rows[ipcc.FOREST_BIOMASS_CLEARED] + dead_matter_lost) / CO2_PER_CARBON
        return carbon_t, self._own.keys_of(rows)

    def of_fire(
        self, emissions: pd.DataFrame, section: Fire, layout: LandUseLayout
    ) -> SourceResults:
        gwp = self.study.settings.inventory.gwp
        return fire_by_land(emissions, section, self._own, layout.years.shares["year"], gwp)


def _estimate_soil(
    transitions: Transitions, layout: LandUseLayout, study: Study, own: OwnGases
) -> SourceResults:
    """The gases by region and year, with the errors of their factors, and again by land category.

    The transitions may be a sum that keeps the regions, the strata and `KEYS_OF_ROWS` apart. Where
    nothing but land without a default factor emits a gas, its emission is missing.
    """
    rows = _emitting_land(transitions, layout, study, own)
    factors = gas_factors(rows, study)
    by_land = _gases_of_rows(rows, factors)
    _notify_mineralisation_gaps(rows, by_land)
    _notify_drainage_gaps(rows, by_land)
    every_region = transitions.rows[layout.time_keys].assign(
        region=layout.regions(transitions.rows)
    )
    every_year = layout.yearly(every_region.assign(emission_t=0.0))[["region", "year"]]
    every_year = every_year.drop_duplicates()

    land = own.keys_of(rows)
    land = rows[layout.time_keys].assign(**land)
    land_names = [name for name in land if name != "interval_years"]

    def yearly(amounts: pd.DataFrame, by: list[str], emission: _Emission) -> pd.DataFrame:
        spread = layout.yearly(amounts, [*by, *land_names])
        return spread[~own.replaces(spread, emission.gas, emission.activity)]

    emissions = []
    errors = []
    for emission in _emissions(rows, by_land):
        category = emission.is_agriculture.map(
            {True: AGRICULTURE + emission.category, False: emission.category}
        )
        keys = land.assign(region=layout.regions(rows), category=category)
        occurs = emission.tonnes != 0
        tonnes = yearly(keys.assign(emission_t=emission.tonnes)[occurs], ["category"], emission)
        sums = tonnes.groupby(["category", "region", "year"], dropna=False)[["emission_t"]]
        emissions.append(_with_zeros(sums.sum(min_count=1), every_year).assign(gas=emission.gas))
        sizes = pd.concat(_errors_of_factors(emission, factors))
        sizes = pd.concat([keys.loc[sizes.index], sizes], axis=1)
        sizes = yearly(sizes, ["category", "cause"], emission)
        errors.append(sizes.assign(source=SOURCE, gas=emission.gas))

    gases = layout.years.spread(land.join(by_land.fillna(0)), land_names)
    for (activity, gas), replaced in _REPLACED.items():
        gases.loc[own.replaces(gases, gas, activity), replaced] = 0.0
    gwp = study.settings.inventory.gwp
    land_errors = pd.concat(errors, ignore_index=True)
    return SourceResults(
        collect(SOURCE, pd.concat(emissions), gwp).emissions,
        gwp,
        land_errors.groupby([*KEYS, "cause"], dropna=False)[SIZES].sum().reset_index(),
        by_land=gases[["year", "period", *LAND_KEYS, *by_land]],
        land_errors=land_errors[~land_errors["category"].astype("str").str.startswith(AGRICULTURE)],
        factors=list_gas_factors(rows, study),
    )


def _emitting_land(
    transitions: Transitions, layout: LandUseLayout, study: Study, own: OwnGases
) -> pd.DataFrame:
    amounts = [ipcc.SOIL_LOSS, ipcc.DRAINED_HA]
    rows = transitions.rows[transitions.rows[amounts].gt(0).any(axis=1)]
    layers = filter(
        None, [layout.layer, *layers_of_choices(study.settings, transitions.zones).values()]
    )
    keys = list(dict.fromkeys([*layers, *own.layers, *layout.time_keys, *KEYS_OF_ROWS]))
    return rows.groupby(keys, dropna=False, observed=True)[amounts].sum().reset_index()


def _gases_of_rows(rows: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """The columns of land_accounts.csv. A gas is missing where it occurs and has no factor."""
    soil_loss_tco2 = rows[ipcc.SOIL_LOSS]
    drained_ha = rows[ipcc.DRAINED_HA]
    nitrogen_t = mineralised_nitrogen_t(soil_loss_tco2, factors["cn_ratio"])
    leached_t = nitrogen_t * factors["leached_share"]
    gases = pd.DataFrame(
        {
            accounts.MINERALISED_N: nitrogen_t,
            accounts.LEACHED_N: leached_t,
            accounts.DIRECT_N2O: n2o_t(nitrogen_t, factors["ef1"]),
            accounts.INDIRECT_N2O: n2o_t(leached_t, factors["ef5"]),
        }
    )
    gases.loc[soil_loss_tco2 == 0] = 0.0
    gases[accounts.SOIL_LOSS_WITHOUT_N2O] = soil_loss_tco2.where(gases.isna().any(axis=1), 0)
    for gas, column in accounts.DRAINAGE.items():
        emission_t = drained_ha * factors[_drainage_factor(gas)] / _KG_PER_T
        gases[column] = emission_t.where(drained_ha > 0, 0)
        gases[accounts.DRAINED_WITHOUT[gas]] = drained_ha.where(emission_t.isna(), 0)
    # As with the N2O of mineral soil, a gap in a part of the gas marks all of its land.
    gases[accounts.DRAINED_WITHOUT["CH4"]] = drained_ha.where(factors["ditch_share"].isna(), 0)
    return gases


def _drainage_factor(gas: str) -> str:
    return f"{gas.lower()}_kg_ha_yr"


def _emissions(rows: pd.DataFrame, gases: pd.DataFrame) -> list[_Emission]:
    keys = land_keys(rows)
    is_farmland = keys[LAND_CATEGORY].isin(accounts.FARMLAND)
    stays_farmland = is_farmland & (keys[LAND_CATEGORY] == keys[FORMER_CATEGORY])
    direct = gases[accounts.DIRECT_N2O]
    indirect = gases[accounts.INDIRECT_N2O]
    of_leaching = ("cn_ratio", "leached_share", "ef5")
    emissions = [
        _Emission("mineralisation_direct", "N2O", direct, stays_farmland, ("cn_ratio", "ef1")),
        _Emission("mineralisation_indirect", "N2O", indirect, stays_farmland, of_leaching),
    ]
    for gas, column in accounts.DRAINAGE.items():
        is_agriculture = is_farmland & (gas == "N2O")
        factors = (_drainage_factor(gas),)
        emissions.append(_Emission("drained_soil", gas, gases[column], is_agriculture, factors))
    return emissions


def _with_zeros(sums: pd.DataFrame, every_year: pd.DataFrame) -> pd.DataFrame:
    """A category that occurs at all has a row for each region and year, which may be a true 0."""
    sums = sums.reset_index()
    every_case = sums[["category"]].drop_duplicates().merge(every_year, how="cross")
    table = every_case.merge(sums, how="left", on=list(every_case), indicator="found")
    table.loc[table.pop("found") == "left_only", "emission_t"] = 0.0
    return table


def _errors_of_factors(emission: _Emission, factors: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """For each factor, the `land_errors` of the rows where it has a published error.

    Relative errors add in quadrature. Some are near 100%, so the interval is that of a lognormal
    distribution with the same mean and standard error. Rows with equal factors err together.
    """
    relative = pd.DataFrame(
        {name: factors[f"{name}_se"] / factors[name].abs() for name in emission.factors}
    )
    relative = relative[emission.tonnes.abs() > 0]
    whole = np.sqrt(relative.pow(2).sum(axis=1))
    log_variance = np.log1p(whole**2)
    below = 1 - np.exp(-log_variance / 2 - NORMAL_FACTOR * np.sqrt(log_variance))
    above = np.exp(-log_variance / 2 + NORMAL_FACTOR * np.sqrt(log_variance)) - 1
    for name in emission.factors:
        se_t = relative[name] * emission.tonnes[relative.index].abs()
        sizes = pd.DataFrame(
            {"se_t": se_t, "below_t": se_t * below / whole, "above_t": se_t * above / whole}
        )
        sizes["assessed_t"] = se_t * relative[name] / whole**2
        sizes = sizes[se_t > 0]
        values = factors.loc[sizes.index, name]
        yield sizes.assign(cause=[f"{name} {value}" for value in values])


def _changes_of(rows: pd.DataFrame) -> Message:
    labels = {category.value: category.label for category in Category} | {NO_ZONE: NO_ZONE}
    pairs = rows[[FORMER_CATEGORY, LAND_CATEGORY]].drop_duplicates()
    return listing(
        [
            Message("{before} → {after}", before=labels[before], after=labels[after])
            for before, after in pairs.to_numpy()
        ],
        5,
    )


def _share_of(amounts: pd.Series, is_chosen: pd.Series) -> float:
    return amounts[is_chosen].sum() / amounts.sum()


def _notify_mineralisation_gaps(rows: pd.DataFrame, gases: pd.DataFrame) -> None:
    lacks_all = gases[accounts.DIRECT_N2O].isna()
    if lacks_all.any():
        notify(
            "mineralisation-not-estimated",
            "The N2O of {share:.1%} of the carbon that mineral soil loses is not estimated (NE), "
            "because the IPCC has no default factors for these changes: {changes}. Where the "
            "C:N ratio is what they lack, set cn_ratio in [ipcc].",
            share=_share_of(rows[ipcc.SOIL_LOSS], lacks_all),
            changes=_changes_of(rows[lacks_all]),
        )
    lacks_leached = gases[accounts.INDIRECT_N2O].isna() & ~lacks_all
    if lacks_leached.any():
        notify(
            "leaching-not-estimated",
            "For {share:.1%} of the carbon that mineral soil loses, the direct N2O is counted, and "
            "only the N2O of leached nitrogen is not estimated (NE): {changes}. Leaching needs a "
            "climate that is wet, moist or dry, and this land’s is tropical montane or not given.",
            share=_share_of(rows[ipcc.SOIL_LOSS], lacks_leached),
            changes=_changes_of(rows[lacks_leached]),
        )


def _notify_drainage_gaps(rows: pd.DataFrame, gases: pd.DataFrame) -> None:
    for gas, column in accounts.DRAINAGE.items():
        lacks_all = gases[column].isna()
        if lacks_all.any():
            notify(
                "drainage-not-estimated",
                "The {gas} of {share:.1%} of the drained organic soil is not estimated (NE), "
                "because the IPCC has no default factor for this land: {changes}.",
                gas=gas,
                share=_share_of(rows[ipcc.DRAINED_HA], lacks_all),
                changes=_changes_of(rows[lacks_all]),
            )
    is_partial = (gases[accounts.DRAINED_WITHOUT["CH4"]] > 0) & gases[
        accounts.DRAINAGE["CH4"]
    ].notna()
    if is_partial.any():
        notify(
            "ditches-not-estimated",
            "On {share:.1%} of the drained organic soil, the CH4 of the land is counted, and only "
            "that of its ditches is not estimated (NE): {changes}. The ditch share is the one "
            "default that this land lacks.",
            share=_share_of(rows[ipcc.DRAINED_HA], is_partial),
            changes=_changes_of(rows[is_partial]),
        )
