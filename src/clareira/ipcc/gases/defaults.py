"""The Tier 1 factors of the gases of soil, and their lines in factors_used.csv."""

from collections.abc import Iterator
from contextlib import suppress
from math import hypot
from typing import Any

import numpy as np
import pandas as pd

from clareira.ipcc.carbon.defaults import Gap, Tier1
from clareira.ipcc.carbon.strata import Case, Strata, use_numbers
from clareira.ipcc.columns import DRAINED_HA, FORMER_CATEGORY, SOIL_LOSS
from clareira.model.land_uses import TO_USE
from clareira.model.units import N2O_PER_NITROGEN
from clareira.study import Study

# The others are not used without the first.
_OF_MINERALISATION = ("cn_ratio", "ef1", "leached_share", "ef5")
_FACTORS = ("ch4_kg_ha_yr", "ditch_share", "n2o_kg_ha_yr", *_OF_MINERALISATION)
# Each list starts with the factor without which the others are not used.
_OF_DRAINAGE = (("drained_n2o_n",), ("drained_ch4_land", "ditch_share", "drained_ch4_ditches"))
_NUMBERS = ["value", "se", "area_ha"]


def gas_factors(sums: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The factors of each row of `sums`, with the same index; NaN where there is no default.

    `sums` has the layers of the strata, `to_use` and `former_category`. Beside each factor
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
    for name in _OF_MINERALISATION:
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


def list_gas_factors(rows: pd.DataFrame, study: Study) -> pd.DataFrame:
    """A line for each factor, use and climate. Those of mineralisation go by no area.

    `rows` are sums of the land that loses soil carbon or is drained, with their strata and uses.
    """
    strata = Strata(rows, list(rows), study)
    use = use_numbers(rows[TO_USE])
    lines = []
    for former in rows[FORMER_CATEGORY].unique():
        loses_soil = (rows[FORMER_CATEGORY] == former) & (rows[SOIL_LOSS] > 0)
        for case in strata.cases(loses_soil.to_numpy(bool), use):
            found = _lines(case, _OF_MINERALISATION, study, former_category=former)
            lines += [line | {"applied_to": "soil_loss", "area_ha": np.nan} for line in found]
    drained_ha = rows[DRAINED_HA].to_numpy()
    for case in strata.cases(drained_ha > 0, use):
        applied = {"applied_to": "drained_soil", "area_ha": drained_ha[case.rows].sum()}
        for factors in _OF_DRAINAGE:
            lines += [line | applied for line in _lines(case, factors, study)]
    if not lines:
        return pd.DataFrame()
    table = pd.DataFrame(lines)
    keys = table.columns.drop("area_ha").tolist()
    table = table.groupby(keys, dropna=False, sort=False).sum(min_count=1).reset_index()
    texts = table.columns.difference(_NUMBERS)
    return table.astype(dict.fromkeys(texts, "str") | dict.fromkeys(_NUMBERS, float))


def _lines(
    case: Case, factors: tuple[str, ...], study: Study, former_category: str | None = None
) -> Iterator[dict[str, Any]]:
    """The lines of these factors, up to the first that has no default."""
    tier1 = Tier1(case.stratum, case.use, study.settings)
    with suppress(Gap):
        for factor in factors:
            figure = tier1.figure(factor, former_category=former_category)
            yield {
                "factor": factor,
                "use": case.use.value,
                "climate": case.stratum["climate"],
                "value": figure.value,
                "unit": figure.unit or None,
                "se": figure.se,
                "source": figure.source.in_language(study.settings.inventory.language),
            }
