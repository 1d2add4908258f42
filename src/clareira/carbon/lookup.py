"""Finds the row of a carbon table that serves each piece of land."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.columns import NO_ZONE
from clareira.errors import InputError, did_you_mean, listing
from clareira.inputs.geography.biomes import biome_key
from clareira.inputs.sheets.table import refuse_repeats
from clareira.inputs.tables.carbon import CARBON_COLUMNS
from clareira.inputs.values.keys import fold, match_keys, unify_spellings
from clareira.inputs.values.text import as_text
from clareira.inventory import Inventory
from clareira.notices import notify

_REMARKS = ("rule", "plots", "note", "notes", "source", "name", "class name", "description")


def keyed_table(table: pd.DataFrame, zones: Sequence[str], file: str) -> pd.DataFrame:
    """The table with only its keys, named as the zones are, and its carbon columns.

    Raises an InputError if two rows have the same keys.
    """
    names = {fold(name): name for name in ("class", "vegetation", *zones)}
    table = table.rename(columns=lambda header: names.get(fold(header), header))
    keys = [name for name in names.values() if name in table]
    values = [name for name in CARBON_COLUMNS if name in table]
    idle = [n for n in table if n not in (*keys, *values) and fold(n) not in _REMARKS]
    texts = {
        key: unify_spellings(as_text(table[key]), f'{file}, column "{key}"')
        for key in keys
        if key != "class"
    }
    table = table.assign(**texts)[table[[*keys, *values]].notna().any(axis=1).to_numpy()]
    repeats = table.duplicated(keys).any() if keys else len(table) > 1
    if repeats and (not keys or (idle and not table.duplicated([*keys, *idle]).any())):
        unknown = (
            f"No zone layer is named {listing(idle)}.{did_you_mean(idle[0], names.values())} "
            if idle
            else ""
        )
        rows, same = table, "have no key"
        if keys:
            first = table[keys][table.duplicated(keys)].head(1)
            rows = table.rename_axis("row").reset_index().merge(first).set_index("row")
            same = "all have " + listing(f'{key} "{first[key].item()}"' for key in keys)
        raise InputError(
            f"{file}: rows {listing(rows.index)} {same}, so they claim the same land. "
            f"{unknown}The table can be joined on {listing(names.values())}. Keep one row, rename "
            "the column that tells them apart, or add a zone layer of its name."
        )
    if repeats:
        refuse_repeats(table, keys, file)
    if idle:
        notify(
            "carbon-column-unused",
            f"{file}: {listing(idle)} is neither a zone layer nor a carbon column and was not "
            "used. If it limits where a row holds, add a zone layer of that name.",
            f"{file}: {listing(idle)} não é camada de zonas nem coluna de carbono e não foi usado. "
            "Se limita onde uma linha vale, acrescente uma camada de zonas com esse nome.",
        )
    return table.filter([*keys, *values, "rule"])


def key_columns(keyed: pd.DataFrame) -> list[str]:
    return [name for name in keyed if name not in (*CARBON_COLUMNS, "rule")]


class Lookup:
    """A keyed table matched to land, which has a column for each of its keys.

    An empty key cell stands for any value. For each carbon column, land takes the row with the
    most keys among those that match it and have a value; `class`, then `vegetation`, breaks a tie.
    """

    def __init__(
        self, table: pd.DataFrame, land: pd.DataFrame, settings: Inventory, file: str
    ) -> None:
        self._table, self._file = table, file
        keys = key_columns(table)
        self._kind_of_row = np.zeros(len(land), np.intp)
        if keys:
            self._kind_of_row = land.groupby(keys, dropna=False, sort=False).ngroup().to_numpy()
        kinds = land[keys].iloc[np.unique(self._kind_of_row, return_index=True)[1]]
        for key in set(keys) - {"class"}:
            kinds[key] = _as_in_table(as_text(kinds[key]), table[key], key, settings, file)
        self._kinds = kinds
        given = table[keys].notna().to_numpy()
        self._matches: list[tuple[tuple[int, bool, bool], np.ndarray]] = []
        for pattern in np.unique(given, axis=0):
            used = [key for key, is_used in zip(keys, pattern, strict=True) if is_used]
            rows = np.flatnonzero((given == pattern).all(axis=1))
            found = np.zeros(len(kinds), np.intp)
            if used:
                known = pd.MultiIndex.from_frame(table[used].iloc[rows])
                found = known.get_indexer(pd.MultiIndex.from_frame(kinds[used]))
            rank = (len(used), "class" in used, "vegetation" in used)
            self._matches.append((rank, np.where(found < 0, -1, rows[found])))
        self._matches.sort(key=lambda match: match[0], reverse=True)

    def rows(self, name: str) -> np.ndarray:
        """For each piece of land, the position of the row that gives this column, or -1."""
        values = self.take(name, np.arange(-1, len(self._table)))[1:]
        chosen, ranks = np.full((2, len(self._kinds)), -1)
        order = [rank for rank, _ in self._matches]
        for rank, found in self._matches:
            offers = (found >= 0) & ~np.isnan(values[found])
            rivals = offers & (ranks == order.index(rank)) & (values[found] != values[chosen])
            if rivals.any():
                first, second = sorted(self._table.index[[chosen[rivals][0], found[rivals][0]]])
                raise InputError(
                    f"{self._file}: rows {first} and {second} both fit some land, with as many "
                    f"keys each and different {name}. Add a row that has the keys of both."
                )
            wins = offers & (chosen < 0)
            chosen[wins], ranks[wins] = found[wins], order.index(rank)
        return chosen[self._kind_of_row]

    def unnamed(self, key: str) -> tuple[np.ndarray, list[str]]:
        """The land that only rows with an empty `key` fit, and the names that no land has."""
        names, cells = self._kinds[key], self._table[key].dropna()
        unnamed = (names.notna() & (names != NO_ZONE) & ~names.isin(cells)).to_numpy()
        unnamed = unnamed & np.any([found >= 0 for _, found in self._matches], axis=0)
        return unnamed[self._kind_of_row], cells[~cells.isin(names)].unique().tolist()

    def take(self, name: str, rows: np.ndarray) -> np.ndarray:
        """A column at these positions; NaN for -1, or if the table lacks the column."""
        if name not in self._table:
            return np.full(len(rows), np.nan)
        return np.append(self._table[name].to_numpy(float, na_value=np.nan), np.nan)[rows]

    def values(self) -> dict[str, np.ndarray]:
        """Every carbon column for the land, with the ids of the rows that gave density and rate."""
        found: dict[str, np.ndarray] = {}
        for name in self._table.columns.intersection(CARBON_COLUMNS):
            if "_se_" in name:
                continue
            rows = self.rows(name)
            found[name] = self.take(name, rows)
            if name in ("density_tc_ha", "regrowth_tc_ha_yr"):
                error = name.replace("_tc_", "_se_tc_")
                found[error] = self.take(error, rows)
                found[name.partition("_")[0] + "_id"] = self._estimates(name, error)[rows]
            if name == "density_tc_ha":
                named = self._table.filter(["class", "vegetation"]).notna().any(axis=1)
                found["is_by_vegetation"] = np.append(named, False)[rows]
        return found

    def _estimates(self, name: str, error: str) -> np.ndarray:
        """A number for each row's estimate, and a last one for no row.

        Rows with the same value and the same error are copies of one estimate.
        """
        keys = [name] if "rule" in self._table else list(self._table.filter([name, error]))
        return np.append(self._table.groupby(keys, dropna=False, sort=False).ngroup(), -1)


def _as_in_table(
    names: pd.Series, cells: pd.Series, key: str, settings: Inventory, file: str
) -> pd.Series:
    known = cells.dropna().unique().tolist()
    names = match_keys(names, known, f'{file}, column "{key}"')
    if key != "biome":
        return names
    by_biome = {biome_key(name, settings): name for name in known}
    renamed = {
        name: by_biome.get(biome_key(name, settings), name)
        for name in names.dropna().unique()
        if name not in known
    }
    return names.replace(renamed)
