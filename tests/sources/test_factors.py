"""Which row of a table of factors serves a row of activity."""

import pandas as pd
import pytest

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas
from clareira.inputs.tables.factor_table import UNBOUNDED, FactorColumns, snake_case
from clareira.sources.factor_lookup import Factors

COLUMNS = FactorColumns("own", {"crop": snake_case}, {"a": UNBOUNDED, "b": UNBOUNDED})


def look_up(csv, lines, **activity):
    table = csv("factors.csv", "crop,region,year,a,b", *lines)
    return Factors.load(COLUMNS, table, Atlas()).lookup(pd.DataFrame(activity))


def test_the_nearest_region_wins_and_then_the_most_keys_cell_by_cell(csv):
    lines = [",,,1,10", "rice,,,2,", "rice,,2020,3,", ",Sul,,4,40", ",RS,,5,"]
    found = look_up(
        csv,
        lines,
        crop=["maize", "rice", "rice", "rice", "rice"],
        region=["SP", "SP", "SP", "SC", "RS"],
        year=[2020, 2019, 2020, 2020, 2020],
    )
    assert found.to_numpy().tolist() == [[1, 10], [2, 10], [3, 10], [4, 40], [5, 40]]


def test_rows_that_name_as_many_keys_tie(csv):
    with pytest.raises(InputError, match=r"row 2 and .*row 3 give values") as raised:
        look_up(csv, ["rice,,,1,1", ",,2020,2,2"], crop=["rice"], region="SP", year=2020)
    assert raised.value.code == "factor-rows-tie"
