"""Which scenes are in the sample in each period: by the table's marks, and by what was seen."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.model.scenes import Scenes
from clareira.notices import notify
from clareira.sampling.units import name_units


@dataclass(frozen=True)
class Sightings:
    """What the land shows of the listed scenes.

    Each array has a row for each scene (and biome), and a column for each period.

    Attributes
    ----------
    table_row
        The position of the scene's row in the scenes table.
    at_start
        Whether some of its land was seen at the start of the period.
    at_both_dates
        Whether some of its land was seen at the start and at the end.
    scene_names
        The scenes with land that was seen at both dates of a period, in any biome.
    """

    table_row: np.ndarray
    at_start: np.ndarray
    at_both_dates: np.ndarray
    scene_names: Collection[str]


def find_sampled(scenes: Scenes, seen: Sightings, has_maps: bool) -> np.ndarray:
    """Whether each scene (row) is in the sample in each period (column).

    The column `sampled` decides. Where it is empty, a scene is sampled if it was ever seen at both
    dates of a period. A sampled scene is left out before it is first seen, and after it is last.
    """
    marks = scenes.table.reindex(columns=["sampled"])["sampled"].astype("boolean")
    has_mark = marks.notna().to_numpy()[seen.table_row]
    is_marked_sampled = marks.to_numpy(bool, na_value=False)[seen.table_row]
    was_ever_seen = seen.at_both_dates.any(axis=1, keepdims=True)
    is_sampled = np.where(has_mark, is_marked_sampled, was_ever_seen)

    # A gap between two sightings needs no estimate, since its loss is booked at the second.
    since_first = np.logical_or.accumulate(seen.at_start, axis=1)
    until_last = np.fliplr(np.logical_or.accumulate(np.fliplr(seen.at_both_dates), axis=1))
    is_watched = (since_first & until_last) | ~was_ever_seen
    if not has_maps:
        # A table may leave out a period in which nothing changed.
        is_watched |= has_mark

    def rows_where(found: np.ndarray) -> pd.DataFrame:
        return scenes.table.take(np.unique(seen.table_row[found]))

    _notify_inferred(rows_where(~has_mark & ~was_ever_seen), scenes.file)
    without_data = rows_where(is_sampled & ~was_ever_seen)
    if has_maps:
        _refuse_unmapped(without_data[~without_data["scene"].isin(seen.scene_names)], scenes.file)
    _notify_without_data(without_data, scenes.file)
    _notify_set_aside(rows_where(~is_sampled & seen.at_both_dates), scenes.file)
    _notify_unwatched(rows_where(is_sampled & ~is_watched))
    return is_sampled & is_watched


def _notify_inferred(rows: pd.DataFrame, file: str) -> None:
    if len(rows):
        notify(
            "unsampled-inferred",
            "{file} lists {scenes}, where nothing was observed, so they are extrapolated. Remove "
            "their rows to leave them out.",
            file=file,
            scenes=name_units(rows),
        )


def _refuse_unmapped(rows: pd.DataFrame, file: str) -> None:
    if len(rows):
        raise InputError(
            "sampled-without-map",
            "{file} marks {scenes} as sampled, but the maps show nothing there at two dates. Add "
            "the maps, or set sampled to false to have it extrapolated.",
            file=file,
            scenes=name_units(rows),
        )


def _notify_without_data(rows: pd.DataFrame, file: str) -> None:
    if len(rows):
        notify(
            "sampled-without-data",
            "{file} marks {scenes} as sampled, but no land was observed there. Each counts as a "
            "scene with no change. If it was not mapped, set sampled to false.",
            file=file,
            scenes=name_units(rows),
        )


def _notify_set_aside(rows: pd.DataFrame, file: str) -> None:
    if len(rows):
        notify(
            "unsampled-data-unused",
            "{file} marks {scenes} as not sampled. The data there were set aside, and the scenes "
            "extrapolated. To use the data, set sampled to true.",
            file=file,
            scenes=name_units(rows),
        )


def _notify_unwatched(rows: pd.DataFrame) -> None:
    if len(rows):
        notify(
            "scene-periods-extrapolated",
            "{scenes}: extrapolated in the periods before the first observation or after the "
            "last, and sampled in the others.",
            scenes=name_units(rows),
        )
