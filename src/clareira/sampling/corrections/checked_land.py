"""A reference sample laid over the land that it checks.

A *patch* is all the land of one period and map class or, where the sample says in which zones its
units lie, the part of that land in one zone. The sample cannot tell places within a patch apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.tables.reference_sample import SAMPLE_COLUMNS
from clareira.messages import listing
from clareira.model.columns import Role
from clareira.model.names import fold
from clareira.model.rows import ABSENT, first_rows, group_numbers, positions, sum_at, take
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.sampling.corrections.error_matrix import Sample, as_sample
from clareira.sampling.margins import NORMAL_FACTOR

# Two sizes of the same land that differ by more than this do not match.
SIZE_TOLERANCE = 0.05
# A share below this is rounding.
_NO_SHARE = 1e-11


@dataclass(frozen=True)
class Patches:
    """The patches of the checked land, by some zone layers or by none.

    Attributes
    ----------
    of_row, of_part
        The patch of each row of the land, and of each part of the sample (or `ABSENT`).
    period, mapped, area_ha
        For each patch, the positions of its period and of its map class, and its area.
    """

    of_row: np.ndarray
    of_part: np.ndarray
    period: np.ndarray
    mapped: np.ndarray
    area_ha: np.ndarray

    def __len__(self) -> int:
        return len(self.area_ha)


@dataclass(frozen=True)
class CheckedLand:
    """The rows that a sample checks, and that sample with its strata fitted to their area.

    Attributes
    ----------
    sample
        The sample.
    period, mapped, area_ha
        For each row, the positions of its period and of its map class, and its area.
    zones_of_rows, zones_of_parts
        A column of zone numbers for each layer that the sample has. A map class of which any unit
        has no zone is `ABSENT` throughout.
    """

    sample: Sample
    period: np.ndarray
    mapped: np.ndarray
    area_ha: np.ndarray
    zones_of_rows: pd.DataFrame
    zones_of_parts: pd.DataFrame

    @property
    def layers(self) -> list[str]:
        return list(self.zones_of_rows)

    @cached_property
    def mapped_ha(self) -> np.ndarray:
        """The land by period and map class."""
        area_ha = np.zeros((len(self.sample.periods), len(self.sample.classes)))
        np.add.at(area_ha, (self.period, self.mapped), self.area_ha)
        return area_ha

    @cached_property
    def matrix_ha(self) -> np.ndarray:
        """The sample's hectares by period, map class and true class.

        One more map class, the last, holds the units that have none.
        """
        sample = self.sample
        classes = len(sample.classes)
        area_ha = np.zeros((len(sample.periods), classes + 1, classes))
        cell = (sample.period_of_part, sample.mapped, sample.true)
        np.add.at(area_ha, cell, sample.hectares_of_part)
        return area_ha

    @cached_property
    def sources(self) -> np.ndarray:
        """By period, map class of the land and map class of the sample: where its hectares lie.

        They lie on the land of the same class. But where strata cross the classes, the sample finds
        more of some classes than the map has, and less of others. The excess then lies on the land
        that is left over. So each class gets the area that the sample estimates, and each zone
        keeps its size.
        """
        land_ha = np.pad(self.mapped_ha, [(0, 0), (0, 1)])
        sampled_ha = self.matrix_ha.sum(axis=2)
        sampled_ha = np.where(np.isclose(sampled_ha, land_ha, 1e-9, 0), land_ha, sampled_ha)
        own_ha = np.minimum(land_ha, sampled_ha)
        own_share = share_of(own_ha, sampled_ha)
        left_ha = land_ha - own_ha
        left_share = share_of(left_ha, left_ha.sum(axis=1, keepdims=True))
        sources = left_share[:, :, np.newaxis] * (1 - own_share)[:, np.newaxis, :]
        sources += np.eye(land_ha.shape[1]) * own_share[:, np.newaxis, :]
        return sources[:, :-1]

    def patches(self, layers: Sequence[str]) -> Patches:
        """The patches by these of its `layers`."""
        sample = self.sample
        # No zone layer can have the name `period` or `class`.
        rows = self.zones_of_rows[list(layers)].assign(period=self.period, **{"class": self.mapped})
        parts = self.zones_of_parts.assign(period=sample.period_of_part, **{"class": sample.mapped})
        of_row = group_numbers(rows, list(rows))
        first = first_rows(of_row)
        return Patches(
            of_row,
            of_part=positions(parts, rows.iloc[first], list(rows)),
            period=self.period[first],
            mapped=self.mapped[first],
            area_ha=np.bincount(of_row, self.area_ha),
        )

    def true_shares(self, patches: Patches) -> np.ndarray:
        """By patch and class: the share of its land that truly is that class.

        Hectares that the map has wrong lie in the patches of the units that show them. What does
        not fit there is spread over the rest of the map class.
        """
        sample = self.sample
        own_class = (np.arange(len(patches)), patches.mapped)
        map_class = (patches.period, patches.mapped)

        def over_map_class(of_patches: np.ndarray) -> np.ndarray:
            sums = np.zeros(self.mapped_ha.shape + of_patches.shape[1:])
            np.add.at(sums, map_class, of_patches)
            return sums[map_class]

        # The further row takes the parts that lie in no patch.
        wrong_ha = np.zeros((len(patches) + 1, len(sample.classes)))
        np.add.at(wrong_ha, (patches.of_part, sample.true), sample.hectares_of_part)
        wrong_ha = wrong_ha[:-1] * self.sources[*map_class, patches.mapped][:, np.newaxis]
        wrong_ha[own_class] = 0
        fitting_share = np.minimum(share_of(patches.area_ha, wrong_ha.sum(axis=1)), 1)
        wrong_ha *= fitting_share[:, np.newaxis]

        unplaced_ha = (self.sources @ self.matrix_ha)[map_class] - over_map_class(wrong_ha)
        unplaced_ha[own_class] = 0
        room_ha = np.maximum(patches.area_ha - wrong_ha.sum(axis=1), 0)
        wrong_ha += unplaced_ha * share_of(room_ha, over_map_class(room_ha))[:, np.newaxis]

        shares = share_of(wrong_ha, patches.area_ha[:, np.newaxis])
        shares[own_class] = 1 - shares.sum(axis=1)
        return np.where(shares > _NO_SHARE, shares, 0)


def share_of(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """part / whole, and 0 where the whole is 0."""
    return part / np.where(whole > 0, whole, np.inf)


def divided_layers(land: Transitions) -> list[str]:
    """The zone layers, and the vegetation, in which the land has more than one name."""
    layers = [*land.zones, *land.columns(Role.VEGETATION)]
    return [layer for layer in layers if land[layer].nunique() > 1]


def lay_sample(
    table: pd.DataFrame,
    classes: list[str],
    land: Transitions,
    mapped: np.ndarray,
    may_repeat: np.ndarray,
    file: str,
) -> CheckedLand:
    """Fits a sample to rows of its periods. `mapped` is each row's position among the `classes`.

    `may_repeat` marks the classes in which the rows may list one hectare several times.
    Raises `InputError` if strata have no size, or do not cover the land.
    """
    zones_of_rows, zones_of_parts, layer_of_strata = _number_zones(table, land)
    table = _with_strata(table, layer_of_strata, file)
    sample = as_sample(table, classes, file)
    period = np.searchsorted(sample.periods, land["period"].to_numpy(int))
    checked = CheckedLand(sample, period, mapped, land.area_ha, zones_of_rows, zones_of_parts)

    if np.isnan(sample.area_ha).all():
        patches = checked.patches([layer_of_strata] if layer_of_strata else [])
        _refuse_unsampled_patches(patches, checked, land, layer_of_strata, file)
        area_ha = take(patches.area_ha, patches.of_part[first_rows(sample.stratum)], 0)
    else:
        area_ha = _fitted_sizes(checked, table["stratum_ha"].notna().all(), file)
    checked = replace(checked, sample=replace(sample, area_ha=area_ha))
    _notify_other_map(checked, table, may_repeat, file)
    return _without_unknown_zones(checked)


def layers_of_sample(table: pd.DataFrame, land: Transitions) -> list[str]:
    """The layers of the land in which a sample names the zones of any of its units."""
    return list(_number_zones(table, land)[0])


def _number_zones(
    table: pd.DataFrame, land: Transitions
) -> tuple[pd.DataFrame, pd.DataFrame, str | None]:
    """The zones of the rows and of the parts, and the layer whose zones are the strata, if any."""
    column_of_key = {header_key(name): name for name in table if name not in SAMPLE_COLUMNS}
    of_rows = pd.DataFrame(index=range(len(land)))
    of_parts = pd.DataFrame(index=range(len(table)))
    layer_of_strata = None
    is_class = table["stratum"].isin([*table["map_class"].dropna(), *table["reference_class"]])
    for layer in divided_layers(land):
        numbers, names = pd.factorize(land[layer].astype("str"))
        of_strata = _zone_numbers(table["stratum"].mask(is_class), names)
        found = of_strata
        if header_key(layer) in column_of_key:
            found = _zone_numbers(table[column_of_key[header_key(layer)]], names)
        if (found != ABSENT).any():
            of_rows[layer] = numbers
            of_parts[layer] = found
        if (of_strata != ABSENT).all() and (of_strata == found).all():
            layer_of_strata = layer
    return of_rows, of_parts, layer_of_strata


def _zone_numbers(cells: pd.Series, names: pd.Index) -> np.ndarray:
    """The position of each cell among the names, whatever its case and accents; or `ABSENT`."""
    exact = {name: number for number, name in enumerate(names)}
    folded = {fold(name): number for name, number in exact.items()}
    at, texts = pd.factorize(cells)
    numbers = [exact.get(text, folded.get(fold(str(text)), ABSENT)) for text in texts]
    return take(np.array(numbers, int), at, ABSENT)


def _with_strata(table: pd.DataFrame, layer_of_strata: str | None, file: str) -> pd.DataFrame:
    """Strata with no size must be land whose area the run knows: map classes, or those by zone."""
    map_class = table["map_class"]
    stratum = table["stratum"].fillna(map_class)
    if table["stratum_ha"].notna().all() or table["stratum_pixels"].notna().all():
        return table.assign(stratum=stratum)
    strata_of_class = stratum.groupby([table["period"], map_class]).nunique()
    classes_of_plot = map_class.groupby([table["period"], table["unit"]]).nunique()
    are_known = layer_of_strata is not None or (strata_of_class == 1).all()
    if not are_known or map_class.isna().any() or (classes_of_plot > 1).any():
        raise InputError(
            "stratum-without-value",
            "The strata of {file} are not the map's classes, so the maps do not give their areas. "
            "Give each row its stratum, and the area of that in a column stratum_ha.",
            file=file,
        )
    if layer_of_strata:
        return table.assign(stratum=stratum + ", " + map_class)
    return table.assign(stratum=map_class)


def _refuse_unsampled_patches(
    patches: Patches, checked: CheckedLand, land: Transitions, layer: str | None, file: str
) -> None:
    is_unsampled = ~np.isin(np.arange(len(patches)), patches.of_part)
    names = pd.Series(np.take(checked.sample.classes, patches.mapped))
    if layer:
        names += " (" + land[layer].astype("str").to_numpy()[first_rows(patches.of_row)] + ")"
    if is_unsampled.any():
        raise InputError(
            "stratum-not-sampled",
            "{file} has no unit mapped as {classes}, although the maps have that class. Add its "
            "units.",
            file=file,
            classes=listing(names[is_unsampled].unique()),
        )


def _fitted_sizes(checked: CheckedLand, in_hectares: bool, file: str) -> np.ndarray:
    """The given sizes of the strata, scaled to the run's own area.

    If each stratum lies within one map class, those of a class share its area. Otherwise all of a
    period's strata share all of its land.
    """
    sample = checked.sample
    given = checked.matrix_ha.sum(axis=2)[:, :-1]
    given_total = np.bincount(sample.period, sample.area_ha)
    land_ha = checked.mapped_ha.sum(axis=1)
    mapped = sample.mapped[first_rows(sample.stratum)]
    are_nested = (sample.mapped == mapped[sample.stratum]).all() and (mapped != ABSENT).all()
    are_nested &= (given[checked.mapped_ha > 0] > 0).all()

    differs = in_hectares & (abs(given_total - land_ha) > SIZE_TOLERANCE * land_ha)
    worst = np.argmax(differs)
    if differs.any() and not are_nested:
        raise InputError(
            "strata-other-area",
            "{file}: the strata add up to {strata_ha:ha}, but this inventory has {land_ha:ha} in "
            "the sample's classes. Correct stratum_ha, or run on the land that was sampled, with "
            "its unchanged land too.",
            file=file,
            strata_ha=given_total[worst],
            land_ha=land_ha[worst],
        )
    if differs.any():
        notify(
            "strata-other-area",
            "{file}: the strata add up to {strata_ha:ha}, but this inventory has {land_ha:ha} in "
            "the sample's classes. The strata of each map class were scaled to its mapped area. "
            "Check that the sample was drawn from this land.",
            file=file,
            strata_ha=given_total[worst],
            land_ha=land_ha[worst],
        )
    if are_nested:
        return sample.area_ha * share_of(checked.mapped_ha, given)[sample.period, mapped]
    return sample.area_ha * share_of(land_ha, given_total)[sample.period]


def _notify_other_map(
    checked: CheckedLand, table: pd.DataFrame, may_repeat: np.ndarray, file: str
) -> None:
    """Each map class should have the share of the land that the sample's own sizes give it."""
    sample = checked.sample
    size = table["stratum_ha"].fillna(table["stratum_pixels"])
    if size.isna().all():
        size = table["mapped_size"].groupby(sample.stratum).transform("first")
        size = size.mask(table["stratum"] != table["map_class"])
    given = replace(
        sample, area_ha=size.to_numpy(float, na_value=np.nan)[first_rows(sample.stratum)]
    )
    land_share = share_of(checked.mapped_ha, checked.mapped_ha.sum(axis=1, keepdims=True))
    # Units that have no map class may belong to any.
    unclassed, _ = given.ratio(sample.mapped == ABSENT, np.ones(len(table)))
    mismatched = []
    for number, name in enumerate(sample.classes):
        is_mapped = sample.mapped == number
        share, se = given.ratio(is_mapped, np.ones(len(table)))
        allowed = np.maximum(SIZE_TOLERANCE * share, NORMAL_FACTOR * se) + unclassed
        has_units = sum_at(sample.period_of_part, is_mapped, len(sample.periods)) > 0
        has_no_land = has_units & (land_share[:, number] == 0)
        excess = land_share[:, number] - share
        if ((-excess if may_repeat[number] else abs(excess)) > allowed).any() or has_no_land.any():
            mismatched.append(name)
    if mismatched:
        notify(
            "reference-other-map",
            "{file} does not match these maps in the share of {classes}. Check that the sample was "
            "drawn from these maps, and that it names the strata in which it was drawn.",
            file=file,
            classes=listing(mismatched),
        )


def _without_unknown_zones(checked: CheckedLand) -> CheckedLand:
    """Zones are used only for the map classes in which every unit has one."""
    sample = checked.sample
    of_rows = checked.zones_of_rows.copy()
    of_parts = checked.zones_of_parts.copy()
    for layer in checked.layers:
        is_unknown = np.zeros(checked.matrix_ha.shape[:2], bool)
        lacks_zone = of_parts[layer].to_numpy() == ABSENT
        is_unknown[sample.period_of_part[lacks_zone], sample.mapped[lacks_zone]] = True
        of_rows.loc[is_unknown[checked.period, checked.mapped], layer] = ABSENT
        of_parts.loc[is_unknown[sample.period_of_part, sample.mapped], layer] = ABSENT
        if (of_rows[layer] == ABSENT).all() or (sample.mapped == ABSENT).any():
            del of_rows[layer], of_parts[layer]
    return replace(checked, zones_of_rows=of_rows, zones_of_parts=of_parts)
