"""The error that a reference sample leaves in the areas that it has corrected.

`checked_land` explains patches, and `matrix_cells` explains cells and flows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from clareira.model.columns import NET, Role
from clareira.model.rows import ABSENT, first_rows, group_numbers, positions
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.sampling.corrections.checked_land import CheckedLand, Patches, share_of
from clareira.sampling.corrections.error_matrix import area_table
from clareira.sampling.corrections.followed import STANDS_ALONE, as_checked
from clareira.sampling.corrections.map_error import CELL, AdjustedLand
from clareira.sampling.corrections.restating import own_net
from clareira.sampling.margins import Spread
from clareira.sampling.uncertainty.matrix_cells import Cells, cells_of_classes, cells_of_zones
from clareira.sampling.uncertainty.sensitivities import (
    Blend,
    Propagation,
    Sensitivities,
    SparseMatrix,
    sparse,
)
from clareira.study import Study


@dataclass(frozen=True)
class _Flows:
    """The flows of the patches by some zone layers.

    Attributes
    ----------
    patches, cells
        The patches, and the cells that move their land.
    of_row
        The flow of each of `MapError.rows`.
    share
        For each flow, its share of its patch in the estimate.
    excess
        For each flow, what its own cells give it beyond that. The estimate of a zone differs from
        its cells where hectares did not fit into it, or where strata cross the map's classes.
    """

    patches: Patches
    cells: Cells
    of_row: np.ndarray
    share: np.ndarray
    excess: np.ndarray


@dataclass(frozen=True)
class MapError:
    """The error of the shares in the error matrix.

    Attributes
    ----------
    checked
        The land that the sample checks.
    unseen_rows
        Rows of no area and no flux, for the flows that the sample does not show. They count as
        further rows at the end of the transitions, so that a sum knows which of them it holds.
    row_count
        The number of the transitions' rows, with those.
    rows
        For each row in a flow: its position `row`, a `land_row` of `checked` in the same patch, its
        `true` class, and its `area_ha` and `net` flux. `whole_ha` and `whole_net` are those that it
        would have if all of its patch were that class. A row that follows from land of an earlier
        period has `later_ha` in place of `whole_ha`.
    spans
        The span of each period that the sample checks.
    periods
        The periods that the error reaches.
    has_map
        Whether the sample checks any map or table, and is not the only source of areas.
    """

    checked: CheckedLand
    unseen_rows: pd.DataFrame
    row_count: int
    rows: pd.DataFrame
    spans: pd.Series
    has_map: bool
    periods: np.ndarray

    @cached_property
    def table(self) -> pd.DataFrame:
        """map_error.csv: `estimate_areas` for each span. A long span has its `first_period`."""
        sample = self.checked.sample
        table = area_table(sample, self.checked.mapped_ha)
        if not self.has_map:
            table[["mapped_ha", *table.filter(like="accuracy")]] = np.nan
            table["sample_units"] = np.bincount(sample.true, sample.count).round().astype(int)
        if self.spans.duplicated().any():
            first = self.spans.index.to_series().groupby(self.spans).min()
            table["first_period"] = table["period"].map(first)
        return table

    @property
    def sensitivities(self) -> Sensitivities:
        """What each row gains with the share of its flow."""
        return self._by_flow(self._whole_classes, self.rows["whole_net"].to_numpy())

    def spread(
        self,
        propagation: Propagation,
        group: np.ndarray,
        count: int,
        keys: list[str],
        blend: Blend | None,
    ) -> Spread:
        """The errors of `count` groups by `keys`, or of their blend.

        The margins are those of the cells, plus those of not knowing where in a patch its errors
        lie. They reach no further than if all of each patch were its lowest, or highest, class.
        """
        layers = [layer for layer in self.checked.layers if layer in keys]
        flows = self._flows(layers) if layers else self._whole_classes

        def by_group(amounts: np.ndarray) -> tuple[SparseMatrix, SparseMatrix]:
            found = propagation.by_group(self._by_flow(flows, amounts), group, count, blend)
            return _widened(found.of_groups(), flows), _widened(found.mapped, flows)

        # Further hectares of a flow may be like those that it has, or like all of its patch.
        whole_net = self.rows["whole_net"].to_numpy()
        share = flows.share[flows.of_row]
        like_flow, _ = by_group(np.where(share > 0, share_of(self.rows["net"], share), whole_net))
        like_patch, mapped = by_group(whole_net)
        spread = flows.cells.spread(like_flow)
        other = flows.cells.spread(like_patch)
        shift = like_patch @ flows.excess
        below = np.maximum(spread.below, other.below) + np.maximum(-shift, 0)
        above = np.maximum(spread.above, other.above) + np.maximum(shift, 0)

        pairs = _SumsAndPatches(like_patch, flows)
        held = self._held_shares(flows, group, count, blend)
        further_below, further_above = pairs.margins_of_place(mapped, held)
        estimate = like_flow @ flows.share
        whole = pairs.by_class(like_patch)
        most_below = np.maximum(estimate - pairs.by_sum(whole.min(axis=1)), 0)
        most_above = np.maximum(pairs.by_sum(whole.max(axis=1)) - estimate, 0)
        return Spread(
            spread.variance,
            below=np.minimum(below + further_below, most_below),
            above=np.minimum(above + further_above, most_above),
        )

    def draw_area_factors(
        self, rng: np.random.Generator, draws: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """By flow and draw, a drawn area over the estimate; and each row's flow, or `ABSENT`."""
        flows = self._whole_classes
        cells = flows.cells
        changes = cells.effects @ (cells.draw_shares(rng, draws) - cells.share[:, np.newaxis])
        flow_of_row = np.full(self.row_count, ABSENT)
        flow_of_row[self.rows["row"]] = flows.of_row
        return 1 + share_of(changes, flows.share[:, np.newaxis]), flow_of_row

    def notify_empty_cells(self, file: str) -> None:
        """Names the empty cell that could change the net flux most."""
        flows = self._whole_classes
        cells = flows.cells
        sample = self.checked.sample
        whole_net = np.bincount(flows.of_row, self.rows["whole_net"], len(flows.share))
        _, above = cells.margins
        hidden_share = np.where(cells.share == 0, above, 0)
        hidden_net = (whole_net @ cells.effects) * hidden_share
        worst = np.argmax(abs(hidden_net))
        if abs(hidden_net[worst]) < 0.5:
            return
        stratum = cells.table["stratum"][worst]
        notify(
            "empty-cell",
            'In {file}, none of the {units:,.0f} units of the stratum "{stratum}" is {true} in '
            "period {period}. The stratum could still hide {area_ha:ha} of it, which would change "
            "the net flux by {tco2_yr:,.0f} tCO2 a year. The interval allows for that, and "
            "hidden_ha in map_error.csv gives the area for each class. More units there narrow it.",
            file=file,
            units=sample.units[stratum],
            stratum=sample.strata[stratum],
            true=sample.classes[cells.table["true"][worst]],
            period=int(sample.periods[sample.period[stratum]]),
            area_ha=sample.area_ha[stratum] * hidden_share[worst],
            tco2_yr=hidden_net[worst],
        )

    @cached_property
    def _whole_classes(self) -> _Flows:
        return self._flows([])

    def _flows(self, layers: list[str]) -> _Flows:
        classes = len(self.checked.sample.classes)
        patches = self.checked.patches(layers)
        of_row = patches.of_row[self.rows["land_row"]] * classes + self.rows["true"].to_numpy()
        area_ha = np.bincount(of_row, self.rows["area_ha"], len(patches) * classes)
        share = area_ha / np.repeat(patches.area_ha, classes)
        if not layers:
            cells = cells_of_classes(self.checked, patches)
            return _Flows(patches, cells, of_row, share, excess=np.zeros(len(share)))
        cells = cells_of_zones(self.checked, patches)
        as_mapped = np.eye(classes)[patches.mapped].ravel()
        excess = as_mapped + cells.effects @ cells.share - share
        return _Flows(patches, cells, of_row, share, excess)

    def _by_flow(self, flows: _Flows, amounts: np.ndarray) -> Sensitivities:
        return Sensitivities(self.rows["row"].to_numpy(), flows.of_row, amounts)

    def _held_shares(
        self, flows: _Flows, group: np.ndarray, count: int, blend: Blend | None
    ) -> SparseMatrix:
        """By sum and flow: the share of the patch in that sum, if all of it were that class."""
        patch_ha = flows.patches.area_ha[flows.patches.of_row[self.rows["land_row"]]]
        at = (group[self.rows["row"]], flows.of_row, (count, len(flows.share)))
        held, later = (
            sparse(self.rows[name].to_numpy() / patch_ha, *at) for name in ("whole_ha", "later_ha")
        )
        if blend:
            # Each later period holds the same land again, so a sum of them holds their mean.
            in_sum = (blend.weights != 0).astype(float)
            held = in_sum @ held
            later = (in_sum @ later).multiply((in_sum @ (later > 0).astype(float)).power(-1.0))
        return held.maximum(later)


