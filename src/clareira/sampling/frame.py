"""The sampling frame: all listed scenes, in their strata, and tied to the rows of their land."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import Message, did_you_mean, listing
from clareira.methods import Method
from clareira.model.columns import NO_ZONE
from clareira.model.rows import ABSENT, group_numbers, positions, sum_at, take
from clareira.model.scenes import Scenes
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.overlay import Land
from clareira.sampling.sampled_scenes import Sightings, find_sampled
from clareira.sampling.units import labels_of, name_strata, name_units
from clareira.sampling.weights import add_auxiliaries, add_weights
from clareira.study import Study

# A sampled scene of which less than this share was seen gets a notice.
_LEAST_SEEN_SHARE = 0.8


@dataclass(frozen=True)
class Frame:
    """A sample with scenes left to extrapolate.

    Attributes
    ----------
    units
        A row for each scene (and biome) and period, with these columns:

        - `biome`, `scene`, `stratum`, `period`: its labels. A text is empty where it has none.
        - `table_row`: the position of its row in the scenes table.
        - `sampled`: whether it is in the sample.
        - `stratum_id`: a number from 0 for each period, biome and stratum.
        - `estimator`, `auxiliary`: how its stratum is extrapolated, and its own x.
        - `ratio_group`: a number from 0 for the strata that share one ratio.
        - `expansion`: for a sampled scene, its calibrated design weight, less 1. The unsampled
          scenes of its ratio group get, between them, that many times its change.
        - `share`: for an unsampled scene, its part of what they get. See `add_weights`.
    scenes
        The scenes table, spelt as the land is.
    keys
        The zone layers that tie a row of the transitions to a unit: `scene`, and maybe `biome`.
    method
        It says which rows are changes, which alone are extrapolated.
    unit_of_row
        For each row of the transitions, its position in `units`; `ABSENT` if it is not listed.
    """

    units: pd.DataFrame
    scenes: Scenes
    keys: list[str]
    method: Method
    unit_of_row: np.ndarray

    def of_rows(self, column: str, unlisted: Any) -> np.ndarray:
        """A column of `units` for each row of the transitions, and `unlisted` where it has none."""
        return take(self.units[column], self.unit_of_row, unlisted)

    @property
    def is_mapped(self) -> np.ndarray:
        """The rows that count as they were mapped: those of sampled and of unlisted scenes."""
        return self.of_rows("sampled", unlisted=True)

    def is_mapped_in(self, land: pd.DataFrame) -> np.ndarray:
        """`is_mapped` for any rows that have its `keys` and a `period`."""
        unit = positions(land, self.units, [*self.keys, "period"])
        return take(self.units["sampled"], unit, True)

    def sum_by_unit(self, amounts: np.ndarray) -> np.ndarray:
        """For each unit, the sum of an amount over its rows."""
        return sum_at(self.unit_of_row, amounts, len(self.units))

    def for_rows(self, transitions: Transitions) -> Self:
        """The same frame for a table whose rows have changed."""
        return replace(self, unit_of_row=_unit_of_row(transitions, self.scenes, self.keys))

    def unmapped_ha(self, land: Land | None) -> np.ndarray:
        """Each unit's land beyond the maps, as far as the overlay knows it."""
        if land is None or "scene" not in land.unmapped:
            return np.zeros(len(self.units))
        beyond = land.unmapped["scene"].groupby(self.keys, as_index=False)["unmapped_ha"].sum()
        return take(beyond["unmapped_ha"], positions(self.units, beyond, self.keys), 0)


