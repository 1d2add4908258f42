"""Numbers with a decimal point or comma, read by the evidence around them."""

from collections.abc import Iterable
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.values.text import as_place, as_text, blank_out_missing, refuse_cells
from clareira.messages import Message
from clareira.notices import notify

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
# 1,234.5
_WITH_POINT = (
    rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+)(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
)
# 1.234,5
_WITH_COMMA = (
    rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+)(?:,[0-9]*)?|,[0-9]+){_EXPONENT}"
)
# 1.234 or 1,234
_EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SPACE = "[ \u00a0\u2009\u202f'’]"
# 1 234,5 or 1'234.5
_SPACED = rf"[+-]?[0-9]{{1,3}}(?:{_SPACE}[0-9]{{3}})+(?:[.,][0-9]*)?"
_USUAL_MARK_BY_DELIMITER = {",": ".", ";": ","}
# Beyond this, a float cannot hold every whole number.
LARGEST_WHOLE = 2**53


class NumberColumn:
    """A column's cells, sorted by the decimal mark that each of them proves.

    Attributes
    ----------
    texts
        The cells that are text and not missing, by position, without spaces between thousands.
    """

    def __init__(self, cells: pd.Series) -> None:
        self._row_numbers = cells.index
        self._stored, others = _split_off_numbers(cells.reset_index(drop=True))
        if others.empty:
            self._as_typed = self.texts = pd.Series([], dtype="str")
            self._fits_point = self._fits_comma = pd.Series([], dtype=bool)
            return
        self._as_typed = blank_out_missing(as_text(others)).dropna()
        self.texts = _with_plain_signs(self._as_typed)
        self._fits_point = self.texts.str.fullmatch(_WITH_POINT)
        self._fits_comma = self.texts.str.fullmatch(_WITH_COMMA)

    @property
    def is_numeric(self) -> bool:
        return bool((self._fits_point | self._fits_comma).all())

    @cached_property
    def proven_marks(self) -> set[str]:
        """The decimal marks that some cell cannot be read without."""
        marks = set()
        if (self._fits_point & ~self._fits_comma).any():
            marks.add(".")
        if (self._fits_comma & ~self._fits_point).any():
            marks.add(",")
        return marks

    def parse(self, where: str, marks_nearby: Iterable[str] = (), delimiter: str = "") -> pd.Series:
        """Floats, NaN where missing. Other columns' marks and the delimiter settle doubts."""
        values = self._stored.copy()
        if not self.texts.empty:
            values[self.texts.index] = self._parse_texts(where, marks_nearby, delimiter)
        numbers = pd.Series(values, self._row_numbers)
        refuse_cells(
            numbers[np.isinf(values)],
            where,
            Message("is not a finite number"),
            Message("Correct it."),
        )
        return numbers

    def _parse_texts(self, where: str, marks_nearby: Iterable[str], delimiter: str) -> np.ndarray:
        refuse_cells(
            self._by_row_number(self._as_typed[~(self._fits_point | self._fits_comma)]),
            where,
            Message("is not a number"),
            Message("Write digits only, with no unit."),
        )
        has_decimal_comma = self._fits_comma & ~self._fits_point
        is_doubtful = self.texts.str.fullmatch(_EITHER_WAY)
        if is_doubtful.any():
            mark = self._mark_of_doubtful(is_doubtful, where, set(marks_nearby), delimiter)
            if mark == ",":
                has_decimal_comma |= is_doubtful

        plain = self.texts.str.replace(",", "", regex=False)
        if has_decimal_comma.any():
            without_points = self.texts.str.replace(".", "", regex=False)
            plain = plain.mask(has_decimal_comma, without_points.str.replace(",", ".", regex=False))
        return plain.astype("float64[pyarrow]").to_numpy(float)

    def _by_row_number(self, cells: pd.Series) -> pd.Series:
        return cells.set_axis(self._row_numbers[cells.index])

    def _mark_of_doubtful(
        self, is_doubtful: pd.Series, where: str, marks_nearby: set[str], delimiter: str
    ) -> str:
        """The decimal mark of cells like 1.234, which can be read either way."""
        cells = self._by_row_number(self.texts[is_doubtful])
        written = {mark for mark in ".," if cells.str.contains(mark, regex=False).any()}
        proven = self.proven_marks or marks_nearby
        usual = _USUAL_MARK_BY_DELIMITER.get(delimiter, "")
        if len(proven) == 1:
            mark = next(iter(proven))
            is_certain = bool(self.proven_marks) or written == proven
        elif written == {usual} and not self.proven_marks:
            mark = usual
            # No program writes 2.450 beside 350 unless the point marks thousands.
            is_certain = mark == "." and (is_doubtful.all() or not cells.str.endswith("0").any())
        else:
            raise _unsettled_mark(cells, where)
        if not is_certain:
            _notify_mark(mark, cells.iloc[0], where)
        return mark


