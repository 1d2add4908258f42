"""`assess_uncertainty`: standard errors and 95% intervals for any sum of the transitions."""

from functools import cached_property

import numpy as np
import pandas as pd

from clareira.inventory import Inventory
from clareira.model.transitions import Transitions
from clareira.notices import collect_notices, notify
from clareira.overlay import Land
from clareira.sampling.clouds import cloud_table
from clareira.sampling.estimation import estimate
from clareira.sampling.frame import Frame, build_frame
from clareira.sampling.map_error import assess_map_error, is_adjusted
from clareira.sampling.margins import (
    FEWEST_SCENES_FOR_SKEW,
    NORMAL_FACTOR,
    satterthwaite,
    scatters_widely,
    skewed_margins,
    student_factor,
)
from clareira.sampling.OLD import as_transitions
from clareira.sampling.rows import NET, numbers
from clareira.sampling.uncertainty.carbon_error import COLUMNS, carbon_error
from clareira.sampling.uncertainty.causes import CAUSES, cause_note
from clareira.sampling.uncertainty.loadings import Inheritance
from clareira.sampling.uncertainty.monte_carlo import Simulation
from clareira.sampling.uncertainty.sampling_error import SamplingError
from clareira.study import Study


class Uncertainty:
    """The errors of a run's net flux.

    `indicative` marks a rough sampling variance, and `interval` is the kind that was used.
    """

    def __init__(self, transitions: pd.DataFrame, frame: Frame | None, settings: Inventory) -> None:
        self._transitions, self._frame, self._settings = transitions, frame, settings
        self.indicative = frame is not None and settings.inventory.method == "brazil-1994"
        self.interval = settings.uncertainty.interval
        if self.interval == "auto" and frame is not None:
            sampled = frame.units.groupby("period")["sampled"].sum().min()
            if self.indicative or sampled < FEWEST_SCENES_FOR_SKEW:
                self.interval = "student"
        self._sampling = SamplingError(transitions, frame, self.indicative) if frame else None
        self._carbon = {
            cause: error
            for cause in COLUMNS
            if (error := carbon_error(transitions, cause, settings))
        }
        self._map_error = assess_map_error(transitions, settings)
        self._loadings = {cause: error.loadings for cause, error in self._carbon.items()}
        if self._map_error:
            self._loadings["map_error"] = self._map_error.loadings
        self._intervals: dict[tuple[str, ...], pd.DataFrame] = {}
        self._announce()

    @cached_property
    def _inheritance(self) -> Inheritance:
        return Inheritance(self._transitions, self._frame)

    @cached_property
    def _simulation(self) -> Simulation:
        net, carbon = numbers(self._transitions, NET), list(self._carbon.values())
        settings = self._settings.uncertainty
        return Simulation(net, carbon, self._map_error, self._inheritance, settings)

    def _groups(self, keys: list[str]) -> tuple[np.ndarray, pd.DataFrame]:
        grouped = self._transitions.groupby(list(dict.fromkeys([*keys, "period"])), dropna=False)
        return grouped.ngroup().to_numpy(), grouped[NET].sum().reset_index()

    def intervals(self, keys: list[str]) -> pd.DataFrame | None:
        """The standard error and 95% interval, in tCO2/yr, of the net flux by `keys` and period.

        No keys give the total. The result is None if no cause was assessed, and a row is NaN if
        it holds a stratum whose variance cannot be estimated.
        """
        if not (self._sampling or self._loadings):
            return None
        if tuple(keys) not in self._intervals:
            group, table = self._groups(keys)
            variance, below, above = self._spread(group, len(table), keys)
            net = table.pop(NET)
            self._intervals[tuple(keys)] = table.assign(
                net_se_tco2_yr=np.sqrt(variance),
                net_low_tco2_yr=net - below,
                net_high_tco2_yr=net + above,
            )
        return self._intervals[tuple(keys)].copy()

    def _spread(self, group: np.ndarray, count: int, keys: list[str]) -> tuple[np.ndarray, ...]:
        settings = self._settings.uncertainty
        variance = squares = below = above = np.zeros(count)
        skewed = np.zeros(count, bool)
        if self._sampling:
            parts = self._sampling.by_group(group, count, keys)
            variance, squares = parts["variance"].to_numpy(), parts["squares"].to_numpy()
            if self.interval != "student":
                skewed = scatters_widely(variance, parts["magnitude"]) | (self.interval == "skewed")
            names = ["jackknife", "jackknife_squares", "extrapolated", "magnitude"]
            student = student_factor(satterthwaite(variance, squares)) * variance**0.5
            below, above = np.where(skewed, skewed_margins(*parts[names].to_numpy().T), student)
        if not self._loadings:
            return variance, below, above
        if settings.method == "monte-carlo":
            shared, below, above = self._simulation.spread(group, below, above)
            return variance + shared, below, above
        shared = sum(self._shared_variances(group, count).values(), np.zeros(count))
        variance = variance + shared
        factor = (
            student_factor(satterthwaite(variance, squares)) if self._sampling else NORMAL_FACTOR
        )
        stretched = np.hypot([below, above], NORMAL_FACTOR * shared**0.5)
        # At one or two degrees of freedom, a further error would otherwise narrow the interval.
        return variance, *np.where(skewed, stretched, np.maximum(factor * variance**0.5, below))

    def _shared_variances(self, group: np.ndarray, count: int) -> dict[str, np.ndarray]:
        return {
            cause: self._inheritance.variances(loadings, group, count)
            for cause, loadings in self._loadings.items()
        }

    @cached_property
    def causes(self) -> pd.DataFrame:
        """uncertainty.csv: each cause's standard error and share of the variance, by period."""
        group, totals = self._groups([])
        periods, variances = totals["period"], self._shared_variances(group, len(totals))
        if self._sampling:
            variances["sampling"] = self._sampling.by_group(group, len(totals), [])["variance"]
        wide = pd.DataFrame(variances, totals.index, list(CAUSES), float).set_axis(periods)
        if self._map_error:
            wide.loc[~wide.index.isin(self._map_error.table["period"]), "map_error"] = np.nan
        table = wide.rename_axis(columns="cause").stack().rename("variance").reset_index()
        variance = table.pop("variance")
        table["assessed"], table["net_se_tco2_yr"] = variance.notna(), variance**0.5
        table["variance_share"] = variance / variance.groupby(table["period"]).transform("sum")
        table["note"] = [
            self._note(*row) for row in table[["period", "cause", "assessed"]].to_numpy().tolist()
        ]
        return table

    def _note(self, period: int, cause: str, assessed: bool) -> str:
        case, amount = "assessed" if assessed else "absent", 0.0
        if cause == "sampling" and self._sampling:
            case = "lonely" if not assessed else "indicative" if self.indicative else case
        elif cause in self._carbon:
            amount = 100 * self._carbon[cause].declared_share.get(period, 1)
            case = "partial" if amount < 99.95 else case
        elif cause == "map_error" and not self._map_error and is_adjusted(self._transitions):
            case = "earlier"
        elif cause == "clouds" and period in self._clouds.index:
            unobserved_ha, filled_ha = self._clouds.loc[period]
            case, amount = ("filled", filled_ha) if filled_ha else ("unfilled", unobserved_ha)
        return cause_note(cause, case, amount, self._settings.inventory.language)

    @cached_property
    def _cloud_table(self) -> pd.DataFrame:
        return cloud_table(self._transitions)

    @cached_property
    def _clouds(self) -> pd.DataFrame:
        return self._cloud_table.groupby("period")[["unobserved_ha", "filled_ha"]].sum()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The further tables that apply: `strata`, `map_error` and `clouds`."""
        tables = {"strata": self._sampling.table()} if self._sampling else {}
        if self._map_error:
            tables["map_error"] = self._map_error.table
        if self._settings.uncertainty.fill_clouds:
            tables["clouds"] = self._cloud_table
        return tables

    def _announce(self) -> None:
        settings = self._settings.uncertainty
        if not self._loadings and settings.method == "monte-carlo":
            notify(
                "nothing-to-draw",
                "Monte Carlo has nothing to draw: no density, rate or map has a declared error.",
                "Monte Carlo nada sorteia: nenhuma densidade, taxa ou mapa tem erro declarado.",
            )
        if not self._sampling:
            return
        self._sampling.announce()
        if self.indicative:
            notify(
                "indicative-interval",
                cause_note("sampling", "indicative", 0, "en"),
                cause_note("sampling", "indicative", 0, "pt"),
            )
        elif self.interval == "student":
            group, totals = self._groups([])
            parts = self._sampling.by_group(group, len(totals), [])
            if scatters_widely(parts["variance"], parts["magnitude"]).any():
                notify(
                    "interval-may-be-short",
                    "The sampled scenes scatter widely. If a few scenes hold much of the change, "
                    "Student's interval holds the truth less often than 95%: set "
                    'interval = "skewed" in [uncertainty].',
                    "As cenas amostradas variam muito. Se poucas cenas concentram a mudança, o "
                    "intervalo de Student contém a verdade menos de 95% das vezes: use "
                    'interval = "skewed" em [uncertainty].',
                )


def assess_uncertainty(
    transitions: pd.DataFrame,
    scenes: pd.DataFrame | None,
    settings: Inventory,
    land: Land | None = None,
) -> Uncertainty:
    """The errors of the table that `estimate` returned for the same scenes and settings.

    Sampling is assessed if scenes were extrapolated, densities and rates if they have standard
    errors, and map error if there is a reference sample.
    """
    transitions = as_transitions(transitions)
    if "basis" not in transitions:
        transitions = estimate(transitions, scenes, settings, land)
    with collect_notices():
        frame = build_frame(transitions, scenes, settings, land)
    return Uncertainty(transitions, frame, settings)


def assess_errors(transitions: Transitions, study: Study, land: Land | None) -> Uncertainty:
    """`assess_uncertainty` within a run."""
    scenes = study.scenes.table if study.scenes else None
    return assess_uncertainty(transitions.rows, scenes, study.settings, land)
