"""What changed between two runs, and how much of it comes from area and how much from density."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.results_folder import StoredRun, read_results
from clareira.inventory.accounting import Bookkeeping
from clareira.messages import did_you_mean, listing
from clareira.model.columns import HISTORY, NO_ZONE
from clareira.model.names import match_keys
from clareira.model.periods import period_labels
from clareira.results.record import run_record
from clareira.results.tables import ResultTables

EFFECTS = (
    "net_a_tco2_yr",
    "net_b_tco2_yr",
    "change_tco2_yr",
    "area_effect_tco2_yr",
    "density_effect_tco2_yr",
)
_STATES = ["from", "to"]
_CLASSES = ["from_class", "to_class"]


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
        What could not be matched.
    """

    cells: pd.DataFrame | None
    layers: list[str]
    sources: pd.DataFrame | None
    differences: list[str]
    notes: list[str]

    @property
    def total(self) -> pd.DataFrame:
        """A row for each period that both runs have. The two effects sum to the change."""
        return self.by()

    def by(self, *names: str) -> pd.DataFrame:
        """`total` by any of `layers`, `from` and `to`."""
        if self.cells is None:
            raise InputError("Only runs that both have land can be compared by period or zone.")
        for name in names:
            if name not in (known := [*self.layers, *_STATES]):
                raise InputError(
                    f'The runs do not share a layer "{name}".{did_you_mean(name, known)} '
                    f"They can be compared by {listing(known)}."
                )
        groups = self.cells.groupby([*names, "period", "start", "end"], dropna=False)
        return groups[list(EFFECTS)].sum().reset_index()


def compare(
    a: ResultTables | str | os.PathLike[str], b: ResultTables | str | os.PathLike[str]
) -> Comparison:
    """Compare two runs, each given as its results or its folder.

    Land is matched by period, zone, vegetation and transition. For each such cell the flux is an
    area x (for emissions, hectares a year) times a flux per hectare f, and

        change = (x_b - x_a) (f_a + f_b) / 2  +  (f_b - f_a) (x_a + x_b) / 2

    are its area and density effects. A cell that only one run has is all area. A change of method
    counts as density. Raises `InputError` if a folder holds no results, or the runs have nothing
    in common.
    """
    first, second = _stored(a), _stored(b)
    edited = [*first.edited, *second.edited]
    notes = [f"{file} was changed after its run wrote it." for file in edited]
    cells, layers = None, []
    if first.transitions is not None and second.transitions is not None:
        rows_a, rows_b, periods = _common_periods(first.transitions, second.transitions, notes)
        shared = [name for name in first.record["zones"] if name in second.record["zones"]]
        for name in shared:
            rows_b[name] = match_keys(rows_b[name], rows_a[name].unique(), f"B's layer {name}")
        keys = _common_keys(
            rows_a, rows_b, [*shared, "vegetation", "from_class", "to_class"], notes
        )
        layers = [key for key in keys if key not in _CLASSES]
        cells = _effects(first, second, rows_a, rows_b, keys).merge(periods, on="period")
    elif first.sources is None or second.sources is None:
        raise InputError(
            "One run has only land and the other only sources; nothing can be compared."
        )
    elif first.transitions is not None or second.transitions is not None:
        notes.append("Only one of the runs has land.")
    if (first.sources is None) != (second.sources is None):
        notes.append("Only one of the runs has other sources.")
    differences = list(_differences(first.record, second.record))
    return Comparison(cells, layers, _sources(first, second), differences, notes)