class _SumsAndPatches:
    """Each pair of a sum and a patch that could give it a flux."""

    def __init__(self, whole_net: SparseMatrix, flows: _Flows) -> None:
        self._flows = flows
        self._sum_count = whole_net.shape[0]
        patches = len(flows.patches)
        classes = len(flows.share) // patches
        sums, flow = whole_net.nonzero()
        pairs = np.unique(sums.astype(np.int64) * patches + flow // classes)
        self._sum = pairs // patches
        patch = pairs % patches
        self._flow = patch[:, np.newaxis] * classes + np.arange(classes)
        self._mapped = flows.patches.mapped[patch][:, np.newaxis]

    def by_class(self, by_sum_and_flow: SparseMatrix) -> np.ndarray:
        """The values of a matrix, by pair and true class."""
        if not len(self._sum):
            return np.zeros(self._flow.shape)
        sums = np.repeat(self._sum, self._flow.shape[1])
        return by_sum_and_flow.tocsr()[sums, self._flow.ravel()].reshape(self._flow.shape)

    def by_sum(self, of_pairs: np.ndarray) -> np.ndarray:
        return np.bincount(self._sum, of_pairs, self._sum_count)

    def margins_of_place(
        self, whole_net: SparseMatrix, held: SparseMatrix
    ) -> tuple[np.ndarray, np.ndarray]:
        """What each sum's margins gain because an error may lie anywhere in its patch.

        A sum holds the share s of a patch, of which between L and U is truly another class. Then
        at most min(1, U / s) of its own land is that class, and at least max(0, 1 - (1 - L) / s).
        These are limits and not chances, so they add up. They add nothing where s is 1.
        """
        flows = self._flows
        count = len(flows.share)
        each_flow = sparse(np.ones(count), np.arange(count), np.arange(count), (count, count))
        spread = flows.cells.spread(each_flow)
        lowest = np.clip(flows.share - spread.below, 0, 1)[self._flow]
        highest = np.clip(flows.share + spread.above, 0, 1)[self._flow]

        net = self.by_class(whole_net)
        change = net - np.take_along_axis(net, self._mapped, axis=1)
        share = self.by_class(held)
        share = np.maximum(share, np.take_along_axis(share, self._mapped, axis=1))
        share = np.where(share > 0, np.minimum(share, 1), 1)
        with_more = change * (np.minimum(1, highest / share) - highest)
        with_less = change * (np.maximum(0, 1 - (1 - lowest) / share) - lowest)
        below = -np.minimum(with_more, with_less).sum(axis=1)
        above = np.maximum(with_more, with_less).sum(axis=1)
        return self.by_sum(below), self.by_sum(above)


def _widened(by_flow: SparseMatrix, flows: _Flows) -> SparseMatrix:
    """The matrix with a column for every flow, even for the last ones if they have no rows."""
    by_flow.resize((by_flow.shape[0], len(flows.share)))
    return by_flow


def assess_map_error(
    transitions: Transitions, study: Study, unseen: Transitions | None
) -> MapError | None:
    """The error of a table that `adjust_transitions` has corrected; None for any other.

    `unseen` has its `unseen_flows` with their fluxes, if there are any. Both may be sums.
    """
    if CELL not in transitions or study.reference_sample is None:
        return None
    land = AdjustedLand.of(transitions, study)
    net = own_net(transitions, study.method)[land.row]
    area_ha = land.checked.area_ha
    rows = pd.DataFrame({"row": land.row, "land_row": np.arange(len(net)), "true": land.true})
    whole = {"whole_ha": area_ha / land.share_of_rows, "whole_net": net / land.share_of_rows}
    later_ha = as_checked(transitions)[1][land.row] * land.of_span / land.share_of_rows
    rows = rows.assign(area_ha=area_ha, net=net, later_ha=later_ha, **whole)

    unseen_rows = transitions.rows.head(0)
    if unseen is not None:
        rows = pd.concat([rows, _rows_of_unseen(unseen, land, transitions)], ignore_index=True)
        unseen_rows = unseen.rows.assign(
            **dict.fromkeys(transitions.columns(Role.AREA, Role.FLUX), 0.0)
        )
    error = MapError(
        land.checked,
        unseen_rows,
        len(transitions) + len(unseen_rows),
        rows,
        land.classes.spans,
        has_map=STANDS_ALONE not in study.reference_sample,
        periods=transitions["period"].iloc[land.row].unique(),
    )
    error.notify_empty_cells(land.classes.file)
    return error


def _rows_of_unseen(
    unseen: Transitions, land: AdjustedLand, transitions: Transitions
) -> pd.DataFrame:
    """The `rows` of `MapError` for the unseen flows."""
    mapped, true = np.divmod(unseen[CELL].to_numpy(int), len(land.classes.names))
    patch = ["period", CELL, *land.checked.layers]
    unseen, later_ha = as_checked(unseen)
    checked = as_checked(transitions)[0].rows.iloc[land.row].assign(**{CELL: land.checked.mapped})
    examples = first_rows(group_numbers(checked, patch))
    at = positions(unseen.rows.assign(**{CELL: mapped}), checked.iloc[examples], patch)
    columns = {
        "row": len(transitions) + np.arange(len(unseen)),
        "land_row": examples[at],
        "true": true,
        "area_ha": 0.0,
        "net": 0.0,
        "whole_ha": unseen.area_ha * land.of_span[examples[at]],
        "later_ha": later_ha * land.of_span[examples[at]],
        "whole_net": unseen.numbers(NET),
    }
    return pd.DataFrame(columns)
