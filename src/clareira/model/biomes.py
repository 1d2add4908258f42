"""Brazil's six biomes, under the names and codes that layers and tables give them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.messages import did_you_mean, listing
from clareira.model.names import fold, map_distinct, match_keys
from clareira.notices import notify

AMAZON, CAATINGA, CERRADO = "Amazônia", "Caatinga", "Cerrado"
ATLANTIC_FOREST, PAMPA, PANTANAL = "Mata Atlântica", "Pampa", "Pantanal"
# In the order of IBGE's numbers.
_SPELLINGS = {
    AMAZON: ("amz", "amazon", "amazona", "amazonia legal", "legal amazon"),
    CAATINGA: ("caat",),
    CERRADO: ("cer", "cerr"),
    ATLANTIC_FOREST: ("mat", "matatl", "mataatlantica", "atlantic forest"),
    PAMPA: ("pmp", "pamp", "pampas"),
    PANTANAL: ("ptn", "pant"),
}
BIOMES = tuple(_SPELLINGS)
_BY_SPELLING = {fold(text): name for name, more in _SPELLINGS.items() for text in (name, *more)}
_BY_NUMBER = {str(number): name for number, name in enumerate(BIOMES, start=1)}


def is_named_for_biomes(layer: str) -> bool:
    return fold(layer) in ("biome", "biomes", "bioma", "biomas")


def biomes_in(table: pd.DataFrame) -> list[str]:
    """The names in a table's column `biome`; none if it has no such column."""
    if "biome" not in table:
        return []
    # The rows of one biome mostly follow one another, and only the first of them is looked up.
    names = table["biome"].array
    if isinstance(names, pd.Categorical) and len(names):
        names = names[np.append(True, names.codes[1:] != names.codes[:-1])]
    return names.dropna().unique().tolist()


@dataclass(frozen=True)
class Biomes:
    """How one inventory spells its biomes.

    Attributes
    ----------
    numbered_layers
        The zone layers that are named by IBGE's `CD_Bioma`. Other layers number the biomes in
        other orders, so only in these does a number stand for a biome.
    """

    numbered_layers: frozenset[str] = frozenset()

    def brazilian(self, zone: str, layer: str = "biome") -> str | None:
        """The biome of Brazil that a zone's name stands for, if any.

        >>> Biomes().brazilian("MATA_ATLANTICA"), Biomes().brazilian("Chaco")
        ('Mata Atlântica', None)
        """
        if layer in self.numbered_layers and zone in _BY_NUMBER:
            return _BY_NUMBER[zone]
        return _BY_SPELLING.get(fold(zone).replace("-", " ").removeprefix("bioma "))

    def key(self, zone: str) -> str:
        """A text that is equal for all names of one biome, Brazilian or not."""
        return fold(self.brazilian(zone) or zone)

    def layer_among(self, zones: Mapping[str, Collection[str]]) -> str | None:
        """The layer of Brazil's biomes: the one so named, or one with a third of its zones so."""
        for layer in sorted(
            zones, key=lambda name: (name != "biome", not is_named_for_biomes(name))
        ):
            count = sum(bool(self.brazilian(zone, layer)) for zone in zones[layer])
            if count and (is_named_for_biomes(layer) or count * 3 >= len(zones[layer])):
                return layer
        return None

    def spelt_as(self, names: pd.Series, known: Collection[str], where: str) -> pd.Series:
        """`match_keys` for biomes, to which AMZ and Amazônia are also one name."""
        by_key = {self.key(name): name for name in known}

        def respelt(name: str) -> str:
            return name if name in known else by_key.get(self.key(name), name)

        return map_distinct(match_keys(names, known, where), respelt)

    def holds(self, table: pd.DataFrame, names: Iterable[str]) -> np.ndarray:
        """The rows of a table that lie in any of these biomes, however each is spelt."""
        keys = {self.key(name) for name in names}
        found = [name for name in biomes_in(table) if self.key(name) in keys]
        if not found:
            return np.zeros(len(table), bool)
        return table["biome"].isin(found).to_numpy()

    def check_present(self, name: str, present: Collection[str], where: str) -> None:
        """A setting for a biome that is absent: a notice for one of Brazil's, else an error."""
        if self.key(name) in map(self.key, present):
            return
        if not present:
            raise InputError(
                "no-biomes",
                '{where} names the biome "{name}", but the land has no biomes. Add [zones.biome], '
                "or a column biome to the table of areas.",
                where=where,
                name=name,
            )
        if not self.brazilian(name):
            raise InputError(
                "unknown-biome",
                '{where} names the biome "{name}", which does not occur.{hint} The biomes are '
                "{biomes}. Mend the name, or remove it.",
                where=where,
                name=name,
                hint=did_you_mean(name, present),
                biomes=listing(present),
            )
        notify(
            "biome-absent",
            '{where} names "{name}", which does not occur; the biomes are {biomes}.',
            where=where,
            name=name,
            biomes=listing(present),
        )
