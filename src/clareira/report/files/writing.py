"""Writes the chosen outputs of a run."""

import shutil
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from clareira.errors import OutputError
from clareira.estimates.archive import save_archive
from clareira.inputs.results_folder import ARCHIVE, LAYERS
from clareira.notices import collect_notices, notify, speaking
from clareira.report.analysis import analyses_of
from clareira.report.files.csv_text import save_csv
from clareira.report.files.folder import write_folder
from clareira.report.files.outputs import choose_outputs
from clareira.report.files.transitions import save_transitions
from clareira.report.wording import Words
from clareira.results import Results
from clareira.results.record import as_json


def write_results(
    results: Results, folder: Path, outputs: str | Iterable[str] | None
) -> list[Path]:
    """`Results.write`, with errors and warnings in the language of the results."""
    with speaking(results.language):
        chosen = choose_outputs(outputs)
        if "raster" in chosen:
            results.require_maps()
        _refuse_own_folder(results, folder)
        if "report" in chosen:
            _notify_sums_without_intervals(results)
        return write_folder(folder, partial(_save_outputs, results, chosen), results.fingerprints)


def _refuse_own_folder(results: Results, folder: Path) -> None:
    """Writing removes the files that it does not write again, and they may be the only copy."""
    if results.folder and folder.resolve() == results.folder.path.resolve():
        raise OutputError(
            "output-is-input",
            "These results are read from {file}, so they cannot replace what it holds. "
            "Choose another folder.",
            file=folder,
        )


def _notify_sums_without_intervals(results: Results) -> None:
    rows, sources = results.sources, results.source_results
    if (
        results.folder
        and sources
        and rows is not None
        and "co2e_low_t" in rows
        and sources.errors.empty
    ):
        with collect_notices() as notices:
            notify(
                "source-intervals-not-stored",
                "The sources have declared errors, but their sums have no intervals in this "
                "report, which was made from a folder of results. sources.csv has the interval of "
                "each row. For those of sums, run the inventory again.",
            )
        results.folder.tell(notices)


def _save_outputs(results: Results, outputs: Sequence[str], folder: Path) -> dict[str, Any]:
    """Fill an empty folder, and return the run's record. Each writer loads only if it is used."""
    if "tables" in outputs:
        for name in results.table_names():
            if name == "transitions":
                save_transitions(results, folder)
            else:
                save_csv(results.table(name), folder / f"{name}.csv")
        _save_archive(results, folder / ARCHIVE)
    if "layers" in outputs:
        _save_layers(results, folder / LAYERS)
    if "workbook" in outputs:
        from clareira.report.files.workbook import save_workbook

        save_workbook(results, folder / "results.xlsx")
        for analysis in analyses_of(results):
            analysis.save_workbooks(folder)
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
    return as_json(results, results.source_results.zones if results.source_results else {})


def _save_archive(results: Results, file: Path) -> None:
    if results.folder is None:
        sources = results.source_results
        estimates = results.estimates if results.has_land and results.transitions_file else None
        save_archive(file, estimates, sources.errors if sources else pd.DataFrame())
    elif stored := results.folder.file_as_written(ARCHIVE):
        shutil.copyfile(stored, file)


def _save_layers(results: Results, file: Path) -> None:
    stored = results.folder and results.folder.file_as_written(LAYERS)
    if stored:
        shutil.copyfile(stored, file)
        return
    from clareira.report.files.layers import save_layers

    save_layers(results, file)
