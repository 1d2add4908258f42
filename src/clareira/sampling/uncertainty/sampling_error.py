"""The sampling variance of the net flux, for the total or any part of it."""

import numpy as np
import pandas as pd

from clareira.notices import notify
from clareira.sampling.auxiliaries import name_strata
from clareira.sampling.estimators import announce_borrowing, stratum_estimates
from clareira.sampling.frame import Frame
from clareira.sampling.rows import NET, STATE_PAIR, is_extrapolated, is_seen, magnitudes, numbers

_SUMS = ["variance", "squares", "jackknife", "jackknife_squares"]
_POOR_RATIO = 2


class SamplingError:
    """The variances of the strata, and their shares in any grouping of the extrapolated rows.

    A group that holds W' of a pool's unsampled auxiliary W gets W' (W' + S) / (W (W + S)) of the
    pool's variance, where S is the sampled auxiliary. That is the error of the ratio plus the
    group's own scatter about it, if scatter grows with the auxiliary; it is 1 for the whole pool.
    """

    def __init__(self, transitions: pd.DataFrame, frame: Frame, indicative: bool) -> None:
        self._frame, self._indicative = frame, indicative
        self._net = numbers(transitions, NET)
        self._magnitude = magnitudes(transitions)
        self._area_ha = numbers(transitions, "area_ha")
        self._states = transitions[STATE_PAIR]
        self._is_estimate = is_extrapolated(transitions) & is_seen(transitions)
        self._weight = self._unit_weights()
        self.strata = self._strata(np.ones(len(transitions), bool), indicative)

    def _unit_sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._frame.unit_of_row + 1, values, len(self._frame.units) + 1)[1:]

    def _unit_weights(self) -> pd.Series:
        """The auxiliary, with zeros raised to the pool's smallest, since no estimate is exact."""
        units = self._frame.units
        x = pd.Series(self._unit_sums(self._magnitude)) if self._indicative else units["x"]
        positive = x.where(x > 0)
        return positive.fillna(positive.groupby(units["pool"]).transform("min")).fillna(1)

    def _strata(self, counted: np.ndarray, as_mean: bool) -> pd.DataFrame:
        units = self._frame.units.assign(y=self._unit_sums(self._net * counted))
        basis = units.assign(x=1.0, pool=units["stratum_id"]) if as_mean else units
        by_stratum, sample = units.groupby("stratum_id"), basis[basis["sampled"]]
        strata = by_stratum[["period", "biome", "stratum", "estimator", "pool"]].first()
        strata = strata.assign(scenes=by_stratum.size(), sampled=by_stratum["sampled"].sum())
        estimates = stratum_estimates(
            sample["stratum_id"].to_numpy(),
            sample["x"].to_numpy(),
            sample["y"].to_numpy(),
            strata["scenes"].to_numpy(float),
            basis.groupby("stratum_id")["pool"].first().to_numpy(),
            basis.groupby("pool")["x"].sum().to_numpy(),
            strata["period"].to_numpy(),
        )
        return strata.join(estimates).assign(
            **{NET: by_stratum["y"].sum()},
            squares=estimates["variance"] ** 2 / estimates["freedom"],
            jackknife_squares=estimates["jackknife"] ** 2 / estimates["freedom"],
        )

    def by_group(self, group: np.ndarray, count: int, keys: list[str]) -> pd.DataFrame:
        """For each group: its variances, their Σ v²/freedom, and the flux that is extrapolated."""
        at = np.flatnonzero(self._is_estimate)
        states = [key for key in keys if key in STATE_PAIR]
        kinds = self._states.groupby(states).ngroup().to_numpy() if states else np.zeros_like(group)
        sums = np.zeros((len(_SUMS), count))
        for kind in np.unique(kinds[at]):
            strata = self._strata(kinds == kind, self._indicative) if states else self.strata
            sums += self._share_out(strata, at[kinds[at] == kind], group, count)
        return pd.DataFrame(dict(zip(_SUMS, sums, strict=True))).assign(
            extrapolated=np.bincount(group[at], self._net[at], count),
            magnitude=np.bincount(group[at], self._magnitude[at], count),
        )

    def _share_out(
        self, strata: pd.DataFrame, at: np.ndarray, group: np.ndarray, count: int
    ) -> np.ndarray:
        units, unit = self._frame.units, self._frame.unit_of_row[at]
        area_ha = self._area_ha[at]
        size = np.where(np.bincount(unit, area_ha)[unit] > 0, area_ha, 1)
        weight = self._weight.to_numpy()[unit] * size / np.bincount(unit, size)[unit]
        part = pd.Series(weight).groupby([group[at], units["pool"].to_numpy()[unit]]).sum()
        owner, pool = (part.index.get_level_values(level).to_numpy() for level in (0, 1))
        sampled = np.bincount(units["pool"], self._weight * units["sampled"])[pool]
        whole = np.bincount(units["pool"], self._weight * ~units["sampled"])[pool]
        share = part.to_numpy() * (part.to_numpy() + sampled) / (whole * (whole + sampled))
        return np.array(
            [
                np.bincount(owner, np.bincount(strata["pool"], strata[name])[pool] * factor, count)
                for name, factor in zip(_SUMS, (share, share**2) * 2, strict=True)
            ]
        )

    def table(self) -> pd.DataFrame:
        """strata.csv."""
        columns = ["period", "biome", "stratum", "scenes", "sampled", "estimator", NET]
        table = self.strata[columns].assign(net_se_tco2_yr=self.strata["variance"] ** 0.5)
        table.loc[table["scenes"] == table["sampled"], "estimator"] = "census"
        return table.sort_values("period", kind="stable").reset_index(drop=True)

    def announce(self) -> None:
        strata = self.strata[self.strata["sampled"] < self.strata["scenes"]]
        if strata["borrowed"].any():
            announce_borrowing(name_strata(strata[strata["borrowed"]]))
        if len(unknown := strata[strata["variance"].isna()]):
            notify(
                "no-sampling-variance",
                f"A single scene was sampled in {name_strata(unknown)}, and no other stratum can "
                "lend a variance, so sums that include it have no interval. Sample a second scene.",
                f"Uma única cena foi amostrada em {name_strata(unknown)}, e nenhum outro estrato "
                "empresta variância; as somas que o incluem ficam sem intervalo. Amostre outra.",
            )
        plain = self._strata(np.ones(len(self._net), bool), as_mean=True)["variance"]
        if strata["jackknife"].sum() > _POOR_RATIO * plain.sum():
            notify(
                "auxiliary-does-not-help",
                "In this sample the ratio varies much more than the plain mean, so the auxiliary "
                "tells little about the flux, and even a wide interval may miss. Use a closer one.",
                "Nesta amostra a razão varia bem mais que a média simples: a auxiliar diz pouco "
                "sobre o fluxo, e até um intervalo largo pode errar. Use uma mais próxima dele.",
            )
        if len(even := strata[strata["variance"] <= (1e-9 * strata[NET]) ** 2]):
            notify(
                "sample-without-scatter",
                f"The sampled scenes of {name_strata(even)} show no scatter, so that stratum adds "
                "nothing to the interval. Its unsampled scenes may still differ.",
                f"As cenas amostradas de {name_strata(even)} não têm dispersão, e o estrato nada "
                "soma ao intervalo. Suas cenas não amostradas ainda podem diferir.",
            )
