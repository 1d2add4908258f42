"""`compare`: matches the periods and the land of two runs, and says what changed."""

import os
from dataclasses import dataclass

import pandas as pd

from clareira.errors import InputError
from clareira.messages import ENGLISH, Message, did_you_mean, listing
from clareira.model.columns import GROSS, NO_ZONE, PERIOD, REMOVAL
from clareira.model.names import match_keys
from clareira.model.periods import period_labels
from clareira.notices import collect_notices, speaking
from clareira.results.differences import differences
from clareira.results.effects import EFFECTS, split_changes
from clareira.results.stored import StoredTables
from clareira.results.tables import ResultTables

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
    """

    cells: pd.DataFrame | None
    layers: list[str]
    sources: pd.DataFrame | None
    differences: list[str]
    notes: list[str]
    language: str = ENGLISH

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
        groups = self.cells.groupby([*names, *PERIOD], dropna=False)
        return groups[list(EFFECTS)].sum().reset_index()


def compare(
    a: ResultTables | str | os.PathLike[str], b: ResultTables | str | os.PathLike[str]
) -> Comparison:
    """Compare two runs, each given as its results or its folder.

    Land is matched by period, zone, vegetation and transition. For each such cell the flux is an
    area x (for emissions, hectares a year) times a flux per hectare f, and

        change = (x_b - x_a) (f_a + f_b) / 2  +  (f_b - f_a) (x_a + x_b) / 2

    are its area and density effects, in tonnes of CO2 a year. A cell that only one run has is all
    area. A change of method counts as density.

    Raises
    ------
    InputError
        If a folder holds no results, or the runs have nothing in common.
    """
    run_b = _as_results(b)
    with speaking(run_b.language):
        run_a = _as_results(a)
        notes = [*_edits(run_a), *_edits(run_b)]
        sources = _compare_sources(run_a.sources, run_b.sources)
        cells = None
        layers: list[str] = []
        if run_a.has_land and run_b.has_land:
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
    return Comparison(cells, layers, sources, differences(run_a, run_b), notes, run_b.language)


def _as_results(run: ResultTables | str | os.PathLike[str]) -> ResultTables:
    return run if isinstance(run, ResultTables) else StoredTables(run)


def _edits(run: ResultTables) -> list[str]:
    """Read the tables of a folder that are compared, and tell which of its files were edited."""
    if not isinstance(run, StoredTables):
        return []
    # The notes tell of these, so they are no warnings as well.
    with collect_notices():
        for name in ("transitions", "sources"):
            if run.folder.has(f"{name}.csv"):
                run.stored_table(name)
    return run.edits


def _compare_land(
    a: ResultTables, b: ResultTables, notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The cells and the layers of a `Comparison`. What cannot be matched is added to `notes`."""
    periods = _common_periods(_labelled_periods(a), _labelled_periods(b), notes)
    number_in_b = dict(zip(periods.pop("period_in_a"), periods["period"], strict=True))
    rows_a = a.rows[a.rows["period"].isin(number_in_b)]
    rows_a = rows_a.assign(period=rows_a["period"].map(number_in_b))
    rows_b = b.rows[b.rows["period"].isin(periods["period"])]

    zones = [name for name in a.zones if name in b.zones]
    for name in zones:
        where = Message("B's layer {name}", name=name)
        rows_b[name] = match_keys(rows_b[name], rows_a[name].unique(), where)
    keys = _common_keys(rows_a, rows_b, [*zones, "vegetation", *_MAP_CODES], notes)
    cells = split_changes(rows_a, rows_b, a.method, b.method, keys)
    return cells.merge(periods, on="period"), [key for key in keys if key not in _MAP_CODES]


def _labelled_periods(run: ResultTables) -> pd.DataFrame:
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


def _common_keys(a: pd.DataFrame, b: pd.DataFrame, names: list[str], notes: list[str]) -> list[str]:
    """Matching on a column whose values were renamed would call every change one of area."""
    keys = []
    for name in names:
        if name not in a or name not in b:
            continue
        if max(_shared_flux(a, b, name), _shared_flux(b, a, name)) >= _LEAST_SHARED_FLUX:
            keys.append(name)
        elif (a[name] != NO_ZONE).any() or (b[name] != NO_ZONE).any():
            notes.append(
                Message(
                    "The runs name {name} differently, so land is not matched on it.", name=name
                )
            )
    return keys


def _shared_flux(rows: pd.DataFrame, other: pd.DataFrame, column: str) -> float:
    """The share of a run's emission and removal whose value of a column the other run has too."""
    flux = rows[GROSS].abs() + rows[REMOVAL].abs()
    if not flux.sum():
        return 1.0
    is_shared = rows[column].isin(other[column].dropna().unique())
    if other[column].hasnans:
        is_shared |= rows[column].isna()
    return flux[is_shared].sum() / flux.sum()


def _compare_sources(a: pd.DataFrame | None, b: pd.DataFrame | None) -> pd.DataFrame | None:
    if a is None or b is None:
        return None
    keys = ["source", "year"]

    def sums(sources: pd.DataFrame, name: str) -> pd.DataFrame:
        return sources.groupby(keys, dropna=False)["co2e_t"].sum(min_count=1).reset_index(name=name)

    both = sums(a, "co2e_a_t").merge(sums(b, "co2e_b_t"), how="outer", on=keys)
    return both.assign(change_co2e_t=both["co2e_b_t"] - both["co2e_a_t"])
