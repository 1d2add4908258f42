"""The errors of weighted sums of the rows of table 4 in two years, for the uncertainty table.

A row is a category's code and a gas. Errors are a standard error `se`, and the margins `below` and
`above` of the 95% interval, in tonnes of CO2 equivalent. They are 0 where none is known. Those of
the land's CO2 are independent of those of the other gases.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.accounts.names import KEYS_OF_ROWS
from clareira.ipcc.columns import FORMER_CATEGORY, LAND_CATEGORY
from clareira.ipcc.own_estimates.codes import WOOD_PRODUCTS
from clareira.ipcc.report.reporting_tables.land import LETTERS
from clareira.ipcc.report.reporting_tables.sector import GWP
from clareira.ipcc.whole_years import years_of_rows
from clareira.model.columns import ASSESSED_FLUX, GROSS, REMOVAL
from clareira.model.transitions import Transitions, numbers
from clareira.results import Results
from clareira.sources.gases import warming_potentials
from clareira.sources.land_use import years_of_land_use
from clareira.sources.propagation import ACTIVITY, SIZES

_ERRORS = ["se", "below", "above"]
_ROW = ["code", "gas"]
_CODES = {category.value: f"4.{letter}" for category, letter in LETTERS.items()}
# The step by which a row is raised, to find what it adds to the variance.
_STEP = 1e-6


def joined(errors: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Independent errors, in quadrature. One that cannot be estimated makes its row missing."""
    squares = pd.concat(errors).astype(float).clip(lower=0) ** 2
    return squares.groupby(squares.index.names).sum(skipna=False) ** 0.5


def _codes(rows: pd.DataFrame) -> pd.Series:
    """The row of table 4 that each row of land is in."""
    category = rows[LAND_CATEGORY].astype("str")
    number = np.where(category == rows[FORMER_CATEGORY].astype("str"), ".1", ".2")
    return (category.map(_CODES) + number).fillna("4.H").mask(category == WOOD_PRODUCTS, "4.G")


