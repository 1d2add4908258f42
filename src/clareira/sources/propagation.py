"""Declared errors and their propagation, by the IPCC's Approach 1.

Errors are a table with the keys of sources.csv, a `cause`, and three sizes in tonnes of the gas:
the standard error, and the reach of the 95% interval below and above. Rows with one cause err
together, so their sizes add; different causes add in quadrature. That gives both the product rule
and the sum rule, without letting a factor that many rows share average itself away.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.factor_table import (
    UNBOUNDED,
    FactorColumns,
    one_of,
    read_factors,
    snake_case,
)
from clareira.inputs.tables.row_errors import refuse_rows, where_is
from clareira.inventory.declared_errors import DeclaredErrors
from clareira.messages import Message
from clareira.model.rows import first_rows, group_numbers
from clareira.model.shared_errors import quadrature
from clareira.sampling.margins import NORMAL_FACTOR
from clareira.sources.gases import gas_name

KEYS = ["source", "category", "region", "year", "gas"]
SIZES = ["se_t", "below_t", "above_t"]
# The two kinds of declared error, as keys of a section and columns of its `uncertainty` table.
ACTIVITY = "activity_uncertainty_pct"
_FACTOR = "factor_uncertainty_pct"

# Each category, with the categories of the results that it stands for.
Members = Mapping[str, Sequence[str]]


def declare_errors(
    emissions: pd.DataFrame, declared: DeclaredErrors, members: Members
) -> pd.DataFrame:
    """The errors of one source's emissions, in tonnes. A row with no declared error has none.

        below_t = above_t = emission_t x uncertainty_pct / 100
        se_t    = above_t / 1.96

    `members` lists the wider categories for which an error may also be declared. Each error
    keeps the other columns of its emission.

    >>> row = dict(source="fire", category="forest", region="MT", year=2020, gas="CH4")
    >>> emissions = pd.DataFrame([row]).assign(emission_t=196.0)
    >>> errors = declare_errors(emissions, DeclaredErrors(activity_uncertainty_pct=10), {})
    >>> errors[SIZES].round(2).to_numpy().tolist()
    [[10.0, 19.6, 19.6]]
    """
    own_categories = {snake_case(name): [name] for name in emissions["category"].unique()}
    members = {**own_categories, **members}
    rules = []
    if declared.uncertainty is not None:
        rules = _read_rules(declared.uncertainty, members).to_dict("records")

    errors = []
    for kind in (ACTIVITY, _FACTOR):
        percent = pd.Series(getattr(declared, kind), emissions.index, float)
        declared_for = pd.Series("", emissions.index)
        for rule in rules:
            if pd.notna(rule[kind]):
                is_covered = _is_covered(emissions, rule, members)
                percent[is_covered] = rule[kind]
                declared_for[is_covered] = str(rule["category"])
        cause = emissions["source"] + f" {kind} " + declared_for
        # One count of animals or hectares stands behind all gases; each gas has its own factor.
        if kind == _FACTOR:
            cause += emissions["gas"]
        margin_t = emissions["emission_t"] * percent / 100
        of_kind = emissions.drop(columns="emission_t").assign(
            cause=cause, se_t=margin_t / NORMAL_FACTOR, below_t=margin_t, above_t=margin_t
        )
        errors.append(of_kind[percent.notna()])
    return pd.concat(errors, ignore_index=True)


def _is_covered(emissions: pd.DataFrame, rule: dict[str, Any], members: Members) -> pd.Series:
    """The emissions that a row of the `uncertainty` table speaks of."""
    is_covered = emissions["year"].between(rule["year_from"], rule["year_to"])
    is_covered = is_covered.fillna(rule["is_for_all_years"])
    if pd.notna(rule["category"]):
        is_covered &= emissions["category"].isin(members[rule["category"]])
    if pd.notna(rule["gas"]):
        is_covered &= emissions["gas"] == rule["gas"]
    return is_covered


def _read_rules(location: Any, members: Members) -> pd.DataFrame:
    """The rows of the `uncertainty` table, widest first, so that a narrower one overrides it."""
    columns = FactorColumns(
        "uncertainty",
        keys={"category": one_of(members), "gas": gas_name},
        numbers={ACTIVITY: UNBOUNDED, _FACTOR: UNBOUNDED},
        aliases={"crop": "category", "animal": "category"},
    )
    rules = read_factors(location, columns, Atlas())
    refuse_rows(
        rules,
        rules["region"].notna(),
        "bad-cell",
        Message("errors hold for all regions. Remove the region."),
    )
    repeats = rules[rules.duplicated([*columns.keys, "year_from", "year_to"], keep=False)]
    if not repeats.empty:
        raise InputError(
            "repeated-row",
            "{first} and {second} repeat a case. Keep one.",
            first=where_is(repeats, 0),
            second=where_is(repeats, 1),
        )
    member_counts = {category: len(within) for category, within in members.items()}
    rules["member_count"] = rules["category"].map(member_counts)
    rules["is_for_all_years"] = rules["year_from"].isna() & rules["year_to"].isna()
    rules["is_for_all_gases"] = rules["gas"].isna()
    rules = rules.fillna({"year_from": -np.inf, "year_to": np.inf})
    width = ["member_count", "is_for_all_years", "is_for_all_gases"]
    return rules.sort_values(width, ascending=False, na_position="first", kind="stable")


def combine(errors: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The sizes of the errors of sums by `keys`.

        size of a sum = √ Σ over causes of (Σ over the rows of that cause of size)²

    Two rows share a cause and a third has its own: √((1 + 2)² + 4²) = 5.

    >>> errors = pd.DataFrame({"year": 2020, "cause": ["a", "a", "b"], "se_t": [1.0, 2.0, 4.0]})
    >>> combine(errors, ["year"])["se_t"].tolist()
    [5.0]
    """
    group = group_numbers(errors, keys)
    cause = group_numbers(errors, ["cause"])
    firsts = first_rows(group)
    sums = errors[keys].iloc[firsts].reset_index(drop=True)
    for size in errors.columns.intersection(SIZES):
        sizes_t = errors[size].fillna(0).to_numpy(float)
        sums[size] = np.sqrt(quadrature(group, cause, sizes_t, len(sums)))
    return sums
