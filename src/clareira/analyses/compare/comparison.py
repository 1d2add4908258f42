"""`compare`: matches the periods and the land of two runs, and says what changed."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from clareira.analyses.compare.buckets import split_changes_in_buckets
from clareira.analyses.compare.effects import EFFECTS, compared_amounts, split_changes
from clareira.errors import InputError
from clareira.messages import ENGLISH, Message, did_you_mean, listing
from clareira.methods.bookkeeping import COMMITTED
from clareira.model.columns import GROSS, NO_ZONE, PERIOD, REMOVAL
from clareira.model.names import map_distinct, match_keys
from clareira.model.periods import period_labels
from clareira.model.rows import with_plain_text
from clareira.model.shared_land import to_each_zone
from clareira.notices import speaking, without_notices
from clareira.results import Results
from clareira.results.differences import differences
from clareira.results.parts import MOST_ROWS_HELD
from clareira.results.stored import open_unread

_MAP_CODES = ("from_class", "to_class")
# Land is matched on a column if this share of a run's flux has values that the other run has too.
_LEAST_SHARED_FLUX = 0.9


@dataclass(frozen=True)
class Comparison:
    """Run B less run A, in tonnes of CO2 a year.

    Attributes
    ----------
    cells
        A row for each period and kind of land that the runs were matched on; None without land.
        If a run has over a million rows, they are summed over map codes, and text is categorical.
    layers
        The zone layers, and `vegetation`, that both runs have.
    sources
        `co2e_a_t`, `co2e_b_t` and `change_co2e_t` by source and year; None without sources.
    differences
        A line for each setting, input file or version that differs.
    notes
        What could not be matched, and the files that were edited.
    language
        That of run B, in which errors are raised and the command prints.
    overlapping_layers
        Those of `layers` whose zones do not add up to the total. `cells` has their joint names.
    """

    cells: pd.DataFrame | None
    layers: list[str]
    sources: pd.DataFrame | None
    differences: list[str]
    notes: list[str]
    language: str = ENGLISH
    overlapping_layers: list[str] = field(default_factory=list)

    @property
    def total(self) -> pd.DataFrame:
        """A row for each period that both runs have. The two effects sum to the change."""
        return self.by()

    def by(self, *names: str) -> pd.DataFrame:
        """`total` by any of `layers`, `from` and `to`. Another name is an `InputError`."""
        known = [*self.layers, "from", "to"]
        with speaking(self.language):
            if self.cells is None:
                raise InputError(
                    "no-land", "Only runs that both have land can be compared by period or zone."
                )
            for name in names:
                if name not in known:
                    raise InputError(
                        "unknown-layer",
                        'The runs do not share a layer "{name}".{hint} They can be compared by '
                        "{known}.",
                        name=name,
                        hint=did_you_mean(name, known),
                        known=listing(known),
                    )
        cells, _ = to_each_zone(
            self.cells, [name for name in self.overlapping_layers if name in names]
        )
        groups = cells.groupby([*names, *PERIOD], dropna=False)
        return with_plain_text(groups[list(EFFECTS)].sum().reset_index())


def compare(a: Results | str | os.PathLike[str], b: Results | str | os.PathLike[str]) -> Comparison:
    """Compare two runs, each given as its results or its folder.

    Land is matched by period, zone, vegetation and transition. For each such cell the flux is an
    area x (for emissions, hectares a year) times a flux per hectare f, and

        change = (x_b - x_a) (f_a + f_b) / 2  +  (f_b - f_a) (x_a + x_b) / 2

    are its area and density effects, in tonnes of CO2 a year. A cell that only one run has is all
    area. A change of method counts as density.

    Raises
    ------
    InputError
        If a folder holds no results or no transitions, or the runs have nothing in common.
    OutputError
        If there is no room for the temporary files that large runs need.
    """
    run_b = _as_results(b)
    with speaking(run_b.language):
        run_a = _as_results(a)
        has_land = run_a.has_land and run_b.has_land
        notes = [*_edits(run_a, has_land), *_edits(run_b, has_land)]
        sources = _compare_sources(run_a.sources, run_b.sources)
        cells = None
        layers: list[str] = []
        if has_land:
            cells, layers = _compare_land(run_a, run_b, notes)
        elif sources is None:
            raise InputError(
                "nothing-in-common",
                "One run has only land and the other only sources; nothing can be compared.",
            )
        elif run_a.has_land or run_b.has_land:
            notes.append(Message("Only one of the runs has land."))
        if (run_a.sources is None) != (run_b.sources is None):
            notes.append(Message("Only one of the runs has other sources."))
    overlapping = [name for name in layers if name in run_b.overlapping_layers]
    return Comparison(
        cells, layers, sources, differences(run_a, run_b), notes, run_b.language, overlapping
    )


def _as_results(run: Results | str | os.PathLike[str]) -> Results:
    return run if isinstance(run, Results) else open_unread(run)


def _edits(run: Results, compares_land: bool) -> list[str]:
    """Read the tables of a folder that are compared, and tell which of its files were edited."""
    if run.folder is None:
        return []
    # The notes tell of these, so they are no warnings as well.
    with without_notices():
        if compares_land:
            run.origin.row_count()
        if run.folder.has("sources.csv"):
            run.table("sources")
    return list(run.folder.edits.values())


def _compare_land(a: Results, b: Results, notes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The cells and the layers of a `Comparison`. What cannot be matched is added to `notes`."""
    periods = _common_periods(_labelled_periods(a), _labelled_periods(b), notes)
    number_in_b = dict(zip(periods.pop("period_in_a"), periods["period"], strict=True))
    zones = _common_layers(a, b, notes)
    names = [*zones, "vegetation", *_MAP_CODES]
    land_a = _ComparedLand("A", a, number_in_b, names)
    land_b = _ComparedLand("B", b, {number: number for number in periods["period"]}, names)
    for name in zones:
        land_b.spell_as(name, land_a)
    keys = _common_keys(land_a, land_b, names, notes)
    _note_missing_history(a, b, notes)

    is_same_model = type(a.method) is type(b.method) and a.method.parameters == b.method.parameters
    if max(a.row_count, b.row_count) <= MOST_ROWS_HELD:
        rows_a = pd.concat(map(with_plain_text, land_a.amounts(keys)), ignore_index=True)
        rows_b = pd.concat(map(with_plain_text, land_b.amounts(keys)), ignore_index=True)
        cells = split_changes(rows_a, rows_b, keys, is_same_model)
    else:
        values = {key: land_a.values(key).union(land_b.values(key)).sort_values() for key in keys}
        row_count = a.row_count + b.row_count
        cells = split_changes_in_buckets(
            land_a.amounts(keys), land_b.amounts(keys), values, row_count, is_same_model
        )
        periods = periods.astype({"start": "category", "end": "category"})
    dates = periods.set_index("period").loc[cells["period"]].reset_index(drop=True)
    return pd.concat([cells, dates], axis=1), [key for key in keys if key not in _MAP_CODES]


