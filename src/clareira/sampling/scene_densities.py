"""The mean density of an unsampled scene: that of the scenes table, or of its vegetation."""

import numpy as np
import pandas as pd

from clareira.carbon.attach import join_carbon
from clareira.errors import InputError
from clareira.messages import Message, listing
from clareira.model.columns import DENSITY
from clareira.model.rows import positions, take
from clareira.model.transitions import numbers
from clareira.notices import notify, without_notices
from clareira.overlay import Land
from clareira.overlay.vegetation_areas import measure_vegetation
from clareira.sampling.frame import Frame
from clareira.sampling.units import name_units, scene_values
from clareira.study import Study

_COLUMN = "mean_density_tc_ha"


def mean_densities_tc_ha(
    units: pd.DataFrame, frame: Frame, study: Study, land: Land | None
) -> np.ndarray:
    """Each unit's `mean_density_tc_ha`. Where the scenes table has none, over its vegetation:

        mean density = Σ area × density / Σ area

    Land that has no density, such as water, is left out of both sums (FUNCATE and MCT, 2004).
    """
    densities = numbers(frame.scenes.table, _COLUMN)[units["table_row"]]
    is_given = ~np.isnan(densities)
    outlines = None
    if land and not is_given.all() and (study.settings.vegetation or study.settings.carbon.raster):
        outlines = land.outlines("scene")
    if outlines is None:
        return scene_values(frame.scenes, _COLUMN, units)
    if is_given.any():
        densities[is_given] = scene_values(frame.scenes, _COLUMN, units[is_given])

    lacking = units[~is_given]
    shapes = outlines.geometry[outlines["scene"].isin(lacking["scene"])]
    sums = _sums_by_unit(shapes, frame, study)
    at = positions(lacking, sums, frame.keys)
    known_ha = take(sums["known_ha"], at, 0)
    if (known_ha == 0).any():
        raise InputError(
            "scene-without-density",
            "{file} has no mean_density_tc_ha for {scenes}, and the vegetation map gives no "
            "density there. Fill in that column, or give a map that covers those scenes.",
            file=frame.scenes.file,
            scenes=name_units(lacking[known_ha == 0]),
        )
    densities[~is_given] = take(sums["carbon_t"], at, 0) / known_ha
    found = lacking.assign(
        density=densities[~is_given], share=known_ha / take(sums["area_ha"], at, 0)
    )
    _notify_measured(found.drop_duplicates(frame.keys))
    return densities


def _sums_by_unit(shapes: pd.Series, frame: Frame, study: Study) -> pd.DataFrame:
    """By the frame's keys: `area_ha`, the `known_ha` that have a density, and their `carbon_t`."""
    nothing = pd.DataFrame(columns=[*frame.keys, "area_ha", "known_ha", "carbon_t"], dtype=float)
    if shapes.empty:
        return nothing
    # These notices would speak of clearing that never happened.
    with without_notices():
        try:
            land = measure_vegetation(shapes, study.settings, study.scenes)
        except InputError as error:
            if error.code != "no-overlap":
                raise
            return nothing
        land = join_carbon(land, study)
    density = land.numbers(DENSITY.name)
    rows = land.rows[[*frame.keys, "area_ha"]].assign(
        known_ha=np.where(np.isnan(density), 0, land.area_ha), carbon_t=land.area_ha * density
    )
    return rows.groupby(frame.keys, as_index=False).sum()


def _notify_measured(found: pd.DataFrame) -> None:
    scenes = [
        Message(
            "{scene}: {density:,.1f} tC/ha on {share:.0%} of its land",
            scene=row.scene,
            density=row.density,
            share=row.share,
        )
        for row in found.sort_values("share", kind="stable").itertuples()
    ]
    notify(
        "scene-density-from-map",
        "Unsampled scenes with no mean_density_tc_ha take the mean of their vegetation, weighted "
        "by area. Land without a density is left out of that mean. {scenes}.",
        scenes=listing(scenes),
    )
