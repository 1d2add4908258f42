"""`Scenes`: the scenes table, and its one join to the land."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import in_column
from clareira.model.biomes import Biomes
from clareira.model.names import match_keys
from clareira.model.rows import ABSENT, positions, take


@dataclass(frozen=True, eq=False)
class Scenes:
    """The `[scenes]` table.

    Attributes
    ----------
    table
        A row for each scene; or for each scene and biome, or period, if it has those columns. An
        empty `biome` stands for any. Rows are known by their position.
    file
        How messages name the table.
    biomes
        How the inventory spells biomes.
    """

    table: pd.DataFrame
    file: str
    biomes: Biomes

    @property
    def names(self) -> list[str]:
        return self.table["scene"].dropna().tolist()

    def spelt_as(self, known: Mapping[str, Collection[str]]) -> Self:
        """The table with its `scene` and `biome` spelt as the land spells them."""
        table = self.table.reset_index(drop=True)
        if "scene" in known:
            table["scene"] = match_keys(
                table["scene"], known["scene"], in_column(self.file, "scene")
            )
        if "biome" in known and "biome" in table:
            where = in_column(self.file, "biome")
            table["biome"] = self.biomes.spelt_as(table["biome"], known["biome"], where)
        return replace(self, table=table)

    def positions_of(self, land: pd.DataFrame) -> np.ndarray:
        """For each row of the land, the position of its row in the table, or `ABSENT`.

        Rows are joined on `scene`, and on `period` and `biome` where both tables have them. A row
        for the land's own biome wins over one with an empty biome.
        """
        if "scene" not in land:
            return np.full(len(land), ABSENT)
        spelt = [key for key in ("scene", "biome") if key in self.table and key in land]
        names = {key: land[key].dropna().unique().tolist() for key in spelt}
        return self.spelt_as(names).exact_positions_of(land)

    def exact_positions_of(self, land: pd.DataFrame) -> np.ndarray:
        """`positions_of`, for a table that `spelt_as` has given the land's spelling already."""
        keys = [key for key in ("scene", "period", "biome") if key in self.table and key in land]
        listed = self.table[keys]
        if "biome" not in keys:
            return self._join(land, listed, keys)
        is_anywhere = listed["biome"].fillna("") == ""
        in_own_biome = self._join(land, listed[~is_anywhere], keys)
        in_any_biome = self._join(land, listed[is_anywhere], keys[:-1])
        return np.where(in_own_biome == ABSENT, in_any_biome, in_own_biome)

    def _join(self, land: pd.DataFrame, listed: pd.DataFrame, keys: list[str]) -> np.ndarray:
        repeated = listed["scene"][listed.duplicated(keys)]
        if len(repeated):
            raise InputError(
                "scene-repeated",
                "{file} has several rows for scene {scene}, and the land has no biomes to tell "
                "them apart. Add [zones.biome], or keep one row for each scene.",
                file=self.file,
                scene=repeated.iloc[0],
            )
        return take(listed.index, positions(land, listed, keys), ABSENT)

    def marks_unsampled(self, land: pd.DataFrame) -> np.ndarray:
        """The rows of the land whose scene has `sampled` set to false."""
        if "sampled" not in self.table:
            return np.zeros(len(land), bool)
        is_unsampled = ~self.table["sampled"].to_numpy(bool, na_value=True)
        return take(is_unsampled, self.positions_of(land), False)
