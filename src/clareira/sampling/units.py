"""Sampling units: how messages name them, and their numbers in the scenes table.

A *unit* is what is either sampled or not: a scene, or the part of a scene in one biome.
"""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.values.numbers import parse_numbers
from clareira.messages import Message, did_you_mean, in_column, listing, quoted
from clareira.model.names import fold
from clareira.model.scenes import Scenes

# The name of the one stratum of a sample that has no strata.
ONLY_STRATUM = "(all)"


def labels_of(table: pd.DataFrame) -> pd.DataFrame:
    """The `biome`, `scene` and `stratum` of each row as text, which is empty where it has none."""
    return table.reindex(columns=["biome", "scene", "stratum"]).astype("str").fillna("")


def name_units(units: pd.DataFrame) -> Message:
    """Scenes for a message, each with its biome if it has one.

    >>> name_units(pd.DataFrame({"scene": ["a", "b"], "biome": ["Pampa", None]}))
    'a (Pampa), b'
    """
    pairs = labels_of(units)[["scene", "biome"]].drop_duplicates().to_numpy()
    return listing(f"{scene} ({biome})" if biome else scene for scene, biome in pairs)


def name_strata(units: pd.DataFrame) -> Message:
    """Strata for a message, each after its biome if it has one."""
    pairs = units[["biome", "stratum"]].drop_duplicates().to_numpy()
    return quoted(" ".join(filter(None, pair)) or ONLY_STRATUM for pair in pairs)


def scene_values(scenes: Scenes, column: str, units: pd.DataFrame) -> np.ndarray:
    """A column of the scenes table, at the `table_row` of each unit.

    Raises `InputError` unless each unit has a number there, 0 or more.
    """
    headers = list(scenes.table.columns)
    header = {fold(name): name for name in headers}.get(fold(column))
    if header is None:
        raise InputError(
            "missing-column",
            '{file} has no column "{column}", which the sample needs.{hint} Its columns are '
            "{columns}.",
            file=scenes.file,
            column=column,
            hint=did_you_mean(column, headers),
            columns=listing(headers, most=30),
        )
    cells = scenes.table[header]
    if not pd.api.types.is_numeric_dtype(cells):
        cells = parse_numbers(cells.astype("str"), in_column(scenes.file, header))
    values = cells.to_numpy(float, na_value=np.nan)[units["table_row"]]
    is_usable = np.isfinite(values) & (values >= 0)
    if not is_usable.all():
        raise InputError(
            "bad-cell",
            '{file}: "{column}" is empty or negative for {scenes}. The sample needs a number, 0 '
            "or more, there.",
            file=scenes.file,
            column=header,
            scenes=name_units(units[~is_usable]),
        )
    return values
