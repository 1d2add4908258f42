"""Numbers with a decimal point or comma, read by the evidence around them."""

from collections.abc import Iterable
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.values.text import as_text, blank_out_missing, refuse_cells
from clareira.notices import notify

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_WITH_POINT = (
    rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+)(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
)
_WITH_COMMA = (
    rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+)(?:,[0-9]*)?|,[0-9]+){_EXPONENT}"
)
_EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SPACE = "[ \u00a0\u2009\u202f'’]"
_SPACED = rf"[+-]?[0-9]{{1,3}}(?:{_SPACE}[0-9]{{3}})+(?:[.,][0-9]*)?"


class NumberColumn:
    """A column's cells, sorted by the decimal mark that each of them proves."""

    def __init__(self, cells: pd.Series) -> None:
        self.index = cells.index
        cells = cells.reset_index(drop=True)
        self.stored = np.full(len(cells), np.nan)
        if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
            self.stored, cells = cells.to_numpy(float, na_value=np.nan, copy=True), cells[:0]
        elif cells.dtype == object:
            is_stored = np.array([isinstance(c, Real) and type(c) is not bool for c in cells], bool)
            self.stored[is_stored] = cells[is_stored].to_numpy(float)
            cells = cells[~is_stored]
        self.written = blank_out_missing(as_text(cells)).dropna()
        texts = self.written
        if texts.str.contains("[^0-9.,eE+-]").any():
            texts = texts.str.replace("^[−–]", "-", regex=True)
            texts = texts.mask(
                texts.str.fullmatch(_SPACED), texts.str.replace(_SPACE, "", regex=True)
            )
        self.texts = texts
        self.fits_point = texts.str.fullmatch(_WITH_POINT)
        self.fits_comma = texts.str.fullmatch(_WITH_COMMA)

    @property
    def is_numeric(self) -> bool:
        return bool((self.fits_point | self.fits_comma).all())

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that some cell cannot be read without."""
        point, comma = self.fits_point, self.fits_comma
        proofs = {".": point & ~comma, ",": comma & ~point}
        return {mark for mark, proof in proofs.items() if proof.any()}

    def parse(self, where: str, marks_nearby: Iterable[str] = (), delimiter: str = "") -> pd.Series:
        """Floats, NaN where missing. Other columns' marks and the delimiter settle doubts."""
        unreadable = self.written[~(self.fits_point | self.fits_comma)]
        refuse_cells(
            self._by_row(unreadable), where, "is not a number", "Write digits only, with no unit."
        )
        comma = self.fits_comma & ~self.fits_point
        doubtful = self.texts.str.fullmatch(_EITHER_WAY)
        if doubtful.any() and self._mark(doubtful, where, set(marks_nearby), delimiter) == ",":
            comma |= doubtful
        plain = self.texts.str.replace(",", "", regex=False)
        if comma.any():
            swapped = self.texts.str.replace(".", "", regex=False).str.replace(
                ",", ".", regex=False
            )
            plain = plain.mask(comma, swapped)
        values = self.stored.copy()
        values[plain.index] = plain.astype("float64[pyarrow]").to_numpy(float)
        numbers = pd.Series(values, self.index)
        refuse_cells(numbers[np.isinf(values)], where, "is not a finite number", "Correct it.")
        return numbers

    def _by_row(self, cells: pd.Series) -> pd.Series:
        return cells.set_axis(self.index[cells.index])

    def _mark(self, doubtful: pd.Series, where: str, nearby: set[str], delimiter: str) -> str:
        """The decimal mark of cells like 1.234, which can be read either way."""
        cells = self._by_row(self.texts[doubtful])
        example = cells.iloc[0]
        used = {mark for mark in ".," if cells.str.contains(mark, regex=False).any()}
        proven = self.marks or nearby
        customary = {",": {"."}, ";": {","}}.get(delimiter, set())
        if len(proven) == 1:
            (mark,) = proven
            certain = bool(self.marks) or used == proven
        elif used == customary and not self.marks:
            (mark,) = customary
            # No program writes 2.450 beside 350 unless the point marks thousands.
            certain = mark == "." and (doubtful.all() or not cells.str.endswith("0").any())
        else:
            whole = example.replace(".", "").replace(",", "")
            raise InputError(
                f'{where}, row {cells.index[0]}: "{example}" may be {whole} or a thousandth of '
                "that, and the other numbers do not settle it. Write the numbers without thousands "
                f"marks ({whole}), or with a fourth decimal ({example}0)."
            )
        if not certain:
            value = example.replace("," if mark == "." else ".", "").replace(",", ".")
            notify(
                "decimal-mark",
                f'{where}: "{mark}" was taken as the decimal mark, so "{example}" is {value}. If '
                "that is wrong, write the numbers without thousands marks.",
                f'{where}: "{mark}" foi lido como separador decimal, e "{example}" vale '
                f"{value.replace('.', ',')}. Se não for isso, escreva sem separador de milhar.",
            )
        return mark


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
    unfit = numbers.notna() & ((numbers % 1 != 0) | (numbers.abs() > 2**53))
    refuse_cells(numbers[unfit], where, "is not a whole number of up to 15 digits", "Correct it.")
    return numbers.astype("Int64")