def _common_layers(a: Results, b: Results, notes: list[str]) -> list[str]:
    layers = []
    for name in a.zones:
        if name not in b.zones:
            continue
        if any(name in run.overlapping_layers and run.has_samples for run in (a, b)):
            notes.append(
                Message(
                    "The zones of {name} overlap, and a sample has corrected the land, so land is "
                    "not matched on that layer.",
                    name=name,
                )
            )
        elif (name in a.overlapping_layers) == (name in b.overlapping_layers):
            layers.append(name)
        else:
            notes.append(
                Message(
                    'Only one run has overlap = "each" in {name}, so land is not matched on it.',
                    name=name,
                )
            )
    return layers


class _ComparedLand:
    """One run's transitions in the common periods. They are read twice, part by part.

    Attributes
    ----------
    flux_by
        For each column that land may be matched on: the emission plus the removal of each value.
    """

    def __init__(
        self, letter: str, run: Results, number_in_b: dict[int, int], names: list[str]
    ) -> None:
        self._letter = letter
        self._run = run
        self._number_in_b = number_in_b
        self._spellings: dict[str, dict[str, str]] = {}
        self.flux_by: dict[str, pd.Series] = {}
        for part in self._parts(Message("Reading run {run}", run=letter)):
            flux = part[GROSS].abs() + part[REMOVAL].abs()
            for name in part.columns.intersection(names):
                sums = flux.groupby(part[name], dropna=False).sum()
                sums.index = pd.Index(sums.index.tolist(), dtype=object)
                self.flux_by[name] = _by_value(pd.concat([self.flux_by.get(name), sums]))

    def values(self, name: str) -> pd.Index:
        """The distinct values of a column, without the empty one."""
        return pd.Index(self.flux_by[name].index.dropna().tolist())

    def spell_as(self, layer: str, other: "_ComparedLand") -> None:
        """Take the other run's spelling of a layer's zones."""
        own = self.values(layer).to_series()
        where = Message("B's layer {name}", name=layer)
        matched = match_keys(own, other.values(layer), where)
        if not matched.equals(own):
            self._spellings[layer] = matched.to_dict()
            self.flux_by[layer] = _by_value(self.flux_by[layer].rename(self._spellings[layer]))

    def amounts(self, keys: list[str]) -> Iterator[pd.DataFrame]:
        """The `compared_amounts` of each part."""
        method = self._run.method
        stage = Message("Sorting run {run} by place", run=self._letter)
        for part in self._parts(stage):
            for layer, spellings in self._spellings.items():
                part[layer] = map_distinct(part[layer], spellings.get)
            yield compared_amounts(part, method, keys)

    def _parts(self, stage: Message) -> Iterator[pd.DataFrame]:
        for part in self._run.tracked_parts(stage):
            rows = part[part["period"].isin(self._number_in_b)]
            if len(rows):
                yield rows.assign(period=rows["period"].map(self._number_in_b).astype("int64"))


