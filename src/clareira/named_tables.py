"""The tables of carbon values that `[carbon] table` can name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pkgutil import resolve_name
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from clareira.inventory.carbon import NAMED_TABLES
from clareira.messages import Message
from clareira.model.transitions import Transitions

if TYPE_CHECKING:
    import shapely

    from clareira.carbon.factors_used import FactorList
    from clareira.carbon.values import Offer, Source
    from clareira.methods import Method
    from clareira.overlay import Land
    from clareira.overlay.layers import HeldLayer
    from clareira.study import Study

Zones = Mapping[str, "HeldLayer"]


class NamedTable(ABC):
    """A built-in table, for an inventory with some method. `NAMED_TABLES` lists the classes.

    Attributes
    ----------
    layers
        The names of the zone layers that choose its values, beside the columns of `read`.
    as_defaults
        Its title, if it gives only the values that all other sources lack.
    """

    layers: ClassVar[tuple[str, ...]] = ()
    as_defaults: ClassVar[Message | None] = None

    def __init__(self, method: "Method") -> None:
        self.method = method
        self.settings = method.settings

    @abstractmethod
    def read(self) -> pd.DataFrame | None:
        """Its rows, in the shape of a user's carbon table; None if it has no such shape."""

    def changes_over_time(self, study: "Study") -> bool:
        """Whether the same land may take other values in another year."""
        return False

    def early_checks(self, study: "Study") -> list[Callable[[], object]]:
        """Its steps among `Study.early_checks`."""
        return []

    @abstractmethod
    def checked_zones(self, zones: Zones, land: "shapely.Geometry") -> Zones:
        """The zone layers as it reads them. It refuses land, in degrees, that it cannot serve."""

    @abstractmethod
    def look_up(
        self,
        transitions: Transitions,
        moves: np.ndarray,
        others: Mapping["Source", "Offer"],
        study: "Study",
    ) -> "Offer":
        """What it gives each row, beside the `others`. `moves` marks the rows that move carbon."""

    @abstractmethod
    def factor_list(self, moving: Transitions, study: "Study") -> "FactorList":
        """What makes factors_used.csv from the rows that moved carbon."""

    def notify_fuel(self) -> None:  # noqa: B027
        """Where cleared land burns: say if its stocks include roots, which do not burn."""

    def strata(self, land: "Land | None", study: "Study") -> dict[str, dict[str | None, float]]:
        """For `check`: by each of its main keys, the share of the land that has each choice."""
        return {}


def named_table_of(method: "Method") -> NamedTable | None:
    """The method's own defaults, or else the table that the inventory names, if it names one."""
    name = method.settings.carbon.named_table
    return method.default_table() or (resolve_name(NAMED_TABLES[name])(method) if name else None)


def shares_of(names: pd.Series, area_ha: pd.Series) -> dict:
    """Each name's share of the hectares, largest first. Land without a name has None."""
    sums_ha = area_ha.groupby(names.to_numpy(object), dropna=False).sum()
    shares = sums_ha.sort_values(ascending=False, kind="stable") / (sums_ha.sum() or 1)
    return {None if pd.isna(name) else name: share for name, share in shares.items()}
