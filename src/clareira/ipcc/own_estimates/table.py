"""Reads the table of own estimates, and finds the row that stands for each cell.

A *cell* is one year, finest code, zone and term. A *term* is a part of the net CO2, or another gas
of one activity.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inputs.values.text import refuse_cells
from clareira.inventory.section import describe
from clareira.ipcc.columns import CATEGORIES
from clareira.ipcc.own_estimates.codes import (
    CODES,
    KINDS_WITHOUT_AREA,
    WOOD_PRODUCTS,
    WOOD_PRODUCTS_CODE,
    code_named,
    codes_of_land,
    finest_codes,
)
from clareira.ipcc.own_estimates.columns import GAIN, LOSS, POOL_PARTS
from clareira.messages import Message, in_column, listing
from clareira.model.columns import NO_ZONE, working
from clareira.model.names import fold, map_distinct, match_keys
from clareira.model.rows import ABSENT, group_numbers, positions, take
from clareira.model.transitions import Transitions
from clareira.study import Study

AMOUNTS = ["change_tc_ha", "change_tc", "emission_t"]
POOLS = (*POOL_PARTS, "biomass")
GASES_OF_ACTIVITY = {
    "fire": ("CO2", "CH4", "N2O", "NOx", "CO", "NMVOC"),
    "drainage": ("CO2", "CH4", "N2O"),
    "fertiliser": ("N2O",),
    "mineralisation": ("N2O",),
    WOOD_PRODUCTS: ("CO2",),
}
# Equal for the rows that give one cell in several years. They err together.
SERIES = working("series")
# The number of a row, as a spreadsheet shows it.
ROW = working("row")
_TERM, _CODE = working("term"), working("code")
_WORDS = ["category", "pool", "gas", "activity"]
_KINDS: dict[str, Kind] = {
    "year": "integer",
    **dict.fromkeys(_WORDS, "text"),
    **dict.fromkeys([*AMOUNTS, "se_pct"], "number"),
    "source": "text",
    "note": "text",
}
_SPELLINGS = {
    "fertilizer": "fertiliser",
    "mineralization": "mineralisation",
    "mineral_soil": "soil",
    "living_biomass": "biomass",
}


@dataclass(frozen=True)
class OwnEstimates:
    """The table of `[ipcc] own_estimates`.

    Attributes
    ----------
    rows
        It has all of its columns, and `ROW` and `SERIES`. An empty zone stands for all zones.
    layers
        Its columns of zones.
    file
        Its name in messages.
    """

    rows: pd.DataFrame
    layers: list[str]
    file: str

    def of_years(self, years: Iterable[int]) -> pd.DataFrame:
        """The rows of these years. A row without a year serves those that its series lacks."""
        wanted = pd.DataFrame({"year": pd.array(sorted(set(years)), "Int64")})
        undated = self.rows[self.rows["year"].isna()].drop(columns="year")
        rows = pd.concat([self.rows.merge(wanted, on="year"), undated.merge(wanted, how="cross")])
        repeats = rows.duplicated([SERIES, "year"]) & rows[ROW].isin(undated[ROW])
        return rows[~repeats].sort_values(["year", ROW], ignore_index=True)

    def gases(self, years: Iterable[int]) -> pd.DataFrame:
        """The rows of other gases than CO2 in these years, with their categories and `draw`."""
        rows = self.of_years(years)
        rows = with_categories(rows[rows["gas"].notna() & (rows["gas"] != "CO2")])
        return rows.assign(draw=rows[SERIES]).fillna(dict.fromkeys(self.layers, NO_ZONE))

    def replaces(self, land: pd.DataFrame, gas: str, activity: str) -> np.ndarray:
        """The rows whose gas is the user's. They have a `year`, the categories and the `layers`."""
        term = _term_of_gas(gas, activity)
        return self.rows_for(land, [term]).get(term, np.full(len(land), ABSENT)) != ABSENT

    def rows_for(self, land: pd.DataFrame, terms: Iterable[str]) -> dict[str, np.ndarray]:
        """For those terms that it has: the position in `rows` of each land's row, or `ABSENT`."""
        keys = land[self.layers].astype("str")
        keys = keys.assign(year=land["year"].astype("Int64"), **{_CODE: codes_of_land(land)})
        cells = self._cells(keys["year"].dropna())
        for layer in self.layers:
            known = keys[layer].dropna().unique()
            cells[layer] = match_keys(cells[layer], known, in_column(self.file, layer))
        found: dict[str, np.ndarray] = {}
        for named, alike in self._by_named_layers(cells[cells[_TERM].isin(list(terms))]):
            for term, of_term in alike.groupby(_TERM):
                at = positions(keys, of_term, ["year", _CODE, *named])
                row = take(pd.Index(self.rows[ROW]).get_indexer(of_term[ROW]), at, ABSENT)
                found[str(term)] = np.maximum(found.get(str(term), ABSENT), row)
        return found

    def refuse_overlaps(self) -> None:
        """Raise `InputError` for two rows that share a cell."""
        any_other_year = 0
        cells = self._cells([any_other_year, *self.rows["year"].dropna()])
        cells[self.layers] = cells[self.layers].map(fold, na_action="ignore")
        pairs = combinations_with_replacement(self._by_named_layers(cells), 2)
        for (named, one), (also_named, other) in pairs:
            keys = ["year", _CODE, _TERM, *(layer for layer in named if layer in also_named)]
            shared = one.merge(other, on=keys, suffixes=("", " too"))
            shared = shared[shared[ROW] != shared[f"{ROW} too"]]
            if len(shared):
                first = shared.iloc[0]
                raise InputError(
                    "repeated-row",
                    "{file}: rows {rows} both give {term} of {code}, for the same year and land. "
                    "Keep one, add them up, or give each its own zone.",
                    file=self.file,
                    rows=listing(sorted([first[ROW], first[f"{ROW} too"]])),
                    term=first[_TERM],
                    code=first[_CODE],
                )

    def _cells(self, years: Iterable[int]) -> pd.DataFrame:
        rows = self.of_years(years)
        cells = rows.assign(**{_TERM: terms_of(rows), _CODE: rows["category"].map(finest_codes)})
        return cells.explode(_TERM).explode(_CODE, ignore_index=True).astype({_CODE: "str"})

    def _by_named_layers(self, cells: pd.DataFrame) -> list[tuple[list[str], pd.DataFrame]]:
        groups = cells.groupby(group_numbers(cells[self.layers].isna(), self.layers))
        return [(list(alike[self.layers].dropna(axis=1)), alike) for _, alike in groups]