def _by_value(flux: pd.Series) -> pd.Series:
    return flux.groupby(level=0, dropna=False, sort=False).sum()


def _note_missing_history(a: Results, b: Results, notes: list[str]) -> None:
    if any(run.history_from is not None and COMMITTED in run.total for run in (a, b)):
        notes.append(
            Message(
                "Clearing before report_from still emits, and its rows are not in the results. The "
                "change is exact, but its split into area and density is not. For that, compare "
                "runs without report_from."
            )
        )


def _labelled_periods(run: Results) -> pd.DataFrame:
    """The periods, with labels such as 2020–2021 for their index."""
    periods = run.periods.astype({"period": int, "start": "str", "end": "str"})
    return periods.set_axis(period_labels(periods))


def _common_periods(in_a: pd.DataFrame, in_b: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The periods of B that A has too, each with its number there as `period_in_a`."""
    if len(in_a) == len(in_b) == 1 and in_a.index[0] != in_b.index[0]:
        notes.append(
            Message("The periods differ: {a} in A and {b} in B.", a=in_a.index[0], b=in_b.index[0])
        )
        in_a = in_a.set_axis(in_b.index)
    common = in_b.index.intersection(in_a.index)
    if common.empty:
        raise InputError(
            "nothing-in-common",
            "The runs have no period in common: A has {a}, and B has {b}. Run both for the same "
            "dates.",
            a=listing(in_a.index),
            b=listing(in_b.index),
        )
    for run, periods in (("A", in_a), ("B", in_b)):
        alone = periods.index.difference(common)
        if len(alone):
            notes.append(
                Message(
                    "Left out, as only {run} has them: {periods}.", run=run, periods=listing(alone)
                )
            )
    return in_b.loc[common].assign(period_in_a=in_a.loc[common, "period"].to_numpy())


def _common_keys(
    a: _ComparedLand, b: _ComparedLand, names: list[str], notes: list[str]
) -> list[str]:
    """Matching on a column whose values were renamed would call every change one of area."""
    keys = []
    for name in names:
        if name not in a.flux_by or name not in b.flux_by:
            continue
        flux_a = a.flux_by[name]
        flux_b = b.flux_by[name]
        if max(_shared_flux(flux_a, flux_b), _shared_flux(flux_b, flux_a)) >= _LEAST_SHARED_FLUX:
            keys.append(name)
        elif {*flux_a.index, *flux_b.index} != {NO_ZONE}:
            notes.append(
                Message(
                    "The runs name {name} differently, so land is not matched on it.", name=name
                )
            )
    return keys


def _shared_flux(flux: pd.Series, other: pd.Series) -> float:
    """The share of a run's emission and removal whose value of a column the other run has too."""
    if not flux.sum():
        return 1.0
    is_shared = flux.index.isin(other.index.dropna())
    if other.index.hasnans:
        is_shared |= flux.index.isna()
    return flux[is_shared].sum() / flux.sum()


def _compare_sources(a: pd.DataFrame | None, b: pd.DataFrame | None) -> pd.DataFrame | None:
    if a is None or b is None:
        return None
    keys = ["source", "year"]

    def sums(sources: pd.DataFrame, name: str) -> pd.DataFrame:
        return sources.groupby(keys, dropna=False)["co2e_t"].sum(min_count=1).reset_index(name=name)

    both = sums(a, "co2e_a_t").merge(sums(b, "co2e_b_t"), how="outer", on=keys)
    return both.assign(change_co2e_t=both["co2e_b_t"] - both["co2e_a_t"])
