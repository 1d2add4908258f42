"""The origins of the soil of each group of a long series, exact for every pixel.

Pixels of one group may differ in their soil's past. So a group holds the sum of its pixels'
origins, and each pixel the number of its own, which it takes along when it moves.
"""

from typing import NamedTuple

import numpy as np

from clareira.ipcc.memory.use_histories import SoilStep, start_soil_lines
from clareira.ipcc.memory.use_table import UseTable
from clareira.model.rows import ABSENT
from clareira.overlay.engine.groups import Groups


class _AlikePixels(NamedTuple):
    """Some pixels, in sets that each have one `group` and one `past`."""

    pixels: np.ndarray
    set_of_pixel: np.ndarray
    group: np.ndarray
    past: np.ndarray


class SoilLedger:
    """See `start_soil_lines` for what origins are.

    Attributes
    ----------
    origins_ha
        An array of (soils, groups): the hectares of each origin.
    """

    def __init__(self, table: UseTable, pixel_count: int, group_count: int) -> None:
        self._transition_yr = table.transition_yr
        self.origins_ha = np.zeros((len(table.soils), group_count))
        self._past_of_pixel = np.zeros(pixel_count, np.int32)
        # The shares of each past, by past and soil. Only the first `_past_count` are in use.
        self._shares = np.zeros((1024, len(table.soils)))
        self._past_count = 1
        self._considered: _AlikePixels | None = None

    def move(
        self,
        pixels: np.ndarray,
        moved_to: np.ndarray,
        area_ha: np.ndarray,
        parents: np.ndarray,
        is_on_line: np.ndarray,
    ) -> None:
        """Pixels have moved to new groups, which each have a parent that may be on a line."""
        old_count = self.origins_ha.shape[1]
        # A past that has run its course no longer counts.
        past = self._past_of_pixel.take(pixels) * is_on_line.take(moved_to)
        alike = Groups([moved_to, past], area_ha)
        new, past = alike.columns
        self._considered = _AlikePixels(pixels, alike.numbers(), old_count + new, past)
        self.origins_ha = np.pad(self.origins_ha, ((0, 0), (0, len(parents))))
        for origin_ha, share in zip(self.origins_ha, self._shares.take(past, 0).T, strict=True):
            if share.any():
                moved_ha = np.bincount(new, share * alike.totals, len(parents))
                origin_ha[old_count:] = moved_ha
                np.subtract.at(origin_ha, parents, moved_ha)

    def consider(self, pixels: np.ndarray, groups: np.ndarray) -> None:
        """These pixels may start a line next, and not only those that have just moved."""
        alike = Groups([groups, self._past_of_pixel.take(pixels)])
        self._considered = _AlikePixels(pixels, alike.numbers(), *alike.columns)

    def start_lines_of_groups(self, groups: np.ndarray, step: SoilStep, ha: np.ndarray) -> None:
        self.origins_ha[:, groups] = start_soil_lines(
            self.origins_ha[:, groups], step, ha, self._transition_yr
        )

    def start_lines_of_pixels(self, kind_of_group: np.ndarray, step: SoilStep) -> None:
        """Give a new past to the considered pixels whose kind starts a line, by its `step`."""
        considered, self._considered = self._considered, None
        if considered is None:
            return
        kinds = kind_of_group.take(considered.group)
        starting = np.flatnonzero(step.starts.take(kinds))
        kinds = kinds.take(starting)
        distinct = Groups([step.before, step.after, step.years_left])
        past = considered.past.take(starting) * (step.years_left > 0).take(kinds)
        alike = Groups([past, distinct.numbers().take(kinds)])
        pasts, steps = alike.columns
        taken = SoilStep(np.ones(len(distinct), bool), *distinct.columns).taken(steps)
        shares = start_soil_lines(self._shares[pasts].T, taken, 1, self._transition_yr)

        count = self._past_count + len(alike)
        if count > len(self._shares):
            self._shares = np.pad(self._shares, ((0, count), (0, 0)))
        self._shares[self._past_count : count] = shares.T
        considered.past[starting] = self._past_count + alike.numbers()
        self._past_of_pixel[considered.pixels] = considered.past.take(considered.set_of_pixel)
        self._past_count = count

    def merge(self, numbers: np.ndarray, count: int) -> None:
        """Groups have been joined, and have these new numbers; `ABSENT` for the empty ones."""
        places = numbers - ABSENT
        self.origins_ha = np.array(
            [np.bincount(places, origin_ha, count + 1)[1:] for origin_ha in self.origins_ha]
        )
