"""From the densities of plots to a carbon table."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from clareira.carbon.plots.fallback import Density, FallbackRules, sheet_cells
from clareira.errors import InputError
from clareira.inputs.tables.carbon import BUILT_IN_TABLES
from clareira.inputs.tables.trees import read_classes, read_plots, sheet_name
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.model.names import match_keys
from clareira.notices import notify

_CLASSES_1994 = BUILT_IN_TABLES / "brazil_1994_classes.csv"


def tabulate_densities(plots: Any, classes: Any = None, sheets: Iterable[str] = ()) -> pd.DataFrame:
    """A carbon table: `sheet`, `vegetation`, `density_tc_ha`, `density_se_tc_ha`, `plots`, `rule`.

    Every class gets a row on every sheet, by the fallback rules of Brazil's first inventory. A
    class that no rule reaches is left out with a notice. An unknown error is missing, never 0.

    Parameters
    ----------
    plots
        A row for each plot with `vegetation`, `density_tc_ha` and optionally `sheet`, such as
        `measure_plots` returns.
    classes
        A table of the map's classes: `vegetation`, and optionally `sheet`, `group`, `similar`,
        `non_forest`, `density_tc_ha` and `density_se_tc_ha`; or "brazil-1994" for the RADAMBRASIL
        legend. A vegetation of the plots that it does not list is a group of its own.
    sheets
        Sheets to cover besides those of the plots and the classes.

    Raises
    ------
    InputError
        For a plot without a vegetation or a density, a `similar` that names no group, or plots of
        which only some have a sheet.

    >>> plots = pd.DataFrame({"sheet": "SB.20", "vegetation": "Db", "density_tc_ha": [100, 120]})
    >>> tabulate_densities(plots, sheets=["SB.21"]).to_numpy().tolist()
    [['SB.20', 'Db', 110.0, 10.0, 2, 1], ['SB.21', 'Db', 110.0, 10.0, 2, 2]]
    """
    plots = read_plots(plots)
    map_classes = _all_classes(classes, plots["vegetation"])
    plots["vegetation"] = match_keys(plots["vegetation"], map_classes["vegetation"], "vegetation")
    plots["group"] = plots["vegetation"].map(_group_of_vegetation(map_classes))
    rules = FallbackRules(plots)
    further_sheets = [*map_classes["sheet"], *map(sheet_name, sheets)]

    rows = []
    unreached = []
    for sheet in _sheets_to_cover(plots["sheet"], further_sheets):
        for map_class in _classes_on(sheet, map_classes).itertuples():
            density = rules.density(sheet, map_class)
            if density is None:
                unreached.append(f"{map_class.vegetation} {sheet}".strip())
                continue
            for part in sheet.split(";"):
                rows.append((part or None, map_class.vegetation, *density))
    if unreached:
        notify(
            "densities-unreached",
            "No rule gives a density to {classes}, so they have no row. Give those classes a "
            "`similar` group or a `density_tc_ha`.",
            classes=listing(unreached),
        )
    table = pd.DataFrame(rows, columns=["sheet", "vegetation", *Density._fields])
    return table.astype({"sheet": "str"})


def _group_of_vegetation(classes: pd.DataFrame) -> dict[str, str]:
    return dict(zip(classes["vegetation"], classes["group"], strict=True))


def _all_classes(location: Any, vegetation_of_plots: pd.Series) -> pd.DataFrame:
    """The listed classes and those of the plots, with a group in every `similar`."""
    measured = read_classes(vegetation_of_plots.drop_duplicates().to_frame())
    if location is None:
        return measured
    is_built_in = isinstance(location, str) and location == "brazil-1994"
    listed = read_classes(_CLASSES_1994 if is_built_in else location)
    names = match_keys(measured["vegetation"], listed["vegetation"], "vegetation")
    unlisted = measured[~names.isin(listed["vegetation"])]
    if not unlisted.empty:
        notify(
            "vegetation-ungrouped",
            "The classes do not list {names}, so each is a group of its own.",
            names=listing(unlisted["vegetation"]),
        )
    classes = pd.concat([listed, unlisted])
    group_of = _group_of_vegetation(classes) | {group: group for group in classes["group"]}
    for name in classes["similar"].dropna():
        if name not in group_of:
            raise InputError(
                "bad-cell",
                '{file}: similar is "{name}", which is no group or vegetation.{hint} Correct it.',
                file=describe(location),
                name=name,
                hint=did_you_mean(name, group_of),
            )
    return classes.assign(similar=classes["similar"].map(group_of))


def _classes_on(sheet: str, classes: pd.DataFrame) -> pd.DataFrame:
    """A row for each vegetation. One that names the sheet wins over one for any sheet."""
    fitting = classes[classes["sheet"].isin(["", sheet, *sheet.split(";")])]
    best = fitting.sort_values("sheet").drop_duplicates("vegetation", keep="last")
    return best.sort_values("vegetation")


def _sheets_to_cover(sheets_of_plots: pd.Series, further_sheets: list[str]) -> list[str]:
    """Each sheet once. Sheets that the plots join, as in `NA.20;NB.20`, stay one."""
    measured = set(sheets_of_plots)
    further_sheets = [name for name in further_sheets if name]
    if "" in measured and (len(measured) > 1 or further_sheets):
        raise InputError(
            "plots-without-sheet",
            "Some plots have no sheet, so sheets cannot be told apart. Give each one.",
        )
    measured_parts = Counter(part for name in measured for part in name.split(";"))
    repeated = [part for part, count in measured_parts.items() if count > 1]
    if repeated:
        raise InputError(
            "sheet-repeated",
            "The plots have {sheets} in two sets of sheets. Keep one.",
            sheets=listing(repeated),
        )
    further_parts = {part for name in further_sheets for part in name.split(";")}
    sheets = sorted(measured | (further_parts - set(measured_parts)))
    unknown = [name for name in sheets if name and not sheet_cells(name)]
    if unknown:
        notify(
            "sheets-unknown",
            "{sheets}: not a 1:1,000,000 sheet such as SB.20, so it has no neighbours and matches "
            "no zone of the imw grid.",
            sheets=listing(unknown),
        )
    return sheets
