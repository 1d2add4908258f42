"""From a variance to the margins of a 95% interval: how far it reaches below and above.

The functions take numbers or arrays alike. A variance that is a sum of the variances v of strata
comes with its `freedom_terms`, Σ v² / f, where f is each stratum's degrees of freedom.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

NORMAL_FACTOR = NormalDist().inv_cdf(0.975)
# The skewed interval was calibrated on samples of at least this many scenes.
FEWEST_SCENES_FOR_SKEW = 8
# Beyond this margin, as a share of the extrapolated flux, Student's interval falls short.
_WIDE_MARGIN = 0.1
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
    """

    variance: np.ndarray
    below: np.ndarray
    above: np.ndarray


def scatters_widely(variance: Any, magnitude: Any) -> np.ndarray:
    """Whether the normal margin is over a tenth of the `magnitude` of what is extrapolated."""
    return np.asarray(NORMAL_FACTOR * np.sqrt(variance) > _WIDE_MARGIN * magnitude)


def satterthwaite(variance: Any, freedom_terms: Any) -> np.ndarray:
    """Satterthwaite's degrees of freedom of a sum of variances: (Σ v)² / Σ (v² / f).

    They are infinite where no part of the variance was estimated from a sample.

    >>> float(satterthwaite(1 + 1, 1 / 4 + 1 / 4))
    8.0
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        freedom = np.square(variance) / freedom_terms
    return np.where(freedom_terms > 0, freedom, np.inf)


def student_margin(variance: Any, freedom_terms: Any) -> np.ndarray:
    """t √variance, where t is Student's 97.5th percentile at Satterthwaite's degrees of freedom.

    A standard error of 10 on 9 degrees of freedom, and one that is known exactly:

    >>> student_margin(np.array([100, 100]), np.array([100**2 / 9, 0])).round(2).tolist()
    [22.62, 19.6]
    """
    freedom = satterthwaite(variance, freedom_terms)
    factor = np.full(freedom.shape, NORMAL_FACTOR)
    is_finite = np.isfinite(freedom)
    if is_finite.any():
        from scipy.special import stdtrit

        factor[is_finite] = stdtrit(freedom[is_finite], 0.975)
    return factor * np.sqrt(variance)


def skewed_margins(
    variance: Any, freedom_terms: Any, extrapolated: Any, magnitude: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The margins below and above an estimate whose population has a long tail.

    A sample that misses the tail gives both a low total and a low variance. So Student's margin m
    becomes m (1 + 1.25 r) on the side of the `extrapolated` amount's sign, where
    r = m / `magnitude`, at most 2. The constants come from benchmarks/interval_coverage.py.

    >>> below, above = skewed_margins((20 / NORMAL_FACTOR) ** 2, 0, 100, 100)
    >>> round(float(below)), round(float(above))
    (20, 25)
    """
    margin = student_margin(variance, freedom_terms)
    relative = margin / np.where(magnitude > 0, magnitude, np.inf)
    stretched = margin * (1 + _STRETCH * np.minimum(relative, _LARGEST_RELATIVE_MARGIN))
    tail_is_below = extrapolated < 0
    return np.where(tail_is_below, stretched, margin), np.where(tail_is_below, margin, stretched)
