import gc
import os
from functools import partial
from pathlib import Path

import jinja2
import pytest
from builders import pixel_box, series_inventory, write_polygons
from commands import run_command
from hypothesis import settings

import clareira

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("CLAREIRA_SHARED", ROOT.parent / "shared"))


def shared_folder(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"needs the third-party files in {SHARED / name}, which are not distributed")
    return SHARED / name


@pytest.fixture(scope="session")
def data():
    return shared_folder("data")


@pytest.fixture(scope="session")
def reference():
    return shared_folder("reference")


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_data"


@pytest.fixture(scope="session", autouse=True)
def templates_compiled_once(tmp_path_factory):
    """Each page would compile its templates anew, which is a fifth of the time of writing."""
    cache = jinja2.FileSystemBytecodeCache(tmp_path_factory.mktemp("templates"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jinja2, "Environment", partial(jinja2.Environment, bytecode_cache=cache))
        yield


@pytest.fixture(scope="session")
def cli():
    """Runs the command in a process of its own, as a user does."""
    return run_command


def pytest_collection_finish():
    """The libraries' objects are never garbage, so the collector need not search them again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every file and program that a test needs, so a skip there would hide a test."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return (yield from pytest_runtest_makereport())


@pytest.fixture(scope="module")
def farms_inventory(tmp_path_factory):
    """Three years of four farms of 4 ha, at 150 tC/ha, which is 550 tCO2.

    `=1+1` loses 2 ha and then 1. `</script>` is half off the map; it loses 1 ha, which regrows.
    `[red]cloud` is never seen, and `$far$` is off the map.
    """
    folder = tmp_path_factory.mktemp("farms")
    farms = write_polygons(
        folder / "farms.gpkg",
        [pixel_box(*edges) for edges in ((0, 0, 2, 2), (2, 0, 4, 2), (4, 0, 6, 2), (7, 0, 9, 2))],
        name=["=1+1", "[red]cloud", "</script>", "$far$"],
    )
    return series_inventory(
        folder,
        [[3, 3, 27, 27, 3], [3, 3, 27, 27, 3]],
        [[15, 15, 27, 27, 15], [3, 3, 27, 27, 3]],
        [[15, 15, 27, 27, 4], [15, 3, 27, 27, 3]],
        zones={"farm": {"path": farms, "field": "name"}},
    )


@pytest.fixture(scope="module")
def farms(farms_inventory):
    return clareira.run(farms_inventory)


@pytest.fixture(scope="module")
def brazil(samples):
    return clareira.run(samples / "brazil_1994" / "inventory.toml")


@pytest.fixture(scope="module")
def manure(samples):
    return clareira.run(samples / "manure" / "inventory.toml")
