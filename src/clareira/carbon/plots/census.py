"""From the trees of a census to the carbon density of each plot."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from clareira.carbon.plots.allometry import carbon_1994_kg, dry_mass_2014_kg, predict_height_m
from clareira.errors import InputError
from clareira.inputs.tables.trees import read_heights, read_trees
from clareira.inventory.carbon import CARBON_FRACTION
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.notices import notify

_EQUATION_1994 = "brazil-1994"
_EQUATION_2014 = "pantropical-2014"
_KG_PER_TONNE = 1000

# The 1994 inventory measured trees from 100 cm girth, and added this for all other plants.
_EXPANSION_1994 = 1.35
# Its part for small trees, which is as wrong as the whole when those trees were measured.
_SMALL_TREE_EXPANSION = 1.315
# A diameter written as 31.8 is a girth of 100 cm.
_ROUNDING_CM = 0.035
_SMALL_TREE_DBH_CM = 100 / math.pi - _ROUNDING_CM
# A census whose thinnest tree is thicker than this probably did not start at 100 cm girth.
_LATE_START_DBH_CM = 110 / math.pi
_LEAST_DBH_OF_1994_CM = 5

_FEWEST_HEIGHTS = 15
# Where trees this thick are this low, the heights are probably those of boles.
_CANOPY_DBH_CM = 40
_LOW_CANOPY_M = 20
_USUAL_DENSITY_TC_HA = (1, 500)


def measure_plots(
    trees: Any,
    *,
    columns: Mapping[str, str] | None = None,
    plot: str | None = None,
    plot_area_ha: float | None = None,
    vegetation: str | None = None,
    sheet: str | None = None,
    equation: str = "brazil-1994",
    expansion: float | None = None,
    min_girth_cm: float = 0,
    root_ratio: float = 0,
    carbon_fraction: float | None = None,
    wood_density: float | None = None,
    heights_from: Any = None,
) -> pd.DataFrame:
    """A row for each plot: `sheet`, `plot`, `vegetation`, `plot_area_ha`, `trees`, `density_tc_ha`.

    density = expansion x (1 + root_ratio) x the trees' carbon / plot area

    Parameters
    ----------
    trees
        A table file or a DataFrame with `plot`, `plot_area_ha`, `vegetation`, optionally `sheet`,
        and `dbh_cm` or `girth_cm`. The 2014 equation adds `height_m` and `wood_density_g_cm3`.
    columns
        The file's header for any of those names.
    plot, plot_area_ha, vegetation, sheet
        One value for all trees, where the census has no such column.
    equation
        "brazil-1994" or "pantropical-2014".
    expansion
        The factor for unmeasured plants: by default 1.35 with the 1994 equation, else 1.
    min_girth_cm
        Smaller trees are left out. A plot that loses all its trees counts as 0.
    root_ratio
        Roots as a fraction of the mass above ground, added to the density.
    carbon_fraction, wood_density, heights_from
        For the 2014 equation: carbon in dry mass (0.47); g/cm3 for trees without their own; and a
        census, which may be the same one, whose height curve fills in missing heights.

    Raises
    ------
    InputError
        For trees under 100 cm girth with the 1.35 expansion, measures that are missing with no rule
        to fill them, implausible units, and options that the equation would ignore.

    >>> tree = pd.DataFrame({"plot": ["A"], "dbh_cm": [100]})
    >>> plots = measure_plots(tree, plot_area_ha=0.1, vegetation="Db")
    >>> plots["density_tc_ha"].round(1).tolist()  # 1.35 x 5.378 t / 0.1 ha
    [72.6]
    """
    _check_equation(equation, options_of_2014=[carbon_fraction, wood_density, heights_from])
    is_1994 = equation == _EQUATION_1994
    if expansion is None:
        expansion = _EXPANSION_1994 if is_1994 else 1
    _check_option("--expansion", expansion, 1, 3)
    _check_option("--min-girth-cm", min_girth_cm, 0, 1000)
    _check_option("--root-ratio", root_ratio, 0, 4)
    _check_option("--carbon-fraction", carbon_fraction, 0.3, 0.6)
    _check_option("--wood-density", wood_density, 0.05, 1.5)

    file = describe(trees)
    columns = columns or {}
    given = {"plot": plot, "plot_area_ha": plot_area_ha, "vegetation": vegetation, "sheet": sheet}
    constants = {name: value for name, value in given.items() if value is not None}
    census = read_trees(
        trees,
        columns,
        constants,
        with_heights=not is_1994,
        may_lack_heights=heights_from is not None,
    )
    counted = _large_enough(census[census["dbh_cm"] > 0], min_girth_cm, file)
    _check_expansion(counted["dbh_cm"], expansion, file)
    if is_1994:
        _notify_saplings(counted["dbh_cm"], file)
        carbon_kg = carbon_1994_kg(counted["dbh_cm"])
    else:
        heights_m = _heights_m(counted, heights_from, columns, file)
        _notify_low_canopy(counted["dbh_cm"], heights_m, file)
        wood_g_cm3 = _wood_densities_g_cm3(counted, wood_density, file)
        dry_mass_kg = dry_mass_2014_kg(counted["dbh_cm"], heights_m, wood_g_cm3)
        carbon_kg = dry_mass_kg * (carbon_fraction or CARBON_FRACTION)

    # Trees that were left out have no carbon here, so their plots stay and count as 0.
    tree_carbon_t = pd.Series(carbon_kg, counted.index) / _KG_PER_TONNE
    census["carbon_t"] = tree_carbon_t * expansion * (1 + root_ratio)
    by_plot = census.groupby(["sheet", "plot", "vegetation", "plot_area_ha"], sort=False)
    plots = by_plot["carbon_t"].agg(trees="count", carbon_t="sum").reset_index()
    plots["density_tc_ha"] = plots["carbon_t"] / plots["plot_area_ha"]
    _notify_unusual_densities(plots, file)
    return plots.drop(columns="carbon_t")


def _check_equation(equation: str, options_of_2014: list[Any]) -> None:
    if equation not in (_EQUATION_1994, _EQUATION_2014):
        raise InputError(
            "bad-option",
            'There is no equation "{name}". Choose {first} or {second}.',
            name=equation,
            first=_EQUATION_1994,
            second=_EQUATION_2014,
        )
    if equation == _EQUATION_1994 and any(value is not None for value in options_of_2014):
        raise InputError(
            "idle-option",
            "The 1994 equation gives carbon from the diameter alone. Remove --carbon-fraction, "
            "--wood-density and --heights-from, or choose --equation pantropical-2014.",
        )


def _check_option(option: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(
            "bad-option",
            "{option} is {value:g}. Give a value from {least:g} to {most:g}.",
            option=option,
            value=value,
            least=least,
            most=most,
        )


def _large_enough(trees: pd.DataFrame, min_girth_cm: float, file: str) -> pd.DataFrame:
    is_small = trees["dbh_cm"] < min_girth_cm / math.pi - _ROUNDING_CM
    if is_small.all():
        raise InputError(
            "no-trees-left",
            "{file} has no tree of {girth_cm:g} cm girth. Lower --min-girth-cm.",
            file=file,
            girth_cm=min_girth_cm,
        )
    if is_small.any():
        notify(
            "trees-left-out",
            "{file}: {count:,} of {total:,} trees are under {girth_cm:g} cm girth and were left "
            "out.",
            file=file,
            count=is_small.sum(),
            total=len(trees),
            girth_cm=min_girth_cm,
        )
    return trees[~is_small]


def _check_expansion(dbh_cm: pd.Series, expansion: float, file: str) -> None:
    """Small trees must count once: either they were measured, or the expansion stands for them."""
    stands_for_small_trees = _SMALL_TREE_EXPANSION <= expansion <= _EXPANSION_1994
    small_trees = dbh_cm[dbh_cm < _SMALL_TREE_DBH_CM]
    if stands_for_small_trees and len(small_trees):
        raise InputError(
            "trees-counted-twice",
            "{file}: {count:,} of {total:,} trees are under 100 cm girth (31.8 cm diameter), from "
            "row {row}. The expansion of {expansion:g} stands for such trees, so they would count "
            "twice. Drop them with --min-girth-cm 100, or drop the expansion with --expansion 1.",
            file=file,
            count=len(small_trees),
            total=len(dbh_cm),
            row=small_trees.index[0],
            expansion=expansion,
        )
    misses_middle_trees = stands_for_small_trees and dbh_cm.min() > _LATE_START_DBH_CM
    misses_small_trees = expansion == 1 and small_trees.empty
    if misses_middle_trees or misses_small_trees:
        notify(
            "census-starts-late",
            "{file}: the smallest tree has a girth of {girth_cm:.0f} cm. If the census starts "
            "there, an expansion of {expansion:g} does not make up for the smaller trees and the "
            "densities are too low. Give your own with --expansion.",
            file=file,
            girth_cm=dbh_cm.min() * math.pi,
            expansion=expansion,
        )


def _notify_saplings(dbh_cm: pd.Series, file: str) -> None:
    is_sapling = dbh_cm < _LEAST_DBH_OF_1994_CM
    if is_sapling.any():
        notify(
            "trees-below-equation",
            "{file}: the 1994 equation starts at {dbh_cm} cm diameter; it was extended to "
            "{count:,} thinner trees.",
            file=file,
            dbh_cm=_LEAST_DBH_OF_1994_CM,
            count=is_sapling.sum(),
        )


def _heights_m(
    trees: pd.DataFrame, heights_from: Any, columns: Mapping[str, str], file: str
) -> pd.Series:
    """Each tree's own height, or else that of a curve fitted to the census `heights_from`."""
    heights_m = trees["height_m"].copy()
    is_missing = heights_m.isna()
    if not is_missing.any():
        return heights_m
    if heights_from is None:
        raise InputError(
            "missing-measure",
            "{file}: {count:,} trees have no height_m, from row {row}. Name the column with "
            "--column height_m=HEADER, or fit a height curve with --heights-from FILE, which may "
            "be this file.",
            file=file,
            count=is_missing.sum(),
            row=trees.index[is_missing][0],
        )
    known = read_heights(heights_from, columns).dropna().query("dbh_cm > 0")
    if known["dbh_cm"].nunique() < _FEWEST_HEIGHTS:
        raise InputError(
            "too-few-heights",
            "{file} has {count} trees with a height_m. A height curve needs {fewest} of different "
            "diameters; add some.",
            file=describe(heights_from),
            count=len(known),
            fewest=_FEWEST_HEIGHTS,
        )
    heights_m[is_missing] = predict_height_m(
        trees.loc[is_missing, "dbh_cm"].to_numpy(),
        known["dbh_cm"].to_numpy(),
        known["height_m"].to_numpy(),
    )
    notify(
        "heights-filled",
        "{file}: {count:,} heights come from a curve fitted to {known:,} trees.",
        file=file,
        count=is_missing.sum(),
        known=len(known),
    )
    return heights_m


