"""Views as the page's scripts take them: by column, rounded as shown, with labels and units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from clareira.model.columns import HECTARES, working
from clareira.model.rows import group_numbers
from clareira.report.columns import unit_of
from clareira.report.view import Shown, View
from clareira.report.wording import Words, decimals_for

# At about three bytes a cell, these keep the page under 15 MB.
MOST_CELLS = 2_300_000
MOST_ROWS_AT_ONCE = 20_000
# A longer table keeps only this many rows, and so leaves room for the cards of all its zones.
_ROWS_OF_A_CUT_TABLE = 2_000
# The column of a `SeriesSheet` that ranks its rows. It is missing where no period has a flux.
SIZE = working("size")
# Values that the scripts add up have this many more decimals than are shown.
_SPARE_DECIMALS = 2


class Sheet:
    """A view on the page. `rows` are those that it keeps, and `is_cut` says that some had to go."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.when = view.when
        self.names = [column.key for column in view.columns[: len(view.names)]]
        self.extras = dict(view.extras)
        self.is_cut = False
        rows = view.rows
        if view.when and view.order:
            # With the rows of one zone together, its name costs next to nothing once compressed.
            rows = rows.iloc[np.argsort(group_numbers(rows, self.names), stable=True)]
        self.rows = rows.reset_index(drop=True)

    @property
    def cells(self) -> int:
        return len(self.rows) * len(self.view.columns)

    @property
    def time_count(self) -> int:
        return self.rows[self.when].nunique() if self.when else 0

    @property
    def rows_at_once(self) -> int:
        """The most rows of any one time."""
        if self.when and len(self.rows):
            return int(self.rows[self.when].value_counts(dropna=False).max())
        return len(self.rows)

    def keep(self, wanted: pd.Series) -> None:
        self.rows = self.rows[wanted]
        if not wanted.all():
            self.is_cut = True

    def keep_largest(self, count: int) -> None:
        """Keep `count` rows at each time: the largest by `order`, or else the first."""
        order = self.view.order
        size = self.rows[order].abs() if order else -self.rows.index.to_series()
        rivals = size.groupby(self.rows[self.when]) if self.when else size
        self.keep(rivals.rank(method="first", ascending=False, na_option="bottom") <= count)

    def drop_earliest(self) -> None:
        when = self.rows[self.when]
        self.keep(when != when.min())

    def stored(self, say: Words) -> dict[str, Any]:
        return {
            "names": self.names,
            "columns": [self._column(column, say) for column in self.view.columns],
            "when": self.when and self.rows[self.when].astype("str").tolist(),
            "order": self.view.order,
            "parts": [],
            "is_cut": self.is_cut,
            **self.extras,
        }

    def _column(self, column: Shown, say: Words) -> dict[str, Any]:
        values = self.rows[column.key]
        label = say.text(column.label)
        if column.key in self.names or not pd.api.types.is_any_real_numeric_dtype(values):
            return _text_column(column.key, label, values)
        numbers = values.to_numpy(float, na_value=np.nan)
        decimals = _decimals_of(column.key, numbers) if column.decimals is None else column.decimals
        if pd.api.types.is_integer_dtype(values):
            decimals = 0
        return {
            "key": column.key,
            "label": label,
            "unit": say.text(column.unit or "").replace("CO2", "CO₂"),
            "decimals": decimals,
            "values": _as_cells(_rounded(numbers, decimals), decimals),
        }


@dataclass(frozen=True)
class RangeColumn:
    """A column of a `SeriesSheet` when the reader chooses several periods.

    Attributes
    ----------
    key
        Its name.
    yearly
        The column that it stands for when one period is chosen.
    rule
        How the scripts make it. `sum`, `largest` and `last` go over the chosen periods. `whole` is
        known for the whole span alone, and `fixed` is the same for every range. `per_hectare` is
        the net emission over the fixed `accounted_ha`.
    """

    key: str
    yearly: str
    rule: str


