"""`draw_points`: the stratified random sample of points with which a map is checked."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.inventory_file import load_inventory
from clareira.inputs.tables.collect_earth import upload_columns
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.notices import notify, without_notices
from clareira.overlay import Execution
from clareira.overlay.land import overlay_land
from clareira.overlay.plan import Plan
from clareira.sampling.points import size
from clareira.sampling.points.blocks import Stratification
from clareira.sampling.points.buffer import refuse_unfit_buffer
from clareira.sampling.points.candidates import STRATUM, draw_candidates, locate
from clareira.sampling.points.strata import MapClasses, find_classes
from clareira.study import Study, studying

# Seven decimals of a degree are about a centimetre.
_DECIMALS = 7
# The wide forms of these signs. A run takes them for the plain ones when it matches names.
_LOOK_ALIKES = str.maketrans(',;"', "\uff0c\uff1b\uff02")
# Polygon maps are measured in two ways, whose hectares differ by far less than this share.
_AREA_TOLERANCE = 1e-3


@dataclass(frozen=True)
class PointSample:
    """A reference sample that is yet to be interpreted.

    Attributes
    ----------
    points
        A row for each point, in random order, as Collect Earth Online takes it: `PLOTID`, `LAT`
        and `LON` in WGS 84, `stratum`, `stratum_ha`, `map_class`, `period`, a column for each zone
        layer and any `vegetation`, and an empty `reference_class`.
    strata
        A row for each stratum: `stratum`, `map_class`, `stratum_ha`, `points` and the expected
        `accuracy_pct`. Stable forest has `could_hide_ha`, the loss that it could hold (at 95%)
        although none of its points shows any.
    period, period_label
        The period's number, and its years or dates. Of several periods, it is the last number.
    mapped_loss_ha
        The hectares in the classes of loss.
    below_ha, above_ha
        How far the 95% interval of the area of loss can be expected to reach on each side. They
        assume the expected accuracies, and that the maps miss as much loss as they wrongly show,
        evenly over stable forest. Maps that miss more give a wider interval.
    """

    points: pd.DataFrame
    strata: pd.DataFrame
    period: int
    period_label: str
    mapped_loss_ha: float
    below_ha: float
    above_ha: float


def draw_points(
    inventory: str | os.PathLike[str] | Mapping[str, Any] | Inventory,
    *,
    period: int | str | None = None,
    buffer_m: float | None = None,
    total: int | None = None,
    points: Mapping[str, int] | None = None,
    standard_error_pct: float | None = None,
    accuracy_pct: Mapping[str, float] | None = None,
    minimum: int = 100,
    seed: int = 1,
    workers: int | None = None,
) -> PointSample:
    """Draw a stratified random sample of points from an inventory's maps.

    The strata are the classes of one period, with the hectares that a run finds. Unobserved land
    and unsampled scenes are in none. Each hectare of a stratum has the same chance at every draw,
    so a pixel can be drawn twice. Nothing is written.

    Parameters
    ----------
    inventory
        The inventory file, or a dictionary of the same shape.
    period
        The period's number, or the year in which it ends; by default the last. Years like
        "2013-2017" give one sample for all the periods within them.
    buffer_m
        Stable forest within this many metres of mapped loss is a stratum of its own.
    total
        The number of points. By default it follows from `standard_error_pct`. They are shared
        among the strata by area, after each has its `minimum`.
    points
        The points of some strata, by name, in place of their share of the total.
    standard_error_pct
        The standard error of the overall accuracy to aim for, in percentage points; by default 1.
    accuracy_pct
        Expected user's accuracies, by stratum; by default 70 for change and 90 for stable land.
    minimum
        The fewest points of a stratum.
    seed
        The same maps, options and seed give the same points.
    workers
        The number of threads, which does not change the points.

    Raises
    ------
    InputError
        If the inventory has no maps, a map or an option is wrong, or the points would be more
        than the 5,000 that Collect Earth Online takes.
    """
    with studying(load_inventory(inventory)) as study:
        options = size.SizeOptions(
            total, points or {}, standard_error_pct, accuracy_pct or {}, minimum
        )
        options.check()
        size.require_between(Message("The seed"), seed, 0, 2**32)
        if reason := refusal_of_sample(study.settings):
            notify(
                "sample-will-be-refused",
                "A run of this inventory will refuse the answered points: {reason}",
                reason=reason,
            )
        execution = Execution(workers)
        stratification = _stratify(study, period, buffer_m, execution)
        classes = stratification.classes
        candidates, drawn_ha = draw_candidates(stratification, seed, execution)
        if classes.years:
            # A run counts each period by itself, and so does not know these hectares.
            table = classes.table.assign(area_ha=drawn_ha.reshape(2, -1).sum(axis=0))
            classes = replace(classes, table=table)
        _refuse_other_hectares(drawn_ha, classes, study)
        strata = options.applied_to(_strata_table(classes, drawn_ha))

        rank = candidates.groupby(STRATUM).cumcount()
        chosen = candidates[rank < candidates[STRATUM].map(strata["points"])]
        chosen = chosen.take(np.random.default_rng(seed).permutation(len(chosen)))
        table = _as_plots(chosen, strata, stratification)
        _notify_repeats(table)
        return _with_expectations(table, strata, classes)


def refusal_of_sample(settings: Inventory) -> str | None:
    """Why a run of this inventory would refuse a reference sample; None if it would take one."""

    def first_error(reference: Path | None) -> str | None:
        section = settings.uncertainty.model_copy(update={"reference": reference})
        study = Study(settings.model_copy(update={"uncertainty": section}))
        try:
            with without_notices():
                study.refuse_unsuited_to_method()
        except InputError as error:
            return error.message
        return None

    # An inventory that is refused anyway gets its own error from a run.
    return None if first_error(None) else first_error(Path("points.csv"))


def _stratify(
    study: Study, period: int | str | None, buffer_m: float | None, execution: Execution
) -> Stratification:
    if not study.settings.maps:
        raise InputError(
            "no-maps",
            "Points are drawn from maps, and this inventory has none. Give it the [[maps]] that "
            "its areas come from.",
        )
    with without_notices():
        # The overlay gives the same notices.
        plan = Plan(study)
        grids = [job.maps.grid for job in plan.jobs]
    if buffer_m is not None:
        for grid in grids:
            refuse_unfit_buffer(grid, buffer_m)
    land = overlay_land(study, execution)
    return Stratification(study, plan, land, find_classes(land, study, period), buffer_m)


def _refuse_other_hectares(drawn_ha: np.ndarray, classes: MapClasses, study: Study) -> None:
    """The land that the points come from must be the land that the run counts."""
    far_ha, buffer_ha = drawn_ha.reshape(2, -1)
    if not np.allclose(far_ha + buffer_ha, classes.table["area_ha"], _AREA_TOLERANCE, atol=0.01):
        raise InputError(
            "maps-changed",
            "{file} or another map changed while the points were drawn. Draw them again.",
            file=describe(study.settings.maps[0].path),
        )


def _strata_table(classes: MapClasses, drawn_ha: np.ndarray) -> pd.DataFrame:
    """The strata that have land, by their number. A class's hectares add up to those of the run."""
    far = classes.table.assign(stratum=classes.table["map_class"])
    buffers = classes.table.assign(stratum=classes.table["map_class"] + "_buffer")
    strata = pd.concat([far, buffers], ignore_index=True).assign(drawn_ha=drawn_ha)
    strata = strata[strata["drawn_ha"] > 0]
    share = strata["drawn_ha"] / strata.groupby("map_class")["drawn_ha"].transform("sum")
    return strata.assign(stratum_ha=strata["area_ha"] * share)


