"""From a variance to the margins of a 95% interval: how far it reaches below and above.

The functions take numbers or arrays alike. A variance that is a sum of the variances v of strata
comes with its `freedom_terms`, Σ v² / f, where f is each stratum's degrees of freedom.
"""

from dataclasses import dataclass, fields, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from clareira.inventory.sampling import Interval

CONFIDENCE = 0.95
UPPER_QUANTILE = (1 + CONFIDENCE) / 2
NORMAL_FACTOR = NormalDist().inv_cdf(UPPER_QUANTILE)
# One flux alone does not show how much fluxes differ.
FEWEST_SCENES_WITH_FLUX = 2
_WIDEST_NORMAL_ERROR = 0.3
# These two serve interval = "skewed" alone.
_STRETCH = 1.25
_LARGEST_RELATIVE_MARGIN = 2


@dataclass(frozen=True)
class Spread:
    """The errors of some sums, with a value for each.

    Attributes
    ----------
    variance
        The square of its standard error.
    below, above
        The margins of its 95% interval, as distances from the estimate.
    mean, median
        Under Monte Carlo: how far those of its draws lie above the estimate.
    """

    variance: np.ndarray
    below: np.ndarray
    above: np.ndarray
    mean: np.ndarray | float = 0.0
    median: np.ndarray | float = 0.0

    def at_confidence(self, confidence: float) -> "Spread":
        """With the margins of another interval, each side scaled as that of a normal error."""
        factor = normal_factor(confidence) / NORMAL_FACTOR
        return replace(self, below=self.below * factor, above=self.above * factor)


def normal_factor(confidence: float) -> float:
    """The standard errors that an interval reaches on each side.

    >>> round(normal_factor(0.90), 3)
    1.645
    """
    return NormalDist().inv_cdf((1 + confidence) / 2)


@dataclass(frozen=True)
class FluxError:
    """The sampling error of one flux (net, emission or removal), with a value for each sum.

    Attributes
    ----------
    extrapolated
        The flux of the unsampled scenes.
    variance, freedom_terms
        The textbook variance, and its Σ v² / f.
    jackknife, jackknife_terms
        The same by the jackknife.
    largest_error
        The most that one sampled scene adds to the jackknife variance, as a square root.
    zone_variance
        What the sum may err by, squared, because its zone differs from the rest of its strata.
    """

    extrapolated: np.ndarray
    variance: np.ndarray
    freedom_terms: np.ndarray
    jackknife: np.ndarray
    jackknife_terms: np.ndarray
    largest_error: np.ndarray
    zone_variance: np.ndarray

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(**{field.name: np.zeros(count) for field in fields(cls)})

    @property
    def is_absent(self) -> np.ndarray:
        """The sums whose samples show none of this flux."""
        return (self.extrapolated == 0) & (self.jackknife == 0)


def satterthwaite(variance: Any, freedom_terms: Any) -> np.ndarray:
    """Satterthwaite's degrees of freedom of a sum of variances: (Σ v)² / Σ (v² / f).

    They are infinite where no part of the variance was estimated from a sample.

    >>> float(satterthwaite(1 + 1, 1 / 4 + 1 / 4))
    8.0
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        freedom = np.square(variance) / freedom_terms
    return np.where(freedom_terms > 0, freedom, np.inf)


def student_factor(freedom: Any) -> np.ndarray:
    """Student's t for the interval; the normal factor at infinite degrees of freedom."""
    freedom = np.asarray(freedom, float)
    factor = np.full(freedom.shape, NORMAL_FACTOR)
    is_finite = np.isfinite(freedom)
    if is_finite.any():
        from scipy.special import stdtrit

        factor[is_finite] = stdtrit(freedom[is_finite], UPPER_QUANTILE)
    return factor


def student_margin(variance: Any, freedom_terms: Any) -> np.ndarray:
    """t √variance, where t is Student's factor at Satterthwaite's degrees of freedom.

    A standard error of 10 on 9 degrees of freedom, and one that is known exactly:

    >>> student_margin(np.array([100, 100]), np.array([100**2 / 9, 0])).round(2).tolist()
    [22.62, 19.6]
    """
    return student_factor(satterthwaite(variance, freedom_terms)) * np.sqrt(variance)


