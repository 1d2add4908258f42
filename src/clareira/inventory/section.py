"""What all sections of the inventory share: strict keys, and paths relative to the file."""

import hashlib
import os
import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, PlainSerializer, ValidationInfo


class Section(BaseModel):
    """A table of the inventory file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def is_url(location: object) -> bool:
    return isinstance(location, str) and "://" in location


def as_on_disk(path: Path) -> Path:
    """The path with its accents in the form that the disk has: macOS keeps them apart from their
    letters, and keyboards join them.
    """
    if str(path).isascii() or os.path.lexists(path) or path.parent == path:
        return path
    parent = as_on_disk(path.parent)
    names = (path.name, *(unicodedata.normalize(form, path.name) for form in ("NFC", "NFD")))
    return parent / next((name for name in names if os.path.lexists(parent / name)), path.name)


def _resolve(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, list | tuple):
        return [_resolve(item, info) for item in value]
    if is_url(value):
        return value
    if isinstance(value, str | os.PathLike):
        folder = (info.context or {}).get("folder", Path.cwd())
        path = folder / Path(str(value).replace("\\", "/")).expanduser()
        return as_on_disk(Path(os.path.normpath(path)))
    if hasattr(value, "shape"):
        return value
    if hasattr(value, "data_vars"):
        raise ValueError("is a Dataset; give one of its variables")
    raise ValueError("must be a path in quotes")


def describe(location: Any) -> str:
    """How messages name a location."""
    if isinstance(location, list):
        more = f" (and {len(location) - 1} more)" if len(location) > 1 else ""
        return describe(location[0]) + more
    if is_url(location) and "?" in location:
        # A query often holds a token, and results are passed around.
        address, _, query = location.partition("?")
        return f"{address}?[{hashlib.sha256(query.encode()).hexdigest()[:12]}]"
    if isinstance(location, str | Path):
        return str(location)
    return f"the {type(location).__name__} given from Python"


def _serialise(location: Any) -> str | list[str]:
    return list(map(describe, location)) if isinstance(location, list) else describe(location)


# An absolute Path, a URL (str), a list of those, or a DataFrame, GeoDataFrame or DataArray.
Location = Annotated[Any, AfterValidator(_resolve), PlainSerializer(_serialise)]