def build_frame(transitions: Transitions, study: Study, land: Land | None) -> Frame | None:
    """The frame, or None if there is no scenes table or nothing to extrapolate."""
    if study.scenes is None:
        return None
    file = study.scenes.file
    _require_scene_layer(transitions, land.zones if land else transitions.zones, file)
    is_seen = transitions.is_seen & ~transitions.has_basis(Basis.EXTRAPOLATED)
    seen_names = transitions["scene"][is_seen].unique()
    scenes = _without_empty_biomes(study.scenes)
    if "biome" in scenes.table and scenes.table["biome"].isna().any():
        _refuse_unless_all_sampled(scenes, seen_names)
        return None

    keys = [key for key in ("biome", "scene") if key in scenes.table and key in transitions]
    scenes = scenes.spelt_as({key: _zones_of(key, transitions, land) for key in keys})
    periods = np.unique(transitions["period"].to_numpy(int))
    table_row = _table_rows(scenes, keys, periods)
    unit_of_row = _unit_of_row(transitions, scenes, keys)

    def has_any(rows: np.ndarray) -> np.ndarray:
        return sum_at(unit_of_row, rows, table_row.size).reshape(table_row.shape) > 0

    # A scene that is seen and then goes under cloud is still being watched.
    at_start = has_any(~transitions.starts_as(State.UNOBSERVED))
    sightings = Sightings(table_row, at_start, has_any(is_seen), seen_names)
    is_sampled = find_sampled(scenes, sightings, has_maps=bool(study.settings.maps))
    if is_sampled.all():
        return None
    is_land = is_seen & ~study.method.is_further_row(transitions)
    _notify_unlisted(transitions.rows.loc[is_land & (unit_of_row == ABSENT), keys], file)

    units = labels_of(scenes.table).take(table_row.ravel()).reset_index(drop=True)
    units["period"] = np.tile(periods, len(table_row))
    units["sampled"] = is_sampled.ravel()
    units["table_row"] = table_row.ravel()
    if "biome" in transitions and "biome" not in scenes.table:
        units["biome"] = _infer_biomes(units, transitions, land, file)
    units["stratum_id"] = group_numbers(units, ["period", "biome", "stratum"])
    _refuse_empty_strata(units, file)
    section = study.settings.scenes
    units = add_auxiliaries(units, scenes, study.method, section.estimator if section else None)
    frame = Frame(add_weights(units), scenes, keys, study.method, unit_of_row)
    if study.settings.maps:
        _notify_partly_seen(frame, transitions.area_ha, is_seen, land)
    return frame


def _require_scene_layer(transitions: Transitions, layers: Collection[str], file: str) -> None:
    if "scene" not in transitions:
        raise InputError(
            "no-scene-layer",
            "{file} lists scenes, but the land is not divided into scenes.{hint} Add "
            "[zones.scene], or a scene column to the transitions.",
            file=file,
            hint=did_you_mean("scene", layers),
        )


def _without_empty_biomes(scenes: Scenes) -> Scenes:
    """A column `biome` that names no biome at all is as good as none."""
    if "biome" in scenes.table and scenes.table["biome"].isna().all():
        return replace(scenes, table=scenes.table.drop(columns="biome"))
    return scenes


def _refuse_unless_all_sampled(scenes: Scenes, seen_names: Collection[str]) -> None:
    """A row with no biome can give a scene its dates, but it cannot be put in a stratum."""
    table = scenes.table
    none_marked_unsampled = "sampled" not in table or table["sampled"].all()
    if not (none_marked_unsampled and table["scene"].isin(seen_names).all()):
        raise InputError(
            "scene-without-biome",
            "{file} gives no biome for {scenes}. Fill in every row.",
            file=scenes.file,
            scenes=name_units(table[table["biome"].isna()]),
        )


def _zones_of(layer: str, transitions: Transitions, land: Land | None) -> list[str]:
    """The names of a layer's zones, also of those beyond the maps."""
    names = transitions[layer].dropna().unique().tolist()
    if land and layer in land.unmapped:
        names += land.unmapped[layer][layer].tolist()
    return names


def _table_rows(scenes: Scenes, keys: list[str], periods: np.ndarray) -> np.ndarray:
    """The position in the scenes table for each scene (row) and period (column)."""
    table = scenes.table
    is_repeated = table.duplicated([key for key in (*keys, "period") if key in table])
    if is_repeated.any():
        remedy = Message("Keep one row.")
        if "biome" not in keys:
            remedy = Message("Keep one row, or divide the land by biome.")
        raise InputError(
            "scene-repeated",
            "{file} lists {scenes} more than once. {remedy}",
            file=scenes.file,
            scenes=name_units(table.loc[is_repeated, keys]),
            remedy=remedy,
        )
    wanted = table[keys].drop_duplicates().merge(pd.DataFrame({"period": periods}), how="cross")
    table_row = scenes.exact_positions_of(wanted)
    absent = wanted[table_row == ABSENT]
    if len(absent):
        raise InputError(
            "scene-without-period",
            "{file} has no row for {scenes} in period {periods}. Add it, or remove the column "
            "period.",
            file=scenes.file,
            scenes=name_units(absent),
            periods=listing(absent["period"].unique()),
        )
    return table_row.reshape(-1, len(periods))


