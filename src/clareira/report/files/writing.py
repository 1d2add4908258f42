"""Writes the chosen outputs of a run."""

import shutil
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from clareira.inputs.results_folder import LAYERS
from clareira.ipcc.accounts.names import LAND_ACCOUNTS
from clareira.notices import speaking
from clareira.report.files.csv_text import save_csv
from clareira.report.files.folder import write_folder
from clareira.report.files.outputs import choose_outputs
from clareira.report.files.transitions import save_transitions
from clareira.report.wording import Words
from clareira.results import Results
from clareira.results.record import run_record


def write_results(
    results: Results, folder: Path, outputs: str | Iterable[str] | None
) -> list[Path]:
    """`Results.write`, with errors and warnings in the language of the results."""
    with speaking(results.language):
        chosen = choose_outputs(outputs)
        if "raster" in chosen:
            results.require_maps()
        return write_folder(folder, partial(_save_outputs, results, chosen), results.fingerprints)


def _save_outputs(results: Results, outputs: Sequence[str], folder: Path) -> dict[str, Any]:
    """Fill an empty folder, and return the run's record. Each writer loads only if it is used."""
    if "tables" in outputs:
        for name in results.table_names():
            if name == "transitions":
                save_transitions(results, folder)
            else:
                save_csv(results.table(name), folder / f"{name}.csv")
    if "layers" in outputs:
        _save_layers(results, folder / LAYERS)
    if "workbook" in outputs:
        from clareira.report.files.workbook import save_workbook

        save_workbook(results, folder / "results.xlsx")
    if "workbook" in outputs and LAND_ACCOUNTS in results.table_names():
        from clareira.ipcc.report.reporting_tables import save_reporting_tables

        save_reporting_tables(results, folder / "reporting_tables.xlsx")
    if "raster" in outputs:
        from clareira.report.files.flux_raster import save_flux_raster

        say = Words(results.language)
        land = results.require_maps()
        save_flux_raster(
            land,
            results.estimates.observed_flux_per_ha(land.hectares.row_count),
            results.total,
            folder,
            say,
        )
    if "report" in outputs:
        from clareira.report.page import render_page

        (folder / "report.html").write_text(render_page(results), encoding="utf-8", newline="\n")
    return run_record(results)


def _save_layers(results: Results, file: Path) -> None:
    stored = results.stored_layers()
    if stored is not None:
        shutil.copyfile(stored, file)
        return
    from clareira.report.files.layers import save_layers

    save_layers(results, file)
