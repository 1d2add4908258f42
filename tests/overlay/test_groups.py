"""Grouping against a plain dictionary, for every kind of column that maps and tables bring."""

from collections import Counter

import numpy as np
import pytest

from clareira.overlay.engine.groups import Groups

KINDS = {
    "flags": np.array([False, True]),
    "constant": np.array([7], "uint8"),
    "bytes": np.array([0, 3, 255], "uint8"),
    "signed": np.array([-128, -1, 127], "int8"),
    "years": np.array([1985, 2024], "uint16"),
    "widest": np.array([0, 65_535], "uint16"),
    "far apart": np.array([np.iinfo("int64").min, 0, np.iinfo("int64").max]),
    "lowest": np.iinfo("int64").min + np.arange(3),
    "unsigned": np.array([2**64 - 1, 2**64 - 2], "uint64"),
    "floats": np.array([np.nan, -3.4e38, 15], "float32"),
}


@pytest.mark.parametrize("names", [*([name] for name in KINDS), list(KINDS), ["widest"] * 9])
@pytest.mark.parametrize("length", [0, 1, 5_000])
def test_groups_hold_each_row_s_values_and_weight(names, length):
    random = np.random.default_rng(1)
    columns = [random.choice(KINDS[name], length) for name in names]
    weights = random.integers(0, 4, length).astype(float)
    rows, expected = _rows(columns), Counter()
    for row, weight in zip(rows, weights, strict=True):
        expected[row] += weight

    groups = Groups(columns, weights)
    found = _rows(groups.columns)
    assert dict(zip(found, groups.totals, strict=True)) == +expected
    assert [column.dtype for column in groups.columns] == [column.dtype for column in columns]
    assert [[*found, None][number] for number in groups.numbers()] == [
        row if expected[row] else None for row in rows
    ]


def _rows(columns):
    return [repr(row) for row in zip(*(column.tolist() for column in columns), strict=True)]
