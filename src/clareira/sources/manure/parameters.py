"""The tables of the manure method, each of which an inventory may replace."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import FRACTION, PERCENT, UNBOUNDED, Layout, snake_case
from clareira.inventory.sources import Manure
from clareira.notices import notify
from clareira.sources.factors import Factors, load_constants
from clareira.sources.manure.categories import SHARE_GROUP, STAGES, final_category

AGE_FRACTIONS = {
    "beef_under_1y": "under_1y_fraction",
    "beef_1_2y": "age_1_2y_fraction",
    "beef_bulls": "bulls_fraction",
}
_ROUNDING_PCT = 0.05


def _share_group(text: str) -> str | None:
    return snake_case(text) if snake_case(text) in SHARE_GROUP.values() else None


def _stage(text: str) -> str | None:
    return snake_case(text) if snake_case(text) in STAGES else None


def _fractions(*names: str) -> dict[str, float]:
    return dict.fromkeys(names, FRACTION)


_DIGESTION = {
    "digestibility_pct": PERCENT,
    **_fractions("urinary_energy_fraction", "ash_fraction", "b0_m3_per_kg_vs"),
}
_CATEGORY = {"category": final_category}
_GROUP_AND_SYSTEM = {"share_group": _share_group, "system": snake_case}
_ADULTS = ("other_over_2y_fraction", "beef_female_fraction", "confined_remainder_fraction")
_LAYOUTS = [
    Layout("cattle_herd_fractions", {}, _fractions(*AGE_FRACTIONS.values(), *_ADULTS)),
    Layout(
        "swine_breeding_fractions",
        {},
        {"breeding_fraction": FRACTION, "breeding_head_per_sow": UNBOUNDED},
    ),
    Layout(
        "swine_industrial_fractions",
        {},
        _fractions("breeding_industrial_fraction", "growing_industrial_fraction"),
    ),
    Layout("system_shares", _GROUP_AND_SYSTEM, {"share_pct": PERCENT}),
    Layout("climate", {}, {}, texts=("climate",)),
    Layout(
        "ch4_factors", _CATEGORY | {"climate": snake_case}, {"ef_kg_ch4_per_head_year": UNBOUNDED}
    ),
    Layout("cattle_parameters", _CATEGORY, {"gross_energy_mj_per_day": UNBOUNDED, **_DIGESTION}),
    Layout(
        "swine_parameters",
        {"stage": _stage},
        {"dry_matter_intake_kg_per_day": UNBOUNDED, **_DIGESTION},
    ),
    Layout("mcf", {"system": snake_case}, {"mcf_pct": PERCENT}),
    Layout(
        "nitrogen_excretion",
        _CATEGORY,
        {"n_rate_kg_per_t_mass_year": UNBOUNDED, "typical_mass_kg": UNBOUNDED},
    ),
    Layout("n2o_direct_factors", {"system": snake_case}, _fractions("ef3_kg_n2o_n_per_kg_n")),
    Layout(
        "n_volatilisation_fractions",
        _GROUP_AND_SYSTEM,
        _fractions("volatilised_fraction", "leached_fraction"),
    ),
]


@dataclass(frozen=True)
class Parameters:
    """Reads each table when the method first needs it."""

    section: Manure
    atlas: Atlas

    def __getitem__(self, name: str) -> Factors:
        layout = next(layout for layout in _LAYOUTS if layout.name == name)
        return Factors.load(layout, getattr(self.section, name), self.atlas)

    @cached_property
    def constants(self) -> dict[str, float]:
        return load_constants("manure_constants", self.section.constants)

    def systems(self, herds: pd.DataFrame) -> pd.DataFrame:
        """A row for each herd and each `system` that it uses, with the `share` (0 to 1).

        The herd's own index is in `herd`.
        """
        herds = herds.assign(share_group=herds["category"].map(SHARE_GROUP))
        shares = self._shares.lookup(herds, optional=tuple(self._shares.layout.values))
        refuse_rows(
            herds,
            shares.isna().all(axis=1),
            "there are no manure systems for {share_group} in {region} in {year}. Give their "
            "shares in a table under `system_shares`.",
        )
        shares = shares.rename_axis(index="herd", columns="system").stack() / 100
        used = shares[shares > 0].rename("share").reset_index()
        return used.join(herds, on="herd")

    @cached_property
    def _shares(self) -> Factors:
        """The shares with a column for each system, so that a set replaces another as a whole."""
        shares = self["system_shares"]
        table = shares.table
        for column in ("share_group", "system", "share_pct"):
            refuse_rows(table, table[column].isna(), f"it has no {column}. Add one.")
        keys = ["built_in", "share_group", "region", "year_from", "year_to"]
        twice = table.duplicated([*keys, "system"])
        refuse_rows(table, twice, "it repeats the {system} of {share_group}. Keep one.")
        table = table.assign(set=table.groupby(keys, dropna=False, sort=False).ngroup())
        sets = table.drop_duplicates("set").set_index("set")[[*keys, "assumed", "where"]]
        wide = table.pivot(index="set", columns="system", values="share_pct").fillna(0)
        sets["total"] = wide.sum(axis=1)
        problem = "the shares of {share_group} that start here add up to {total:g}%. Make it 100%."
        refuse_rows(sets, sets["total"] > 100 + _ROUNDING_PCT, problem)
        short = sets[sets["total"] < 100 - _ROUNDING_PCT]
        if (short["total"] <= 1 + _ROUNDING_PCT).any():
            raise InputError(f"{short['where'].iloc[0]}: share_pct runs to 100, not 1. Correct it.")
        if not short.empty:
            where, total = short[["where", "total"]].iloc[0]
            notify(
                "manure-shares-short",
                f"{where}: these shares add up to {total:g}%. The rest of the manure emits "
                "nothing.",
                f"{where}: estas frações somam {total:g}%. O resto dos dejetos nada emite.",
            )
        numbers = dict.fromkeys(wide.columns, PERCENT)
        layout = replace(shares.layout, keys={"share_group": _share_group}, numbers=numbers)
        return Factors(layout, sets.join(wide), self.atlas)
