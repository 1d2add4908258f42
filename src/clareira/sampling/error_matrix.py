"""Areas and accuracies from an error matrix whose strata are the map's classes.

The equations are those of Olofsson et al. (2014), doi:10.1016/j.rse.2014.02.015.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import listing
from clareira.sampling.margins import NORMAL_FACTOR


def adjust_areas(counts: pd.DataFrame, mapped_ha: Mapping[Any, float] | pd.Series) -> pd.DataFrame:
    """Each class's area corrected for map error, with its 95% margin and accuracies.

    With A the mapped area of class i, and q the share of its n sample units that are truly j, the
    area of j is Σ A q and its variance is Σ A² q (1 - q) / (n - 1).

    Parameters
    ----------
    counts
        Sample units, with map classes as the index and reference classes as the columns.
    mapped_ha
        The mapped area of each map class.

    Raises
    ------
    InputError
        If a map class has no area given, or has fewer than two sample units.

    Examples
    --------
    >>> counts = pd.DataFrame([[8, 2], [1, 9]], ["lost", "kept"], ["lost", "kept"])
    >>> areas = adjust_areas(counts, {"lost": 100, "kept": 900})
    >>> areas.loc[0, ["adjusted_ha", "se_ha"]].astype(float).round().tolist()
    [170.0, 91.0]
    """
    given = pd.Series(mapped_ha, dtype=float)
    if len(absent := counts.index.difference(given.dropna().index)):
        raise InputError(f"No mapped area is given for {listing(absent)}. Add it.")
    classes = counts.index.union(counts.columns, sort=False).union(given.index, sort=False)
    counts = counts.reindex(index=classes, columns=classes).fillna(0).astype(float)
    area_ha, units = given.reindex(classes, fill_value=0), counts.sum(axis=1)
    if len(thin := classes[(units < 2) & (area_ha > 0)]):
        raise InputError(
            f"The reference sample has fewer than two units mapped as {listing(thin)}, which "
            "gives no variance. Check more units there, or merge that class with another."
        )
    share = counts.div(units, axis=0)
    adjusted_ha = share.mul(area_ha, axis=0).sum()
    se_ha = (share * (1 - share)).mul(area_ha**2 / (units - 1), axis=0).sum() ** 0.5
    right = pd.Series(np.diag(share), classes)
    table = {
        "sample_units": units.astype(int),
        "mapped_ha": area_ha,
        "adjusted_ha": adjusted_ha,
        "se_ha": se_ha,
        "margin_ha": NORMAL_FACTOR * se_ha,
        "users_accuracy": right,
        "producers_accuracy": right.fillna(0) * area_ha / adjusted_ha,
    }
    return pd.DataFrame(table, classes).rename_axis("class").reset_index()
