"""Where each stratum lies in one block of the maps. The block is read by the overlay's own rules.

A *run* is a stretch of a row whose pixels are alike. A *piece* is all the land of a block that has
one history and lies in the same polygons.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from rasterio.windows import Window

from clareira.inputs.geography.grid import relative_to
from clareira.model.rows import ABSENT, take
from clareira.notices import without_notices
from clareira.overlay import Land
from clareira.overlay.block_transitions import FactoredAreas, KeyedAreas
from clareira.overlay.count_block import measure_pieces, trace_periods, transition_keys
from clareira.overlay.counted_table import CountedTable, OverlayRows
from clareira.overlay.counting_rules import CountingRules
from clareira.overlay.engine.areas import PixelAreas
from clareira.overlay.engine.block_areas import BlockAreas
from clareira.overlay.engine.groups import ranges
from clareira.overlay.engine.shapes import Chains
from clareira.overlay.land import complete_land
from clareira.overlay.plan import Plan
from clareira.sampling.points.buffer import near_loss
from clareira.sampling.points.strata import MapClasses
from clareira.study import Study

# Where a pixel lies: in the block and far from loss, in the block and near it, or beside the block.
_FAR, _NEAR, _BESIDE = range(3)


@dataclass(frozen=True)
class Stratification:
    """How land is put in strata.

    A stratum's number is the position of its class. That of a class's buffer is higher by the
    number of classes.

    Attributes
    ----------
    study, plan, land
        The inventory, its maps, and what a run finds in them.
    classes
        The classes of the period.
    buffer_m
        The width of the buffer around loss; None for no buffer.
    """

    study: Study
    plan: Plan
    land: Land
    classes: MapClasses
    buffer_m: float | None

    @property
    def layers(self) -> list[str]:
        """The zone layers, and the vegetation if it is mapped. A run places map errors by them."""
        if self.study.settings.vegetation:
            return [*self.land.zones, "vegetation"]
        return self.land.zones


@dataclass(frozen=True)
class BlockStrata:
    """The land of a block that is in any stratum.

    Attributes
    ----------
    runs
        A row for each run: its `stratum`, `area_ha` and `piece`, its first pixel in the window
        (`start`, counted row after row), its `length`, and the `share` that it has of each pixel.
    zones
        A row for each piece, with its name in each of the `layers`.
    labels
        A row for each piece, with the engine's label of its polygon in each layer.
    """

    runs: pd.DataFrame
    zones: pd.DataFrame
    labels: np.ndarray


def stratify_block(
    strata: Stratification,
    rules: CountingRules,
    block: Window,
    window: Window,
    layers: list[Chains],
) -> BlockStrata | None:
    """The strata of a block; None if it has no land. With a buffer, `window` reaches beyond it."""
    run_tables = []
    zone_tables: list[pd.DataFrame] = []
    labels = []
    for part, areas in measure_pieces(rules, window, layers):
        assert areas.runs is not None
        class_of_piece, zones = _classes_and_zones(strata, rules, areas)
        piece = areas.runs.pieces()
        runs = pd.DataFrame(
            {
                "stratum": take(class_of_piece, piece, ABSENT),
                "piece": piece + sum(map(len, zone_tables)),
                "start": areas.runs.starts + (part.row_off - window.row_off) * window.width,
                "length": areas.runs.lengths,
                "share": 1.0 if areas.runs.shares is None else areas.runs.shares,
            }
        )
        run_tables.append(runs[runs["stratum"] != ABSENT])
        zone_tables.append(zones)
        labels.append(areas.label_sets.labels.T)
    if not run_tables:
        return None
    runs = pd.concat(run_tables, ignore_index=True)
    if strata.buffer_m is not None:
        runs = _with_buffer(runs, strata, rules, block, window)
    pixel_areas = PixelAreas(rules.query.grid, window)
    whole_ha = pixel_areas.of_stretches(runs["start"].to_numpy(), runs["length"].to_numpy())
    runs["area_ha"] = whole_ha * runs["share"]
    return BlockStrata(runs, pd.concat(zone_tables, ignore_index=True), np.vstack(labels))


def _classes_and_zones(
    strata: Stratification, rules: CountingRules, areas: BlockAreas
) -> tuple[np.ndarray, pd.DataFrame]:
    """The class and the zones of each piece, from the rows that a run makes of the pieces."""
    periods, findings = trace_periods(rules, areas)
    keys_of_periods = transition_keys(rules, areas, periods)
    classes = []
    for period, keys in zip(range(1, strata.classes.period + 1), keys_of_periods, strict=False):
        if period in strata.classes.periods:
            rows, row_of_piece = _rows_of_pieces(strata, keys, areas, findings)
            classes.append(strata.classes.of_rows(rows)[row_of_piece])
    return strata.classes.over_periods(classes), rows[strata.layers].take(row_of_piece)


def _rows_of_pieces(
    strata: Stratification, keys: list[np.ndarray], areas: BlockAreas, findings: KeyedAreas
) -> tuple[pd.DataFrame, np.ndarray]:
    summed = KeyedAreas.summed(keys, [areas.area_ha, *areas.sums])
    table = CountedTable.of_blocks(strata.plan, [FactoredAreas.of(summed)], findings)
    whole = strata.land
    land = Land(table.hectares(list(strata.plan.zones)), {}, whole.outlines, whole.scene_areas)
    with without_notices():
        rows = complete_land(
            land, strata.study.scenes, strata.study.method.counts_other_land
        ).table.rows
    return rows, OverlayRows(table).positions(keys)


def _with_buffer(
    runs: pd.DataFrame, strata: Stratification, rules: CountingRules, block: Window, window: Window
) -> pd.DataFrame:
    """The runs within the block, with the stable forest near loss in strata of its own."""
    assert strata.buffer_m is not None
    classes = strata.classes.table
    loss = runs[classes["is_loss"].to_numpy()[runs["stratum"]]]
    is_near = near_loss(
        rules.query.grid,
        window,
        loss["start"].to_numpy(),
        loss["length"].to_numpy(),
        strata.buffer_m,
    )
    inside = relative_to(block, window).toslices()
    places = np.full(is_near.shape, _BESIDE, np.uint8)
    places[inside] = _FAR
    places[inside][is_near[inside]] = _NEAR

    runs = _cut_where_changed(runs, places.ravel())
    place = places.ravel()[runs["start"]]
    in_buffer = (place == _NEAR) & classes["is_stable_forest"].to_numpy()[runs["stratum"]]
    runs.loc[in_buffer, "stratum"] += len(classes)
    return runs[place != _BESIDE].reset_index(drop=True)


def _cut_where_changed(runs: pd.DataFrame, pixels: np.ndarray) -> pd.DataFrame:
    """The runs, cut so that all pixels of each have one value.

    >>> runs = pd.DataFrame({"start": [1], "length": [4]})
    >>> _cut_where_changed(runs, np.array([7, 7, 8, 8, 7, 7])).to_numpy().tolist()
    [[1, 1], [2, 2], [4, 1]]
    """
    edges = np.concatenate([[0], np.flatnonzero(pixels[1:] != pixels[:-1]) + 1, [len(pixels)]])
    first_stretch = np.searchsorted(edges, runs["start"], "right") - 1
    stretch_counts = np.searchsorted(edges, runs["start"] + runs["length"]) - first_stretch
    stretch = ranges(first_stretch, stretch_counts)
    cut = runs.take(np.repeat(np.arange(len(runs)), stretch_counts)).reset_index(drop=True)
    start = np.maximum(cut["start"], edges[stretch])
    stop = np.minimum(cut["start"] + cut["length"], edges[stretch + 1])
    return cut.assign(start=start, length=stop - start)
