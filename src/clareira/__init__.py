"""Land-cover maps to net CO2 by scene, biome or any region, with an interval."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clareira.errors import ClareiraError, InputError, OutputError
from clareira.notices import ClareiraWarning

if TYPE_CHECKING:
    from clareira.pipeline import run
    from clareira.report.results import Results

__all__ = ["ClareiraError", "ClareiraWarning", "InputError", "OutputError", "Results", "run"]

# Loaded on first use, so that `clareira --help` does not wait for pandas and GDAL.
_HOMES = {"run": "clareira.pipeline", "Results": "clareira.report.results"}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("clareira")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'clareira' has no attribute {name!r}")
