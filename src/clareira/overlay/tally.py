"""The task that threads and cluster workers run: one block to its table of transitions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from rasterio.windows import Window

from clareira.inputs.rasters import NO_CODE
from clareira.overlay.engine.census import FIRST_ORDINARY_LEVEL, Census, Survey, take_censuses
from clareira.overlay.engine.groups import Groups
from clareira.overlay.engine.shapes import NO_LABEL, Chains
from clareira.overlay.histories import (
    REGROWTH,
    UNOBSERVED,
    Reading,
    Step,
    follow,
    remove_flicker,
)
from clareira.overlay.picture import BlockPicture, picture_step

# The rows of `Sums.keys` for transitions, after one for each reported layer.
KEY_NAMES = (
    "vegetation_code",
    "level",
    "period",
    "from_class",
    "to_class",
    "from",
    "to",
    "is_new",
    "age_ticks",
    "unseen_ticks",
    "other_class",
    "cover_class",
)
# What `Tally.findings` counts. Its keys are one of these, the number of a map or layer, a code,
# and the label of a biome.
CODE, OVERLAP, FLICKER, NODATA_ON_TOP, LOST_TO_OTHER = range(5)


@dataclass(frozen=True)
class Recipe:
    """How a census becomes transitions. The first `reported_layers` layers become columns.

    Codes are found biome by biome if there is a `biome_layer`. The land-cover class of each of the
    `dates_told_by_next` stands in the last two digits of the next date's code.
    """

    survey: Survey
    dates: Sequence[Sequence[Reading]]
    interval_ticks: Sequence[int]
    persistence: int
    reported_layers: int
    vegetation_band: int | None
    biome_layer: int | None = None
    dates_told_by_next: Sequence[int] = ()


@dataclass(frozen=True)
class Sums:
    """Integer keys of shape (columns, rows), and amounts of shape (amounts, rows)."""

    keys: np.ndarray
    amounts: np.ndarray

    @staticmethod
    def of(keys: Sequence[np.ndarray], amounts: Sequence[np.ndarray]) -> "Sums":
        groups = Groups(keys, amounts[0])
        sums = [groups.totals, *map(groups.sum, amounts[1:])]
        return Sums(np.array(groups.columns, np.int64), np.array(sums))

    @staticmethod
    def joined(parts: Sequence["Sums"]) -> "Sums":
        return Sums(np.hstack([p.keys for p in parts]), np.hstack([p.amounts for p in parts]))

    @staticmethod
    def merged(parts: Sequence["Sums"]) -> "Sums":
        joined = Sums.joined(parts)
        return Sums.of(list(joined.keys), list(joined.amounts))


@dataclass(frozen=True)
class Tally:
    """Transitions hold hectares and, with a density raster, hectares times density."""

    transitions: Sums
    findings: Sums
    picture: np.ndarray


def tally_block(recipe: Recipe, window: Window, layers: list[Chains]) -> Tally | None:
    transitions, findings = [], []
    picture = BlockPicture(window, picture_step(recipe.survey.grid))
    for part, census in take_censuses(recipe.survey, window, layers):
        steps, found = interpret(recipe, census)
        amounts = [census.area_ha, *census.sums]
        transitions += [Sums.of(keys, amounts) for keys in transition_keys(recipe, census, steps)]
        findings.append(found)
        if census.runs is not None:
            picture.sample(part, census.runs, steps)
    if not transitions:
        return None
    if recipe.survey.coverage == "faces":
        for part, census in take_censuses(
            replace(recipe.survey, coverage="centre"), window, layers
        ):
            assert census.runs is not None
            picture.sample(part, census.runs, interpret(recipe, census)[0])
    join = Sums.merged if len(findings) > 1 else Sums.joined
    return Tally(join(transitions), join(findings), picture.classes)


def interpret(recipe: Recipe, census: Census) -> tuple[list[Step], Sums]:
    """Each period's step for every combination, and the hectares that notices and errors need."""
    area_ha = census.area_ha
    found: list[Sums] = []

    def note(what: int, number: int, where: np.ndarray, codes: np.ndarray | None = None) -> None:
        if where.any():
            codes = np.zeros(where.sum(), np.int64) if codes is None else codes[where]
            biomes = np.zeros(len(codes), np.int64)
            if what == CODE and recipe.biome_layer is not None:
                biomes = census.cells.labels[recipe.biome_layer][where]
            sums = Sums.of([codes, biomes], [area_ha[where]])
            kind = np.repeat([[what], [number]], sums.keys.shape[1], axis=1)
            found.append(Sums(np.vstack([kind, sums.keys]), sums.amounts))

    by_date, number = [], 0
    for readings in recipe.dates:
        below = None
        for reading in readings:
            if reading.class_of_label is None:
                codes = census.codes(recipe.survey, reading.source, reading.state_of_code or ())
            else:
                labels = census.cells.labels[reading.source]
                codes = np.where(labels == NO_LABEL, NO_CODE, labels)
            note(CODE, number, codes != NO_CODE, codes)
            if below and reading.without_value == UNOBSERVED:
                note(NODATA_ON_TOP, number, (codes == NO_CODE) & (below[0] != UNOBSERVED))
            below = reading.laid_on(below, codes)
            number += 1
        by_date.append(below)
    states, classes = (np.array(values) for values in zip(*by_date, strict=True))
    if recipe.persistence > 1:
        by_class = recipe.dates[0][0].state_of_code is None
        note(FLICKER, 0, remove_flicker(states, classes, recipe.persistence, by_class))
    for layer, overlapped in enumerate(census.cells.overlapped):
        note(OVERLAP, layer, overlapped)
    steps = list(follow(states, classes, recipe.interval_ticks))
    note(LOST_TO_OTHER, 0, steps[-1].hides_vegetation)
    for date in recipe.dates_told_by_next:
        later = classes[date + 1]
        cover_class = np.where(later >= 100, later % 100, NO_CODE)
        steps[date - 1] = replace(steps[date - 1], cover_class=cover_class)
    nothing = Sums(np.empty((4, 0), np.int64), np.empty((1, 0)))
    return steps, Sums.joined([nothing, *found])


def transition_keys(
    recipe: Recipe, census: Census, steps: list[Step]
) -> Iterator[list[np.ndarray]]:
    """For each period, the columns that make a row of the transitions: layers, then `KEY_NAMES`."""
    zeros = np.zeros(len(census.area_ha), np.int64)
    vegetation = zeros + NO_CODE
    if recipe.vegetation_band is not None:
        vegetation = census.codes(recipe.survey, recipe.vegetation_band)
    level = census.levels[0] if census.levels else zeros
    for period, step in enumerate(steps, start=1):
        regrows = (step.before == REGROWTH) | (step.after == REGROWTH)
        yield [
            *census.cells.labels[: recipe.reported_layers],
            vegetation,
            np.where(regrows, level, np.minimum(level, FIRST_ORDINARY_LEVEL)),
            zeros + period,
            step.before_class,
            step.after_class,
            step.before,
            step.after,
            step.is_new,
            step.age_ticks,
            step.unseen_ticks,
            step.other_class,
            zeros + NO_CODE if step.cover_class is None else step.cover_class,
        ]
