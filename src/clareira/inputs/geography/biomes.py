"""Brazil's six biomes under the names and codes that biome layers give them."""

from collections.abc import Collection, Mapping

from clareira.inputs.values.text import fold
from clareira.inventory import Inventory

# In the order of IBGE's numbers.
_SPELLINGS = {
    "Amazônia": ("amz", "amazon", "amazona", "amazonia legal", "legal amazon"),
    "Caatinga": ("caat",),
    "Cerrado": ("cer", "cerr"),
    "Mata Atlântica": ("mat", "matatl", "mataatlantica", "atlantic forest"),
    "Pampa": ("pmp", "pamp", "pampas"),
    "Pantanal": ("ptn", "pant"),
}
BIOMES = tuple(_SPELLINGS)
_BY_SPELLING = {fold(text): name for name, more in _SPELLINGS.items() for text in (name, *more)}


def brazilian_biome(zone: str, settings: Inventory, layer: str = "biome") -> str | None:
    """The biome that a zone's name stands for, if any.

    Layers number the biomes in different orders, so a number counts only in IBGE's `CD_Bioma`.
    """
    source = settings.zones.get(layer)
    if source and fold(source.field) == "cd bioma" and zone in list("123456"):
        return BIOMES[int(zone) - 1]
    return _BY_SPELLING.get(fold(zone).replace("-", " ").removeprefix("bioma "))


def biome_key(zone: str, settings: Inventory) -> str:
    """Equal for all names of one biome, Brazilian or not."""
    return fold(brazilian_biome(zone, settings) or zone)


def is_named_for_biomes(layer: str) -> bool:
    return fold(layer) in ("biome", "biomes", "bioma", "biomas")


def biome_layer(zones: Mapping[str, Collection[str]], settings: Inventory) -> str | None:
    """The layer of Brazil's biomes: the one so named, or one in which a third of the zones are."""
    for layer in sorted(zones, key=lambda name: (name != "biome", not is_named_for_biomes(name))):
        count = sum(bool(brazilian_biome(zone, settings, layer)) for zone in zones[layer])
        if count and (is_named_for_biomes(layer) or count * 3 >= len(zones[layer])):
            return layer
    return None
