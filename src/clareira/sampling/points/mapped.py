"""The classes that the maps give to the points of a sample that has only their coordinates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.grid import apply
from clareira.inputs.geography.projection import DEGREES, transformer
from clareira.inputs.tables.collect_earth import LATITUDE, LONGITUDE
from clareira.inventory.section import describe
from clareira.model.rows import ABSENT
from clareira.notices import notify, without_notices
from clareira.overlay import Land
from clareira.overlay.engine.blocks import lay_out, with_outlines
from clareira.overlay.plan import Plan
from clareira.sampling.corrections.spans import with_spans
from clareira.sampling.points.blocks import Stratification, stratify_block
from clareira.sampling.points.strata import classes_of_periods
from clareira.study import Study


def with_map_classes(sample: pd.DataFrame, land: Land, study: Study) -> pd.DataFrame:
    """The sample, with the class and the zones of each point's pixel if it lacks its classes."""
    if LONGITUDE not in sample or sample["map_class"].notna().any():
        return sample
    file = describe(study.settings.uncertainty.reference)
    if not study.settings.maps:
        raise InputError(
            "missing-column",
            "{file} has no map class, and this inventory has no maps to take it from. Add the "
            "column map_class, or pl_map_class in an export of Collect Earth Online.",
            file=file,
        )
    spanned, spans = with_spans(sample, land.hectares.kinds, file)
    found = []
    with without_notices():
        plan = Plan(study)
        for span, points in sample.groupby(spanned["period"]):
            classes = classes_of_periods(land, study, spans.index[spans == span].tolist())
            found.append(_of_pixels(points, Stratification(study, plan, land, classes, None)))
    of_maps = pd.concat(found).reindex(sample.index)
    further = {name: of_maps[name] for name in of_maps if name not in sample}
    sample = sample.assign(map_class=of_maps["map_class"].astype("str"), **further)
    return _on_mapped_land(sample, file)


def _of_pixels(points: pd.DataFrame, strata: Stratification) -> pd.DataFrame:
    """The `map_class` and the zones of the points that lie in any class."""
    found = [pd.DataFrame({"map_class": pd.Series(dtype="str")})]
    for job in strata.plan.jobs:
        rules = replace(job.rules, query=replace(job.rules.query, coverage="centre"))
        grid = job.maps.grid
        x, y = transformer(DEGREES, grid.crs).transform(*points[[LONGITUDE, LATITUDE]].T.to_numpy())
        columns, rows = np.floor(apply(~grid.transform, x, y))
        held = {
            block: (columns >= block.col_off)
            & (columns < block.col_off + block.width)
            & (rows >= block.row_off)
            & (rows < block.row_off + block.height)
            for block in lay_out(rules.query, job.shapes)
        }
        blocks = [block for block, is_held in held.items() if is_held.any()]
        for block, outlined in zip(blocks, with_outlines(blocks, job.shapes), strict=True):
            land = stratify_block(strata, rules, block, *outlined)
            if land is None or land.runs.empty:
                continue
            pixel = ((rows - block.row_off) * block.width + columns - block.col_off)[held[block]]
            runs = land.runs.sort_values("start")
            run = np.searchsorted(runs["start"], pixel, "right") - 1
            hit = runs.take(run).set_axis(points.index[held[block]])
            hit = hit[(run != ABSENT) & (pixel < hit["start"] + hit["length"])]
            names = strata.classes.table["map_class"].array.take(hit["stratum"].to_numpy())
            found.append(land.zones.take(hit["piece"]).set_axis(hit.index).assign(map_class=names))
    table = pd.concat(found)
    return table[~table.index.duplicated()]


def _on_mapped_land(sample: pd.DataFrame, file: str) -> pd.DataFrame:
    is_placed = sample["map_class"].notna()
    if not is_placed.any():
        raise InputError(
            "reference-without-land",
            "No point of {file} lies on land that the maps show in any class. Check that its "
            "coordinates are degrees of longitude and latitude, and that it is of this land.",
            file=file,
        )
    if not is_placed.all():
        notify(
            "points-off-the-maps",
            "{file}: {count:,.0f} of {total:,.0f} points lie outside the maps, or on land that is "
            "unobserved or in no class. They were left out.",
            file=file,
            count=sample["count"][~is_placed].sum(),
            total=sample["count"].sum(),
        )
    if sample["stratum"].isna().all():
        notify(
            "strata-assumed",
            "{file} names no strata, so its points are grouped by the class that the maps give "
            "them. That is right only if all land of a class had the same chance of a point. If "
            "the points were drawn otherwise, add the columns stratum and stratum_ha.",
            file=file,
        )
    return sample[is_placed].reset_index(drop=True)
