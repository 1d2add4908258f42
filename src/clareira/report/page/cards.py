"""A card for each farm or other zone, which the reader finds by its name or by a kept field.

The cards take the room that the rest of the page leaves. They are packed from the most needed
figures to the least, and a layer says what it had to leave out.
"""

import json
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from clareira.messages import Message, listing
from clareira.model.columns import (
    GROSS,
    HECTARES,
    NET,
    NET_HIGH,
    NET_LOW,
    NO_ZONE,
    REMOVAL,
    TONNES_OF_FLUX,
)
from clareira.report.analysis import figures_of_zones
from clareira.report.columns import unit_of
from clareira.report.overview import (
    NET_TONNES,
    file_of_layer,
    is_series,
    whole_span,
)
from clareira.report.page.change_picture import close_up_of_zone
from clareira.report.page.packing import (
    DEGREE_DECIMALS,
    Blocks,
    PackedColumn,
    pack_numbers,
    pack_outlines,
    pack_texts,
)
from clareira.report.wording import Words
from clareira.results import Results

_LOSSES = ["forest_loss_ha", "regrowth_loss_ha"]
_MAIN = ["unobserved_ha", *_LOSSES, NET_TONNES]
_BALANCE = [TONNES_OF_FLUX[GROSS], TONNES_OF_FLUX[REMOVAL]]
_INTERVAL = ["net_low_tco2", "net_high_tco2"]
_YEARLY = [NET, NET_LOW, NET_HIGH]
_ESSENTIAL = ["area_ha", "mapped_pct", "extrapolated_ha", *_MAIN]
_COLUMNS = [*_ESSENTIAL, *_BALANCE, *_INTERVAL, *_YEARLY]
# The steps from an outline's centre to its farthest point. The coarse ones fit in a byte.
_COARSE_STEPS = 125
_FINE_STEPS = 1000
_MOST_FINE_OUTLINES = 10_000
_MOST_ZONES_WITHOUT_CARDS = 100
# Each of these reads its part of the maps again.
_MOST_CLOSE_UPS = 12
# With less room than this for each zone, places and outlines are not even read.
_LEAST_BYTES_OF_PLACE = 4
_LEAST_BYTES_OF_OUTLINE = 12


def layers_with_cards(results: Results) -> list[str]:
    """The layers of farms and the like, and any other that is too long to look through."""
    return [
        layer
        for layer in results.zones
        if layer not in ("biome", "scene")
        and (
            layer in results.overlapping_layers
            or figures_of_zones(results, layer)
            or results.sum_by([layer])[layer].nunique() > _MOST_ZONES_WITHOUT_CARDS
        )
    ]


