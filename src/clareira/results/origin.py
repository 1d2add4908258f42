"""`Origin`: where `Results` get what they cannot work out. It is a run, or its folder."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

import pandas as pd

from clareira.results.declared import Declared

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.estimates import Estimates
    from clareira.sources import SourceResults


class Origin(Protocol):
    """A run's rows include the periods that `report_from` makes history; its tables do not."""

    def estimates(self) -> "Estimates | None":
        """They give any sum with its errors. A folder has them if its transitions cannot."""

    def rows_by(self, keys: Sequence[str]) -> pd.DataFrame:
        """What `Results.rows_with_history` describes."""

    def parts(self) -> Iterator[pd.DataFrame]:
        """The transitions, a few at a time."""

    def row_count(self) -> int:
        """Their number, or nearly so."""

    def column_names(self) -> list[str]:
        """Their columns."""

    def table_names(self) -> list[str]:
        """The tables that it holds ready."""

    def table(self, name: str, declared: Declared | None) -> pd.DataFrame:
        """One of those."""

    def sources(self) -> "SourceResults | None":
        """The other sources, with the means to sum them."""

    def unmapped(self, layer: str) -> pd.DataFrame | None:
        """The table of `Land.unmapped` for a layer."""

    def kept_values(self, layer: str) -> pd.DataFrame:
        """The kept fields of a layer, with its zones for their index."""

    def outlines(self, layer: str) -> "gpd.GeoDataFrame | None":
        """What `Results.outlines` describes. Its notices join those of the results."""
