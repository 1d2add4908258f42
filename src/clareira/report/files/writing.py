"""Writes the chosen outputs of a run."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from clareira.report.files.csv_text import save_csv
from clareira.report.files.folder import write_folder
from clareira.report.files.outputs import choose_outputs
from clareira.results.record import run_record
from clareira.results.tables import ResultTables


def write_results(
    results: ResultTables, folder: Path, outputs: str | Iterable[str] | None
) -> list[Path]:
    chosen = choose_outputs(outputs)
    if "raster" in chosen:
        results.require_maps()
    return write_folder(folder, partial(_fill, results, chosen), results.fingerprints)


def _fill(results: ResultTables, outputs: Sequence[str], folder: Path) -> dict[str, Any]:
    if "tables" in outputs:
        for name, table in results.tables().items():
            save_csv(table, folder / f"{name}.csv")
    if "layers" in outputs:
        from clareira.report.files.layers import save_layers

        save_layers(results, folder / "results.gpkg")
    if "workbook" in outputs:
        from clareira.report.files.workbook import save_workbook

        save_workbook(results, folder / "results.xlsx")
    if "raster" in outputs:
        from clareira.report.files.flux_raster import save_flux_raster

        save_flux_raster(results.require_maps(), results.rows, results.total, folder)
    if "report" in outputs:
        from clareira.report.page import render_page

        (folder / "report.html").write_text(render_page(results), encoding="utf-8", newline="\n")
    return run_record(results)
