"""From the trees of a census to the carbon density of each plot."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from clareira.carbon.plots.allometry import carbon_1994_kg, dry_mass_2014_kg, predict_height_m
from clareira.errors import InputError
from clareira.inputs.tables.trees import read_heights, read_trees
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.notices import notify, number_pt

_EQUATIONS = ("brazil-1994", "pantropical-2014")
_EXPANSION_1994 = 1.35
# Its part for small trees, which is as wrong as the whole when those trees were measured.
_SMALL_TREE_EXPANSION = 1.315
_CARBON_FRACTION = 0.47
# A diameter written as 31.8 is a girth of 100 cm.
_ROUNDING_CM = 0.035
_CENSUS_START_CM = 100 / math.pi - _ROUNDING_CM
_LATE_START_CM = 110 / math.pi
_FEWEST_HEIGHTS = 15
_CANOPY_DBH_CM, _LOW_CANOPY_M = 40, 20
_USUAL_TC_HA = (1, 500)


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
    if equation not in _EQUATIONS:
        raise InputError(f'There is no equation "{equation}". Choose {" or ".join(_EQUATIONS)}.')
    is_1994, file = equation == "brazil-1994", describe(trees)
    if is_1994 and any(
        given is not None for given in (carbon_fraction, wood_density, heights_from)
    ):
        raise InputError(
            "The 1994 equation gives carbon from the diameter alone. Remove --carbon-fraction, "
            "--wood-density and --heights-from, or choose --equation pantropical-2014."
        )
    if expansion is None:
        expansion = _EXPANSION_1994 if is_1994 else 1
    _check_option("--expansion", expansion, 1, 3)
    _check_option("--min-girth-cm", min_girth_cm, 0, 1000)
    _check_option("--root-ratio", root_ratio, 0, 4)
    _check_option("--carbon-fraction", carbon_fraction, 0.3, 0.6)
    _check_option("--wood-density", wood_density, 0.05, 1.5)

    given = {"plot": plot, "plot_area_ha": plot_area_ha, "vegetation": vegetation, "sheet": sheet}
    constants = {name: value for name, value in given.items() if value is not None}
    census = read_trees(
        trees,
        columns or {},
        constants,
        with_heights=not is_1994,
        may_lack_heights=heights_from is not None,
    )
    stems = _large_enough(census[census["dbh_cm"] > 0], min_girth_cm, file)
    _guard_expansion(stems["dbh_cm"], expansion, file)
    if is_1994:
        _notify_saplings(stems["dbh_cm"], file)
        carbon_kg = carbon_1994_kg(stems["dbh_cm"])
    else:
        heights = _heights(stems, heights_from, columns or {}, file)
        mass_kg = dry_mass_2014_kg(stems["dbh_cm"], heights, _wood(stems, wood_density, file))
        carbon_kg = mass_kg * (carbon_fraction or _CARBON_FRACTION)

    census["carbon_t"] = pd.Series(carbon_kg, stems.index) / 1000 * expansion * (1 + root_ratio)
    by_plot = census.groupby(["sheet", "plot", "vegetation", "plot_area_ha"], sort=False)
    plots = by_plot["carbon_t"].agg(trees="count", carbon_t="sum").reset_index()
    plots["density_tc_ha"] = plots.pop("carbon_t") / plots["plot_area_ha"]
    _notify_unusual(plots, file)
    return plots


def _check_option(option: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{option} is {value:g}. Give a value from {least:g} to {most:g}.")


def _large_enough(stems: pd.DataFrame, min_girth_cm: float, file: str) -> pd.DataFrame:
    is_small = stems["dbh_cm"] < min_girth_cm / math.pi - _ROUNDING_CM
    if is_small.all():
        raise InputError(f"{file} has no tree of {min_girth_cm:g} cm girth. Lower --min-girth-cm.")
    if count := is_small.sum():
        notify(
            "trees-left-out",
            f"{file}: {count:,} of {len(stems):,} trees are under {min_girth_cm:g} cm girth and "
            "were left out.",
            f"{file}: {count} de {len(stems)} árvores têm menos de {min_girth_cm:g} cm de "
            "circunferência e ficaram de fora.",
        )
    return stems[~is_small]


def _guard_expansion(dbh_cm: pd.Series, expansion: float, file: str) -> None:
    is_1994 = _SMALL_TREE_EXPANSION <= expansion <= _EXPANSION_1994
    small, girth_cm = dbh_cm[dbh_cm < _CENSUS_START_CM], dbh_cm.min() * math.pi
    if is_1994 and len(small):
        raise InputError(
            f"{file}: {len(small):,} of {len(dbh_cm):,} trees are under 100 cm girth (31.8 cm "
            f"diameter), from row {small.index[0]}. The expansion of {expansion:g} stands for such "
            "trees, so they would count twice. Drop them with --min-girth-cm 100, or drop the "
            "expansion with --expansion 1."
        )
    if (is_1994 and dbh_cm.min() > _LATE_START_CM) or (expansion == 1 and small.empty):
        notify(
            "census-starts-late",
            f"{file}: the smallest tree has a girth of {girth_cm:.0f} cm. If the census starts "
            f"there, an expansion of {expansion:g} does not make up for the smaller trees and the "
            "densities are too low. Give your own with --expansion.",
            f"{file}: a menor árvore tem {girth_cm:.0f} cm de circunferência. Se esse é o limite, "
            f"a expansão de {number_pt(expansion, 2)} não compensa as árvores menores e as "
            "densidades ficam baixas. Informe a sua com --expansion.",
        )


def _notify_saplings(dbh_cm: pd.Series, file: str) -> None:
    if count := (dbh_cm < 5).sum():
        notify(
            "trees-below-equation",
            f"{file}: the 1994 equation starts at 5 cm diameter; it was extended to {count:,} "
            "thinner trees.",
            f"{file}: a equação de 1994 começa em 5 cm de diâmetro; foi usada em {count} árvores "
            "finas.",
        )


def _heights(stems: pd.DataFrame, source: Any, columns: Mapping[str, str], file: str) -> pd.Series:
    heights, missing = stems["height_m"].copy(), stems["height_m"].isna()
    if missing.any():
        if source is None:
            raise InputError(
                f"{file}: {missing.sum():,} trees have no height_m, from row {missing.idxmax()}. "
                "Name the column with --column height_m=HEADER, or fit a height curve with "
                "--heights-from FILE, which may be this file."
            )
        known = read_heights(source, columns).dropna().query("dbh_cm > 0")
        if known["dbh_cm"].nunique() < _FEWEST_HEIGHTS:
            raise InputError(
                f"{describe(source)} has {len(known)} trees with a height_m. A height curve needs "
                f"{_FEWEST_HEIGHTS} of different diameters; add some."
            )
        wanted = stems.loc[missing, "dbh_cm"].to_numpy()
        heights[missing] = predict_height_m(wanted, *known.to_numpy().T)
        notify(
            "heights-filled",
            f"{file}: {missing.sum():,} heights come from a curve fitted to {len(known):,} trees.",
            f"{file}: {missing.sum()} alturas vêm de uma curva ajustada a {len(known)} árvores.",
        )
    canopy_m = heights[stems["dbh_cm"] >= _CANOPY_DBH_CM].median()
    if canopy_m < _LOW_CANOPY_M:
        notify(
            "heights-low",
            f"{file}: trees of {_CANOPY_DBH_CM} cm and more are only about {canopy_m:.0f} m tall. "
            "The equation needs total heights; with bole heights the densities are too low.",
            f"{file}: árvores de {_CANOPY_DBH_CM} cm ou mais têm só cerca de {canopy_m:.0f} m. A "
            "equação pede alturas totais; com alturas comerciais as densidades ficam baixas.",
        )
    return heights


def _wood(stems: pd.DataFrame, default: float | None, file: str) -> pd.Series:
    densities = stems["wood_density_g_cm3"]
    if not (count := densities.isna().sum()):
        return densities
    if default is None:
        raise InputError(
            f"{file}: {count:,} trees have no wood_density_g_cm3, from row "
            f"{densities.isna().idxmax()}. Name it with --column wood_density_g_cm3=HEADER, "
            "or give those trees one value with --wood-density."
        )
    notify(
        "wood-density-filled",
        f"{file}: {count:,} trees were given a wood density of {default:g} g/cm3.",
        f"{file}: {count} árvores receberam densidade básica de {number_pt(default, 2)} g/cm3.",
    )
    return densities.fillna(default)


def _notify_unusual(plots: pd.DataFrame, file: str) -> None:
    odd = plots[(plots["trees"] > 0) & ~plots["density_tc_ha"].between(*_USUAL_TC_HA)]
    if not odd.empty:
        cases = listing((f"{row.plot} ({row.density_tc_ha:.4g})" for row in odd.itertuples()), 5)
        notify(
            "plot-density-unusual",
            f"{file}: plot {cases} has an unusual density in tC/ha. Check the plot area, and that "
            "girths were not given as diameters.",
            f"{file}: a parcela {cases} tem densidade incomum em tC/ha. Confira sua área e "
            "se circunferências não foram dadas como diâmetros.",
        )