def _notify_low_canopy(dbh_cm: pd.Series, heights_m: pd.Series, file: str) -> None:
    canopy_m = heights_m[dbh_cm >= _CANOPY_DBH_CM].median()
    if canopy_m < _LOW_CANOPY_M:
        notify(
            "heights-low",
            "{file}: trees of {dbh_cm} cm and more are only about {height_m:.0f} m tall. The "
            "equation needs total heights; with bole heights the densities are too low.",
            file=file,
            dbh_cm=_CANOPY_DBH_CM,
            height_m=canopy_m,
        )


def _wood_densities_g_cm3(trees: pd.DataFrame, default: float | None, file: str) -> pd.Series:
    """Each tree's own wood density, or else the default."""
    densities = trees["wood_density_g_cm3"]
    is_missing = densities.isna()
    if not is_missing.any():
        return densities
    if default is None:
        raise InputError(
            "missing-measure",
            "{file}: {count:,} trees have no wood_density_g_cm3, from row {row}. Name it with "
            "--column wood_density_g_cm3=HEADER, or give those trees one value with "
            "--wood-density.",
            file=file,
            count=is_missing.sum(),
            row=trees.index[is_missing][0],
        )
    notify(
        "wood-density-filled",
        "{file}: {count:,} trees were given a wood density of {density:g} g/cm3.",
        file=file,
        count=is_missing.sum(),
        density=default,
    )
    return densities.fillna(default)


def _notify_unusual_densities(plots: pd.DataFrame, file: str) -> None:
    is_usual = plots["density_tc_ha"].between(*_USUAL_DENSITY_TC_HA)
    unusual = [
        Message("{plot} ({density:.4g})", plot=row.plot, density=row.density_tc_ha)
        for row in plots[(plots["trees"] > 0) & ~is_usual].itertuples()
    ]
    if unusual:
        notify(
            "plot-density-unusual",
            "{file}: plot {plots} has an unusual density in tC/ha. Check the plot area, and that "
            "girths were not given as diameters.",
            file=file,
            plots=listing(unusual, most=5),
        )
