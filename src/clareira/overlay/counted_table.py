"""`CountedTable`: the sum of all blocks, with the names of its cells and kinds."""

import io
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from clareira.model.rows import ABSENT
from clareira.overlay.block_transitions import KIND_KEYS, FactoredAreas, KeyedAreas
from clareira.overlay.engine.block_areas import NEGATIVE_LEVEL, split_levels
from clareira.overlay.engine.groups import RowFinder
from clareira.overlay.hectares import LEVEL, SEEN_HA, UNSEEN_HA, CodedRows, Hectares, Part
from clareira.overlay.plan import Plan
from clareira.overlay.spill import Spill, SpillFiles, TableOrder
from clareira.overlay.table import (
    DENSITY_LEVEL,
    field_columns,
    kind_table,
    negative_densities,
    place_names,
)

ROWS_IN_A_PART = 300_000
_ARRAYS = ("cell_keys", "kind_keys", "contents", "sizes_bytes", "amount_count")


@dataclass(frozen=True, eq=False)
class CountedTable:
    """What the overlay counted. A part is all the rows of some consecutive places.

    Attributes
    ----------
    cells, kinds
        Those of `Hectares`, but the `area_ha` of a kind is that of all its land.
    order
        How the rows are sorted.
    files
        Where they lie.
    cell_keys, kind_keys
        The keys that `cells` and `kinds` were made from.
    contents, sizes_bytes
        Those of the `Spill`.
    amount_count
        That of `Hectares`, as an array of no dimensions.
    """

    cells: pd.DataFrame
    kinds: pd.DataFrame
    order: TableOrder
    files: SpillFiles
    cell_keys: np.ndarray = field(repr=False)
    kind_keys: np.ndarray = field(repr=False)
    contents: np.ndarray = field(repr=False)
    sizes_bytes: np.ndarray = field(repr=False)
    amount_count: np.ndarray

    @classmethod
    def of(cls, plan: Plan, spill: Spill, findings: KeyedAreas) -> Self:
        """The table of a spill that has written its last rows."""
        cell_keys = spill.cells.keys
        levels = split_levels(cell_keys[DENSITY_LEVEL])
        for raster, level, lowest in zip(plan.carbon_rasters, levels, spill.lowest, strict=False):
            if negative_ha := spill.first_period_ha[level == NEGATIVE_LEVEL].sum():
                raise negative_densities(raster, lowest, negative_ha)
        cells = place_names(plan, cell_keys, findings) | field_columns(plan, cell_keys)
        unseen_ha, seen_ha = spill.first_period_ha.T
        cells |= {LEVEL: cell_keys[DENSITY_LEVEL], SEEN_HA: seen_ha, UNSEEN_HA: unseen_ha}
        return cls(
            pd.DataFrame(cells),
            kind_table(plan, spill.kinds.keys, spill.kind_ha),
            spill.order(),
            spill.files,
            cell_keys,
            spill.kinds.keys,
            spill.contents,
            spill.sizes_bytes,
            np.array(1 + len(plan.carbon_rasters)),
        )

    @classmethod
    def of_blocks(cls, plan: Plan, blocks: Sequence[FactoredAreas], findings: KeyedAreas) -> Self:
        """The table of a few blocks, which stays in memory."""
        spill = Spill(plan, SpillFiles(None), None)
        for block in blocks:
            spill.add(block)
        spill.write(is_last=True)
        return cls.of(plan, spill, findings)

    def as_arrays(self) -> dict[str, np.ndarray]:
        return {
            "cells": _as_bytes(self.cells),
            "kinds": _as_bytes(self.kinds),
            "place_of_cell": self.order.place_of_cell,
            "rank_of_kind": self.order.rank_of_kind,
            **{name: getattr(self, name) for name in _ARRAYS},
            **self.files.held_arrays(),
        }

    @classmethod
    def from_arrays(cls, stored: dict[str, np.ndarray], files: SpillFiles) -> Self:
        files.hold_arrays(stored)
        return cls(
            _from_bytes(stored["cells"]),
            _from_bytes(stored["kinds"]),
            TableOrder(stored["place_of_cell"], stored["rank_of_kind"]),
            files,
            *(stored[name] for name in _ARRAYS),
        )

    def hectares(self, zones: Sequence[str], threads: int = 1) -> Hectares:
        return Hectares(
            self.cells,
            self.kinds.assign(area_ha=1.0),
            tuple(zones),
            self._cut_parts(1),
            row_count=int(self.contents[2].sum()),
            threads=threads,
            amount_count=int(self.amount_count),
            cut_parts=self._cut_parts,
        )

    def _cut_parts(self, times: float) -> tuple[Part, ...]:
        stretches = self._stretches(max(round(ROWS_IN_A_PART / times), 1))
        return tuple(partial(self._read, of_part) for of_part in stretches)

    def _read(self, stretches: list[tuple[int, int, int]], in_order: bool) -> CodedRows:
        rows = CodedRows.stacked([self.files.read(*stretch) for stretch in stretches])
        if not in_order:
            return rows
        if len(stretches) > 1:
            rows = self.order.added(rows, are_in_runs=True)
        return replace(rows, overlay_row=np.arange(len(rows)))

    def _stretches(self, rows_in_a_part: int) -> list[list[tuple[int, int, int]]]:
        """For each part: a file's number, and the first row and the stop of the part in it."""
        file, cell, count = self.contents
        place = self.order.place_of_cell[cell]
        rows_of_place = np.bincount(place, count).astype(np.int64)
        rows_before_place = np.cumsum(rows_of_place) - rows_of_place
        entries = pd.DataFrame(
            {"part": rows_before_place[place] // rows_in_a_part, "file": file, "count": count}
        )
        entries["stop"] = entries.groupby("file")["count"].cumsum()
        found = entries.groupby(["part", "file"], as_index=False).agg(
            {"count": "sum", "stop": "max"}
        )
        stretches: dict[int, list[tuple[int, int, int]]] = {}
        for part, number, rows, stop in found.to_numpy().tolist():
            stretches.setdefault(part, []).append((number, stop - rows, stop))
        return list(stretches.values())


class OverlayRows:
    """Finds the `overlay_row` of land by the keys that the engine gives it.

    Attributes
    ----------
    mean_density
        For each row, the mean of the carbon raster; 0 without one.
    """

    def __init__(self, table: CountedTable) -> None:
        self._order = table.order
        self._cells = RowFinder(table.cell_keys)
        self._kinds = RowFinder(table.kind_keys)
        hectares = table.hectares([])
        self._ranks = array_for_rows(hectares.row_count, np.int64)
        self.mean_density = array_for_rows(hectares.row_count, np.float64)
        stop = 0
        for read in hectares.parts:
            rows = read(True)
            first, stop = stop, stop + len(rows)
            self._ranks[first:stop] = table.order.ranks(rows.cell, rows.kind)
            if len(rows.amounts) > 1:
                self.mean_density[first:stop] = rows.amounts[1] / rows.amounts[0]
        self._ranks = self._ranks[:stop]

    def positions(self, keys: Sequence[np.ndarray]) -> np.ndarray:
        """The row of each combination of these key columns, or `ABSENT`."""
        cell = self._cells.positions(keys[:-KIND_KEYS])
        kind = self._kinds.positions(keys[-KIND_KEYS:])
        wanted = self._order.ranks(cell, kind)
        nearest = np.searchsorted(self._ranks, wanted).clip(max=len(self._ranks) - 1)
        is_found = (cell != ABSENT) & (kind != ABSENT) & (self._ranks[nearest] == wanted)
        return np.where(is_found, nearest, ABSENT)


def array_for_rows(count: int, dtype: type) -> np.ndarray:
    """Zeros, one for each row. Those of more than a part lie in a temporary file."""
    if count <= ROWS_IN_A_PART:
        return np.zeros(count, dtype)
    with tempfile.TemporaryFile(prefix="clareira-") as file:
        return np.asarray(np.memmap(file, dtype, "w+", shape=count))


def _as_bytes(table: pd.DataFrame) -> np.ndarray:
    stream = io.BytesIO()
    table.to_feather(stream)
    return np.frombuffer(stream.getbuffer(), np.uint8)


def _from_bytes(stored: np.ndarray) -> pd.DataFrame:
    return pd.read_feather(io.BytesIO(stored.tobytes()))
