"""The Tier 1 factors of CH4 and N2O from drained soil, and of N2O from mineralised soil."""

from contextlib import suppress
from math import hypot

import numpy as np
import pandas as pd

from clareira.ipcc.carbon.defaults import Gap, Tier1
from clareira.ipcc.carbon.strata import Strata, strata_layers, use_numbers
from clareira.model.land_uses import FORMER_CATEGORY, TO_USE
from clareira.model.units import N2O_PER_NITROGEN
from clareira.study import Study

__all__ = ["MINERALISATION_FACTORS", "gas_factors", "strata_layers"]

# The others are not used without the first.
MINERALISATION_FACTORS = ("cn_ratio", "ef1", "leached_share", "ef5")
_FACTORS = ("ch4_kg_ha_yr", "ditch_share", "n2o_kg_ha_yr", *MINERALISATION_FACTORS)


def gas_factors(sums: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The factors of each row of `sums`, with the same index; NaN where there is no default.

    `sums` has the columns of `strata_layers`, `to_use` and `former_category`. Beside each factor
    stands its standard error, whose name ends in `_se`.

    `ch4_kg_ha_yr` and `n2o_kg_ha_yr` are kilograms of the gas from a hectare of drained organic
    soil (2013 Wetlands Supplement). With f the share of ditches:

        CH4 = (1 - f) × factor of the land + f × factor of ditches
        N2O = factor × 44/28

    Where f, the `ditch_share`, has no default, CH4 is that of the land alone.

    `cn_ratio`, `ef1`, `leached_share` and `ef5` are those of equations 11.8, 11.1 and 11.10 of the
    2019 Refinement. Both emission factors are kilograms of N2O-N for each kilogram of nitrogen.
    """
    strata = Strata(sums, list(sums), study)
    use = use_numbers(sums[TO_USE])
    columns = {name + end: np.full(len(sums), np.nan) for name in _FACTORS for end in ("", "_se")}
    for former in sums[FORMER_CATEGORY].dropna().unique():
        for case in strata.cases(sums[FORMER_CATEGORY].isin([former]).to_numpy(bool), use):
            tier1 = Tier1(case.stratum, case.use, study.settings)
            for name, (value, se) in _factors(tier1, former).items():
                columns[name][case.rows] = value
                columns[f"{name}_se"][case.rows] = se
    return pd.DataFrame(columns, sums.index)


def _factors(tier1: Tier1, former_category: str) -> dict[str, tuple[float, float]]:
    """The value and the standard error of each factor that has a default."""
    found = {}
    for name in MINERALISATION_FACTORS:
        with suppress(Gap):
            figure = tier1.figure(name, former_category=former_category)
            found[name] = (figure.value, figure.se)
    if not tier1.is_drained:
        return found
    with suppress(Gap):
        nitrogen = tier1.figure("drained_n2o_n")
        found["n2o_kg_ha_yr"] = (
            nitrogen.value * N2O_PER_NITROGEN,
            nitrogen.se * N2O_PER_NITROGEN,
        )
    with suppress(Gap):
        land = tier1.figure("drained_ch4_land")
        found["ch4_kg_ha_yr"] = (land.value, land.se)
        share = tier1.figure("ditch_share").value
        ditches = tier1.figure("drained_ch4_ditches")
        found["ditch_share"] = (share, np.nan)
        land_se = np.nan_to_num(land.se)
        found["ch4_kg_ha_yr"] = (
            (1 - share) * land.value + share * ditches.value,
            hypot((1 - share) * land_se, share * ditches.se),
        )
    return found
