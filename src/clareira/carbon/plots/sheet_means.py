"""Each map sheet's mean density, weighted by the areas of a vegetation map."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from clareira.carbon.plots.fallback import Rule
from clareira.errors import InputError
from clareira.inputs.geography.index_grids import grid_polygons
from clareira.inputs.sheets.table import read_table
from clareira.inputs.tables.trees import sheet_name
from clareira.inputs.values.text import refuse_cells
from clareira.inventory import Inventory
from clareira.inventory.maps import Polygons, Vegetation, Zones
from clareira.inventory.section import describe
from clareira.messages import Message, in_column, listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import match_keys
from clareira.notices import notify, without_notices

_KEYS = ["sheet", "vegetation"]


def measure_sheets(
    vegetation: Any, field: str | None, sheets: Collection[str], area: Any = None
) -> pd.DataFrame:
    """The `area_ha` of each `vegetation` on each `sheet` of the 1:1,000,000 index.

    `vegetation` is a file of polygons named by `field`, or a raster of codes. `area` is polygons,
    such as those of one biome, outside which nothing counts. Raises `InputError` if none of the
    sheets is one of the index, or if the map lies beside them.
    """
    from clareira.overlay.vegetation_areas import measure_vegetation

    cells = grid_polygons("imw", names=sheets)
    if cells.empty:
        raise InputError(
            "plots-without-sheet",
            "A vegetation map weights the means of map sheets, and the plots name none such as "
            "SB.20. Give each plot its sheet.",
        )
    settings = Inventory.model_construct(
        zones={"sheet": Zones(grid="imw")},
        vegetation=Vegetation(path=vegetation, field=field),
        area=None if area is None else Polygons(path=area),
    )
    # Most of a sheet may lie beyond the map, which is no fault here.
    with without_notices():
        rows = measure_vegetation(cells.geometry, settings).rows
    rows = rows[rows["sheet"].isin(cells["name"]) & (rows["vegetation"] != NO_ZONE)]
    return rows.groupby(_KEYS, as_index=False)["area_ha"].sum()


def weight_by_area(table: pd.DataFrame, areas: Any) -> pd.DataFrame:
    """A carbon table whose rows of rule 5 have the sheet's mean by area, beside the plain one.

    Over the sheet's other classes, with the shares w of their areas:

        density = Σ w d

    Classes with one value are one estimate, so error² = Σ (Σ w se)² over the values, plus the
    variance of the densities over the sheet, Σ w (d - density)².

    Examples
    --------
    >>> table = pd.DataFrame({"vegetation": ["Da", "Db", "Pa"], "rule": [1, 1, 5]})
    >>> table = table.assign(sheet="SB.20", density_tc_ha=[100, 200, 150.0], density_se_tc_ha=1.0)
    >>> areas = pd.DataFrame({"sheet": "SB.20", "vegetation": ["Da", "Db"], "area_ha": [3, 1]})
    >>> weight_by_area(table, areas)[["density_tc_ha", "plain_mean_tc_ha"]].values[2].tolist()
    [125.0, 150.0]
    """
    takes_mean = table["rule"] == Rule.ALL_GROUPS_OF_SHEET
    areas = _read_areas(areas, table["vegetation"])
    _notify_unlisted(areas[~areas["vegetation"].isin(table["vegetation"])])
    weighed = table[~takes_mean].merge(areas[areas["area_ha"] > 0], on=_KEYS)
    table = table.assign(plain_mean_tc_ha=table["density_tc_ha"].where(takes_mean))
    for sheet, classes in weighed.groupby("sheet"):
        share = classes["area_ha"] / classes["area_ha"].sum()
        density = classes["density_tc_ha"]
        mean_tc_ha = share @ density
        of_values = (share * classes["density_se_tc_ha"]).groupby(density).sum(min_count=1)
        variance = (of_values**2).sum(skipna=False) + share @ (density - mean_tc_ha) ** 2
        rows = takes_mean & (table["sheet"] == sheet)
        table.loc[rows, ["density_tc_ha", "density_se_tc_ha"]] = mean_tc_ha, np.sqrt(variance)
    unweighted = table["sheet"][takes_mean & ~table["sheet"].isin(weighed["sheet"])]
    if len(unweighted):
        notify(
            "sheet-mean-unweighted",
            "The vegetation map shows no class with a density on {sheets}, so the plain mean "
            "stands there.",
            sheets=listing(unweighted.unique()),
        )
    return table


def _read_areas(location: Any, known_vegetation: pd.Series) -> pd.DataFrame:
    kinds: Any = {"sheet": "text", "vegetation": "text", "area_ha": "number"}
    areas = read_table(location, kinds, required=list(kinds))
    amounts = areas["area_ha"]
    refuse_cells(
        amounts[amounts < 0],
        in_column(describe(location), "area_ha"),
        Message("is not a possible amount"),
        Message("Give a number, 0 or more, or leave the cell empty if the value is unknown."),
    )
    areas["sheet"] = areas["sheet"].map(sheet_name, na_action="ignore")
    areas["vegetation"] = match_keys(areas["vegetation"], known_vegetation.unique(), "vegetation")
    return areas.groupby(_KEYS, as_index=False)["area_ha"].sum()


def _notify_unlisted(areas: pd.DataFrame) -> None:
    if len(areas):
        notify(
            "vegetation-without-density",
            "{area_ha:ha} of the vegetation map have classes with no density, which have no part "
            "in the sheets' means: {names}.",
            area_ha=areas["area_ha"].sum(),
            names=listing(areas["vegetation"].unique()),
        )