def split_change(
    area_a: np.ndarray, flux_a: np.ndarray, area_b: np.ndarray, flux_b: np.ndarray
) -> np.ndarray:
    """The part of each change in flux that comes from density.

    From 10 ha at 100 t/ha to 20 ha at 130, it is 30 t/ha on a mean of 15 ha:

    >>> split_change(*np.array([[10], [1000], [20], [2600]])).tolist()
    [450.0]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        effect = (flux_b / area_b - flux_a / area_a) * (area_a + area_b) / 2
    return np.where((area_a > 0) & (area_b > 0), effect, 0)


def _stored(run: ResultTables | str | os.PathLike[str]) -> StoredRun:
    if isinstance(run, ResultTables):
        return StoredRun(run_record(run), run.transitions if run.has_land else None, run.sources)
    return read_results(run)


def _common_periods(
    a: pd.DataFrame, b: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The rows of the periods that both have, numbered as in B, and those periods."""
    spans = []
    for rows in (a, b):
        dates = rows[["period", "start", "end"]].drop_duplicates()
        dates = dates.astype({"period": int, "start": "str", "end": "str"})
        span = dates.groupby("period", as_index=False).agg({"start": "min", "end": "max"})
        spans.append(span.set_axis(period_labels(span)))
    in_a, in_b = spans
    if len(in_a) == len(in_b) == 1 and in_a.index[0] != in_b.index[0]:
        notes.append(f"The periods differ: {in_a.index[0]} in A and {in_b.index[0]} in B.")
        in_a.index = in_b.index
    common = in_b.index.intersection(in_a.index)
    if common.empty:
        raise InputError(
            f"The runs have no period in common: A has {listing(in_a.index)}, and B has "
            f"{listing(in_b.index)}. Run both for the same dates."
        )
    for name, span in (("A", in_a), ("B", in_b)):
        if len(alone := span.index.difference(common)):
            notes.append(f"Left out, as only {name} has them: {listing(alone)}.")
    number_in_b = dict(zip(in_a["period"][common], in_b["period"][common], strict=True))
    a = a[a["period"].isin(number_in_b)]
    a = a.assign(period=a["period"].map(number_in_b).astype(int))
    return a, b[b["period"].isin(number_in_b.values())].astype({"period": int}), in_b.loc[common]


def _common_keys(a: pd.DataFrame, b: pd.DataFrame, names: list[str], notes: list[str]) -> list[str]:
    """Matching on a column whose values were renamed would call every change one of area."""
    keys = []
    for name in names:
        if name not in a or name not in b:
            continue
        shares = []
        for rows, other in ((a, b), (b, a)):
            size = rows["gross_tco2_yr"].abs() + rows["removal_tco2_yr"].abs()
            is_shared = rows[name].isin(other[name].dropna().unique()) | (
                rows[name].isna() & other[name].hasnans
            )
            shares.append(size[is_shared].sum() / size.sum() if size.sum() else 1)
        if max(shares) >= 0.9:
            keys.append(name)
        elif (a[name] != NO_ZONE).any() or (b[name] != NO_ZONE).any():
            notes.append(f"The runs name {name} differently, so land is not matched on it.")
    return keys


def _effects(
    first: StoredRun, second: StoredRun, a: pd.DataFrame, b: pd.DataFrame, land_keys: list[str]
) -> pd.DataFrame:
    # Regrowth of different ages holds different stocks, so each age is a cell of its own.
    cohort = [name for name in HISTORY if name in a and name in b]
    keys = [*land_keys, *_STATES, "period"]
    sums = [_amounts(run, rows, keys, cohort) for run, rows in ((first, a), (second, b))]
    both = sums[0].merge(sums[1], "outer", [*keys, *cohort], suffixes=("#a", "#b"))

    def of(run: str, *columns: str) -> list[np.ndarray]:
        return [both[f"{column}#{run}"].fillna(0).to_numpy(float) for column in columns]

    emission, removal = ("yearly_ha", "emitted_tco2_yr"), ("area_ha", "removed_tco2_yr")
    by_clearing = split_change(*of("a", *emission), *of("b", *emission))
    density = by_clearing - split_change(*of("a", *removal), *of("b", *removal))

    (emitted_a, lagged_a), (emitted_b, lagged_b) = (
        of(run, "emitted_tco2_yr", "lagged_tco2_yr") for run in "ab"
    )
    clearings = pd.DataFrame(
        {
            "size": (emitted_a + emitted_b) / 2,
            "density": by_clearing,
            "area": emitted_b - emitted_a - by_clearing,
        }
    ).mul((both["from"] == "forest").to_numpy(float), axis=0)
    places = both[[*(key for key in land_keys if key not in _CLASSES), "period"]]
    is_same_model = _model(first) == _model(second)
    density += _split_lagged(lagged_a, lagged_b, clearings, places, is_same_model)

    (net_a,), (net_b,) = of("a", "net_tco2_yr"), of("b", "net_tco2_yr")
    effects = (net_a, net_b, net_b - net_a, net_b - net_a - density, density)
    cells = both[keys].assign(**dict(zip(EFFECTS, effects, strict=True)))
    return cells.groupby(keys, dropna=False, as_index=False).sum()


def _model(run: StoredRun) -> tuple[str, Bookkeeping]:
    settings = run.record["settings"]
    return settings["inventory"]["method"], Bookkeeping(**settings.get("bookkeeping", {}))


