"""The CH4, N2O and other gases among the user's own estimates, and what they replace."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.ipcc.accounts.names import OWN_GASES, land_keys
from clareira.ipcc.columns import CATEGORIES, FORMER_CATEGORY, LAND_CATEGORY
from clareira.ipcc.own_estimates.table import read_own_estimates
from clareira.model.columns import NO_ZONE, working
from clareira.model.land_uses import Category
from clareira.model.transitions import Transitions
from clareira.sampling.margins import margins_of_positive
from clareira.sources.land_use import LandUseLayout
from clareira.sources.propagation import KEYS, SIZES
from clareira.sources.results import SourceResults, collect
from clareira.study import Study

SOURCE = "own_estimates"


class OwnGases:
    """Without `[ipcc] own_estimates` it has no gases, and replaces none.

    Attributes
    ----------
    layers
        The zone layers that the estimates go by.
    """

    def __init__(self, study: Study) -> None:
        self._own = read_own_estimates(study)
        self._study = study
        self.layers = list(self._own.layers) if self._own else []

    def keys_of(self, rows: pd.DataFrame) -> pd.DataFrame:
        """What `replaces` needs of the transitions. A layer may be named like a key of sources."""
        return land_keys(rows).assign(**{working(layer): rows[layer] for layer in self.layers})

    def replaces(self, emissions: pd.DataFrame, gas: str, activity: str) -> np.ndarray:
        """The emissions that the user has an estimate for. Without zones, their region counts."""
        if self._own is None:
            return np.zeros(len(emissions), bool)
        zones = {
            layer: emissions.get(working(layer), emissions.get("region")) for layer in self.layers
        }
        rows = emissions[["year", *CATEGORIES]].assign(**zones)
        is_replaced = self._own.replaces(rows, gas, activity)
        # Burnt land that names no origin is replaced only if that of every origin is.
        is_open = (rows[FORMER_CATEGORY] == NO_ZONE).to_numpy(bool)
        if is_open.any():
            is_replaced = is_replaced | is_open
            for origin in Category:
                as_origin = rows.assign(**{FORMER_CATEGORY: origin.value})
                is_covered = self._own.replaces(as_origin, gas, activity)
                is_replaced &= ~is_open | is_covered | (rows[LAND_CATEGORY] == origin).to_numpy()
        return is_replaced

    def estimate(self, land: Transitions, layout: LandUseLayout) -> list[SourceResults]:
        """The source `own_estimates` in the reported years, if it has any gas."""
        own = read_own_estimates(self._study, land)
        if own is None:
            return []
        given = own.gases(layout.years.shares["year"].unique().tolist())
        if given.empty:
            return []
        zones = given.reindex(columns=[layout.layer], fill_value=NO_ZONE)
        rows = given[["year", *CATEGORIES, "gas", "emission_t"]].assign(
            source=SOURCE, category=given["activity"], region=layout.regions(zones).fillna(NO_ZONE)
        )
        se_t = rows["emission_t"].abs() * given["se_pct"] / 100
        below_t, above_t = margins_of_positive(rows["emission_t"].to_numpy(), se_t.to_numpy())
        errors = rows.assign(
            cause=f"{SOURCE} " + given["draw"].astype("str"),
            se_t=se_t,
            below_t=below_t,
            above_t=above_t,
            assessed_t=rows["emission_t"].abs(),
        )[se_t.notna()]
        by_land = rows[["year", *CATEGORIES]].assign(
            **{
                OWN_GASES[case]: of_case["emission_t"]
                for case, of_case in rows.groupby(["category", "gas"])
            }
        )
        found = collect(SOURCE, rows, self._study.settings.inventory.gwp)
        return [
            replace(
                found, errors=errors[[*KEYS, "cause", *SIZES]], by_land=by_land, land_errors=errors
            )
        ]
