import pytest
from servers import serving

from clareira.overlay.engine import block_areas, blocks, runs


@pytest.fixture
def small_blocks(monkeypatch):
    """Tiny maps then have many blocks, with all the seams of a national run."""
    monkeypatch.setattr(blocks, "MOST_BLOCK_PIXELS", 512)
    monkeypatch.setattr(block_areas, "MOST_RUN_VALUES", 600)
    monkeypatch.setattr(runs, "_CHUNK_PIXELS", 72)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(tmp_path) as running:
        yield running