def lognormal_margins(flux: FluxError) -> tuple[np.ndarray, np.ndarray]:
    """The margins below and above a flux that cannot be negative, and has a long tail.

    With E the extrapolated flux, v its jackknife and zone variances, and w its largest error:

        below       = t √v, but at most E
        upper limit = (E + w) exp(z √ln(1 + c²)),  where c = (t / z) √(v + w²) / (E + w)

    That is the lognormal limit for what was not observed (Chao 1987). A sample that misses the tail
    has both a low total and a low variance, so it is given one more scene like its most influential
    one (Fay and Feuer 1997). t / z allows for few degrees of freedom (Korn and Graubard 1998).
    The margin above is never less than t √v.

    With E = 85, v = 400 and w = 15, c is 25 / 100, and the limit is 100 exp(1.96 × 0.2462) = 162:

    >>> flux = FluxError(85, 400, 0, jackknife=400, jackknife_terms=0, largest_error=15,
    ...                  zone_variance=0)
    >>> [round(float(margin)) for margin in lognormal_margins(flux)]
    [39, 77]
    """
    factor = student_factor(satterthwaite(flux.jackknife, flux.jackknife_terms))
    variance = flux.jackknife + flux.zone_variance
    margin = factor * np.sqrt(variance)
    extrapolated = np.maximum(flux.extrapolated, 0)

    with_one_more = extrapolated + flux.largest_error
    se = factor / NORMAL_FACTOR * np.sqrt(variance + flux.largest_error**2)
    relative_se = se / np.where(with_one_more > 0, with_one_more, np.inf)
    upper_limit = with_one_more * np.exp(NORMAL_FACTOR * np.sqrt(np.log1p(relative_se**2)))
    return np.minimum(margin, extrapolated), np.maximum(upper_limit - extrapolated, margin)


