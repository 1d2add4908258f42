"""`LongResults`: the results of a run whose table of transitions stays on disk."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from clareira.in_parts.estimates import LongEstimates
from clareira.results.parts import lost_forest
from clareira.run_results import Results


class LongResults(Results):
    """`Results` that hold only sums. `transitions` books every row again when it is asked for."""

    def __init__(self, estimates: LongEstimates, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._estimates = estimates

    def _rows_by(self, keys: Sequence[str]) -> pd.DataFrame:
        return self._estimates.sum_by(keys).transitions.rows

    def _intervals(self, keys: list[str]) -> pd.DataFrame | None:
        return self._estimates.sum_by(keys).uncertainty.intervals(keys)

    def _row_count(self) -> int:
        return self._estimates.row_count

    def _densities_of_lost_forest(self) -> pd.DataFrame:
        overview = self._estimates.accounts.overview
        # The overview does not keep periods apart.
        return lost_forest(overview.rows).drop(columns="period")

    def _column_names(self) -> list[str]:
        accounts = self._estimates.accounts
        summed = self._estimates.by_zones.transitions.rows
        return list(dict.fromkeys([*accounts.cells, *accounts.kinds, *summed]))

    def _load_parts(self) -> Iterator[pd.DataFrame]:
        return self._estimates.parts()

    def _load_rows(self) -> pd.DataFrame:
        return self._whole

    @cached_property
    def _whole(self) -> pd.DataFrame:
        return self._estimates.whole()