@dataclass
class SeriesSheet:
    """A table whose rows have values in each period, so that the scripts can add up any range.

    Attributes
    ----------
    rows
        One for each zone or transition: its texts, `SIZE`, and its values over the whole span.
    names, texts
        The columns that name a row, and further columns of text.
    periods
        The numbers of the periods that it has.
    values
        For each column of numbers, an array of (rows, periods).
    columns, range_columns
        The columns of numbers that are shown for one period, and for several.
    order, extras
        As in `View`.
    is_cut
        Whether rows or periods were left out to keep the page small.
    """

    rows: pd.DataFrame
    names: list[str]
    texts: list[str]
    periods: list[int]
    values: dict[str, np.ndarray]
    columns: list[str]
    range_columns: list[RangeColumn]
    order: str | None
    extras: dict[str, Any] = field(default_factory=dict)
    is_cut: bool = False
    when = "period"

    @property
    def cells(self) -> int:
        return len(self.rows) * len(self.periods) * len(self.values)

    @property
    def time_count(self) -> int:
        return len(self.periods)

    def drop_earliest(self) -> None:
        self.periods = self.periods[1:]
        self.values = {key: values[:, 1:] for key, values in self.values.items()}
        self.is_cut = True

    def stored(self, say: Words) -> dict[str, Any]:
        ranges = [self._range_column(column, say) for column in self.range_columns]
        summed = {column["series"] for column in ranges if column["rule"] == "sum"}
        series = {}
        for key, values in self.values.items():
            decimals = _decimals_of(key, values)
            numbers = _rounded(values.ravel(), decimals)
            if key in summed:
                numbers = _with_spare_decimals(values.ravel(), decimals)
                decimals += _SPARE_DECIMALS
            series[key] = _as_cells(numbers, decimals)
        texts = [*self.names, *self.texts]
        return {
            "names": self.names,
            "columns": [_text_column(key, say.heading(key), self.rows[key]) for key in texts],
            "periods": self.periods,
            "series": series,
            "period_columns": [_head(key, self.values[key], say) for key in self.columns],
            "range_columns": ranges,
            "is_cut": self.is_cut,
            "order": self.order,
            **self.extras,
        }

    def _range_column(self, column: RangeColumn, say: Words) -> dict[str, Any]:
        whole = self.rows[column.key].to_numpy(float, na_value=np.nan)
        head = _head(column.key, whole, say)
        if column.rule == "per_hectare":
            head |= {"label": say.heading(column.yearly), "unit": "t CO₂/ha"}
        if column.rule != "fixed":
            # A fixed column is a divisor, and so keeps its digits.
            whole = _rounded(whole, head["decimals"])
        return head | {
            "yearly": column.yearly,
            "rule": column.rule,
            "series": column.key if column.key in self.values else column.yearly,
            "whole": _as_cells(whole, None),
        }


