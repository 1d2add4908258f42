"""What counting one block gives. The steps that add up blocks and make the table know only this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from enum import IntEnum, auto
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from clareira.overlay.engine.groups import Groups
from clareira.overlay.engine.scanline import LabelSets


@dataclass(frozen=True)
class KeyedAreas:
    """A table of hectares with whole numbers as keys.

    Attributes
    ----------
    keys
        An array of (key columns, rows).
    amounts
        An array of (amount columns, rows). The first column is hectares.

    Examples
    --------
    >>> areas = KeyedAreas.summed([np.array([3, 15, 3])], [np.array([1.0, 2.0, 4.0])])
    >>> areas.keys.tolist(), areas.area_ha.tolist()
    ([[3, 15]], [5.0, 2.0])
    """

    keys: np.ndarray
    amounts: np.ndarray

    def __len__(self) -> int:
        return self.keys.shape[1]

    @property
    def area_ha(self) -> np.ndarray:
        return self.amounts[0]

    @classmethod
    def summed(cls, keys: Sequence[np.ndarray], amounts: Sequence[np.ndarray]) -> Self:
        """A row for each combination of keys that has land, given the columns."""
        groups = Groups(keys, amounts[0])
        sums = [groups.totals, *map(groups.sum, amounts[1:])]
        return cls(np.array(groups.columns, np.int64), np.array(sums))

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        """The rows of all parts, one after the other."""
        keys = np.hstack([part.keys for part in parts])
        return cls(keys, np.hstack([part.amounts for part in parts]))

    @classmethod
    def added(cls, parts: Sequence[Self]) -> Self:
        """The rows of all parts, with those of equal keys added up."""
        rows = cls.stacked(parts)
        return cls.summed(list(rows.keys), list(rows.amounts))


@dataclass(frozen=True)
class FactoredAreas:
    """`KeyedAreas` of transitions in a fraction of the room: a row points to its keys.

    Attributes
    ----------
    cell_keys, kind_keys
        Arrays of (key columns, combinations): the columns before `period`, and those from it on.
    cell, kind
        For each row, its combination in each of those.
    amounts
        As in `KeyedAreas`.
    """

    cell_keys: np.ndarray
    kind_keys: np.ndarray
    cell: np.ndarray
    kind: np.ndarray
    amounts: np.ndarray

    def __len__(self) -> int:
        return len(self.cell)

    @classmethod
    def of(cls, transitions: KeyedAreas) -> Self:
        cells = Groups(list(transitions.keys[:-KIND_KEYS]))
        kinds = Groups(list(transitions.keys[-KIND_KEYS:]))
        keys = [np.array(groups.columns, np.int64) for groups in (cells, kinds)]
        return cls(keys[0], keys[1], cells.numbers(), kinds.numbers(), transitions.amounts)


class TransitionKeys(NamedTuple):
    """The key columns of transitions. They follow one of labels for each reported polygon layer.

    Attributes
    ----------
    vegetation_code
        The code of the vegetation raster, or `NO_CODE`.
    density_level
        The `joined_levels` of the carbon rasters; 0 without any.
    period
        The number of the period, from 1.
    remembered
        The key of the method's `Memory`; 0 without one.

    The others are those of `histories.PeriodStates`.
    """

    vegetation_code: np.ndarray
    density_level: np.ndarray
    period: np.ndarray
    before_class: np.ndarray
    after_class: np.ndarray
    before: np.ndarray
    after: np.ndarray
    regrowth_is_new: np.ndarray
    age_ticks: np.ndarray
    unseen_ticks: np.ndarray
    other_class: np.ndarray
    under_class: np.ndarray
    remembered: np.ndarray
    cover_class: np.ndarray

    @classmethod
    def of_kinds(cls, kind_keys: np.ndarray) -> "TransitionKeys":
        """Those from `period` on. The two keys of cells are left empty."""
        return cls(np.empty(0), np.empty(0), *kind_keys)


# A row's kind is its keys from `period` on. Those before it are its cell.
KIND_KEYS = len(TransitionKeys._fields) - TransitionKeys._fields.index("period")
# The position of `remembered`, counted from the last key.
REMEMBERED_KEY = TransitionKeys._fields.index("remembered") - len(TransitionKeys._fields)


class FindingKind(IntEnum):
    """The kinds of land that are counted for the sake of notices and errors."""

    HAS_CODE = auto()
    POLYGONS_OVERLAP = auto()
    FLICKER_REMOVED = auto()
    NODATA_ON_TOP = auto()
    LOST_TO_OTHER = auto()
    HELD_BACK = auto()
    SHARED_LAND = auto()


class Finding(NamedTuple):
    """One row of the findings, whose key columns are the kind and the first three of these.

    Attributes
    ----------
    source
        The number of the map in the series or, for an overlap, of the polygon layer. Otherwise 0.
    code
        For `HAS_CODE`: a pixel value, or a label of the map's polygons. For `SHARED_LAND`: a joint
        label. Otherwise 0.
    biome
        For `HAS_CODE`: the label of the biome, if codes are checked by biome. For `SHARED_LAND`:
        one of the labels behind the joint label. Otherwise 0.
    area_ha
        The land that it was found on.
    """

    source: int
    code: int
    biome: int
    area_ha: float


NO_FINDINGS = KeyedAreas(np.empty((4, 0), np.int64), np.empty((1, 0)))


def with_shared_land(
    findings: KeyedAreas, label_sets: LabelSets, area_ha: np.ndarray
) -> KeyedAreas:
    """The findings, and the hectares that each polygon shares under each joint label."""
    parts = [findings]
    for layer, (joint, label) in enumerate(label_sets.members):
        if len(joint):
            number, _ = pd.factorize(np.append(joint, label_sets.labels[layer]))
            shared_ha = np.bincount(number[len(joint) :], area_ha, len(joint))[number[: len(joint)]]
            keys = np.array(np.broadcast_arrays(FindingKind.SHARED_LAND, layer, joint, label))
            parts.append(KeyedAreas(keys[:, shared_ha > 0], shared_ha[np.newaxis, shared_ha > 0]))
    return KeyedAreas.stacked(parts)


def findings_as_arrays(findings: KeyedAreas) -> dict[str, np.ndarray]:
    return {"finding_keys": findings.keys, "finding_amounts": findings.amounts}


def findings_from_arrays(stored: dict[str, np.ndarray]) -> KeyedAreas:
    return KeyedAreas(stored["finding_keys"], stored["finding_amounts"])


def findings_of(findings: KeyedAreas, kind: FindingKind) -> Iterator[Finding]:
    is_chosen = findings.keys[0] == kind
    sources, codes, biomes = findings.keys[1:, is_chosen].tolist()
    return map(Finding, sources, codes, biomes, findings.area_ha[is_chosen].tolist())


@dataclass(frozen=True)
class BlockTransitions:
    """One block, counted.

    Attributes
    ----------
    transitions
        Hectares by `TransitionKeys`. Each carbon raster gives a further amount: hectares times its
        value.
    findings
        Hectares by the keys of a `Finding`.
    picture
        The block's part of the small picture of change.
    """

    transitions: FactoredAreas
    findings: KeyedAreas
    picture: np.ndarray

    def as_arrays(self) -> dict[str, np.ndarray]:
        return (
            vars(self.transitions) | findings_as_arrays(self.findings) | {"picture": self.picture}
        )

    @classmethod
    def from_arrays(cls, stored: dict[str, np.ndarray]) -> Self:
        transitions = FactoredAreas(*(stored[field.name] for field in fields(FactoredAreas)))
        return cls(transitions, findings_from_arrays(stored), stored["picture"])
