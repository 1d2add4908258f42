"""Notices for densities that are probably in another unit, or of another vegetation."""

from collections import Counter

import numpy as np
import pandas as pd

from clareira.carbon.land import column, hectares, is_state, vegetated_class
from clareira.inputs.products.mapbiomas import non_forest_classes
from clareira.inventory import Inventory
from clareira.notices import area_texts, notify, number_pt

# Brazil's national inventory gives its densest Amazon forest about 200 tC/ha, roots included.
_HIGH_DENSITIES = (
    (
        2000,
        "kilograms, an amount per pixel or km², or a raster's undeclared `nodata`",
        "quilogramas, valor por pixel ou km², ou o `nodata` não declarado de um raster",
    ),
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
        is_impossible = limit == _HIGH_DENSITIES[0][0] and rows.any()
        if is_impossible or carbon[rows].sum() > _TELLING_SHARE * carbon.sum():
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
            "0 stands for no data, empty those cells or declare it as the raster's `nodata`.",
            f"{area[1]} de floresta desmatada têm menos de 1 tC/ha e quase nada emitem. Se 0 "
            "indica falta de dado, esvazie essas células ou declare-o como `nodata` do raster.",
        )


def notify_non_forest(transitions: pd.DataFrame, rows: np.ndarray, settings: Inventory) -> None:
    """`rows` have a density that does not go by class or vegetation, and so is that of forest."""
    if not rows.any() or not (classes := non_forest_classes(settings)):
        return
    codes = pd.Series(vegetated_class(transitions)[rows])
    is_lost = is_state(transitions, "from", "forest", "regrowth")[rows]
    is_lost = is_lost & (transitions["from"] != transitions["to"]).to_numpy(bool)[rows]
    lost_ha = pd.Series(column(transitions, "area_ha")[rows] * is_lost).groupby(codes).sum()
    by_name: Counter[tuple[str, str]] = Counter()
    for code, area_ha in lost_ha[lost_ha > 0].items():
        if kind := classes.get(int(code)):
            by_name[f"{code:.0f} {kind.en}", f"{code:.0f} {kind.pt}"] += area_ha
    if by_name:
        english, portuguese = (
            "; ".join(
                f"{n[language]} ({area_texts(ha)[language]})" for n, ha in by_name.most_common()
            )
            for language in (0, 1)
        )
        share = by_name.total() / lost_ha.sum()
        notify(
            "non-forest-with-forest-density",
            f"{share:.0%} of the vegetation lost is not forest, but has the same density: "
            f"{english}. It holds far less carbon, so the emission is too high. Give [carbon] a "
            "table with a row for each `class`.",
            f"{share:.0%} da vegetação perdida não é floresta, mas tem a mesma densidade: "
            f"{portuguese}. Ela tem muito menos carbono, e a emissão fica alta demais. Dê a "
            "[carbon] uma tabela com uma linha por `class`.",
        )
