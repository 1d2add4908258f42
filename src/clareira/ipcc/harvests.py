"""The biomass that `[ipcc] harvest` takes from forest that stays forest: its table and its rows.

No map shows these losses, so they come from statistics (IPCC 2006, volume 4, equations 2.11 to
2.14). Each equation takes numbers or arrays alike, and gives tonnes of carbon a year. Their
examples are those of chapter 4. They share these arguments:

bcef
    The factor that turns a cubic metre of removed wood into tonnes of above-ground dry biomass.
root_ratio
    Below-ground biomass over above-ground biomass.
carbon_fraction
    Tonnes of carbon in a tonne of dry biomass.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.values.text import refuse_cells
from clareira.inventory.section import describe
from clareira.ipcc import columns
from clareira.ipcc.columns import FORMER_CATEGORY
from clareira.ipcc.further_rows import (
    reported_years,
    with_rows_of_no_area,
    years_of_periods,
    zones_of_rows,
)
from clareira.ipcc.own_estimates.table import read_own_estimates
from clareira.messages import Message, in_column, listing
from clareira.model.land_uses import Category
from clareira.model.names import fold, map_distinct
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study

# Each amount, and the factors that a row with some of it must give.
_FACTORS_OF = {
    "wood_m3": ("bcef", "root_ratio"),
    "fuelwood_m3": ("bcef", "root_ratio"),
    "fuelwood_parts_m3": ("wood_density_t_m3",),
    "disturbed_ha": ("biomass_t_ha", "root_ratio", "lost_pct"),
}
_NUMBERS = (
    *_FACTORS_OF,
    "bcef",
    "root_ratio",
    "bark_pct",
    "wood_density_t_m3",
    "biomass_t_ha",
    "lost_pct",
)
_NOTES = ("source", "note")
_CATEGORY_OF = {
    fold(word): kind.value for kind in Category for word in (kind.value, *kind.spellings)
}


def with_harvests(transitions: Transitions, study: Study) -> Transitions:
    """The yearly rows, and a row of no area with the `harvest_tc` of each year and zone.

    These replace the harvests of an earlier run. Without `[ipcc] harvest`, nothing changes.

    Raises
    ------
    InputError
        If the table is faulty or names an unknown zone, or the periods have no definite years.
    """
    section = study.settings.ipcc
    if section is None or section.harvest is None or columns.YEAR_OF_PERIOD not in transitions:
        return transitions
    file = describe(section.harvest)
    transitions = transitions.only(transitions.numbers(columns.HARVEST, 0) == 0)
    table = _read_harvest(section.harvest, transitions.zones)
    table = table.assign(**zones_of_rows(table, transitions, study, file))
    calendar = years_of_periods(transitions, study, file)
    _notify_missing_years(calendar, table, study, file)
    _notify_without_growth(transitions, study, file)

    table = table.merge(calendar, on="year")
    # Like its area, a row has 1/n of what is lost in its year.
    table[columns.HARVEST] = (
        _loss_tc(table, study.settings.carbon_fraction) / table[columns.YEARS_IN_PERIOD]
    )
    added = table[table[columns.HARVEST] > 0]
    added = added.assign(**{columns.LAND_CATEGORY: Category.FOREST_LAND.value})
    return with_rows_of_no_area(transitions, added, columns.HARVEST)


def _loss_tc(table: pd.DataFrame, carbon_fraction: float) -> pd.Series:
    """Equation 2.11."""
    shared = {"root_ratio": table["root_ratio"], "carbon_fraction": carbon_fraction}
    wood = wood_removal_loss(
        table["wood_m3"], table["bcef"], bark_fraction=table["bark_pct"] / 100, **shared
    )
    fuelwood = fuelwood_loss(
        table["fuelwood_m3"],
        table["bcef"],
        parts_m3=table["fuelwood_parts_m3"],
        wood_density_t_m3=table["wood_density_t_m3"],
        **shared,
    )
    disturbance = disturbance_loss(
        table["disturbed_ha"],
        table["biomass_t_ha"],
        fraction_lost=table["lost_pct"] / 100,
        **shared,
    )
    return wood + fuelwood + disturbance


def _notify_missing_years(
    calendar: pd.DataFrame, table: pd.DataFrame, study: Study, file: str
) -> None:
    reported = reported_years(calendar, study)
    missing = reported[~reported.isin(table["year"])]
    if len(missing):
        notify(
            "harvest-years-missing",
            "{file} has no row for {years}, so no wood or disturbance is counted then.",
            file=file,
            years=listing(map(str, missing)),
        )
    outside = table["year"][~table["year"].isin(calendar["year"])]
    if len(outside):
        notify(
            "harvest-years-unused",
            "{file} has rows for {years}, which are in no period and were not used.",
            file=file,
            years=listing(map(str, sorted(outside.unique()))),
        )


def _notify_without_growth(transitions: Transitions, study: Study, file: str) -> None:
    assert study.settings.ipcc is not None
    has_growth = bool(study.settings.ipcc.managed_forest) or "managed_forest" in transitions.zones
    own = read_own_estimates(study, transitions)
    if own is not None:
        is_of_forest = own.rows["category"].isin(["4.A", "4.A.1"])
        has_growth |= own.rows["pool"][is_of_forest].isin(["biomass", "biomass_gain"]).any()
    if not has_growth:
        notify(
            "harvest-without-growth",
            "The losses of {file} are counted, but the growth of standing forest is not, so the "
            "net emission is too high. Set managed_forest in [ipcc].",
            file=file,
        )


def _read_harvest(location: Any, zones: Sequence[str]) -> pd.DataFrame:
    """The table with `year`, `former_category`, every number, and those of `zones` that it has.

    An empty amount is 0, and so is a factor that no amount of its row needs.

    Raises
    ------
    InputError
        For an unknown column, a negative number, or an amount that lacks one of its factors.
    """
    file = describe(location)
    kinds: dict[str, Kind] = dict.fromkeys([*zones, FORMER_CATEGORY, *_NOTES], "text")
    kinds |= dict.fromkeys(_NUMBERS, "number")
    kinds["year"] = "integer"
    if "scene" in zones:
        kinds["scene"] = "scene"
    table = read_table(
        location,
        kinds,
        required=["year"],
        aliases={"ano": "year"},
        counted_as_zero=[*_FACTORS_OF, "bark_pct"],
    )
    unknown = [name for name in table if name not in kinds]
    if unknown:
        raise InputError(
            "unknown-column",
            "{file} has the column {unknown}, which is no zone layer and no amount or factor of "
            "a harvest. Rename or remove it. The columns may be: {known}.",
            file=file,
            unknown=listing(unknown),
            known=listing(kinds, most=30),
        )
    if table.empty or not table.columns.intersection(list(_FACTORS_OF)).size:
        raise InputError(
            "empty-table",
            "{file} has no amounts. Give it rows with one of the columns {columns}.",
            file=file,
            columns=listing(_FACTORS_OF),
        )
    table = table.reindex(columns=list(dict.fromkeys([*table, *_NUMBERS, FORMER_CATEGORY])))
    _check_numbers(table, file)
    table[FORMER_CATEGORY] = _read_categories(table[FORMER_CATEGORY], file)
    return table.fillna(dict.fromkeys(_NUMBERS, 0)).drop(columns=list(_NOTES), errors="ignore")


def _check_numbers(table: pd.DataFrame, file: str) -> None:
    year = table["year"]
    refuse_cells(
        year[year.isna()],
        in_column(file, "year"),
        Message("is empty"),
        Message("Write it as 2020."),
    )
    refuse_cells(
        year[table[list(_FACTORS_OF)].isna().all(axis=1)],
        in_column(file, "year"),
        Message("has no amount"),
        Message("Write 0 for none."),
    )
    for name in _NUMBERS:
        cells = table[name]
        where = in_column(file, name)
        refuse_cells(cells[cells < 0], where, Message("is negative"), Message("Correct it."))
        if name.endswith("_pct"):
            fault = Message("is above 100")
            refuse_cells(cells[cells > 100], where, fault, Message("Correct it."))
    for amount, factors in _FACTORS_OF.items():
        for factor in factors:
            refuse_cells(
                table[factor][(table[amount] > 0) & table[factor].isna()],
                in_column(file, factor),
                Message("is empty"),
                Message(
                    "A row with {amount} needs it.",
                    amount=amount,
                ),
            )


def _read_categories(cells: pd.Series, file: str) -> pd.Series:
    """An empty cell is forest land remaining forest land."""
    words = cells.astype("str").fillna(Category.FOREST_LAND.value)
    categories = map_distinct(words, lambda word: _CATEGORY_OF.get(fold(word)))
    refuse_cells(
        words[categories.isna()],
        in_column(file, FORMER_CATEGORY),
        Message("is not a land category"),
        Message("Write one of {categories}.", categories=listing(Category)),
    )
    return categories


def wood_removal_loss(
    wood_m3: Any, bcef: Any, root_ratio: Any, carbon_fraction: Any, bark_fraction: Any = 0
) -> Any:
    """Equation 2.12: L = H × BCEF × (1 + R) × CF, for H cubic metres of roundwood a year.

    The examples of chapter 4 add a fraction for bark to (1 + R). The equation itself has none.

    >>> round(wood_removal_loss(1000, 1.11, 0.29, 0.47), 2)
    672.99
    >>> round(wood_removal_loss(1000, 1.11, 0.29, 0.47, bark_fraction=0.1), 2)
    725.16
    """
    return wood_m3 * bcef * (1 + root_ratio + bark_fraction) * carbon_fraction


def fuelwood_loss(
    trees_m3: Any,
    bcef: Any,
    root_ratio: Any,
    carbon_fraction: Any,
    parts_m3: Any = 0,
    wood_density_t_m3: Any = 0,
) -> Any:
    """Equation 2.13: L = (trees × BCEF × (1 + R) + parts × density) × CF.

    Fuelwood is cut as whole trees, whose roots die too, or as parts of trees that live on.

    >>> round(fuelwood_loss(500, 1.11, 0.29, 0.47), 2)
    336.5
    """
    return (trees_m3 * bcef * (1 + root_ratio) + parts_m3 * wood_density_t_m3) * carbon_fraction


def disturbance_loss(
    area_ha: Any, biomass_t_ha: Any, root_ratio: Any, carbon_fraction: Any, fraction_lost: Any
) -> Any:
    """Equation 2.14: L = A × B × (1 + R) × CF × fraction lost, for A hectares disturbed a year.

    B is the above-ground dry biomass of that forest.

    >>> round(disturbance_loss(2000, 4.0, 0.29, 0.47, 0.3), 2)
    1455.12
    """
    return area_ha * biomass_t_ha * (1 + root_ratio) * carbon_fraction * fraction_lost
