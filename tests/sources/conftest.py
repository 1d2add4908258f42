import pytest

from clareira.inputs.inventory_file import load_inventory
from clareira.notices import collect_notices
from clareira.sources import estimate_sources


@pytest.fixture(scope="session")
def estimate():
    """Runs sources given as keyword arguments, without maps."""

    def run(gwp="AR5", zones=None, **sources):
        inventory = {"inventory": {"gwp": gwp}, "zones": zones or {}, "sources": sources}
        return estimate_sources(load_inventory(inventory))

    return run


@pytest.fixture
def heard():
    """Gives the text of the test's notices by their code."""
    with collect_notices() as notices:
        yield lambda: {notice.code: notice.message for notice in notices}


@pytest.fixture
def csv(tmp_path):
    """Writes lines as a file and gives its path."""

    def write(name, *lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write
