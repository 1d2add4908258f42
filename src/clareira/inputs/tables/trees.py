"""Tree censuses, and the lists of vegetation classes that need a density."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.sheets.table import Kind, read_table, refuse_repeats
from clareira.inputs.values.keys import unify_spellings
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.notices import notify

_TREE_COLUMNS: dict[str, Kind] = {
    "plot": "text",
    "plot_area_ha": "number",
    "vegetation": "text",
    "sheet": "text",
    "dbh_cm": "number",
    "girth_cm": "number",
    "height_m": "number",
    "wood_density_g_cm3": "number",
}
_CLASS_COLUMNS: dict[str, Kind] = {
    "vegetation": "text",
    "sheet": "text",
    "group": "text",
    "similar": "text",
    "non_forest": "flag",
    "density_tc_ha": "number",
    "density_se_tc_ha": "number",
}
_MASS_COLUMNS = ("height_m", "wood_density_g_cm3")
# Values beyond these betray another unit, or a code for "not measured".
_PLAUSIBLE = {
    "dbh_cm": (0, 600, "centimetres"),
    "girth_cm": (0, 1900, "centimetres"),
    "plot_area_ha": (0.0001, 200, "hectares"),
    "height_m": (1, 120, "metres"),
    "wood_density_g_cm3": (0.05, 1.5, "g/cm3"),
}
_LEAST_LARGEST_CM, _GREATEST_MEDIAN_CM = 5, 140
_SHEET = re.compile(r"([NS])\W?([A-V])\W?(\d\d?)", re.IGNORECASE)


def read_trees(
    location: Any,
    columns: Mapping[str, str],
    constants: Mapping[str, str | float],
    with_heights: bool,
    may_lack_heights: bool,
) -> pd.DataFrame:
    """A row for each tree: `sheet` (empty text if none), `plot`, its area, `vegetation`, `dbh_cm`.

    `columns` maps those names to the file's headers, and `constants` stands in for columns that
    the file lacks. `with_heights` adds `height_m` and `wood_density_g_cm3`, which may be missing;
    with `may_lack_heights` the header of the heights may belong to another file.
    Gaps, implausible units and a plot with two areas or vegetations are an InputError.
    """
    file = describe(location)
    if not with_heights and (unused := [name for name in _MASS_COLUMNS if name in columns]):
        raise InputError(
            f"The 1994 equation does not use {listing(unused)}. Remove that --column, or choose "
            "--equation pantropical-2014."
        )
    names = [name for name in _TREE_COLUMNS if with_heights or name not in _MASS_COLUMNS]
    trees = _read_measures(location, columns, names, "height_m" if may_lack_heights else "")
    for name, value in constants.items():
        if name in trees:
            raise InputError(f"{file} has its own {name}. Remove {_option(name)}.")
        trees[name] = value
    if absent := [name for name in ("plot", "plot_area_ha", "vegetation") if name not in trees]:
        raise InputError(
            f"{file} has no column {listing(absent)}. Name each with --column {absent[0]}=HEADER, "
            f"or give one value for all trees with {listing(map(_option, absent))}."
        )
    _refuse_implausible(trees, file)
    for name in ("plot", "plot_area_ha", "vegetation", "sheet", "dbh_cm"):
        if name in trees and not (name == "sheet" and trees[name].isna().all()):
            _refuse(trees[name].isna(), file, f"{name} is empty. Fill it in or remove the row.")
    trees["sheet"] = _sheet_names(trees)
    trees["vegetation"] = unify_spellings(trees["vegetation"], f"{file}, vegetation")
    _check_plots(trees, file)
    return trees.reindex(columns=[name for name in names if name != "girth_cm"])


def read_heights(location: Any, columns: Mapping[str, str]) -> pd.DataFrame:
    """`dbh_cm` and `height_m` of trees that were measured for a height curve."""
    trees = _read_measures(location, columns, ["dbh_cm", "girth_cm", "height_m"])
    _refuse_implausible(trees, describe(location))
    return trees.reindex(columns=["dbh_cm", "height_m"])


def read_classes(location: Any) -> pd.DataFrame:
    """The classes of a vegetation map, with the columns that the fallback rules use."""
    file = describe(location)
    given = read_table(location, _CLASS_COLUMNS, required=["vegetation"], others="drop")
    classes = given.reindex(columns=list(_CLASS_COLUMNS))
    _refuse(classes["vegetation"].isna(), file, "vegetation is empty. Fill it in.")
    for name in ("density_tc_ha", "density_se_tc_ha"):
        _refuse(classes[name] < 0, file, f"{name} is negative. Correct it.")
    classes["sheet"] = _sheet_names(classes)
    classes["group"] = classes["group"].astype("str").fillna(classes["vegetation"])
    classes["non_forest"] = classes["non_forest"].astype("boolean").fillna(False).astype(bool)
    refuse_repeats(classes, ["sheet", "vegetation"], file)
    in_two = classes.groupby("vegetation")["group"].transform("nunique") > 1
    _refuse(in_two, file, "a vegetation is in two groups. Keep it in one.")
    ways = classes[["similar", "density_tc_ha"]].notna().sum(axis=1) + classes["non_forest"]
    _refuse(ways > 1, file, "give only one of similar, non_forest and density_tc_ha.")
    return classes


def sheet_name(text: str) -> str:
    """A map sheet, or several joined by semicolons, as the `imw` grid spells them.

    >>> [sheet_name(text) for text in ("sb-20", "NB20; NA.20", "north")]
    ['SB.20', 'NA.20;NB.20', 'north']
    """
    parts = [part.strip() for part in text.split(";")]
    return ";".join(
        sorted(
            f"{found[1]}{found[2]}.{int(found[3]):02}".upper()
            if (found := _SHEET.fullmatch(part))
            else part
            for part in parts
        )
    )


def _sheet_names(table: pd.DataFrame) -> pd.Series:
    if "sheet" not in table:
        return pd.Series("", table.index)
    texts = table["sheet"].astype("str").fillna("")
    return texts.map({text: sheet_name(text) for text in texts.unique()}).astype("str")


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _read_measures(
    location: Any, columns: Mapping[str, str], names: list[str], optional: str = ""
) -> pd.DataFrame:
    file = describe(location)
    for name in columns:
        if name not in _TREE_COLUMNS:
            raise InputError(
                f'"{name}" is not a column of a census.{did_you_mean(name, _TREE_COLUMNS)} '
                f"Write --column NAME=HEADER, where NAME is one of {listing(_TREE_COLUMNS)}."
            )
    name_of_key = {header_key(header): name for name, header in columns.items() if name in names}
    mapped = {header: _TREE_COLUMNS[name] for name, header in columns.items() if name in names}
    if len(name_of_key) < sum(name in names for name in columns):
        raise InputError(f"{file}: one header is given for two columns. Correct --column.")
    sized = {"dbh_cm", "girth_cm"} if {"dbh_cm", "girth_cm"} & set(columns) else set()
    kinds = mapped | {
        name: _TREE_COLUMNS[name]
        for name in names
        if name not in {*columns, *sized} and header_key(name) not in name_of_key
    }
    required = [header for header in mapped if header != columns.get(optional)]
    table = read_table(location, kinds, required=required, others="text")
    trees = table[[header for header in kinds if header in table]]
    trees = trees.rename(columns=lambda header: name_of_key.get(header_key(header), header))
    if "dbh_cm" not in trees and "girth_cm" not in trees:
        raise InputError(
            f"{file} has no column dbh_cm or girth_cm. Its columns are {listing(table, 30)}. "
            "Name the one to use, as in --column dbh_cm=HEADER."
        )
    if trees.empty:
        raise InputError(f"{file} has no trees. Add a row for each.")
    if "girth_cm" in trees:
        from_girth = trees["girth_cm"] / math.pi
        diameter = trees.get("dbh_cm", from_girth)
        differ = (diameter - from_girth).abs() > 0.5 + 0.01 * from_girth
        _refuse(differ, file, "girth_cm is not pi times dbh_cm. Correct it, or keep one column.")
        trees["dbh_cm"] = diameter.fillna(from_girth)
    return trees


def _refuse(is_bad: pd.Series, file: str, problem: str) -> None:
    if is_bad.any():
        raise InputError(f"{file}, row {listing(is_bad.index[is_bad], 5)}: {problem}")


def _refuse_implausible(trees: pd.DataFrame, file: str) -> None:
    for name in [name for name in trees if name in _PLAUSIBLE]:
        least, most, unit = _PLAUSIBLE[name]
        odd = trees[name].notna() & ~trees[name].between(least, most)
        problem = f"{name} is {listing((f'{value:g}' for value in trees.loc[odd, name]), 5)}"
        _refuse(odd, file, f"{problem}, outside {least:g} to {most:g}. Give it in {unit}.")
    largest, median = trees["dbh_cm"].max(), trees["dbh_cm"].median()
    if largest < _LEAST_LARGEST_CM or median > _GREATEST_MEDIAN_CM:
        raise InputError(
            f"{file}: the median diameter is {median:.3g} and the largest {largest:.3g}, which "
            "suggests metres, millimetres or girths. Give diameters in centimetres."
        )


def _check_plots(trees: pd.DataFrame, file: str) -> None:
    plots = trees.groupby(["sheet", "plot"], sort=False)
    for name in ("plot_area_ha", "vegetation"):
        differs = trees[name] != plots[name].transform("first")
        plot = listing(trees.loc[differs, "plot"].unique(), 5)
        problem = f"plot {plot} has another {name} above. Correct it, or name the plots apart."
        _refuse(differs, file, problem)
    is_zero = trees["dbh_cm"] == 0
    problem = "the size is 0, which only the single row of a plot without trees may be. Correct it."
    _refuse(is_zero & (plots["plot"].transform("size") > 1), file, problem)
    if is_zero.any():
        empty = listing(trees.loc[is_zero, "plot"])
        notify(
            "plots-empty",
            f"{file}: plot {empty} has a size of 0 and counts as a plot without trees.",
            f"{file}: a parcela {empty} tem medida 0 e conta como parcela sem árvores.",
        )
