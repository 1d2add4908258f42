"""From the densities of plots to a carbon table."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from clareira.carbon.plots.fallback import Density, Rules, sheet_cells
from clareira.errors import InputError
from clareira.inputs.sheets.table import read_table
from clareira.inputs.tables.carbon import BUILT_IN_TABLES
from clareira.inputs.tables.trees import read_classes, sheet_name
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

    >>> plots = pd.DataFrame({"sheet": "SB.20", "vegetation": "Db", "density_tc_ha": [100, 120]})
    >>> tabulate_densities(plots, sheets=["SB.21"]).to_numpy().tolist()
    [['SB.20', 'Db', 110.0, 10.0, 2, 1], ['SB.21', 'Db', 110.0, 10.0, 2, 2]]
    """
    plots = _read_plots(plots)
    kinds = _classes(classes, plots["vegetation"])
    plots["vegetation"] = match_keys(plots["vegetation"], kinds["vegetation"], "vegetation")
    group_of = dict(zip(kinds["vegetation"], kinds["group"], strict=True))
    plots["group"] = plots["vegetation"].map(group_of)
    rules, rows, unreached = Rules(plots), [], []
    for sheet in _sheets(plots["sheet"], [*kinds["sheet"], *map(sheet_name, sheets)]):
        parts = sheet.split(";")
        here = kinds[kinds["sheet"].isin(["", sheet, *parts])]
        here = here.sort_values("sheet").drop_duplicates("vegetation", keep="last")
        for kind in here.sort_values("vegetation").itertuples():
            if density := rules.density(sheet, kind):
                rows += [(part or None, kind.vegetation, *density) for part in parts]
            else:
                unreached.append(f"{kind.vegetation} {sheet}".strip())
    if unreached:
        notify(
            "densities-unreached",
            f"No rule gives a density to {listing(unreached)}, so they have no row. Give those "
            "classes a `similar` group or a `density_tc_ha`.",
            f"Nenhuma regra dá densidade a {listing(unreached)}, que ficam sem linha. Dê a essas "
            "classes um grupo `similar` ou uma `density_tc_ha`.",
        )
    table = pd.DataFrame(rows, columns=["sheet", "vegetation", *Density._fields])
    return table.astype({"sheet": "str"})


def _read_plots(location: Any) -> pd.DataFrame:
    needed = ["vegetation", "density_tc_ha"]
    plots = read_table(
        location,
        {"sheet": "text", "vegetation": "text", "density_tc_ha": "number"},
        required=needed,
        others="drop",
    )
    is_bad = plots[needed].isna().any(axis=1) | (plots["density_tc_ha"] < 0)
    if plots.empty or is_bad.any():
        raise InputError(
            f"{describe(location)}: each plot needs a vegetation and a density of 0 or more. "
            f"Correct row {listing(plots.index[is_bad]) or 2}."
        )
    return plots.assign(sheet=plots["sheet"].fillna("").map(sheet_name) if "sheet" in plots else "")


def _classes(location: Any, measured: pd.Series) -> pd.DataFrame:
    own = read_classes(measured.drop_duplicates().to_frame())
    if location is None:
        return own
    is_named = isinstance(location, str) and location == "brazil-1994"
    kinds = read_classes(_CLASSES_1994 if is_named else location)
    own = own[
        ~match_keys(own["vegetation"], kinds["vegetation"], "vegetation").isin(kinds["vegetation"])
    ]
    if not own.empty:
        names = listing(own["vegetation"])
        notify(
            "vegetation-ungrouped",
            f"The classes do not list {names}, so each is a group of its own.",
            f"As classes não incluem {names}; cada uma forma um grupo à parte.",
        )
    kinds = pd.concat([kinds, own])
    groups = dict(zip(kinds["vegetation"], kinds["group"], strict=True))
    groups |= {group: group for group in kinds["group"]}
    for name in kinds["similar"].dropna():
        if name not in groups:
            raise InputError(
                f'{describe(location)}: similar is "{name}", which is no group or vegetation.'
                f"{did_you_mean(name, groups)} Correct it."
            )
    return kinds.assign(similar=kinds["similar"].map(groups))


def _sheets(measured: pd.Series, wanted: list[str]) -> list[str]:
    """The sheets to cover. Sheets that the plots join, as in `NA.20;NB.20`, stay one."""
    own, wanted = set(measured), [name for name in wanted if name]
    if "" in own and (len(own) > 1 or wanted):
        raise InputError("Some plots have no sheet, so sheets cannot be told apart. Give each one.")
    parts = Counter(part for name in own for part in name.split(";"))
    if twice := [part for part, count in parts.items() if count > 1]:
        raise InputError(f"The plots have {listing(twice)} in two sets of sheets. Keep one.")
    sheets = sorted(
        own | {part for name in wanted for part in name.split(";") if part not in parts}
    )
    if odd := [name for name in sheets if name and not sheet_cells(name)]:
        notify(
            "sheets-unknown",
            f"{listing(odd)}: not a 1:1,000,000 sheet such as SB.20, so it has no neighbours and "
            "matches no zone of the imw grid.",
            f"{listing(odd)}: não é uma folha 1:1.000.000 como SB.20; não tem vizinhas nem "
            "corresponde a uma zona da grade imw.",
        )
    return sheets