def margins_of_positive(mean: np.ndarray, se: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The margins below and above a quantity that cannot be negative.

    They are 1.96 errors each, unless the error is over 30% of a positive mean. The quantity is then
    taken to be lognormal (IPCC 2006, volume 1, section 3.7.3, equations 3.5 to 3.7):

        limits = mean × exp(-σ² / 2 ∓ 1.96 σ),  where σ² = ln(1 + (se / mean)²)

    A half-range of 100%, which that section takes to be two errors, gives -65% and +126%:

    >>> below, above = margins_of_positive(np.full(2, 100), np.array([10, 50]))
    >>> below.round().tolist(), above.round().tolist()
    ([20.0, 65.0], [20.0, 126.0])
    """
    relative_se = se / np.where(mean > 0, mean, np.inf)
    sigma = np.sqrt(np.log1p(relative_se**2))
    low, high = (mean * np.exp(side * NORMAL_FACTOR * sigma - sigma**2 / 2) for side in (-1, 1))
    # Rounded, so that an error on the limit does not pass it.
    is_wide = np.round(relative_se, 6) > _WIDEST_NORMAL_ERROR
    margin = NORMAL_FACTOR * se
    return np.where(is_wide, mean - low, margin), np.where(is_wide, high - mean, margin)


def margin_of_difference(first: Any, second: Any, correlation: Any) -> np.ndarray:
    """√(first² + second² - 2 r first second), by the MOVER method of Zou and Donner (2008).

    The margin above a difference takes that above its first term and that below its second.

    >>> float(margin_of_difference(3, 4, correlation=0))
    5.0
    """
    return np.sqrt(np.maximum(first**2 + second**2 - 2 * correlation * first * second, 0))


def skewed_margins(
    variance: Any, freedom_terms: Any, extrapolated: Any, magnitude: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The margins below and above an estimate whose population has a long tail.

    A sample that misses the tail gives both a low total and a low variance. So Student's margin m
    becomes m (1 + 1.25 r) on the side of the `extrapolated` amount's sign, where
    r = m / `magnitude`, at most 2. The two constants were fitted to simulated samples.

    >>> below, above = skewed_margins((20 / NORMAL_FACTOR) ** 2, 0, 100, 100)
    >>> round(float(below)), round(float(above))
    (20, 25)
    """
    margin = student_margin(variance, freedom_terms)
    relative = margin / np.where(magnitude > 0, magnitude, np.inf)
    stretched = margin * (1 + _STRETCH * np.minimum(relative, _LARGEST_RELATIVE_MARGIN))
    tail_is_below = extrapolated < 0
    return np.where(tail_is_below, stretched, margin), np.where(tail_is_below, margin, stretched)


@dataclass(frozen=True)
class SamplingVariances:
    """The sampling errors of the net flux of some sums, with a value for each.

    Attributes
    ----------
    variance, freedom_terms
        Its share of the strata's variances, and their Σ v² / f.
    jackknife, jackknife_terms
        The same by the jackknife.
    net, magnitude
        The net flux, and the gross plus removal, of what is extrapolated.
    below, above
        The lognormal margins of its emission and its removal, joined.
    room_below, room_above
        How far the truth can lie from the estimate. Where the sample shows only emissions, it
        cannot fall by more than what is extrapolated; likewise for removals. Otherwise infinite.
    mapped_share
        The share of its flux that is not extrapolated; 1 if some of that is a removal.
    lacks_fluxes
        Whether it is extrapolated from too few scenes with a flux to have an interval.
    """

    variance: np.ndarray
    freedom_terms: np.ndarray
    jackknife: np.ndarray
    jackknife_terms: np.ndarray
    net: np.ndarray
    magnitude: np.ndarray
    below: np.ndarray
    above: np.ndarray
    room_below: np.ndarray
    room_above: np.ndarray
    mapped_share: np.ndarray
    lacks_fluxes: np.ndarray

    @classmethod
    def none(cls, count: int) -> Self:
        """For sums of which nothing is extrapolated."""
        nothing = FluxError.none(count)
        return cls.of(nothing, nothing, nothing, np.ones(count), np.zeros(count, bool))

    @classmethod
    def of(
        cls,
        net: FluxError,
        emission: FluxError,
        removal: FluxError,
        mapped_share: np.ndarray,
        lacks_fluxes: np.ndarray,
    ) -> Self:
        """From the errors of the three fluxes, where net = emission - removal."""
        covariance = (emission.jackknife + removal.jackknife - net.jackknife) / 2
        product = np.sqrt(emission.jackknife * removal.jackknife)
        correlation = np.clip(covariance / np.where(product > 0, product, np.inf), -1, 1)
        emission_below, emission_above = lognormal_margins(emission)
        removal_below, removal_above = lognormal_margins(removal)
        only_emits = removal.is_absent & (emission.extrapolated >= 0)
        only_removes = emission.is_absent & (removal.extrapolated >= 0)
        return cls(
            net.variance,
            net.freedom_terms,
            net.jackknife,
            net.jackknife_terms,
            net=net.extrapolated,
            magnitude=abs(emission.extrapolated) + abs(removal.extrapolated),
            below=margin_of_difference(emission_below, removal_above, correlation),
            above=margin_of_difference(emission_above, removal_below, correlation),
            room_below=np.where(only_emits, emission.extrapolated, np.inf),
            # A sample with no flux at all sets no ceiling.
            room_above=np.where(only_removes & ~removal.is_absent, removal.extrapolated, np.inf),
            mapped_share=mapped_share,
            lacks_fluxes=lacks_fluxes,
        )

    def spread(self, interval: Interval) -> Spread:
        """The margins of that kind of interval. They are NaN where there is none."""
        if interval == "student":
            below = above = student_margin(self.variance, self.freedom_terms)
        elif interval == "skewed":
            below, above = skewed_margins(
                self.jackknife, self.jackknife_terms, self.net, self.magnitude
            )
        else:
            # Joined margins of unequal lengths can cancel by more than their errors do.
            least = student_margin(self.jackknife, self.jackknife_terms)
            least = np.where(self.lacks_fluxes, np.nan, least)
            below = np.maximum(self.below, least)
            above = np.maximum(self.above, np.minimum(least, self.room_above))
        return Spread(self.variance, below=np.minimum(below, self.room_below), above=above)