def _split_off_numbers(cells: pd.Series) -> tuple[np.ndarray, pd.Series]:
    """The cells that are stored as numbers (NaN in place of the others), and the other cells."""
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        return cells.to_numpy(float, na_value=np.nan, copy=True), cells[:0]
    stored = np.full(len(cells), np.nan)
    if cells.dtype != object:
        return stored, cells
    is_number = np.array(
        [isinstance(cell, Real) and type(cell) is not bool for cell in cells], bool
    )
    stored[is_number] = cells[is_number].to_numpy(float)
    return stored, cells[~is_number]


def _with_plain_signs(texts: pd.Series) -> pd.Series:
    """Texts with a hyphen for any minus sign, and no spaces between thousands."""
    if not texts.str.contains("[^0-9.,eE+-]").any():
        return texts
    texts = texts.str.replace("^[−–]", "-", regex=True)
    return texts.mask(texts.str.fullmatch(_SPACED), texts.str.replace(_SPACE, "", regex=True))


def _digits_of(text: str) -> str:
    return text.replace(".", "").replace(",", "")


def _unsettled_mark(cells: pd.Series, where: str) -> InputError:
    return InputError(
        "decimal-mark-unclear",
        '{where}, row {row}: "{cell}" may be {whole} or a thousandth of that, and the other '
        "numbers do not settle it. Write the numbers without thousands marks ({whole}), or with "
        "a fourth decimal ({cell}0).",
        where=as_place(where),
        row=cells.index[0],
        cell=cells.iloc[0],
        whole=_digits_of(cells.iloc[0]),
    )


def _notify_mark(mark: str, cell: str, where: str) -> None:
    value = _digits_of(cell)
    if mark in cell:
        value = Message("{number:.3f}", number=int(value) / 1000)
    notify(
        "decimal-mark",
        '{where}: "{mark}" was taken as the decimal mark, so "{cell}" is {value}. If that is '
        "wrong, write the numbers without thousands marks.",
        where=as_place(where),
        mark=mark,
        cell=cell,
        value=value,
    )


def parse_numbers(texts: pd.Series, where: str, delimiter: str = "") -> pd.Series:
    """Floats from text with either decimal mark and any thousands mark; NaN where missing.

    The index gives the row numbers for messages, and `where` the file and column. A cell like
    1.234 is read as the other cells prove or, without proof, as is usual with the file's
    `delimiter`: a point with commas, a comma with semicolons. Otherwise it is an InputError.

    >>> parse_numbers(pd.Series(["1.234", "164,71", "NA"]), "stocks.csv").tolist()
    [1234.0, 164.71, nan]
    """
    return NumberColumn(texts).parse(where, delimiter=delimiter).rename(texts.name)


def whole_numbers(numbers: pd.Series, where: str) -> pd.Series:
    """Floats as Int64; a fraction is an InputError."""
    is_unfit = numbers.notna() & ((numbers % 1 != 0) | (numbers.abs() > LARGEST_WHOLE))
    refuse_cells(
        numbers[is_unfit],
        where,
        Message("is not a whole number of up to 15 digits"),
        Message("Correct it."),
    )
    return numbers.astype("Int64")
