"""The factors that were used: their table, and the sentences on pools near the top of the page."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.carbon.factors import POOLS_AS_GIVEN
from clareira.ipcc.accounts.names import LAND_ACCOUNTS
from clareira.ipcc.accounts.table import means_of_periods
from clareira.ipcc.report.categories import GAPS, POOL_LABELS, fluxes_by_category
from clareira.ipcc.strata_names import CHOICES
from clareira.messages import Message, joined
from clareira.methods.bookkeeping import BookkeepingMethod
from clareira.model.columns import DENSITY, NO_ZONE, POOL_FLUXES, SOIL_LOSS
from clareira.model.land_uses import IS_MANAGED, LAND_CATEGORY, Use
from clareira.model.states import Pool
from clareira.report.columns import FACTOR_LABELS, FACTOR_UNITS
from clareira.report.page.sheets import Sheets
from clareira.report.wording import Words, decimals_in
from clareira.results import Results

# The `pools` of a density whose pools only its author knows.
_UNITS = {"tC/ha": DENSITY.name, "tC/ha/yr": "regrowth_tc_ha_yr"}


@dataclass(frozen=True)
class FactorsSection:
    """What the page says of the factors.

    Attributes
    ----------
    summary
        Sentences on the density of what was lost, on the pools, and on soil.
    sheet
        The name of the table; None if no carbon moved, or the folder is of an earlier release.
    shared
        The heading and the text of each column that is the same in all rows, and so is said once.
    """

    summary: str
    sheet: str | None
    shared: dict[str, str]


def describe_factors(results: Results, sheets: Sheets) -> FactorsSection:
    say = sheets.say
    if results.method.follows_land_use:
        summary = say(joined(_pools_of_categories(results, say)))
    else:
        summary = say(joined([*_density_lost(results, say), *_pools(results, say)]))
    if results.factors is None or results.factors.empty:
        return FactorsSection(summary, None, {})
    rows = _in_words(results.factors, say)
    shared = {}
    for column in ("pools", "source"):
        texts = rows[column].dropna().unique()
        if len(texts) == 1:
            shared[say.heading(column)] = texts[0]
            del rows[column]
    rows = rows.dropna(axis=1, how="all")
    names = rows.columns[: rows.columns.tolist().index("value")].tolist()
    # Some of the IPCC's ratios are below 0.02.
    places = 3 if "use" in results.factors else 2
    most = max(decimals_in(value, most=places) for value in rows["value"])
    sheet = sheets.add(
        "factors",
        rows,
        names,
        ["value", "se", "unit", "area_ha", "pools", "source"],
        decimals={"value": most, "se": places},
    )
    return FactorsSection(summary, sheet, shared)


def _in_words(factors: pd.DataFrame, say: Words) -> pd.DataFrame:
    labels = {code: say.text(label) for code, label in FACTOR_LABELS.items()}
    units = {unit: say.unit(column) for unit, column in _UNITS.items()}
    units["1"] = say("of the mature stock")
    units |= {unit: say.text(written) for unit, written in FACTOR_UNITS.items()}
    rows = factors.replace(
        {"factor": labels, "applied_to": labels, "unit": units, "pools": {"": None}}
    )
    if "class_name" in rows:
        rows["class"] = rows.pop("class_name").fillna(rows["class"].astype("str"))
    if "use" in rows:
        rows["use"] = rows["use"].map({use.value: say(use.label) for use in Use})
        rows = _with_one_stratum(rows)
    return rows


def _with_one_stratum(rows: pd.DataFrame) -> pd.DataFrame:
    """The many columns that choose a default become one, with the names that `[ipcc]` takes."""
    keys = [key for key in CHOICES if key in rows]
    strata = [", ".join(filter(pd.notna, names)) or None for names in rows[keys].to_numpy(object)]
    rows = rows.drop(columns=keys)
    rows.insert(rows.columns.tolist().index("use") + 1, "stratum", strata)
    return rows


def _density_lost(results: Results, say: Words) -> Iterator[Message]:
    factors = results.factors
    if factors is None:
        lost = results.densities_of_lost_forest().rename(columns={DENSITY.name: "value"}).dropna()
    else:
        lost = factors[factors["factor"].eq(DENSITY.name) & factors["applied_to"].eq("forest_loss")]
    if not lost["area_ha"].sum() > 0:
        return
    mean = float(np.average(lost["value"], weights=lost["area_ha"]))
    yield Message(
        "The native vegetation that was lost held {value} t C/ha on average.",
        value=say.number(mean, decimals_in(mean, most=2)),
    )


def _pools_of_categories(results: Results, say: Words) -> Iterator[Message]:
    """Under the IPCC's method, which has all five pools unless a default is lacking."""
    yield Message(
        "The pools are living biomass with its roots, dead wood, litter, mineral soil and drained "
        "organic soil."
    )
    accounts = results.table(LAND_ACCOUNTS)
    if (~accounts[IS_MANAGED] & (accounts[LAND_CATEGORY] != NO_ZONE)).any():
        yield Message("Unmanaged land has an area and no flux.")
    fluxes = fluxes_by_category(means_of_periods(accounts))
    lacking = [label for pool, label in POOL_LABELS.items() if fluxes[GAPS[pool]].any()]
    if lacking:
        yield Message(
            "On part of the land, the change in {pools} is not estimated; the section on land "
            "categories shows where.",
            pools=say.in_sentence(lacking),
        )


def _pools(results: Results, say: Words) -> Iterator[Message]:
    factors = results.factors
    of_densities = []
    counts_soil = POOL_FLUXES[Pool.SOIL] in results.total
    if factors is not None:
        of_densities = factors.loc[factors["factor"] == DENSITY.name, "pools"].dropna().unique()
        counts_soil |= factors["factor"].eq(SOIL_LOSS.name).any()
    is_known = len(of_densities) == 1 and of_densities[0] != say(POOLS_AS_GIVEN)
    if is_known:
        # What follows a semicolon is about soil, which has a sentence of its own.
        pools = of_densities[0].partition(";")[0].lower()
        yield Message("The densities cover {pools}.", pools=pools)
    else:
        yield Message("The densities cover the carbon pools that their source includes.")
    method = results.method
    further = [pool for pool, flux in POOL_FLUXES.items() if flux in results.total]
    labels = [pool.label for pool in further if pool != Pool.SOIL]
    if labels:
        yield Message("Further pools are counted: {pools}.", pools=say.in_sentence(labels))
    if isinstance(method, BookkeepingMethod) and method.parameters.total_ratio > 1:
        yield Message("The method adds the biomass below ground, as a share of that above it.")
    if counts_soil:
        yield Message("Soil carbon is counted.")
    elif is_known:
        yield Message("Soil carbon is not counted.")
    else:
        yield Message("No soil carbon is added to them.")
