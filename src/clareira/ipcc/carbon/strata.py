"""The stratum of each row: its climate, soil and other choices, from `[ipcc]` or from layers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory.section import describe
from clareira.ipcc.choices import layers_of_choices
from clareira.ipcc.strata_names import (
    CHOICES,
    CODES_OF_NO_ZONE,
    USUAL_CHOICES,
    choice_named,
    zone_fixed_by,
)
from clareira.messages import did_you_mean, quoted
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import Use
from clareira.model.names import fold
from clareira.model.rows import first_rows, group_numbers
from clareira.notices import notify
from clareira.study import Study

USES = tuple(Use)
# Names in a layer that say nothing of the land.
_NO_CHOICE = {NO_ZONE, "", "water", "no data", *map(str, CODES_OF_NO_ZONE)}
_NOT_MANAGED = {NO_ZONE, "", "0", "false", "no", "unmanaged", "nao", "falso"}

# By key, the name of the choice; None if the user gives none and there is no usual one.
Stratum = dict[str, str | None]


def use_numbers(cells: pd.Series) -> np.ndarray:
    """The position in `USES` of each cell's use; -1 where it has none."""
    codes, names = pd.factorize(cells)
    numbers = [USES.index(name) if name in USES else -1 for name in names]
    return np.array([*numbers, -1])[codes]


@dataclass(frozen=True)
class Case:
    """The `rows`, as positions, that have one `stratum` and one `use`."""

    stratum: Stratum
    use: Use
    rows: np.ndarray


class Strata:
    """The strata of some rows. Each distinct one is worked out once.

    Attributes
    ----------
    layers
        The column of each key that is left to a zone layer.
    distinct, of_row
        The strata, and the position among them of each row's.
    is_managed_forest
        The rows where the growth of standing forest counts.

    Raises
    ------
    InputError
        If a key is also a layer, or a layer has a name that is no choice.
    """

    def __init__(self, rows: pd.DataFrame, zones: Iterable[str], study: Study) -> None:
        self._settings = study.settings
        self._section = study.settings.ipcc_or_defaults
        self.layers = layers_of_choices(study.settings, zones)
        columns = [layer for key, layer in self.layers.items() if key in CHOICES]
        self.of_row = group_numbers(rows, columns)
        firsts = rows[columns].iloc[first_rows(self.of_row)]
        self.distinct = [self._stratum(cells) for _, cells in firsts.iterrows()]
        self.is_managed_forest = np.full(len(rows), bool(self._section.managed_forest))
        if "managed_forest" in self.layers:
            codes, names = pd.factorize(rows[self.layers["managed_forest"]])
            is_managed = [fold(name) not in _NOT_MANAGED for name in names]
            self.is_managed_forest = np.array([*is_managed, False])[codes]

    def _stratum(self, cells: pd.Series) -> Stratum:
        stratum: Stratum = {}
        for key in CHOICES:
            choice = getattr(self._section, key)
            if key in self.layers:
                choice = self._choice_in_layer(key, cells[self.layers[key]])
            stratum[key] = choice or USUAL_CHOICES.get(key)
        if stratum["ecological_zone"] is None:
            stratum["ecological_zone"] = zone_fixed_by(stratum["climate"])
        return stratum

    def _choice_in_layer(self, key: str, name: str) -> str | None:
        if pd.isna(name) or fold(name) in _NO_CHOICE:
            return None
        if choice := choice_named(key, name):
            # A table has no place on the Earth that could show its numbering.
            if key == "climate" and self._settings.transitions and str(name)[0].isdecimal():
                notify(
                    "climate-code-in-table",
                    'The climate {code} of {file} is read as "{choice}", by the IPCC’s order. The '
                    "map of the Joint Research Centre has other numbers. To be sure, write the "
                    "name in the table.",
                    code=name,
                    file=self.file_of(key),
                    choice=choice,
                )
            return choice
        raise InputError(
            "unknown-stratum",
            '{file} has the {key} "{name}", which the IPCC’s defaults do not know.{hint} Rename '
            "it as one of {choices}.",
            file=self.file_of(key),
            key=key,
            name=name,
            hint=did_you_mean(str(name), CHOICES[key]),
            choices=quoted(CHOICES[key], most=len(CHOICES[key])),
        )

    def file_of(self, key: str) -> str:
        """The file of a key that is left to a layer."""
        if self._settings.transitions:
            return describe(self._settings.transitions.table)
        layer = self._settings.zones.get(self.layers[key])
        return describe(layer.path) if layer else self.layers[key]

    def has(self, key: str, *names: str | None) -> np.ndarray:
        """The rows whose choice of a key is one of these."""
        return np.array([stratum[key] in names for stratum in self.distinct], bool)[self.of_row]

    def cases(self, mask: np.ndarray, use: np.ndarray) -> Iterator[Case]:
        """The chosen rows by stratum and use. `use` is as from `use_numbers`."""
        rows = np.flatnonzero(mask & (use >= 0))
        keys = self.of_row[rows] * len(USES) + use[rows]
        for key, positions in pd.Series(keys).groupby(keys).indices.items():
            stratum, number = divmod(int(key), len(USES))
            yield Case(self.distinct[stratum], USES[number], rows[positions])
