"""What the steps of this stage share about rows of the transitions table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.model.columns import HISTORY

NET = "net_tco2_yr"
UNOBSERVED = "unobserved"
OBSERVED, EXTRAPOLATED, FILLED, ADJUSTED = "observed", "extrapolated", "filled", "adjusted"
STATE_PAIR = ["from", "to"]
# Working columns that lie beside the zones. No zone's name begins with "#".
UNIT, SHARE, ORIGIN = "#unit", "#share", "#origin"


def is_seen(transitions: pd.DataFrame) -> np.ndarray:
    """Rows whose state is known at both dates."""
    return ((transitions["from"] != UNOBSERVED) & (transitions["to"] != UNOBSERVED)).to_numpy()


def is_extrapolated(transitions: pd.DataFrame) -> np.ndarray:
    if "basis" not in transitions:
        return np.zeros(len(transitions), bool)
    return (transitions["basis"] == EXTRAPOLATED).to_numpy(bool, na_value=False)


def numbers(transitions: pd.DataFrame, column: str) -> np.ndarray:
    """A column as floats, with 0 for what is missing."""
    return transitions[column].to_numpy(float, na_value=0.0)


def magnitudes(transitions: pd.DataFrame) -> np.ndarray:
    """Gross emission plus removal: the size of a row's fluxes, whichever way they go."""
    return numbers(transitions, "gross_tco2_yr") + numbers(transitions, "removal_tco2_yr")


def locate(rows: pd.DataFrame, table: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """For each row, the position in `table` that has its keys, or -1."""
    known = pd.MultiIndex.from_frame(table[list(keys)])
    return known.get_indexer(pd.MultiIndex.from_frame(rows[list(keys)]))


def append_rows(transitions: pd.DataFrame, *added: pd.DataFrame) -> pd.DataFrame:
    """The table and further rows, which keep its columns and types; what they lack is missing."""
    types, parts = transitions.dtypes.to_dict(), []
    for rows in added:
        rows = rows.reindex(columns=transitions.columns)
        for column, dtype in types.items():
            if column in HISTORY or column.endswith("_tco2_yr"):
                rows[column] = rows[column].fillna(0)
            if isinstance(dtype, np.dtype) and dtype.kind in "iub" and rows[column].isna().any():
                types[column] = "boolean" if dtype.kind == "b" else "Int64"
        parts.append(rows)
    types["area_ha"] = float
    return pd.concat([part.astype(types) for part in (transitions, *parts)], ignore_index=True)
