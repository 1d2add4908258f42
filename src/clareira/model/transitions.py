"""`Transitions`: the one table that passes through the stages and gains columns."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import Message, Term, joined, listing, quoted
from clareira.model.columns import GROSS, NO_ZONE, REMOVAL, Role, is_reserved, with_role
from clareira.model.rows import group_numbers
from clareira.model.states import Basis, Change, State

_REQUIRED = ("period", "from", "to", "area_ha")
_MOST_NAMED = 15
# How `describe_land` introduces the values of a column. Any other is a layer of the user's.
_WORDS_OF_COLUMNS = {
    "biome": Term("land", "biome"),
    "scene": Term("land", "scene"),
    "sheet": Term("land", "sheet"),
    "state": Term("land", "state"),
    "vegetation": Term("land", "vegetation"),
    "start": Term("land", "start"),
    "end": Term("land", "end"),
    "from": Term("land", "from"),
    "to": Term("land", "to"),
    "class": Term("land", "class"),
    "from_class": Term("land", "from class"),
    "to_class": Term("land", "to class"),
    "as": Term("land", "taken as"),
}
_COLUMNS_OF_CLASSES = ("class", "from_class", "to_class", "as")


class Transitions:
    """Hectares by zone, vegetation, period and pair of states.

    A *place* is one combination of zones and vegetation. The densities and fluxes of a row depend
    only on the rows of its own place, so a table that is split by place can pass through carbon
    and accounting in parts.

    Methods that choose rows give a mask: an array with True for each chosen row.

    Attributes
    ----------
    rows
        The table. Its columns are the zones, those of `model.columns`, and any further amounts
        of the user's, which are only carried along.
    zones
        The names of the columns that are zone layers.

    Raises
    ------
    InputError
        If a column is missing, a zone layer has a reserved name, or a state is unknown.
    """

    def __init__(self, rows: pd.DataFrame, zones: Iterable[str]) -> None:
        self.rows = rows
        self.zones = tuple(zones)
        self._validate()

    def _validate(self) -> None:
        if absent := [name for name in (*self.zones, *_REQUIRED) if name not in self.rows]:
            raise InputError(
                "missing-column",
                "The table of transitions has no column {columns}. Add it.",
                columns=listing(absent),
            )
        if reserved := [name for name in self.zones if is_reserved(name)]:
            raise InputError(
                "reserved-zone-name",
                "{names} is the name of a result column. Rename that zone layer.",
                names=quoted(reserved),
            )
        if unknown := {*self.rows["from"].unique(), *self.rows["to"].unique()} - set(State):
            raise InputError(
                "unknown-state",
                "The table of transitions has {names}, which is not a state. Write one of "
                "{states}.",
                names=quoted(unknown),
                states=listing(State),
            )

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.rows

    def __getitem__(self, column: str) -> pd.Series:
        return self.rows[column]

    def with_rows(self, rows: pd.DataFrame) -> Self:
        """The same zone layers, over rows that a stage has made from these."""
        derived = copy(self)
        derived.rows = rows
        return derived

    def with_columns(self, **columns: Any) -> Self:
        return self.with_rows(self.rows.assign(**columns))

    def without(self, *roles: Role) -> Self:
        """The table less its columns of these roles."""
        names = self.columns(*roles)
        return self.with_rows(
            self.rows.drop(columns=names) if names else self.rows.copy(deep=False)
        )

    def only(self, mask: np.ndarray) -> Self:
        return self.with_rows(self.rows[mask])

    def columns(self, *roles: Role) -> list[str]:
        """The names of its columns that have one of these roles."""
        return [name for name in with_role(self.rows.columns, *roles) if name not in self.zones]

    def holds(self, column: str, *values: str) -> np.ndarray:
        """The rows whose text in a column is one of these values."""
        return _is_among(self.rows[column], values)

    def numbers(self, column: str, default: float = np.nan) -> np.ndarray:
        """A column as floats, with `default` where it is empty or absent."""
        return numbers(self.rows, column, default)

    @property
    def area_ha(self) -> np.ndarray:
        return self.numbers("area_ha", 0)

    def starts_as(self, *states: State) -> np.ndarray:
        return _is_among(self.rows["from"], states)

    def ends_as(self, *states: State) -> np.ndarray:
        return _is_among(self.rows["to"], states)

    def undergoes(self, *changes: Change) -> np.ndarray:
        """The rows of any of these changes."""
        mask = np.zeros(len(self), bool)
        for change in changes:
            mask |= self.starts_as(*change.before) & self.ends_as(*change.after)
        return mask

    @property
    def changes_state(self) -> np.ndarray:
        return (self.rows["from"] != self.rows["to"]).to_numpy(bool)

    @property
    def is_seen(self) -> np.ndarray:
        """The rows whose state is known at both dates."""
        return ~self.starts_as(State.UNOBSERVED) & ~self.ends_as(State.UNOBSERVED)

    def has_basis(self, *bases: Basis) -> np.ndarray:
        """The rows that are known in one of these ways. Before sampling, all are observed."""
        if "basis" not in self:
            return np.full(len(self), Basis.OBSERVED in bases)
        return _is_among(self.rows["basis"], bases)

    def place_numbers(self) -> np.ndarray:
        """A number from 0 for each row's place."""
        return group_numbers(self.rows, [*self.zones, *self.columns(Role.VEGETATION)])

    def hectares(self, mask: np.ndarray) -> float:
        """The area of some rows, summed over all periods."""
        return float(self.area_ha[mask].sum())

    def describe(
        self,
        mask: np.ndarray,
        keys: Sequence[str],
        separator: str = "; ",
        class_names: Mapping[int, str] | None = None,
    ) -> Message:
        """Some rows in words; see `describe_land`."""
        return describe_land(self.rows, mask, keys, separator, class_names)