def terms_of(rows: pd.DataFrame) -> pd.Series:
    """The list of the terms that each row gives."""

    def terms(pool: str, gas: str, activity: str) -> list[str]:
        if pd.isna(pool):
            return [_term_of_gas("CO2" if pd.isna(gas) else gas, activity)]
        return [GAIN, LOSS] if pool == "biomass" else [pool]

    return pd.Series(map(terms, rows["pool"], rows["gas"], rows["activity"]), rows.index, object)


def _term_of_gas(gas: str, activity: str) -> str:
    return activity if gas == "CO2" else f"{activity} {gas}"


def with_categories(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the categories of their codes. Land of several origins has that of `(none)`."""
    coded = pd.DataFrame([CODES[code] for code in rows["category"]], rows.index, list(CATEGORIES))
    return rows.join(coded.astype("str").fillna(NO_ZONE))


def read_own_estimates(study: Study, land: Transitions | None = None) -> OwnEstimates | None:
    """The table of the inventory, if it has one. With `land`, zones are spelt as on that land.

    Raises
    ------
    InputError
        For an unknown word, a row that is not whole, or two rows that share a cell.
    """
    location = study.settings.ipcc_or_defaults.own_estimates
    if location is None:
        return None
    file = describe(location)
    zones = land.zones if land else tuple(study.settings.zones)
    kinds: dict[str, Kind] = {zone: "scene" if zone == "scene" else "text" for zone in zones}
    aliases = {"ano": "year", "categoria": "category", "fonte": "source"}
    rows = read_table(
        location, kinds | _KINDS, required=["category"], aliases=aliases, others="text"
    )
    rows = rows.drop(columns="note", errors="ignore").dropna(how="all")
    if rows.empty:
        raise InputError(
            "empty-table",
            "{file} has no amounts. Give it rows with one of the columns {columns}.",
            file=file,
            columns=listing(AMOUNTS),
        )
    layers = [name for name in rows if name not in _KINDS and rows[name].notna().any()]
    types = {"year": "Int64", **dict.fromkeys([*_WORDS, "source"], "str")}
    types |= dict.fromkeys([*AMOUNTS, "se_pct"], "float64")
    rows = rows.reindex(columns=[*types, *layers]).astype(types)
    _read_words(rows, file)
    _check_rows(rows, file)
    for layer in layers:
        if land and layer in land.zones:
            known = land[layer].unique().tolist()
            rows[layer] = match_keys(rows[layer], known, in_column(file, layer))
    numbered = {ROW: rows.index, SERIES: group_numbers(rows, [*_WORDS, *layers])}
    own = OwnEstimates(rows.assign(**numbered), layers, file)
    own.refuse_overlaps()
    return own


def _read_words(rows: pd.DataFrame, file: str) -> None:
    """Spell the codes, pools, gases and activities as the results do."""
    codes = map_distinct(rows["category"], code_named).astype("str")
    refuse_cells(
        rows["category"][codes.isna()],
        in_column(file, "category"),
        Message("is no code of the tables 4.A to 4.G"),
        Message("Write it as 4.A.1, 4.E.2.a or 4.G."),
    )
    rows["category"] = codes
    choices: Mapping[str, Iterable[str]] = {
        "pool": POOLS,
        "gas": GASES_OF_ACTIVITY["fire"],
        "activity": GASES_OF_ACTIVITY,
    }
    for name, words in choices.items():
        spellings = {word: word for word in words}
        spellings |= {other: word for other, word in _SPELLINGS.items() if word in spellings}
        word_of = {fold(spelling): word for spelling, word in spellings.items()}
        found = rows[name].map(fold, na_action="ignore").map(word_of).astype("str")
        refuse_cells(
            rows[name][rows[name].notna() & found.isna()],
            in_column(file, name),
            Message("is unknown"),
            Message("Write one of {words}.", words=listing(words)),
        )
        rows[name] = found
    is_wood = rows["category"] == WOOD_PRODUCTS_CODE
    rows["activity"] = rows["activity"].mask(is_wood & rows["activity"].isna(), WOOD_PRODUCTS)


def _check_rows(rows: pd.DataFrame, file: str) -> None:
    def refuse(is_wrong: pd.Series, column: str, fault: Message, remedy: Message) -> None:
        refuse_cells(rows[column][is_wrong], in_column(file, column), fault, remedy)

    code, pool, gas, activity = (rows[name] for name in _WORDS)
    is_per_ha = rows["change_tc_ha"].notna()
    is_gas = rows["emission_t"].notna()
    is_wood = code == WOOD_PRODUCTS_CODE
    refuse(
        rows[AMOUNTS].count(axis=1) != 1,
        "category",
        Message("needs exactly one amount"),
        Message("Fill one of the columns {columns}.", columns=listing(AMOUNTS)),
    )
    refuse(
        (is_wood != (activity == WOOD_PRODUCTS)) | (is_wood & (pool.notna() | is_per_ha)),
        "category",
        Message("does not fit the rest of its row"),
        Message("Wood products have the category 4.G, no pool, and change_tc or emission_t."),
    )
    is_whole_gas = gas.notna() & activity.notna() & pool.isna()
    is_whole_stock = gas.isna() & (is_wood | (pool.notna() & activity.isna()))
    refuse(
        ~is_whole_gas.where(is_gas, is_whole_stock),
        "category",
        Message("does not fit the rest of its row"),
        Message("Give a pool with change_tc_ha or change_tc, or a gas, activity and emission_t."),
    )
    for name, gases in GASES_OF_ACTIVITY.items():
        refuse(
            is_gas & (activity == name) & ~gas.isin(gases),
            "gas",
            Message("is no gas of {activity}", activity=name),
            Message("Write one of {words}.", words=listing(gases)),
        )
    refuse(
        ~is_per_ha & ~is_wood & (code.str.len() == len("4.A")),
        "category",
        Message("has both remaining and converted land"),
        Message("Give the tonnes of each, as in 4.A.1 and 4.A.2."),
    )
    refuse(
        is_per_ha & code.isin(KINDS_WITHOUT_AREA),
        "category",
        Message("has no area, since all wetlands count as other wetlands"),
        Message("Give its change_tc."),
    )
    for name in AMOUNTS[:2]:
        refuse(
            ((pool == GAIN) & (rows[name] < 0)) | ((pool == LOSS) & (rows[name] > 0)),
            name,
            Message("has the wrong sign for its pool"),
            Message("A gain of carbon is positive, and a loss is negative."),
        )
    may_be_negative = (gas == "CO2") & (activity != "fire")
    for name, is_checked in (("emission_t", ~may_be_negative), ("se_pct", True)):
        refuse((rows[name] < 0) & is_checked, name, Message("is negative"), Message("Correct it."))