def _amounts(
    run: StoredRun, rows: pd.DataFrame, keys: list[str], cohort: list[str]
) -> pd.DataFrame:
    """Each cell's areas and fluxes. `lagged` is the net flux that earlier clearings cause there."""
    emitted, removed = rows["gross_tco2_yr"], rows["removal_tco2_yr"]
    if "committed_tco2_yr" in rows:
        is_lagged = rows["from"] != "forest"
        emitted = emitted.mask(is_lagged, rows["committed_tco2_yr"])
        if _model(run)[1].regrowth != "modelled":
            is_lagged &= rows["to"] != "regrowth"
        removed = removed.mask(is_lagged, 0)
    amounts = rows[[*keys, "area_ha"]].assign(
        **{name: rows[name].astype(float).round(3) for name in cohort},
        yearly_ha=rows["area_ha"] / rows["interval_years"],
        emitted_tco2_yr=emitted,
        removed_tco2_yr=removed,
        lagged_tco2_yr=(rows["gross_tco2_yr"] - emitted) - (rows["removal_tco2_yr"] - removed),
        net_tco2_yr=rows["net_tco2_yr"],
    )
    return amounts.groupby([*keys, *cohort], dropna=False, as_index=False).sum()


def _split_lagged(
    lagged_a: np.ndarray,
    lagged_b: np.ndarray,
    clearings: pd.DataFrame,
    places: pd.DataFrame,
    is_same_model: bool,
) -> np.ndarray:
    """The density effect in fluxes that lag behind their clearing.

    They change for the same causes, and in the same proportions, as the earlier clearings of
    their place. What that leaves over goes to the larger cause, or to a change of the model.
    """
    if not (lagged_a.any() or lagged_b.any()):
        return np.zeros(len(lagged_a))
    clearings = clearings.assign(
        density_size=clearings["density"].abs(), area_size=clearings["area"].abs()
    )
    place = places.groupby(
        list(places.columns[:-1]) or np.zeros(len(places)), dropna=False
    ).ngroup()
    by_period = clearings.groupby([place, places["period"]]).sum()
    earlier = by_period.groupby(level=0).cumsum() - by_period
    earlier = earlier.reindex(pd.MultiIndex.from_arrays([place, places["period"]]))
    mean = (lagged_a + lagged_b) / 2
    density, area = (
        mean * (earlier[cause] / earlier["size"]).fillna(0).to_numpy()
        for cause in ("density", "area")
    )
    share = earlier["density_size"] / (earlier["density_size"] + earlier["area_size"])
    rest = lagged_b - lagged_a - density - area
    return density + rest * (share.fillna(0).to_numpy() if is_same_model else 1)


def _sources(a: StoredRun, b: StoredRun) -> pd.DataFrame | None:
    if a.sources is None or b.sources is None:
        return None
    keys = ["source", "year"]
    first, second = (
        table.groupby(keys, dropna=False)["co2e_t"].sum(min_count=1).rename(name).reset_index()
        for table, name in ((a.sources, "co2e_a_t"), (b.sources, "co2e_b_t"))
    )
    both = first.merge(second, "outer", keys)
    return both.assign(change_co2e_t=both["co2e_b_t"] - both["co2e_a_t"])


def _differences(a: dict[str, Any], b: dict[str, Any]) -> Iterator[str]:
    if a["package_version"] != b["package_version"]:
        yield f"clareira: {a['package_version']} -> {b['package_version']}"
    first, second = (dict(_leaves(record["settings"], "")) for record in (a, b))
    for key in {**first, **second}:
        old, new = first.get(key, "not set"), second.get(key, "not set")
        contents = a["fingerprints"].get(str(old)), b["fingerprints"].get(str(new))
        if all(contents):
            # A file is known by what it holds, wherever it lies.
            if _content(contents[0]) != _content(contents[1]) and _name(old) != _name(new):
                yield f"{key}: {_name(old)} -> {_name(new)}"
        elif old != new:
            yield f"{key}: {old} -> {new}"
    files_a, files_b = (
        {(_name(path), _content(mark)) for path, mark in record["fingerprints"].items()}
        for record in (a, b)
    )
    in_both = {name for name, _ in files_a} & {name for name, _ in files_b}
    for name in sorted(in_both & {name for name, _ in files_a ^ files_b}):
        yield f"{name}: its contents differ"


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, start=1):
            yield from _leaves(item, f"{key}[{number}]")
    else:
        yield key, value


def _name(path: str) -> str:
    # A Windows path splits at either slash, and the runs may come from different systems.
    return PureWindowsPath(path).name


def _content(fingerprint: str) -> str:
    return fingerprint.partition(" times:")[0]
