"""The tables of the manure method, each of which an inventory may replace."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.factor_table import (
    FRACTION,
    PERCENT,
    UNBOUNDED,
    FactorColumns,
    one_of,
    snake_case,
)
from clareira.inputs.tables.row_errors import refuse_empty_cells, refuse_rows, where_is
from clareira.inventory.sources import Manure
from clareira.messages import Message
from clareira.model.rows import group_numbers
from clareira.notices import notify
from clareira.sources.factor_lookup import Factors, load_constants
from clareira.sources.manure.categories import SHARE_GROUP, SWINE_STAGES, animal_name

# Shares that miss 100% by less than this were only rounded.
_ROUNDING_PCT = 0.05

_CATEGORY = {"category": one_of(SHARE_GROUP, animal_name)}
_SHARE_GROUP = {"share_group": one_of(SHARE_GROUP.values())}
_SYSTEM = {"system": snake_case}
_DIGESTION = {
    "digestibility_pct": PERCENT,
    "urinary_energy_fraction": FRACTION,
    "ash_fraction": FRACTION,
    "b0_m3_per_kg_vs": FRACTION,
}
_TABLES = [
    FactorColumns(
        "cattle_herd_fractions",
        keys={},
        numbers={
            "under_1y_fraction": FRACTION,
            "age_1_2y_fraction": FRACTION,
            "bulls_fraction": FRACTION,
            "other_over_2y_fraction": FRACTION,
            "beef_female_fraction": FRACTION,
            "confined_remainder_fraction": FRACTION,
        },
    ),
    FactorColumns(
        "swine_breeding_fractions",
        keys={},
        numbers={"breeding_fraction": FRACTION, "breeding_head_per_sow": UNBOUNDED},
    ),
    FactorColumns(
        "swine_industrial_fractions",
        keys={},
        numbers={"breeding_industrial_fraction": FRACTION, "growing_industrial_fraction": FRACTION},
    ),
    FactorColumns(
        "system_shares", keys={**_SHARE_GROUP, **_SYSTEM}, numbers={"share_pct": PERCENT}
    ),
    FactorColumns("climate", keys={}, numbers={}, texts=("climate",)),
    FactorColumns(
        "ch4_factors",
        keys={**_CATEGORY, "climate": snake_case},
        numbers={"ef_kg_ch4_per_head_year": UNBOUNDED},
    ),
    FactorColumns(
        "cattle_parameters",
        keys=_CATEGORY,
        numbers={"gross_energy_mj_per_day": UNBOUNDED, **_DIGESTION},
    ),
    FactorColumns(
        "swine_parameters",
        keys={"stage": one_of(SWINE_STAGES)},
        numbers={"dry_matter_intake_kg_per_day": UNBOUNDED, **_DIGESTION},
    ),
    FactorColumns("mcf", keys=_SYSTEM, numbers={"mcf_pct": PERCENT}),
    FactorColumns(
        "nitrogen_excretion",
        keys=_CATEGORY,
        numbers={"n_rate_kg_per_t_mass_year": UNBOUNDED, "typical_mass_kg": UNBOUNDED},
    ),
    FactorColumns("n2o_direct_factors", keys=_SYSTEM, numbers={"ef3_kg_n2o_n_per_kg_n": FRACTION}),
    FactorColumns(
        "n_volatilisation_fractions",
        keys={**_SHARE_GROUP, **_SYSTEM},
        numbers={"volatilised_fraction": FRACTION, "leached_fraction": FRACTION},
    ),
]
_COLUMNS_OF_TABLE = {columns.name: columns for columns in _TABLES}


@dataclass(frozen=True)
class Parameters:
    """Gives each table by its key in the inventory, and reads it only when the method asks.

    Attributes
    ----------
    section
        Names the user's own tables.
    atlas
        The regions that those may name.
    """

    section: Manure
    atlas: Atlas

    def __getitem__(self, name: str) -> Factors:
        return Factors.load(_COLUMNS_OF_TABLE[name], getattr(self.section, name), self.atlas)

    @cached_property
    def constants(self) -> dict[str, float]:
        return load_constants("manure_constants", self.section.constants)

    def systems(self, herds: pd.DataFrame) -> pd.DataFrame:
        """A row for each herd and each `system` that it uses, with the `share` (0 to 1).

        The herd's own index is in `herd`. A herd with no systems is an InputError.
        """
        herds = herds.assign(share_group=herds["category"].map(SHARE_GROUP))
        shares_pct = self._share_sets.lookup(herds, optional=self._share_sets.columns.values)
        refuse_rows(
            herds,
            shares_pct.isna().all(axis=1),
            "missing-factor",
            lambda row: Message(
                "there are no manure systems for {share_group} in {region} in {year}. Give their "
                "shares in a table under `system_shares`.",
                **row,
            ),
        )
        shares = shares_pct.rename_axis(index="herd", columns="system").stack() / 100
        used = shares[shares > 0].rename("share").reset_index()
        return used.join(herds, on="herd")

    @cached_property
    def _share_sets(self) -> Factors:
        """The shares with a column for each system, so that a set replaces another as a whole.

        A set is the shares of one group, in one region and span of years.
        """
        shares = self["system_shares"]
        table = shares.table
        refuse_empty_cells(table, "share_group", "system", "share_pct")
        keys = ["built_in", "share_group", "region", "year_from", "year_to"]
        refuse_rows(
            table,
            table.duplicated([*keys, "system"]),
            "repeated-row",
            lambda row: Message("it repeats the {system} of {share_group}. Keep one.", **row),
        )
        table = table.assign(set=group_numbers(table, keys))
        sets = table.drop_duplicates("set").set_index("set")[[*keys, "assumed", "where"]]
        by_system = table.pivot(index="set", columns="system", values="share_pct").fillna(0)
        _check_totals(sets.assign(total_pct=by_system.sum(axis=1)))
        numbers = dict.fromkeys(by_system.columns, PERCENT)
        columns = replace(shares.columns, keys=_SHARE_GROUP, numbers=numbers)
        return Factors(columns, sets.join(by_system).reset_index(drop=True), self.atlas)


def _check_totals(sets: pd.DataFrame) -> None:
    refuse_rows(
        sets,
        sets["total_pct"] > 100 + _ROUNDING_PCT,
        "bad-shares",
        lambda row: Message(
            "the shares of {share_group} that start here add up to {total_pct:g}%. Make it 100%.",
            **row,
        ),
    )
    short = sets[sets["total_pct"] < 100 - _ROUNDING_PCT]
    if short.empty:
        return
    as_fractions = short[short["total_pct"] <= 1 + _ROUNDING_PCT]
    if not as_fractions.empty:
        raise InputError(
            "bad-shares",
            "{where}: share_pct runs to 100, not 1. Correct it.",
            where=where_is(as_fractions),
        )
    notify(
        "manure-shares-short",
        "{where}: these shares add up to {total_pct:g}%. The rest of the manure emits nothing.",
        where=where_is(short),
        total_pct=short["total_pct"].iloc[0],
    )