class Sheets(dict[str, Sheet | SeriesSheet]):
    """All the tables of one page, by name. `periods` are the numbers of those reported."""

    def __init__(self, say: Words, periods: Sequence[int] = ()) -> None:
        self.say = say
        self.periods = periods

    def add(self, view: View) -> str:
        """Add a view, and give back its name."""
        self[view.name] = Sheet(view)
        return view.name

    def add_series(
        self,
        name: str,
        rows: pd.DataFrame,
        whole: pd.DataFrame,
        names: list[str],
        columns: list[str],
        range_columns: list[RangeColumn],
        order: str,
        texts: Sequence[str] = (),
    ) -> SeriesSheet:
        """Add a table that follows a range of periods, without the columns that it lacks.

        `rows` has a row for each period and combination of `names`. `whole` has one for each
        combination, with the `texts` and the values of `range_columns` over all periods.
        """
        sizes = rows.groupby(names, dropna=False)[order].sum(min_count=1).abs()
        whole = whole.merge(sizes.rename(SIZE).reset_index(), on=names, validate="1:1")
        is_cut = len(whole) > MOST_ROWS_AT_ONCE
        if is_cut:
            whole = whole.nlargest(_rows_kept(), SIZE).sort_index().reset_index(drop=True)
        place = working("place")
        rows = rows.merge(whole[names].reset_index(names=place), on=names)
        periods = list(self.periods)
        at = (rows[place].to_numpy(), np.searchsorted(periods, rows["period"]))

        def by_period(key: str) -> np.ndarray:
            values = np.full((len(whole), len(periods)), np.nan)
            values[at] = rows[key].to_numpy(float, na_value=np.nan)
            return values

        columns = [key for key in columns if key in rows]
        values = {key: by_period(key) for key in columns}
        range_columns = [
            column for column in range_columns if column.key in whole and len(periods) > 1
        ]
        for column in range_columns:
            if column.rule != "sum" or column.key in values:
                continue
            # In periods of one year the tonnes are the yearly flux, which is there already.
            tonnes = by_period(column.key)
            if not np.allclose(tonnes, values[column.yearly], rtol=1e-12, equal_nan=True):
                values[column.key] = tonnes
        sheet = SeriesSheet(
            whole, names, list(texts), periods, values, columns, range_columns, order, is_cut=is_cut
        )
        self[name] = sheet
        return sheet

    def fit_to_page(self) -> None:
        """Leave out the smallest rows of huge tables, then the earliest periods of the largest.

        Tables that follow a range of periods are the last to lose any.
        """
        for sheet in self.values():
            if isinstance(sheet, Sheet) and sheet.rows_at_once > MOST_ROWS_AT_ONCE:
                sheet.keep_largest(_rows_kept())
        while sum(sheet.cells for sheet in self.values()) > MOST_CELLS:
            timed = [sheet for sheet in self.values() if sheet.time_count > 1]
            if not timed:
                return
            large = [
                sheet
                for sheet in timed
                if isinstance(sheet, Sheet) and sheet.cells > MOST_CELLS / 20
            ]
            max(large or timed, key=lambda sheet: sheet.cells).drop_earliest()

    def stored(self) -> dict[str, dict[str, Any]]:
        return {name: sheet.stored(self.say) for name, sheet in self.items()}


def _rows_kept() -> int:
    return min(_ROWS_OF_A_CUT_TABLE, MOST_ROWS_AT_ONCE)


def _text_column(key: str, label: str, values: pd.Series) -> dict[str, Any]:
    texts = values.astype("str").to_numpy(object, na_value=None).tolist()
    return {"key": key, "label": label, "unit": "", "decimals": None, "values": texts}


def _head(key: str, numbers: np.ndarray, say: Words) -> dict[str, Any]:
    decimals = _decimals_of(key, numbers)
    return {"key": key, "label": say.heading(key), "unit": say.unit(key), "decimals": decimals}


def _decimals_of(key: str, numbers: np.ndarray) -> int:
    if key == "mapped_pct":
        return 1
    if key in ("forest_loss_ha", "deforestation_ha"):
        lost_ha = numbers[numbers > 0]
        # Among many farms, a few large ones must not round the clearing of the rest to 0.
        if len(lost_ha) > 100 and np.median(lost_ha) < 20:
            return 2
    decimals = decimals_for(np.abs(numbers[np.isfinite(numbers)]).max(initial=0))
    return min(decimals, 2) if unit_of(key) == HECTARES else decimals


def _rounded(numbers: np.ndarray, decimals: int) -> np.ndarray:
    """Halves go away from zero, as in a spreadsheet.

    >>> _rounded(np.array([2.5, -16.5, np.nan]), 0).tolist()
    [3.0, -17.0, nan]
    """
    scaled = numbers * 10**decimals
    return np.trunc(scaled + np.copysign(0.5, scaled)) / 10**decimals


def _with_spare_decimals(numbers: np.ndarray, decimals: int) -> np.ndarray:
    """Finer than they are shown, but never so that rounding again gives another figure.

    >>> _with_spare_decimals(np.array([2.123, 2.499]), 0).tolist()
    [2.12, 2.49]
    """
    shown = _rounded(numbers, decimals)
    reach = (0.5 - 10**-_SPARE_DECIMALS) / 10**decimals
    return _rounded(np.clip(numbers, shown - reach, shown + reach), decimals + _SPARE_DECIMALS)


def _as_cells(numbers: np.ndarray, decimals: int | None) -> list[float | None]:
    """Values for JSON, with None for those that are missing."""
    is_known = np.isfinite(numbers)
    known = numbers[is_known]
    cells = np.full(len(numbers), None)
    cells[is_known] = (known.astype(np.int64) if decimals == 0 else known).tolist()
    return cells.tolist()
