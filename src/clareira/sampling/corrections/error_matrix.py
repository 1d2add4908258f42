"""The error matrix of a reference sample, and the areas and accuracies that follow from it.

The sample's strata are the map's classes. The equations are those of Olofsson et al. (2014),
doi:10.1016/j.rse.2014.02.015.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import Message, listing
from clareira.sampling.margins import NORMAL_FACTOR

# The column of the transitions with each row's position among `matrix_cells`, or `ABSENT`.
CELL = "error_matrix_cell"
STRATUM = ["period", "map_class"]


def matrix_cells(sample: pd.DataFrame, periods: list[int], file: str) -> pd.DataFrame:
    """The cells of the error matrix that hold any sample units.

    A row has `period`, `map_class`, `reference_class`, its `count` of units, the `units` of its
    map class, and `share` = count / units. `periods` are those of the land.
    """
    cells = sample.copy()
    if cells["period"].isna().all() and len(periods) == 1:
        cells["period"] = periods[0]
    if not cells["period"].isin(periods).all():
        raise InputError(
            "unknown-period",
            "{file} needs a column `period` that says which period each row checks, by its "
            "number: {periods}.",
            file=file,
            periods=listing(sorted(periods)),
        )
    cells["units"] = cells.groupby(STRATUM)["count"].transform("sum")
    _refuse_thin_classes(cells["map_class"][cells["units"] < 2].unique().tolist(), file)
    cells = cells[cells["count"] > 0].reset_index(drop=True).astype({"period": int})
    return cells.assign(share=cells["count"] / cells["units"])


def _refuse_thin_classes(classes: list[Any], file: str | None) -> None:
    if classes:
        raise InputError(
            "too-few-units",
            "{sample} has fewer than two units mapped as {classes}, which gives no variance. Check "
            "more units there, or merge that class with another.",
            sample=file or Message("The reference sample"),
            classes=listing(classes),
            file=file,
        )


def adjust_areas(counts: pd.DataFrame, mapped_ha: Mapping[Any, float] | pd.Series) -> pd.DataFrame:
    """Each class's area corrected for map error, with its 95% margin and accuracies.

    With A the mapped area of class i, and q the share of its n sample units that are truly j, the
    area of j is Σ A q and its variance is Σ A² q (1 - q) / (n - 1) (Olofsson et al., 2014). The
    user's accuracy of a class is the q of its units that are right, and the producer's accuracy is
    their area A q over its corrected area.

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
    Truly lost are 100 x 0.8 + 900 x 0.1 hectares.

    >>> counts = pd.DataFrame([[8, 2], [1, 9]], ["lost", "kept"], ["lost", "kept"])
    >>> areas = adjust_areas(counts, {"lost": 100, "kept": 900})
    >>> areas.loc[0, ["adjusted_ha", "se_ha"]].astype(float).round().tolist()
    [170.0, 91.0]
    """
    given_ha = pd.Series(mapped_ha, dtype=float)
    without_area = counts.index.difference(given_ha.dropna().index)
    if len(without_area):
        raise InputError(
            "stratum-without-value",
            "No mapped area is given for {classes}. Add it.",
            classes=listing(without_area),
        )
    classes = counts.index.union(counts.columns, sort=False).union(given_ha.index, sort=False)
    counts = counts.reindex(index=classes, columns=classes).fillna(0).astype(float)
    area_ha = given_ha.reindex(classes, fill_value=0)
    units = counts.sum(axis=1)
    _refuse_thin_classes(classes[(units < 2) & (area_ha > 0)].tolist(), file=None)

    share = counts.div(units, axis=0)
    adjusted_ha = share.mul(area_ha, axis=0).sum()
    variance = (share * (1 - share)).mul(area_ha**2 / (units - 1), axis=0).sum()
    se_ha = variance**0.5
    share_right = pd.Series(np.diag(share), classes)
    table = {
        "sample_units": units.astype(int),
        "mapped_ha": area_ha,
        "adjusted_ha": adjusted_ha,
        "se_ha": se_ha,
        "margin_ha": NORMAL_FACTOR * se_ha,
        "users_accuracy": share_right,
        "producers_accuracy": share_right.fillna(0) * area_ha / adjusted_ha,
    }
    return pd.DataFrame(table, classes).rename_axis("class").reset_index()
