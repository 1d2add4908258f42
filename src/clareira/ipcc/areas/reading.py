"""The land uses of a table of areas, from its words and map codes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products.land_uses import state_of_use
from clareira.inputs.values.text import as_text, refuse_cells
from clareira.inventory import Inventory
from clareira.inventory.categories import KINDS, Categories
from clareira.inventory.section import as_written
from clareira.ipcc import columns
from clareira.ipcc.own_estimates.columns import OWN_ROW
from clareira.messages import Message, did_you_mean, in_column, listing, quoted
from clareira.model.columns import NO_ZONE, SCHEMA, Role, with_role
from clareira.model.land_uses import (
    FROM_USE,
    IS_MANAGED,
    PERIOD_USES,
    TO_USE,
    USE_OF_WORD,
    USES_OF,
    WAS_MANAGED,
    Category,
    MappedUse,
    Use,
    has_uses,
)
from clareira.model.names import fold
from clareira.model.rows import first_rows, group_numbers
from clareira.model.states import VEGETATION, State
from clareira.notices import notify

_OF_EVERY_YEAR = (
    *with_role(SCHEMA, Role.LAND_USE),
    columns.YEAR_FROM_CLASS,
    columns.YEAR_TO_CLASS,
    columns.IS_REPLACED,
    columns.STAND_AGE,
    columns.FOREST_AGE,
    columns.SOIL_FROM_USE,
)
_STATE_OF_WORD = {word: state for state in State for word in (state.value, *state.spellings)}
_UNMANAGED = re.compile(r"\(?\b(unmanaged|nao manejad[ao]s?)\b\)?")
_MANAGED = re.compile(r"\(?\b(managed|manejad[ao]s?)\b\)?")
_CODE = r"-?\d+"
# A spreadsheet may round the last digits of an area.
_SAME_AREA = 1e-6


def _own_columns(table: pd.DataFrame) -> list[str]:
    """The columns that only this method reads."""
    return with_role(table.columns, Role.LAND_USE, Role.USE_HISTORY)


def read_land_uses(table: pd.DataFrame, settings: Inventory, file: str) -> pd.DataFrame:
    """The table with states in `from` and `to`, and with the columns `PERIOD_USES`.

    The use at each date comes from the first of: a word that `[categories]` lists or that names a
    category or use; the map code in `[categories]`; the state in `[categories]`; forest land, for
    the states `forest` and `regrowth`.
    A table that a run of this method wrote has its uses already, and is only checked.

    Raises
    ------
    InputError
        If some land has no use, or a zone has the name of one of the method's columns.
    """
    if has_uses(table):
        if OWN_ROW in table:
            # The tonnes of own estimates are taken from their table again.
            table = table[table[OWN_ROW].fillna(0) == 0].drop(columns=OWN_ROW)
        _check_uses(table, file)
        return table
    if taken := _own_columns(table):
        raise InputError(
            "reserved-zone-name",
            "{file} has the column {names}, which is the name of a result column of the method "
            "ipcc. Rename it.",
            file=file,
            names=quoted(taken),
        )
    table = table.copy()
    glossary = _Glossary(settings)
    _read_date(table, "from", FROM_USE, WAS_MANAGED, glossary, file)
    _read_date(table, "to", TO_USE, IS_MANAGED, glossary, file)
    glossary.refuse_idle_codes(file)
    # As on maps, natural forest that comes after clearing is regrowth.
    is_new_forest = (table["from"] == State.CLEARED) & (table["to"] == State.FOREST)
    table.loc[is_new_forest, "to"] = State.REGROWTH.value
    _count_perennials_as_annual(table, settings)
    return table


class _Glossary:
    """What the words and codes of a table mean, by the inventory and by our own names."""

    def __init__(self, settings: Inventory) -> None:
        self._categories = categories = settings.categories or Categories()
        self._category_of = {
            _key(name): kind for name, kind in categories.category_of_code().items()
        }
        self._kind_of = {_key(name): KINDS[key] for name, key in categories.kind_of_code().items()}
        self._unmanaged = set(map(_key, categories.unmanaged))
        states = settings.legend.state_of_code() if settings.legend else {}
        self._state_of = {
            _key(code): _STATE_OF_WORD[state]
            for code, state in states.items()
            if state in set(State)
        }
        self._state_of |= {state.value: state for state in State}
        self._names_in_table: set[str] = set()

    def meaning(self, word: str, code: str) -> tuple[State | None, MappedUse | None]:
        """The state and use of a word and a code, either of which may be empty.

        Unobserved land has no use. If nothing says what the land is, it has no state either.
        """
        word = _key(word)
        state = self._state_of.get(word) or self._state_of.get(code)
        if state == State.UNOBSERVED or not (word or code):
            return State.UNOBSERVED, None
        mapped = self._use_of(word, code, state)
        if mapped is None:
            return None, None
        use = mapped.use
        if state == State.REGROWTH and use == Use.FOREST:
            use = Use.SECONDARY_FOREST
        # That of the code comes last, and so wins over that of its state.
        names = [str(state or ""), word, code]
        self._names_in_table.update(names)
        for name in names:
            if name in self._kind_of and self._kind_of[name].category == use.category:
                use = self._kind_of[name]
        is_managed = mapped.is_managed and self._unmanaged.isdisjoint(names)
        return state or state_of_use(use), MappedUse(use, is_managed)

    def _use_of(self, word: str, code: str, state: State | None) -> MappedUse | None:
        if word not in set(State):
            if word in self._category_of:
                return MappedUse(USES_OF[self._category_of[word]][0])
            if written := _written_use(word):
                return written
        for name in (code, state):
            if name in self._category_of:
                return MappedUse(USES_OF[self._category_of[name]][0])
        if state in VEGETATION:
            return MappedUse(Use.FOREST)
        return None

    def refuse_idle_codes(self, file: str) -> None:
        """A code may be absent from the table, but not be amended if it has no category."""
        known = {*self._category_of, *self._names_in_table, *State}
        for key, code in self._categories.listed():
            if _key(code) not in known:
                raise InputError(
                    "category-without-effect",
                    "[categories] lists {code} under {key}, but no category lists it and {file} "
                    "has no such land. Correct it or remove it.",
                    code=as_written(code),
                    key=key,
                    file=file,
                )


def _key(name: object) -> str:
    """A word or code without case or accents. A state has one name in all its spellings."""
    return str(_STATE_OF_WORD.get(fold(name), fold(name)))


def _count_perennials_as_annual(table: pd.DataFrame, settings: Inventory) -> None:
    """As on maps, until a key or a column names their system."""
    has_column = fold("perennial_crop") in map(fold, table.columns)
    if has_column or (settings.ipcc and settings.ipcc.perennial_crop):
        return
    ends = [FROM_USE, TO_USE]
    is_perennial = table[ends] == Use.PERENNIAL_CROP
    if is_perennial.any(axis=None):
        table[ends] = table[ends].mask(is_perennial, Use.ANNUAL_CROP.value)
        notify(
            "perennial-as-annual",
            "The table has perennial crops, which count as annual crops. To count their trees, "
            "name their system as perennial_crop in [ipcc].",
        )


def _written_use(word: str) -> MappedUse | None:
    """A category or use by its folded name, which may say whether it is managed.

    >>> mapped = _written_use("floresta nao manejada")
    >>> mapped.use.value, mapped.is_managed
    ('forest', False)
    """
    name = fold(_MANAGED.sub("", _UNMANAGED.sub("", word)))
    if name not in USE_OF_WORD:
        return None
    return MappedUse(USE_OF_WORD[name], is_managed=not _UNMANAGED.search(word))


def _read_date(
    table: pd.DataFrame,
    column: str,
    use_column: str,
    managed_column: str,
    glossary: _Glossary,
    file: str,
) -> None:
    """Read `from` or `to`, and its column of classes."""
    class_column = f"{column}_class"
    if column not in table and class_column not in table:
        raise InputError(
            "missing-column",
            '{file} has no column "{column}". Add it, with the land categories; or add '
            '"{class_column}", with the map codes.',
            file=file,
            column=column,
            class_column=class_column,
        )
    if column not in table:
        nothing = pd.Series(index=table.index, dtype="str")
        table.insert(table.columns.get_loc(class_column), column, nothing)
    words = as_text(table[column])
    if class_column not in table:
        refuse_cells(
            words[words.isna()],
            in_column(file, column),
            Message("is empty"),
            Message("Write a land category."),
        )
        is_code = words.str.fullmatch(_CODE, na=False)
        table[class_column] = words.where(is_code).astype("Int64")
    cells = pd.DataFrame({"word": words, "code": as_text(table[class_column])}).fillna("")
    kind = group_numbers(cells, ["word", "code"])
    meanings = [
        glossary.meaning(word, code)
        for word, code in cells.iloc[first_rows(kind)].itertuples(index=False)
    ]

    def of_rows(values: list[Any], dtype: str) -> pd.Series:
        return pd.Series(pd.array(values, dtype=dtype).take(kind), table.index)

    states = of_rows([state and state.value for state, _ in meanings], "str")
    _refuse_unknown(cells[states.isna()], file, column, class_column)
    table[column] = states
    mapped_uses = [mapped for _, mapped in meanings]
    table[use_column] = of_rows([one.use.value if one else NO_ZONE for one in mapped_uses], "str")
    table[managed_column] = of_rows([bool(one and one.is_managed) for one in mapped_uses], "bool")


def _refuse_unknown(cells: pd.DataFrame, file: str, column: str, class_column: str) -> None:
    if cells.empty:
        return
    word, code = cells.iloc[0]
    fault = Message("has no land category")
    if code:
        remedy = Message(
            "List it in [categories], as in grassland = [{code}].",
            code=code,
        )
        where = in_column(file, column if word == code else class_column)
        refuse_cells(
            cells["code"][cells["code"] == code], where, fault, remedy, code="unknown-state"
        )
    remedy = Message(
        'Write one of {categories}, or list it in [categories], as in grassland = ["{word}"].'
        "{hint}",
        categories=listing(Category),
        word=word,
        hint="" if fold(word) in _STATE_OF_WORD else did_you_mean(word, [*Category, *Use]),
    )
    same = cells["word"][cells["word"] == word]
    refuse_cells(same, in_column(file, column), fault, remedy, code="unknown-state")


def _check_uses(table: pd.DataFrame, file: str) -> None:
    """For a table that has its uses: it must be whole, and as a run wrote it."""
    remedy = Message(
        "Keep a run’s own table as it was written, or give only the zones, the dates, from, to and "
        "area_ha."
    )
    needed: list[str] = []
    if len(_own_columns(table)) > len(PERIOD_USES):
        needed += _OF_EVERY_YEAR
    # Without them, rows of no area would lose their land.
    if columns.FOLLOWED_HA in table or columns.SOIL_HA in table:
        needed += [columns.FOLLOWED_HA, columns.SOIL_HA]
    if absent := [name for name in needed if name not in table]:
        raise InputError(
            "missing-column",
            "{file} has some columns of the method ipcc, but not {columns}. {remedy}",
            file=file,
            columns=listing(absent),
            remedy=remedy,
        )
    fault = Message("is not a value that a run writes")
    of_uses = (FROM_USE, TO_USE, columns.SOIL_FROM_USE)
    for name in table.columns.intersection([*of_uses, *columns.CATEGORIES]):
        cells = table[name]
        is_known = cells.isin([*(Use if name in of_uses else Category), NO_ZONE])
        if name == columns.SOIL_FROM_USE:
            is_known |= cells.isna()
        refuse_cells(cells[~is_known], in_column(file, name), fault, remedy)
    if columns.FOLLOWED_HA in table:
        area_ha = table["area_ha"]
        differs = ~np.isclose(area_ha, table[columns.FOLLOWED_HA], rtol=_SAME_AREA) & (area_ha > 0)
        if "basis" in table:
            differs &= table["basis"].str.lower() != "extrapolated"
        fault = Message("differs from followed_ha")
        refuse_cells(area_ha[differs], in_column(file, "area_ha"), fault, remedy)