def _no_errors(index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(0.0, index, _ERRORS)


_WHOLE = pd.Index([0], name="total")


class ErrorsOfLand:
    """The CO2 of the transitions, with every cause of error that the run's intervals have."""

    def __init__(self, results: Results, first: int | None, last: int | None) -> None:
        summed = results.estimates.sum_by(KEYS_OF_ROWS)
        self._rows = summed.transitions.rows
        self._uncertainty = summed.uncertainty
        self._years = years_of_land_use(results.rows_by(KEYS_OF_ROWS), results.settings)
        self._first, self._last = first, last
        self._described: tuple[pd.DataFrame, pd.DataFrame] | None = None

    def of_rows(self, of_first: pd.Series) -> pd.DataFrame:
        """Those of each row's last + `of_first` x first."""
        errors = _no_errors(of_first.index)
        is_co2 = errors.index.get_level_values("gas") == "CO2"
        weights = of_first[is_co2].droplevel("gas")
        # A category's converted land has several origins, so each half takes a sum of its own.
        for is_converted in (False, True):
            of_half = weights[[code.endswith(".2") == is_converted for code in weights.index]]
            if of_half.empty or not self._uncertainty.is_assessed:
                continue
            margins = self._margins(
                [LAND_CATEGORY],
                lambda land, of_half=of_half: (  # type: ignore[misc]
                    land["last"] + land["code"].map(of_half) * land["first"]
                ).fillna(0),
                is_difference=of_half.any(),
            )
            for category, found in margins.droplevel(-1).iterrows():
                code = _CODES.get(str(category), "4.H") + (".2" if is_converted else ".1")
                code = "4.G" if category == WOOD_PRODUCTS else code
                if code in of_half:
                    errors.loc[(code, "CO2"), :] = found[_ERRORS]
        return errors

    def of_total(self, of_first: float) -> pd.DataFrame:
        if not self._uncertainty.is_assessed:
            return _no_errors(_WHOLE)
        margins = self._margins(
            [], lambda land: land["last"] + of_first * land["first"], bool(of_first)
        )
        return margins[_ERRORS].set_axis(_WHOLE)

    def covariances(self, rows: pd.Index) -> pd.Series:
        """Each row's covariance with the last total: half the slope of the total's variance."""
        found = pd.Series(0.0, rows)
        if not self._uncertainty.is_assessed:
            return found

        def variance(raised: str) -> float:
            margins = self._margins(
                [], lambda land: land["last"] * (1 + _STEP * (land["code"] == raised)), False
            )
            return margins["se"].iloc[0] ** 2

        whole = variance("")
        for code, gas in rows:
            if gas == "CO2":
                found[code, gas] = (variance(code) - whole) / (2 * _STEP)
        return found

    def sizes(self) -> pd.DataFrame:
        """The last year's gross emission plus removal, and the part with a known error."""
        rows = self._rows
        land = self._describe(rows)
        sizes = pd.DataFrame(
            {
                "whole": numbers(rows, GROSS, 0) + numbers(rows, REMOVAL, 0),
                "assessed": numbers(rows, ASSESSED_FLUX, 0),
            }
        )
        sizes = sizes.mul(land["last"], axis=0).assign(code=land["code"], gas="CO2")
        return sizes.groupby(_ROW).sum()

    def _margins(
        self, keys: list[str], weigh: Callable[[pd.DataFrame], pd.Series], is_difference: bool
    ) -> pd.DataFrame:
        """Both years may lie in one period. A negative weight marks the sum as a difference."""
        periods = self._years.shares
        sign = pd.Series(1.0, periods["period"].unique())
        if is_difference:
            sign[periods.loc[periods["year"] == self._first, "period"]] = -1.0

        def share_of_rows(transitions: Transitions) -> np.ndarray:
            land = self._describe(transitions.rows)
            return (weigh(land) * land["period"].map(sign).fillna(0)).to_numpy(float)

        margins = self._uncertainty.margins_of_sums(
            keys, sign.to_frame().T, in_tonnes=False, share_of_rows=share_of_rows
        )
        assert margins is not None
        return margins

    def _describe(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each row's `code`, and what turns its yearly flux into the tonnes of both years."""
        if self._described is None or self._described[0] is not rows:
            years = years_of_rows(rows, self._years)
            interval_yr = 1 if years.repeats_means else numbers(rows, "interval_years", 0)
            land = pd.DataFrame({"code": _codes(rows).array, "period": rows["period"].array})
            for name, year in (("first", self._first), ("last", self._last)):
                of_year = years.shares[years.shares["year"].fillna(0) == (year or 0)]
                share = rows[years.keys].merge(of_year, how="left", on=years.keys)["share"]
                land[name] = share.fillna(0) * interval_yr
            self._described = (rows, land)
        return self._described[1]


class ErrorsOfGases:
    """The gases of soil, fire and own estimates. Errors with one cause go together."""

    def __init__(
        self, results: Results, rows: pd.DataFrame, first: int | None, last: int | None
    ) -> None:
        assert results.source_results
        self._last_rows = rows[rows["year"].fillna(0) == (last or 0)]
        errors = results.source_results.land_errors
        potential = errors["gas"].map(warming_potentials(GWP)).astype(float)
        year = errors["year"].fillna(0)
        # As in the IPCC's table, the activity data of two years err independently.
        cause = errors["cause"].astype("str")
        cause = cause.mask(cause.str.contains(ACTIVITY), cause + year.astype("str"))
        self._errors = (
            errors[[*SIZES, "assessed_t"]]
            .mul(potential, axis=0)
            .set_axis([*_ERRORS, "assessed"], axis=1)
            .assign(code=_codes(errors), gas=errors["gas"], cause=cause)
            .assign(first=year == (first or 0), last=year == (last or 0))
            .astype({"first": float, "last": float})
        )[potential.notna()]

    def of_rows(self, of_first: pd.Series) -> pd.DataFrame:
        weights = of_first.reindex(pd.MultiIndex.from_frame(self._errors[_ROW])).to_numpy()
        found = self._by_cause(_ROW, weights).pow(2).groupby(level=_ROW).sum() ** 0.5
        return found.reindex(of_first.index, fill_value=0.0)

    def of_total(self, of_first: float) -> pd.DataFrame:
        found = self._by_cause([], of_first).pow(2).sum() ** 0.5
        return found.to_frame().T.set_axis(_WHOLE)

    def covariances(self, rows: pd.Index) -> pd.Series:
        se = self._errors["se"] * self._errors["last"]
        products = se * se.groupby(self._errors["cause"]).transform("sum")
        found = products.groupby([self._errors[key] for key in _ROW]).sum()
        return found.reindex(rows, fill_value=0.0)

    def sizes(self) -> pd.DataFrame:
        """The last year's emissions without their signs, and the part with a known error."""
        rows = self._last_rows
        is_farmland = rows[LAND_CATEGORY].isin(accounts.FARMLAND)
        stays_farmland = is_farmland & (rows[LAND_CATEGORY] == rows[FORMER_CATEGORY])
        of_agriculture = {
            accounts.DRAINAGE["N2O"]: is_farmland,
            **dict.fromkeys([accounts.DIRECT_N2O, accounts.INDIRECT_N2O], stays_farmland),
        }
        sizes = []
        for gas, potential in warming_potentials(GWP).items():
            if gas in accounts.GASES:
                tonnes = rows.filter(regex=f"_{gas.lower()}_t$").abs()
                tonnes = tonnes.mask(
                    pd.DataFrame(of_agriculture).reindex(columns=tonnes.columns, fill_value=False),
                    0,
                )
                whole = tonnes.sum(axis=1) * potential
                sizes.append(pd.DataFrame({"code": _codes(rows), "gas": gas, "whole": whole}))
        sizes.append(self._errors.loc[self._errors["last"] > 0, [*_ROW, "assessed"]])
        return pd.concat(sizes).groupby(_ROW).sum()

    def _by_cause(self, keys: list[str], of_first: np.ndarray | float) -> pd.DataFrame:
        """A cause that lowers a sum gives it the margin of its other side."""
        errors = self._errors
        weighted = errors[_ERRORS].mul(errors["last"] + of_first * errors["first"], axis=0)
        sums = weighted.groupby([errors[key] for key in (*keys, "cause")]).sum()
        swapped = sums[["se", "above", "below"]].set_axis(_ERRORS, axis=1)
        return sums.where(sums["se"] >= 0, swapped, axis=0)
