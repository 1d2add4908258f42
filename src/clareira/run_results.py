"""`Results`: the tables of a run, with the means to draw and write them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from clareira.analyses.registry import declare_analyses
from clareira.errors import OutputError
from clareira.notices import collect_notices, notify, speaking
from clareira.report.files.outputs import choose_outputs
from clareira.report.files.writing import write_results
from clareira.results import Results as ResultTables
from clareira.results.stored import StoredTables

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


class Results(ResultTables):
    """What `clareira.run` found, or what `clareira.open_results` read back. It can be pickled.

    Areas are in hectares and fluxes in tonnes of CO2 a year. Tables are pandas DataFrames; `by`
    gives the sums by zone, and `tables` gives all that `write` saves. With `report_from`, all of
    them leave out the periods that end before that year.

    Attributes
    ----------
    total
        A row for each period, with the 95% interval if anything was assessed.
    cumulative
        One row for all periods together, in tonnes of CO2; `cumulative_by` gives it by zone.
    factors
        Each density and rate that moved carbon, with its pools, source and hectares.
    class_names
        The name of each map code that has one, in the inventory's language.
    transitions
        The rows behind the sums: zone, vegetation, period, transition, densities and fluxes.
        They are loaded when first asked for; `parts()` gives them without holding them all.
    uncertainty
        What each cause adds to the uncertainty of each period; None without land.
    sources
        Tonnes of each gas by source, category, region and year; None without `[sources]`.
    notices
        Everything that was assumed or repaired, each with a `code` and a `message`.
    settings
        The validated inventory.
    zones
        The names of the zone layers.
    overlapping_layers
        Those with `overlap = "each"`. Every zone has all of its own land, so they do not add up to
        the total. `transitions` lists land in several zones once, under a name such as `A | B`.
    calendar
        A sentence that says what the periods' years or dates mean.
    indicative
        Whether the interval is only a rough guide.
    interval_kind
        The kind of interval for the sampling error, as `interval` in `[uncertainty]` names it.
    fingerprints
        A fingerprint of each input file, by its path.
    has_land
        False for an inventory with only `[sources]`. `total`, `by` and `transitions` then raise
        `InputError`.
    land, scenes
        What the overlay gave, and the scenes table. A folder keeps neither.
    """

    @property
    def main_layer(self) -> str | None:
        """The layer that summaries lead with, among those that add up."""
        from clareira.report.overview import leading_layer

        return leading_layer(self) if self.has_land else None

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

        Zones that the maps show only in part are dotted.
        By default the layer is the one with most zones, and the period is the last. `period` is a
        period's number or the year in which it ends. Save with `ax.figure.savefig("map.pdf")`.
        """
        from clareira.report.figures import plot_map

        with speaking(self.language):
            return plot_map(self, layer, column, per_hectare, period, ax)

    def plot_fluxes(
        self, by: str | None = None, *, period: int | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Gross, removal and net with its interval, for the 20 zones with the largest fluxes.

        By default the layer is the one that the terminal and the report lead with, and the period
        is the last. Land outside the layer is left out.
        """
        from clareira.report.figures import plot_fluxes

        with speaking(self.language):
            return plot_fluxes(self, by or self.main_layer, period, ax)

    def plot_series(self, by: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Gross, removal and net with its interval, period by period.

        With `by`, a zone layer, `vegetation`, `from_class` or `to_class`, the bars are the net
        flux of the six largest zones and of the rest together. Land outside the layer is left out.
        """
        from clareira.report.figures import plot_series

        with speaking(self.language):
            return plot_series(self, by, ax)

    def plot_transitions(self, *, period: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """Hectares from each state to each other (without a legend, from class to class)."""
        from clareira.report.figures import plot_transitions

        with speaking(self.language):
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

        with speaking(self.language):
            land = self.require_maps()
            return flux_array(
                land,
                self.estimates.observed_flux_per_ha(land.hectares.row_count),
                self.total,
                scene,
            )

    def _repr_html_(self) -> str:
        from clareira.report.digest import digest_html

        return digest_html(self)


class ReopenedResults(StoredTables, Results):
    """The `Results` in a folder; see `open_results`."""

    def write(
        self, folder: str | os.PathLike[str], outputs: str | Iterable[str] | None = None
    ) -> list[Path]:
        """Save the results in another folder; see `Results.write`. There can be no `raster`."""
        target = Path(folder).expanduser()
        with speaking(self.language):
            # Writing removes the files that it does not write again, and they may be the only copy.
            if target.resolve() == self.folder.path.resolve():
                raise OutputError(
                    "output-is-input",
                    "These results are read from {file}, so they cannot replace what it holds. "
                    "Choose another folder.",
                    file=target,
                )
            chosen = choose_outputs(outputs)
        if "report" in chosen:
            self._notify_sums_without_intervals()
        return super().write(target, chosen)

    def _notify_sums_without_intervals(self) -> None:
        if self.sources is None or "co2e_low_t" not in self.sources:
            return
        with collect_notices() as notices:
            notify(
                "source-intervals-not-stored",
                "The sources have declared errors, but their sums have no intervals in this "
                "report, which was made from a folder of results. sources.csv has the interval of "
                "each row. For those of sums, run the inventory again.",
            )
        self.add_notices(notices)


def open_results(folder: str | os.PathLike[str]) -> Results:
    """The results that a run wrote in a folder. None of its input files is needed.

    The tables, settings and notices are those of the run. The transitions are read only when they
    are needed, and so is results.gpkg; a pickle holds all else, and reads those from the folder.
    A file that was edited gives a notice and a `ClareiraWarning` when it is read.

    A folder does not hold everything:

    - Intervals do not add up, so only the sums that were written have them: `total`, and `by` one
      layer. A sum by other columns has no columns for an interval. In `by_zone("scene")`, a scene
      that lies in two biomes has an interval only in the last period, and only from results.gpkg.
    - Each row of `sources` has its interval, but the sums in a notebook or a report have none.
    - `outlines` come from results.gpkg, or else from the run's own files if they are unchanged.
    - There is no flux raster, and the report has no picture of where land changed.
    - After `transitions = "none"`, there are only the sums that were written. The transitions,
      other sums, the workbook, the report and `compare` raise `InputError`.
    - In `settings`, a Python object is the text that described it.

    Raises
    ------
    InputError
        If the folder has no run.json or no tables, or is of a later format.
    """
    results = ReopenedResults(folder, declare_analyses)
    results.read_small_tables()
    return results