def _is_among(cells: pd.Series, values: Sequence[str]) -> np.ndarray:
    """As `isin`, but by the codes of the distinct texts, which is several times faster."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, categories = cells.array.codes, cells.dtype.categories
    else:
        codes, categories = cells.array.factorize()
    mask = np.zeros(len(codes), bool)
    for code, category in enumerate(categories.tolist()):
        if category in values:
            mask |= codes == code
    return mask


def numbers(table: pd.DataFrame, column: str, default: float = np.nan) -> np.ndarray:
    """A column of any table as floats, with `default` where it is empty or absent."""
    if column not in table:
        return np.full(len(table), default, float)
    cells = table[column]
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiub":
        values = cells.to_numpy().astype(float)
    else:
        values = cells.to_numpy(float, na_value=np.nan, copy=True)
    if not np.isnan(default):
        np.copyto(values, default, where=np.isnan(values))
    return values


def mean_interval_yr(rows: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """By these keys, the years that turn a sum's yearly flux, or its error, into tonnes.

    Scenes may have intervals of their own. Each then weighs by its gross emission plus removal.
    """
    interval_yr = numbers(rows, "interval_years")
    size = np.where(np.isnan(interval_yr), 0, numbers(rows, GROSS, 0) + numbers(rows, REMOVAL, 0))
    amounts = pd.DataFrame({"size": size, "sized_yr": size * interval_yr, "yr": interval_yr})
    groups = amounts.set_axis(rows.index).groupby([rows[key] for key in keys], dropna=False)
    return (groups["sized_yr"].sum() / groups["size"].sum()).fillna(groups["yr"].mean())


def describe_land(
    land: pd.DataFrame,
    mask: np.ndarray,
    keys: Sequence[str],
    separator: str = "; ",
    class_names: Mapping[int, str] | None = None,
) -> Message:
    """The `area_ha` of some rows by those of `keys` that tell anything, largest first.

    A map code is followed by its name, if `class_names` has one.

    >>> land = pd.DataFrame({"biome": ["Pampa", "Cerrado"], "area_ha": [1.0, 2.0]})
    >>> describe_land(land, np.array([True, True]), ["biome", "scene"])
    'biome "Cerrado" (2.0 ha); biome "Pampa" (1.0 ha)'
    """
    keys = [key for key in keys if key in land]
    if "vegetation" in keys and (land["vegetation"] == NO_ZONE).all():
        keys.remove("vegetation")
    chosen = land.loc[mask, [*keys, "area_ha"]]
    telling = [key for key in keys if chosen[key].notna().any()]
    if not telling:
        return Message("{area_ha:ha}", area_ha=chosen["area_ha"].sum())
    areas = chosen.groupby(telling, dropna=False)["area_ha"].sum().sort_values(ascending=False)
    parts = []
    for *values, area_ha in areas.head(_MOST_NAMED).reset_index().itertuples(index=False):
        cells = [
            _cell_in_words(key, value, class_names or {})
            for key, value in zip(telling, values, strict=True)
            if not pd.isna(value)
        ]
        label = joined(cells, ", ")
        parts.append(Message("{label} ({area_ha:,.1f} ha)", label=label, area_ha=area_ha))
    if len(areas) > _MOST_NAMED:
        parts.append(Message("and {count:,} more", count=len(areas) - _MOST_NAMED))
    return joined(parts, separator)


def _cell_in_words(column: str, value: Any, class_names: Mapping[int, str]) -> Message:
    word = _WORDS_OF_COLUMNS.get(column, column)
    if isinstance(value, str):
        return joined([word, f'"{value}"'])
    if column not in _COLUMNS_OF_CLASSES:
        return joined([word, value])
    code = int(value)
    if code not in class_names:
        return joined([word, code])
    return joined([word, code, Message('"{name}"', name=class_names[code])])
