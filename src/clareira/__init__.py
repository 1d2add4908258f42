"""Land-cover maps to net CO2 by scene, biome or any region, with an interval."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clareira.errors import ClareiraError, InputError, OutputError
from clareira.notices import ClareiraWarning

if TYPE_CHECKING:
    from clareira.analyses.compare.comparison import compare
    from clareira.inputs.inventory_file import load_inventory
    from clareira.pipeline import run
    from clareira.results import Results
    from clareira.results.stored import open_results
    from clareira.samples import copy_sample

__all__ = [
    "ClareiraError",
    "ClareiraWarning",
    "InputError",
    "OutputError",
    "Results",
    "compare",
    "copy_sample",
    "load_inventory",
    "open_results",
    "run",
]

# Loaded on first use, so that `clareira --help` does not wait for pandas and GDAL.
_HOMES = {
    "Results": "clareira.results",
    "compare": "clareira.analyses.compare.comparison",
    "copy_sample": "clareira.samples",
    "load_inventory": "clareira.inputs.inventory_file",
    "open_results": "clareira.results.stored",
    "run": "clareira.pipeline",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("clareira")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'clareira' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
