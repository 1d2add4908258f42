"""The lines of factors_used.csv for the gases of soil."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from clareira.ipcc.carbon.defaults import Gap, Tier1
from clareira.ipcc.carbon.gases import MINERALISATION_FACTORS
from clareira.ipcc.carbon.strata import Case, Strata, use_numbers
from clareira.ipcc.columns import DRAINED_HA, SOIL_LOSS
from clareira.model.land_uses import FORMER_CATEGORY, TO_USE
from clareira.study import Study

# Each list starts with the factor without which the others are not used.
_OF_DRAINAGE = (("drained_n2o_n",), ("drained_ch4_land", "ditch_share", "drained_ch4_ditches"))
_NUMBERS = ["value", "se", "area_ha"]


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
            found = _lines(case, MINERALISATION_FACTORS, study, former_category=former)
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
