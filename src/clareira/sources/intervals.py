"""Declared errors and their propagation, by the IPCC's Approach 1.

Errors are a table with the keys of sources.csv, a `cause`, and three sizes in tonnes of the gas:
the standard error, and the reach of the 95% interval below and above. Rows with one cause err
together, so their sizes add; different causes add in quadrature. That gives both the product rule
and the sum rule, without letting a factor that many rows share average itself away.
"""

from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.activity import refuse_rows
from clareira.inputs.tables.factors import UNBOUNDED, Layout, read_factors, snake_case
from clareira.inventory.declared_errors import DeclaredErrors
from clareira.sources.gases import gas_name

KEYS = ["source", "category", "region", "year", "gas"]
SIZES = ["se_t", "below_t", "above_t"]
_Z_95 = NormalDist().inv_cdf(0.975)
_ACTIVITY, _FACTOR = "activity_uncertainty_pct", "factor_uncertainty_pct"


def declare_errors(
    table: pd.DataFrame, declared: DeclaredErrors, members: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """The errors of one source's rows. `members` gives the categories inside wider categories."""
    members = {snake_case(name): [name] for name in table["category"].unique()} | dict(members)
    rules = pd.DataFrame() if declared.uncertainty is None else _read_rules(declared, members)
    parts = []
    for kind in (_ACTIVITY, _FACTOR):
        percent = pd.Series(getattr(declared, kind), table.index, float)
        owner = pd.Series("", table.index)
        for rule in rules.dropna(subset=kind).itertuples() if len(rules) else ():
            fits = ~((table["year"] < rule.year_from) | (table["year"] > rule.year_to))
            fits = fits.fillna(rule.is_timeless)
            if isinstance(rule.category, str):
                fits &= table["category"].isin(members[rule.category])
            if isinstance(rule.gas, str):
                fits &= table["gas"] == rule.gas
            percent[fits], owner[fits] = getattr(rule, kind), str(rule.category)
        # One count of animals or hectares stands behind all gases; each gas has its own factor.
        cause = table["source"] + f" {kind} " + owner + (table["gas"] if kind == _FACTOR else "")
        margin = table["emission_t"] * percent / 100
        sizes = {"se_t": margin / _Z_95, "below_t": margin, "above_t": margin}
        parts.append(table[KEYS].assign(cause=cause, **sizes)[percent.notna()])
    return pd.concat(parts, ignore_index=True)


def _read_rules(declared: DeclaredErrors, members: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """The rows of the `uncertainty` table, from the widest to the narrowest."""

    def category(text: str) -> str | None:
        return snake_case(text) if snake_case(text) in members else None

    keys = {"category": category, "gas": gas_name}
    numbers = dict.fromkeys((_ACTIVITY, _FACTOR), UNBOUNDED)
    layout = Layout(
        "uncertainty", keys, numbers, aliases={"crop": "category", "animal": "category"}
    )
    rules = read_factors(declared.uncertainty, layout, Atlas())
    refuse_rows(rules, rules["region"].notna(), "errors hold for all regions. Remove the region.")
    repeats = rules[rules.duplicated([*keys, "year_from", "year_to"], keep=False)]
    if not repeats.empty:
        raise InputError(f"{' and '.join(repeats['where'].iloc[:2])} repeat a case. Keep one.")
    rules["is_timeless"] = rules["year_from"].isna() & rules["year_to"].isna()
    rules["width"] = rules["category"].map({name: len(m) for name, m in members.items()})
    rules["is_for_all_gases"] = rules["gas"].isna()
    order = ["width", "is_timeless", "is_for_all_gases"]
    rules = rules.fillna({"year_from": -np.inf, "year_to": np.inf})
    return rules.sort_values(order, ascending=False, na_position="first", kind="stable")


def combine(errors: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The sizes of the errors of sums by `keys`.

    >>> errors = pd.DataFrame({"year": 2020, "cause": ["a", "a", "b"], "se_t": [1.0, 2.0, 4.0]})
    >>> combine(errors, ["year"])["se_t"].tolist()
    [5.0]
    """
    sizes = [size for size in SIZES if size in errors]
    by_cause = errors.groupby([*keys, "cause"], dropna=False)[sizes].sum()
    return ((by_cause**2).groupby(keys, dropna=False).sum() ** 0.5).reset_index()
