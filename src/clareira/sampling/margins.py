"""From a standard error to the reach of a 95% interval."""

from statistics import NormalDist
from typing import Any

import numpy as np

NORMAL_FACTOR = NormalDist().inv_cdf(0.975)
# Beyond this margin, as a share of the extrapolated flux, Student's interval falls short.
_WIDE_MARGIN = 0.1
# The skewed interval was calibrated on samples of at least this many scenes.
FEWEST_SCENES_FOR_SKEW = 8


def scatters_widely(variance: Any, magnitude: Any) -> np.ndarray:
    return np.asarray(NORMAL_FACTOR * np.sqrt(variance) > _WIDE_MARGIN * magnitude)


def student_factor(freedom: Any) -> np.ndarray:
    """The 97.5th percentile of Student's t.

    >>> student_factor([9, np.inf]).round(3).tolist()
    [2.262, 1.96]
    """
    from scipy.special import stdtrit

    freedom = np.asarray(freedom, float)
    factor, finite = np.full(freedom.shape, NORMAL_FACTOR), np.isfinite(freedom)
    factor[finite] = stdtrit(freedom[finite], 0.975)
    return factor


def satterthwaite(variance: Any, squares_over_freedom: Any) -> np.ndarray:
    """Degrees of freedom of a sum of variances v: (Σ v)² / Σ (v² / freedom).

    >>> float(satterthwaite(1 + 1, 1 / 4 + 1 / 4))
    8.0
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        freedom = np.square(variance) / squares_over_freedom
    return np.where(squares_over_freedom > 0, freedom, np.inf)


def skewed_margins(
    variance: Any, squares_over_freedom: Any, extrapolated: Any, magnitude: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The reach below and above an estimate whose population has a long tail.

    A sample that misses the tail gives both a low total and a low variance. So Student's margin m
    becomes m (1 + 1.25 r) on the side of the `extrapolated` amount's sign, where
    r = m / `magnitude`, at most 2. The constants come from simulation.

    >>> [round(float(reach), 1) for reach in skewed_margins((20 / NORMAL_FACTOR) ** 2, 0, 100, 100)]
    [20.0, 25.0]
    """
    margin = student_factor(satterthwaite(variance, squares_over_freedom)) * np.sqrt(variance)
    relative = np.minimum(margin / np.where(magnitude > 0, magnitude, np.inf), 2)
    near, far = margin, margin * (1 + 1.25 * relative)
    return np.where(extrapolated < 0, far, near), np.where(extrapolated < 0, near, far)