def _as_plots(
    chosen: pd.DataFrame, strata: pd.DataFrame, stratification: Stratification
) -> pd.DataFrame:
    """The points as a file of plots."""
    table = locate(chosen, stratification.plan).round(_DECIMALS)
    table.insert(0, "PLOTID", np.arange(1, len(table) + 1))
    for name in ("stratum", "stratum_ha", "map_class"):
        table[name] = chosen[STRATUM].map(strata[name])
    table["period"] = stratification.classes.years or stratification.classes.period
    for zone, column in upload_columns(stratification.layers).items():
        table[column] = chosen[zone]
    for column in table.select_dtypes("str"):
        table[column] = table[column].map(_without_separators)
    table["reference_class"] = pd.Series(index=table.index, dtype="str")
    return table.reset_index(drop=True)


def _without_separators(name: str) -> str:
    """A name that needs no quotes in a CSV file, since Collect Earth Online misreads them."""
    return " ".join(name.translate(_LOOK_ALIKES).split())


def _notify_repeats(table: pd.DataFrame) -> None:
    is_repeat = table.duplicated(["LAT", "LON"])
    if is_repeat.any():
        notify(
            "points-repeated",
            "Some points ({count:,}) fall on the same pixel as another, in {strata}. Keep them "
            "all, and give each its answer.",
            count=is_repeat.sum(),
            strata=listing(table.loc[is_repeat, "stratum"].unique()),
        )


def _with_expectations(
    table: pd.DataFrame, strata: pd.DataFrame, classes: MapClasses
) -> PointSample:
    area_ha = strata["stratum_ha"].to_numpy()
    points = strata["points"].to_numpy()
    is_loss = strata["is_loss"].to_numpy()
    is_forest = strata["is_stable_forest"].to_numpy()
    rightly_shown = np.where(is_loss, strata["accuracy_pct"] / 100, 0)
    missed = np.zeros(len(strata))
    if is_forest.any():
        wrongly_shown_ha = (area_ha * (1 - rightly_shown))[is_loss].sum()
        # A half is the share with most variance.
        missed[is_forest] = min(wrongly_shown_ha / area_ha[is_forest].sum(), 0.5)
    shown = strata[["stratum", "map_class", "stratum_ha", "points", "accuracy_pct"]]
    could_hide_ha = np.where(is_forest, size.could_hide_ha(area_ha, points), np.nan)
    below_ha, above_ha = size.margins_ha(area_ha, points, rightly_shown + missed)
    return PointSample(
        points=table,
        strata=shown.assign(could_hide_ha=could_hide_ha).reset_index(drop=True),
        period=classes.period,
        period_label=classes.period_label,
        mapped_loss_ha=float(area_ha[is_loss].sum()),
        below_ha=below_ha,
        above_ha=above_ha,
    )
