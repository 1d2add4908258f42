"""The notebooks run from the shipped samples, and are stored without outputs."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
# Run after a notebook's last cell: what its text tells the reader must be so.
CLAIMS = {
    "1_process_scenes": "assert (inventory.parent / 'results/report.html') in files",
    "2_map_emissions": (
        "assert set(by_half.by('half')['half']) == {'West', 'East'}\n"
        "ratio = by_half.by('half')['net_tco2_yr'].sum() / results.total['net_tco2_yr'].sum()\n"
        "assert abs(ratio - 1) < 1e-9"
    ),
    "3_extrapolate_scenes": (
        "assert results.by('scene').query('basis == \"extrapolated\"')['scene'].nunique() == 3"
    ),
    "4_brazil_1988_1994": "assert comparison['difference'].abs().max(skipna=False) < 0.15",
}


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_bears_out_its_text(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