def _unit_of_row(transitions: Transitions, scenes: Scenes, keys: list[str]) -> np.ndarray:
    """Units lie in the order of the scenes table, and each scene has one for every period."""
    table_row = scenes.exact_positions_of(transitions.rows)
    scene_number = take(group_numbers(scenes.table, keys), table_row, ABSENT)
    period_number, periods = pd.factorize(transitions["period"], sort=True)
    return np.where(table_row == ABSENT, ABSENT, scene_number * len(periods) + period_number)


def _notify_unlisted(rows: pd.DataFrame, file: str) -> None:
    if len(rows):
        notify(
            "scenes-not-listed",
            "{file} does not list {scenes}. Their land counts as observed, but has no part in the "
            "extrapolation. Add their rows if they belong to the sample.",
            file=file,
            scenes=name_units(rows.drop_duplicates()),
        )


def _infer_biomes(
    units: pd.DataFrame, transitions: Transitions, land: Land | None, file: str
) -> pd.Series:
    """Each scene's main biome, if all are known and each keeps a sample; otherwise no biome."""
    all_land_is_in_table = not (land and land.unmapped)
    if all_land_is_in_table and transitions["biome"].nunique() == 1:
        return pd.Series(transitions["biome"].iloc[0], units.index)
    biomes = _main_biomes(units["scene"], transitions, land)
    are_all_known = biomes.notna().all()
    if are_all_known and biomes.nunique() == 1:
        return biomes
    by_stratum = units.groupby([biomes, "stratum", "period"])["sampled"]
    keeps_a_sample = by_stratum.sum() >= by_stratum.size().clip(upper=2)
    if are_all_known and keeps_a_sample.all():
        notify(
            "scene-biomes-inferred",
            "{file} has no biome column, so each scene is extrapolated with the biome that holds "
            "most of it. For a row for each biome and scene, add the column.",
            file=file,
        )
        return biomes
    notify(
        "strata-span-biomes",
        "{file} has no biome column, so its strata span the biomes: an unsampled scene is "
        "estimated from sampled scenes of any biome. Add the column to keep biomes apart.",
        file=file,
    )
    return pd.Series("", units.index)


def _main_biomes(scene_names: pd.Series, transitions: Transitions, land: Land | None) -> pd.Series:
    """The biome that holds most of each scene: by the polygons, or else by the transitions."""
    areas = transitions.rows
    if land:
        of_polygons = land.scene_areas(scene_names.unique().tolist())
        if "biome" in of_polygons and len(of_polygons):
            areas = of_polygons
    area_ha = areas[areas["biome"] != NO_ZONE].groupby(["scene", "biome"])["area_ha"].sum()
    main_biome = area_ha.sort_values().reset_index().groupby("scene")["biome"].last()
    return scene_names.map(main_biome).astype("str")


def _refuse_empty_strata(units: pd.DataFrame, file: str) -> None:
    empty = units[~units.groupby("stratum_id")["sampled"].transform("any")]
    if empty.empty:
        return
    strata = name_strata(empty)
    if units["period"].nunique() > 1:
        strata = Message(
            "period {periods} in {strata}", periods=listing(empty["period"].unique()), strata=strata
        )
    raise InputError(
        "stratum-not-sampled",
        "{file}: no scene was sampled in {strata}, so nothing can be extrapolated to {scenes}. "
        "Map two of those scenes, give them the stratum of similar sampled scenes, or remove "
        "their rows.",
        file=file,
        strata=strata,
        scenes=listing(empty["scene"].unique()),
    )


def _notify_partly_seen(
    frame: Frame, area_ha: np.ndarray, is_seen: np.ndarray, land: Land | None
) -> None:
    seen_ha = frame.sum_by_unit(area_ha * is_seen)
    whole_ha = frame.sum_by_unit(area_ha) + frame.unmapped_ha(land)
    is_partly_seen = (seen_ha > 0) & (seen_ha < _LEAST_SEEN_SHARE * whole_ha)
    partly_seen = frame.units[is_partly_seen & (frame.units["expansion"] > 0)]
    if len(partly_seen):
        notify(
            "sampled-scenes-partly-seen",
            "Over a fifth of the land was not observed in the sampled scenes {scenes}, yet they "
            "stand for whole scenes. If the rest belongs to the inventory, the extrapolation is "
            "too low: set sampled to false for them, or fill_clouds = true in [uncertainty].",
            scenes=name_units(partly_seen[frame.keys]),
        )
