"""Notices for densities that are probably in another unit."""

import numpy as np
import pandas as pd

from clareira.carbon.land import column, hectares, is_state
from clareira.inventory import Inventory
from clareira.notices import notify, number_pt

# Brazil's national inventory gives its densest Amazon forest about 200 tC/ha, roots included.
_HIGH_DENSITIES = (
    (2000, "kilograms, or an amount per pixel or km²", "quilogramas, ou valor por pixel ou km²"),
    (450, "CO2 (divide by 3.67) or biomass", "CO2 (divida por 3,67) ou biomassa"),
    (250, "biomass (multiply by 0.47) or CO2", "biomassa (multiplique por 0,47) ou CO2"),
)
_HIGH_RATE_TC_HA_YR = 12
# A sound map has a few very dense pixels.
_TELLING_SHARE = 0.05


def notify_implausible(transitions: pd.DataFrame, moves: np.ndarray, settings: Inventory) -> None:
    """Judges the values of the rows in `moves`, which are the ones that reach the result."""
    area_ha = np.where(moves, column(transitions, "area_ha", 0), 0)
    start = column(transitions, "density_tc_ha")
    density = np.nan_to_num(np.fmax(start, column(transitions, "end_density_tc_ha")))
    carbon = density * area_ha
    for limit, english, portuguese in _HIGH_DENSITIES:
        rows = moves & (density > limit)
        if carbon[rows].sum() > _TELLING_SHARE * carbon.sum():
            area, highest = hectares(transitions, rows), density[rows].max()
            notify(
                "density-implausible",
                f"{area[0]} that changed have densities of up to {highest:,.1f} tC/ha, more than "
                f"tropical forests commonly hold. Check that the values are not {english}.",
                f"{area[1]} que mudaram têm densidades de até {number_pt(highest)} tC/ha, acima do "
                f"comum em florestas tropicais. Confira se os valores não são {portuguese}.",
            )
            break
    rate = column(transitions, "regrowth_tc_ha_yr", 0)
    if (
        rows := moves & (rate > _HIGH_RATE_TC_HA_YR) & is_state(transitions, "to", "regrowth")
    ).any():
        highest = rate[rows].max()
        notify(
            "rate-implausible",
            f"Regrowth takes up as much as {highest:,.1f} tC/ha a year, faster than forests grow. "
            "Check that the rate is not CO2, biomass or kilograms.",
            f"A regeneração absorve até {number_pt(highest)} tC/ha por ano, mais do que crescem as "
            "florestas. Confira se a taxa não está em CO2, biomassa ou quilogramas.",
        )
    lost = moves & is_state(transitions, "from", "forest")
    if settings.inventory.method != "stock-difference" and (rows := lost & (start < 1)).any():
        area = hectares(transitions, rows)
        notify(
            "density-near-zero",
            f"{area[0]} of cleared forest have less than 1 tC/ha, and so emit next to nothing. If "
            "0 stands for no data, empty those cells or declare it as the raster's nodata.",
            f"{area[1]} de floresta desmatada têm menos de 1 tC/ha e quase nada emitem. Se 0 "
            "indica falta de dado, esvazie essas células ou declare-o como nodata do raster.",
        )
