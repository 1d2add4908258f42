"""`Results`: the tables of a run, with the means to draw and write them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from clareira.report.files.writing import write_results
from clareira.results.tables import ResultTables

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


class Results(ResultTables):
    """The results of `clareira.run`. Areas are in hectares and fluxes in tonnes of CO2 a year."""

    def write(
        self, folder: str | os.PathLike[str], outputs: str | Iterable[str] | None = None
    ) -> list[Path]:
        """Save the results in place of any earlier ones, and return the files' paths.

        `outputs` lists any of tables, workbook, layers, raster and report; by default all but
        raster. Raises `OutputError`, with earlier results as they were, if the folder cannot be
        written or a file that is not a result is in the way.
        """
        return write_results(self, Path(folder).expanduser(), outputs)

    def plot_map(
        self,
        layer: str | None = None,
        column: str = "net_tco2_yr",
        *,
        per_hectare: bool = False,
        period: int | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Map a column of `by(layer)`, with extrapolated zones hatched and unobserved ones grey.

        By default the layer is the one with most zones, and the period is the last. `period` is a
        period's number or the year in which it ends. Save with `ax.figure.savefig("map.pdf")`.
        """
        from clareira.report.figures import plot_map

        return plot_map(self, layer, column, per_hectare, period, ax)

    def plot_fluxes(
        self, by: str | None = None, *, period: int | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Gross, removal and net with its interval, for the 20 zones with the largest fluxes.

        By default the layer is `biome`, or else the first, and the period is the last.
        """
        from clareira.report.figures import plot_fluxes

        return plot_fluxes(self, by or self.main_layer, period, ax)

    def plot_series(self, *, ax: "Axes | None" = None) -> "Axes":
        """Gross, removal and net with its interval, period by period."""
        from clareira.report.figures import plot_series

        return plot_series(self, ax)

    def plot_transitions(self, *, period: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """Hectares from each state to each other (without a legend, from class to class)."""
        from clareira.report.figures import plot_transitions

        return plot_transitions(self, period, ax)

    def to_xarray(self, by: str | Sequence[str] | None = None) -> "xr.Dataset":
        """`total`, or the sums by these columns, with a dimension for each and one for `period`."""
        from clareira.report.arrays import table_dataset

        keys = [by] if isinstance(by, str) else list(by or ())
        return table_dataset(self.sum_by(keys), keys, self.total)

    def flux_map(self, scene: str | None = None) -> "xr.DataArray":
        """Net tCO2/ha/yr by period on the first map's grid; NaN where nothing was observed.

        It is held in memory; for a national map, write the `raster` output. `scene` chooses among
        scenes that have files of their own. Raises `InputError` for a run without maps.
        """
        from clareira.report.arrays import flux_array

        return flux_array(self.require_maps(), self.rows, self.total, scene)

    def _repr_html_(self) -> str:
        from clareira.report.digest import digest_html

        return digest_html(self)
