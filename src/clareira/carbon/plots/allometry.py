"""The mass of a tree from its size."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def carbon_1994_kg(dbh_cm: ArrayLike) -> Floats:
    """Above-ground carbon of a tree, as in Brazil's first inventory (Higuchi et al. 1998).

    C = 0.2859 P, in kg. For a diameter D in cm, ln P is -1.754 + 2.665 ln D under 20 cm, and
    -0.151 + 2.170 ln D from there.

    >>> carbon_1994_kg([10, 100]).round(1).tolist()
    [22.9, 5378.2]
    """
    dbh_cm = np.asarray(dbh_cm, float)
    thin_tree_kg = np.exp(-1.754) * dbh_cm**2.665
    thick_tree_kg = np.exp(-0.151) * dbh_cm**2.170
    return 0.2859 * np.where(dbh_cm < 20, thin_tree_kg, thick_tree_kg)


def dry_mass_2014_kg(
    dbh_cm: ArrayLike, height_m: ArrayLike, wood_density_g_cm3: ArrayLike
) -> Floats:
    """Above-ground dry mass of a tree, 0.0673 (wood density x D² x H)^0.976 (Chave et al. 2014).

    >>> dry_mass_2014_kg([10], [20], [0.5]).round(1).tolist()  # 0.0673 x 1000^0.976
    [57.0]
    """
    cylinder = np.multiply(wood_density_g_cm3, height_m) * np.asarray(dbh_cm, float) ** 2
    return 0.0673 * cylinder**0.976


def predict_height_m(dbh_cm: Floats, known_dbh_cm: Floats, known_height_m: Floats) -> Floats:
    """Heights from ln H = a + b ln D + c (ln D)², fitted to the known trees.

    The curve is held level beyond the known diameters. To correct the bias of logarithms, half
    the variance of the fit's residuals is added to ln H.

    >>> known_dbh_cm = np.array([4.0, 9.0, 25.0, 36.0])
    >>> known_height_m = 5 * np.sqrt(known_dbh_cm)
    >>> predict_height_m(np.array([16.0, 100.0]), known_dbh_cm, known_height_m).round(1).tolist()
    [20.0, 30.0]
    """
    log_dbh = np.log(known_dbh_cm)
    log_height = np.log(known_height_m)
    curve = np.polynomial.Polynomial.fit(log_dbh, log_height, deg=2)
    residual_variance = np.var(log_height - curve(log_dbh), ddof=3)
    dbh_in_range_cm = np.clip(dbh_cm, known_dbh_cm.min(), known_dbh_cm.max())
    return np.exp(curve(np.log(dbh_in_range_cm)) + residual_variance / 2)
