"""From the codes of the maps of one date to its states and classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clareira.inputs.products.coding import PlainMap
from clareira.inputs.rasters import NO_CODE
from clareira.inventory.maps import KEEP, Code
from clareira.model.rows import ABSENT, take
from clareira.model.states import State
from clareira.overlay.memory import NO_TAG, Memory, split_tags, with_tags
from clareira.overlay.state_numbers import STATE_NAMES, number_of

_KEEP_NUMBER = len(STATE_NAMES)
_UNOBSERVED = number_of(State.UNOBSERVED)


@dataclass(frozen=True)
class Cover:
    """What covers each piece of land at one date: the number of its state, and its map's code.

    If the method has a memory, the codes are those of `with_tags`.
    """

    states: np.ndarray
    classes: np.ndarray


@dataclass(frozen=True)
class MapLegend:
    """How one map's codes become states. States are given by their numbers.

    Attributes
    ----------
    source
        Where a block has the map's codes: the number of a raster's band, or of a polygon layer.
    state_of_code
        The state of each pixel value, or of each label of the polygons. None if the map has no
        legend; every code is then `other`.
    state_without_code
        The state of land with no data, or outside the polygons.
    over
        The only states of the maps below that this one covers; None for all.
    class_of_label
        For polygons, the user's code of each label. None for a raster.
    tag_of_code
        If the method has a memory: the tag of each pixel value or label, and of `NO_CODE`.
    over_tags
        The only tags below that this map covers; None for all.
    """

    source: int
    state_of_code: dict[int, int] | None
    state_without_code: int
    over: list[int] | None
    class_of_label: np.ndarray | None = None
    tag_of_code: dict[int, int] | None = None
    over_tags: list[int] | None = None

    @property
    def hides_where_empty(self) -> bool:
        """Whether land for which it has no code is unobserved, whatever the maps below show."""
        return self.state_without_code == _UNOBSERVED

    def laid_on(self, below: Cover | None, codes: np.ndarray) -> Cover:
        """The cover of a date, once this map's codes lie on top of the maps before it."""
        states = self._states(codes)
        classes = self._classes(codes)
        if self.tag_of_code is not None:
            is_shown = (states != _UNOBSERVED) & (states != _KEEP_NUMBER)
            classes = with_tags(classes, _look_up(self.tag_of_code, codes, NO_TAG) * is_shown)
        if below is None:
            states[states == _KEEP_NUMBER] = _UNOBSERVED
            return Cover(states, classes)
        covers = states != _KEEP_NUMBER
        if self.over is not None:
            covers &= np.isin(below.states, self.over)
        if self.over_tags is not None:
            covers &= np.isin(split_tags(below.classes)[1], self.over_tags)
        return Cover(
            np.where(covers, states, below.states), np.where(covers, classes, below.classes)
        )

    def _states(self, codes: np.ndarray) -> np.ndarray:
        """A code that the legend lacks is unobserved here. `found_codes` then stops the run."""
        if self.state_of_code is None:
            states = np.full(len(codes), number_of(State.OTHER), np.int8)
        else:
            states = _look_up(self.state_of_code, codes, _UNOBSERVED).astype(np.int8)
        states[codes == NO_CODE] = self.state_without_code
        return states

    def _classes(self, codes: np.ndarray) -> np.ndarray:
        if self.class_of_label is None:
            return codes
        labels = np.where(codes == NO_CODE, ABSENT, codes)
        return take(self.class_of_label, labels, NO_CODE)


def _look_up(numbers: dict[int, int], codes: np.ndarray, unlisted: int) -> np.ndarray:
    if not numbers:
        return np.full(len(codes), unlisted)
    listed_codes, listed_numbers = np.array(sorted(numbers.items())).T
    nearest = np.searchsorted(listed_codes, codes).clip(max=len(listed_codes) - 1)
    return np.where(listed_codes[nearest] == codes, listed_numbers[nearest], unlisted)


def raster_legend(entry: PlainMap, band: int, memory: Memory | None) -> MapLegend:
    """The legend of a raster, whose codes are the values of that band of a block."""
    state_of_value = None
    if entry.legend is not None:
        state_of_value = {
            code: _number(state)
            for code, state in entry.legend.state_of_code().items()
            if isinstance(code, int)
        }
    outside = _number(entry.outside or State.UNOBSERVED)
    tags = memory.tags(entry, {code: code for code in state_of_value or ()}) if memory else None
    return MapLegend(band, state_of_value, outside, _over(entry), tag_of_code=tags)


def polygon_legend(
    entry: PlainMap,
    layer: int,
    code_of_label: Sequence[Code],
    is_on_top: bool,
    memory: Memory | None,
) -> MapLegend:
    """The legend of a polygon map. By default, a map below it shows between its polygons."""
    state_of_label = None
    if entry.legend is not None:
        state_of_code = entry.legend.state_of_code()
        state_of_label = {
            label: _number(state_of_code[code])
            for label, code in enumerate(code_of_label)
            if code in state_of_code
        }
    default_outside = KEEP if is_on_top else State.UNOBSERVED
    outside = _number(entry.outside or default_outside)
    classes = [code if isinstance(code, int) else NO_CODE for code in code_of_label]
    legend = MapLegend(layer, state_of_label, outside, _over(entry), np.array(classes, np.int64))
    if memory is None:
        return legend
    tags = memory.tags(entry, dict(enumerate(code_of_label)))
    return replace(legend, tag_of_code=tags, over_tags=memory.tags_covered(entry))


def _number(state: str) -> int:
    return _KEEP_NUMBER if state == KEEP else number_of(state)


def _over(entry: PlainMap) -> list[int] | None:
    if entry.over is None:
        return None
    return [number_of(state) for state in entry.over]
