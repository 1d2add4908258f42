"""`Layout`: which sums of a run are written, under which names, and with which kept fields."""

import re
from collections.abc import Sequence
from functools import cached_property

from clareira.inventory import Inventory
from clareira.methods import method_of
from clareira.results.kept_fields import kept_columns

_LONGEST_TABLE_NAME = 100


class Layout:
    """It follows from the settings and the zone layers, so a run and its folder agree on it."""

    def __init__(self, settings: Inventory, zones: list[str]) -> None:
        self._settings = settings
        self._zones = zones
        self._further_sums = method_of(settings).further_sums

    def keys_of(self, name: str | Sequence[str]) -> list[str]:
        """The columns that the table of a layer goes by. A list stands for itself."""
        if not isinstance(name, str):
            return list(dict.fromkeys(name))
        if name == "scene" and "biome" in self._zones:
            return ["biome", "scene"]
        return list(self._further_sums.get(name, [name]))

    @cached_property
    def by_period(self) -> dict[str, list[str]]:
        """The keys of each sum that has a row for every period, by the name of its table."""
        tables: dict[str, list[str]] = {"total": []}
        for layer in [*self._zones, "vegetation", *self._further_sums]:
            # A column of a user's table may hold signs that a file's name cannot.
            name = re.sub(r"[^\w -]", "_", f"by_{layer}")[:_LONGEST_TABLE_NAME]
            while name.lower() in map(str.lower, tables):
                name += "_"
            tables[name] = self.keys_of(layer)
        return tables

    @cached_property
    def cumulative(self) -> dict[str, list[str]]:
        """The same for the sums over all periods. There is none by vegetation."""
        return {
            f"cumulative_{name}" if keys else "cumulative": keys
            for name, keys in self.by_period.items()
            if keys != ["vegetation"]
        }

    def kept_fields(self, keys: list[str]) -> list[str]:
        """Only the table of one layer has any: two layers may keep fields of the same name."""
        if keys and keys in ([keys[-1]], self.keys_of(keys[-1])):
            return list(kept_columns(self._settings, keys[-1], self._zones).values())
        return []


def name_among(tables: dict[str, list[str]], keys: list[str]) -> str | None:
    """The name of the table that goes by these keys."""
    return next((name for name, own_keys in tables.items() if own_keys == keys), None)
