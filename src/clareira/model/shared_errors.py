"""The error of a sum whose terms share causes of error, such as one density or one factor."""

import numpy as np
import pandas as pd


def quadrature(group: np.ndarray, cause: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """The variance of each of `count` sums, by the IPCC's Approach 1.

    Errors with one cause go the same way, so they add. Different causes are independent, so they
    add in quadrature. A factor that many rows share therefore does not average itself away:

        variance of a group = Σ over causes (Σ of the group's sizes with that cause)²

    Parameters
    ----------
    group, cause
        For each error, the number of its sum and of its cause. Both are integers from 0.
    sizes
        For each error, what the sum gains when the cause is one standard error higher. It may be
        negative. A NaN makes its group NaN, and a group with no errors has a variance of 0.

    Examples
    --------
    The first group has (1 + 2)² + 4², and the second 5².

    >>> group = np.array([0, 0, 0, 1])
    >>> cause = np.array([0, 0, 1, 0])
    >>> quadrature(group, cause, np.array([1.0, 2.0, 4.0, 5.0]), 3).tolist()
    [25.0, 25.0, 0.0]
    """
    if not len(sizes):
        return np.zeros(count)
    pair_of_error, pairs = pd.factorize(np.asarray(cause, np.int64) * count + group)
    size_of_pair = np.bincount(pair_of_error, sizes)
    group_of_pair = pairs % count
    return np.bincount(group_of_pair, size_of_pair**2, count)