class LayerCards:
    """The cards of one layer. Each `add_` method packs some figures, if there is room for them.

    Attributes
    ----------
    name, fields
        The layer, and those of its kept fields that can be searched.
    count, full_count
        The number of zones that have a card, and of those in the results.
    left_out
        Sentences on what there was no room for, and where it is.
    """

    def __init__(self, results: Results, name: str, blocks: Blocks, say: Words) -> None:
        self.name = name
        self.fields: list[str] = []
        self.left_out: list[str] = []
        self._results = results
        self._blocks = blocks
        self._say = say
        self._columns: dict[str, tuple[int, int, int]] = {}
        self._added = figures_of_zones(results, name)
        self._whole = _over_all_periods(results, name)
        for figures in self._added:
            self._whole = self._whole.join(figures.rows)
        self.count = self.full_count = len(self._whole)
        self._file = file_of_layer(results, name)
        self._steps = _FINE_STEPS if self.count <= _MOST_FINE_OUTLINES else _COARSE_STEPS

    def add_essentials(self, room: int) -> None:
        """The names and main figures of all zones, or else of those that cleared most."""
        whole = self._whole
        by_need = self._by_need()
        keys = [*_ESSENTIAL, *(key for figures in self._added for key in figures.amounts)]
        while True:
            columns = {"names": pack_texts(self._whole.index), **_pack(self._whole, keys)}
            size = self._blocks.size_of(columns)
            if size <= room or self.count <= 1:
                break
            self.count = max(1, int(0.98 * self.count * room / size))
            self._whole = whole.iloc[np.sort(by_need[: self.count])]
        self._columns |= self._blocks.add(columns)

    def add_fields(self) -> None:
        for field in self._results.kept_fields(self.name):
            if self._add({f"field {field}": pack_texts(self._whole[field])}):
                self.fields.append(field)
            else:
                self._leave_out(
                    Message(
                        'The field "{field}" cannot be searched here; it is in {file}.',
                        field=field,
                        file=self._file,
                    )
                )

    def add_interval(self) -> None:
        keys = [*_INTERVAL, *(key for figures in self._added for key in figures.interval)]
        if not self._add(_pack(self._whole, keys)):
            files = [f"cumulative_{self._file}", *(figures.file for figures in self._added)]
            self._leave_out(Message("The intervals are in {file}.", file=listing(files)))

    def add_places(self) -> None:
        if self._blocks.room >= _LEAST_BYTES_OF_PLACE * self.count:
            if shapely.is_missing(self._shapes).all():
                return
            longitude, latitude = self._centres.T
            columns = {
                "longitude": pack_numbers(longitude, DEGREE_DECIMALS),
                "latitude": pack_numbers(latitude, DEGREE_DECIMALS),
            }
            if self._add(columns):
                return
        self._leave_out(Message("The places and outlines are in {file}.", file="results.gpkg"))

    def add_periods(self) -> None:
        if is_series(self._results) and not self._add_each_period(_MAIN):
            self._leave_out(
                Message("The periods that a card lacks are in {file}.", file=self._file)
            )

    def add_details(self) -> None:
        """Gross emission and removal, and the yearly net with its interval."""
        is_complete = self._add(_pack(self._whole, _BALANCE))
        if not (is_complete and self._add_each_period([*_MAIN, *_BALANCE, *_YEARLY])):
            self._leave_out(
                Message(
                    "The gross emission, the removal and the interval of each period are in "
                    "{file}.",
                    file=self._file,
                )
            )

    def add_outlines(self) -> None:
        """Those of all zones, or else of the zones that cleared."""
        if "longitude" not in self._columns:
            return
        if self._add_outlines_of(np.ones(self.count, bool)):
            return
        if self._add_outlines_of(self._whole[_LOSSES].sum(axis=1).to_numpy() > 0):
            note = Message(
                "The outlines of the zones that lost no vegetation are in {file}.",
                file="results.gpkg",
            )
        else:
            note = Message("The outlines are in {file}.", file="results.gpkg")
        self._leave_out(note)

    def add_close_ups(self) -> None:
        """Sharper pictures of the zones that cleared most, where the page's own is coarse."""
        if "rings" not in self._columns:
            return
        lost_ha = self._whole[_LOSSES].sum(axis=1).to_numpy()
        drawings = []
        for row in self._by_need()[:_MOST_CLOSE_UPS].tolist():
            if lost_ha[row] > 0 and self._shapes[row] is not None:
                drawing = close_up_of_zone(self._results, self.name, self._shapes[row], self._say)
                drawings += [json.dumps(drawing | {"row": row})] if drawing else []
        while drawings and not self._add({"close-ups": pack_texts(pd.Index(drawings))}):
            drawings.pop()

    def stored(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "label": self._say.heading(self.name),
            "count": self.count,
            "fields": self.fields,
            "steps": self._steps,
            "columns": self._columns,
        }

    @property
    def added_keys(self) -> list[str]:
        """The columns that the analyses add."""
        return [key for figures in self._added for key in (*figures.amounts, *figures.interval)]

    @property
    def missing_note(self) -> str:
        """A sentence on the zones that have no card; empty if all have one."""
        if self.count == self.full_count:
            return ""
        say = self._say
        return say(
            "{layer}: this page has room for only {count:,} of the {full_count:,} zones, those "
            "that cleared most. The others may have cleared too. Look for them in {file}.",
            layer=say.heading(self.name),
            count=self.count,
            full_count=self.full_count,
            file=self._file,
        )

    def _by_need(self) -> np.ndarray:
        """The positions of the zones, from the one that cleared most."""
        whole = self._whole
        urgent = [key for figures in self._added for key in figures.urgent]
        return np.lexsort((-whole[_LOSSES].sum(axis=1), -whole[urgent].sum(axis=1)))

    def _add(self, columns: dict[str, PackedColumn]) -> bool:
        """Hold all of the columns, or none. Tells which."""
        if columns and self._blocks.size_of(columns) > self._blocks.room:
            return False
        self._columns |= self._blocks.add(columns)
        return True

    def _leave_out(self, note: Message) -> None:
        self.left_out.append(self._say(note))

    def _add_each_period(self, keys: list[str]) -> bool:
        """From the last period back, for as long as there is room. Tells whether all are held."""
        table = self._results.sum_by([self.name])
        tonnes = self._results.tonnes_by([self.name])
        for period in reversed(self._results.total["period"].tolist()):
            rows = self._of_period(table, period)
            amounts = [*_BALANCE, NET_TONNES]
            rows[amounts] = self._of_period(tonnes, period)[amounts]
            new_keys = [key for key in keys if f"{key} {period}" not in self._columns]
            columns = _pack(rows, new_keys)
            if not self._add({f"{key} {period}": column for key, column in columns.items()}):
                return False
        return True

    def _of_period(self, table: pd.DataFrame, period: int) -> pd.DataFrame:
        return table[table["period"] == period].set_index(self.name).reindex(self._whole.index)

    def _add_outlines_of(self, is_wanted: np.ndarray) -> bool:
        if not 0 < _LEAST_BYTES_OF_OUTLINE * is_wanted.sum() <= self._blocks.room:
            return False
        shapes = np.where(is_wanted, self._shapes, np.array(None))
        return self._add(pack_outlines(shapes, self._centres, self._steps))

    @cached_property
    def _shapes(self) -> np.ndarray:
        """The polygon of each card's zone, or None."""
        outlines = self._results.outlines(self.name)
        if outlines is None:
            return np.full(self.count, None)
        return outlines.set_index(self.name).geometry.reindex(self._whole.index).to_numpy()

    @cached_property
    def _centres(self) -> np.ndarray:
        """The longitude and latitude of a point inside each zone."""
        centres = shapely.bounds(shapely.point_on_surface(self._shapes))[:, :2]
        return centres.round(DEGREE_DECIMALS)


