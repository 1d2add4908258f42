"""Sums of transitions that come in parts, as those of a long file do."""

from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from clareira.estimates.sums import KEYS_OF_EVERY_SUM
from clareira.messages import Message
from clareira.model.columns import END_DENSITY, amount_columns
from clareira.model.rows import with_plain_text
from clareira.progress import tracked

# A table of up to this many rows is simply held whole.
MOST_ROWS_HELD = 1_000_000


def tracked_rows(
    parts: Iterable[pd.DataFrame], row_count: int, stage: Message
) -> Iterator[pd.DataFrame]:
    """The parts of a table. If it is long, its progress shows in steps of 1% of its rows."""
    if row_count <= MOST_ROWS_HELD:
        yield from parts
        return
    steps = tracked(range(100), stage, 100)
    done_pct = next(steps)
    done_rows = 0
    for part in parts:
        yield part
        done_rows += len(part)
        while done_pct < min(99, 100 * done_rows // row_count):
            done_pct = next(steps)
    for _ in steps:
        pass


def add_up(parts: Iterable[pd.DataFrame], keys: Sequence[str]) -> pd.DataFrame:
    """The sums that `Results.rows_by` describes, from one or more parts."""
    sums: list[pd.DataFrame] = []
    for part in parts:
        by = [name for name in dict.fromkeys([*keys, *KEYS_OF_EVERY_SUM]) if name in part]
        amounts = amount_columns(part)
        sums.append(_sum(part, by, amounts))
        if sum(map(len, sums[1:])) > max(MOST_ROWS_HELD, len(sums[0])):
            sums = [_sum(pd.concat(sums), by, amounts)]
    table = _sum(pd.concat(sums), by, amounts)
    if END_DENSITY.name in part:
        # By this column, `Summaries` knows that stocks go by class.
        table[END_DENSITY.name] = float("nan")
    return table


def _sum(rows: pd.DataFrame, keys: list[str], amounts: list[str]) -> pd.DataFrame:
    groups = rows.groupby(keys, dropna=False, sort=False, observed=True)
    return with_plain_text(groups[amounts].sum(min_count=1).reset_index())
