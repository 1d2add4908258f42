"""Groups of pixels whose amounts are kept by balance, as pixels move from group to group."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clareira.model.rows import ABSENT
from clareira.overlay.engine.groups import Groups

_LEADING_BITS = np.int64(-1 << 29)


class Moves(NamedTuple):
    """The pixels that moved at one date. Each array has an item for each of their new tickets.

    Attributes
    ----------
    tickets
        The numbers of those tickets.
    parent
        The group that the pixels have left.
    area_ha
        Their area.
    """

    tickets: np.ndarray
    parent: np.ndarray
    area_ha: np.ndarray


class PixelGroups:
    """The group of each pixel of a block, and the pixels and amounts of each group.

    Each amount is kept in two parts: its leading 24 bits, whose sums are exact, and the small rest.
    So the last pixel of a large group still has its own area, and not the rounding of the others.

    A pixel holds a ticket, and a table gives the group of each ticket. Merging groups then only
    changes that table.

    Attributes
    ----------
    site, profile
        The two keys of each group. `count_changes` explains them.
    group_of_ticket
        `ABSENT` for land that does not count.
    note_of_ticket
        A whole number, at first 0, that a `BlockMemory` may set. Pixels keep it when they move, so
        the pixels of one group may have different notes.
    """

    def __init__(
        self,
        site: np.ndarray,
        group_of_run: np.ndarray,
        lengths: np.ndarray,
        amounts: Sequence[np.ndarray],
    ) -> None:
        """Begin with runs that tile the block. Each group is at first a profile of its own."""
        self.site = site
        self.profile = np.arange(len(site))
        tickets = group_of_run - ABSENT
        self._tickets = np.repeat(tickets.astype(np.int32), lengths)
        self.group_of_ticket = np.arange(ABSENT, len(site))
        self.note_of_ticket = np.zeros(len(site) + 1, np.int32)
        # An array of (columns, groups): the count of pixels, then both parts of each amount.
        columns = [lengths, *_in_two_parts(amounts)]
        self._balances = np.array([np.bincount(tickets, column)[1:] for column in columns])

    def __len__(self) -> int:
        return len(self.site)

    @property
    def pixel_counts(self) -> np.ndarray:
        return self._balances[0]

    @property
    def amounts(self) -> np.ndarray:
        """An array of (amounts, groups). The first amount is hectares."""
        return (self._balances[1::2] + self._balances[2::2]) * (self.pixel_counts > 0)

    def tickets_at(self, pixels: np.ndarray) -> np.ndarray:
        return self._tickets.take(pixels)

    def groups_at(self, pixels: np.ndarray) -> np.ndarray:
        return self.group_of_ticket.take(self._tickets.take(pixels))

    def move(
        self,
        pixels: np.ndarray,
        lengths: np.ndarray,
        tickets: np.ndarray,
        key: np.ndarray,
        amounts: Sequence[np.ndarray],
    ) -> tuple[Moves, np.ndarray]:
        """Move pixels to new groups: one for each old group and key.

        The pixels come in runs of these `lengths`, and the other arrays have an item for each run.
        The new groups follow the old ones, and take their site and profile. Their keys are
        returned.
        """
        notes = self.note_of_ticket.take(tickets)
        issued = Groups([notes, self.group_of_ticket.take(tickets), key], lengths)
        note, parent, key = issued.columns
        moved = np.array([issued.totals, *map(issued.sum, _in_two_parts(amounts))])
        first_ticket = len(self.group_of_ticket)
        self._tickets[pixels] = np.repeat(
            (first_ticket + issued.numbers()).astype(np.int32), lengths
        )

        new = Groups([parent, key])
        parent_of_group, key_of_group = new.columns
        old_count = len(self)
        left = self._balances - [np.bincount(parent, column, old_count) for column in moved]
        self._balances = np.hstack([left, list(map(new.sum, moved))])
        self.site = np.append(self.site, self.site.take(parent_of_group))
        self.profile = np.append(self.profile, self.profile.take(parent_of_group))
        self.group_of_ticket = np.append(self.group_of_ticket, old_count + new.numbers())
        self.note_of_ticket = np.append(self.note_of_ticket, note)
        moves = Moves(first_ticket + np.arange(len(issued)), parent, moved[1] + moved[2])
        return moves, key_of_group

    def merge(self) -> np.ndarray:
        """Join groups of one site and profile. Gives each old group's new number, or `ABSENT`."""
        merged = Groups([self.site, self.profile], self.pixel_counts)
        self.site, self.profile = merged.columns
        numbers = merged.numbers()
        # An empty group is dropped, with the small errors of its rounding.
        numbers[self.pixel_counts == 0] = ABSENT
        places = numbers - ABSENT
        self._balances = np.array([np.bincount(places, column)[1:] for column in self._balances])
        self.group_of_ticket = np.append(numbers, ABSENT).take(self.group_of_ticket)
        if len(self.group_of_ticket) > len(self._tickets):
            self._drop_unused_tickets()
        return numbers

    def _drop_unused_tickets(self) -> None:
        tables = (self.group_of_ticket, self.note_of_ticket)
        held = Groups([table.take(self._tickets) for table in tables])
        self.group_of_ticket, self.note_of_ticket = held.columns
        self._tickets = held.numbers().astype(np.int32)


def _in_two_parts(amounts: Sequence[np.ndarray]) -> list[np.ndarray]:
    parts = []
    for amount in amounts:
        leading = (amount.view(np.int64) & _LEADING_BITS).view(np.float64)
        parts += [leading, amount - leading]
    return parts