def _over_all_periods(results: Results, layer: str) -> pd.DataFrame:
    """A row for each zone, those beyond the maps too, with its name for the index.

    Its area and mapped share are those of the last period, and its land not observed is the most
    of any period.
    """
    table = results.by_zone(layer)
    table = table[table[layer] != NO_ZONE]
    last = table.drop_duplicates(layer, keep="last").set_index(layer)
    whole = last.filter(["area_ha", "mapped_pct", *results.kept_fields(layer)])
    if "unmapped_ha" in last:
        # Extrapolated land lies beyond the maps, and must not count twice.
        beyond_ha = (last["unmapped_ha"] - last["extrapolated_ha"]).clip(lower=0)
        whole["area_ha"] += beyond_ha
    periods = table.groupby(layer, sort=False, observed=True)
    whole = whole.join(periods[["unobserved_ha", "extrapolated_ha"]].max())
    whole = whole.join(periods[_LOSSES].sum(min_count=1))
    sums = whole_span(results, [layer])
    if sums is not None:
        whole = whole.join(sums.set_index(layer).filter([NET_TONNES, *_BALANCE, *_INTERVAL]))
    return whole


def _pack(table: pd.DataFrame, keys: Iterable[str]) -> dict[str, PackedColumn]:
    return {
        key: pack_numbers(table[key].to_numpy(float, na_value=np.nan), _decimals_of(key))
        for key in keys
        if key in table
    }


def _decimals_of(key: str) -> int:
    return 2 if unit_of(key) == HECTARES else 1


class Cards:
    """The cards of all layers, in about `room` bytes. The largest of `layers` comes first."""

    def __init__(self, results: Results, room: int, say: Words) -> None:
        self._say = say
        self._blocks = Blocks(room)
        names = layers_with_cards(results)
        layers = [LayerCards(results, name, self._blocks, say) for name in names]
        self.layers = sorted(layers, key=lambda layer: -layer.full_count)
        # A layer leaves at least an even share of the room to those with more zones.
        for larger_count, layer in reversed(list(enumerate(self.layers))):
            layer.add_essentials(self._blocks.room // (larger_count + 1))
        for add in (
            LayerCards.add_fields,
            LayerCards.add_interval,
            LayerCards.add_places,
            LayerCards.add_periods,
            LayerCards.add_details,
            LayerCards.add_outlines,
            LayerCards.add_close_ups,
        ):
            for layer in self.layers:
                add(layer)

    def stored(self) -> dict[str, Any]:
        say = self._say
        keys = [*_COLUMNS, *(key for layer in self.layers for key in layer.added_keys)]
        heads = {key: [say.heading(key), say.unit(key)] for key in keys}
        heads["area_ha"][0] = say("Area of the zone")
        return {
            "heads": heads,
            "layers": [layer.stored() for layer in self.layers],
            "blocks": self._blocks.stored(),
        }
