"""Reads a folder of results back."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.digests import file_digest
from clareira.inputs.sheets.table import Kind, read_table
from clareira.model.columns import FLUXES

FORMAT_VERSION = 1


@dataclass(frozen=True)
class StoredRun:
    """The record of a run and its tables; None for a table that the run does not have."""

    record: dict[str, Any]
    transitions: pd.DataFrame | None
    sources: pd.DataFrame | None
    edited: list[Path] = field(default_factory=list)


def read_results(folder: str | os.PathLike[str]) -> StoredRun:
    """Raises `InputError` if the folder holds no tables of a run, or is of a later format."""
    folder = Path(folder)
    record = _read_record(folder / "run.json")
    transitions = sources = None
    if "transitions.csv" in record["files"]:
        texts = [*record["zones"], "from", "to"]
        numbers = ["area_ha", "interval_years", *FLUXES]
        kinds: dict[str, Kind] = {
            "period": "integer",
            "from_class": "integer",
            "to_class": "integer",
        }
        kinds |= dict.fromkeys([*texts, "vegetation", "start", "end"], "text")
        kinds |= dict.fromkeys(numbers, "number")
        kinds |= dict.fromkeys(["committed_tco2_yr", "regrowth_age_yr", "unseen_yr"], "number")
        kinds["regrowth_is_new"] = "flag"
        required = [*texts, *numbers, "period", "start", "end"]
        transitions = read_table(
            folder / "transitions.csv", kinds, required=required, others="drop"
        )
    if "sources.csv" in record["files"]:
        kinds = {"source": "text", "year": "integer", "co2e_t": "number"}
        sources = read_table(folder / "sources.csv", kinds, required=list(kinds), others="drop")
    if transitions is None and sources is None:
        raise InputError(f"{folder} has no tables. Run it again with tables among --outputs.")
    read = [folder / name for name in ("transitions.csv", "sources.csv") if name in record["files"]]
    edited = [file for file in read if file_digest(file) != record["files"][file.name]]
    return StoredRun(record, transitions, sources, edited)


def _read_record(file: Path) -> dict[str, Any]:
    remedy = "Give a folder that `clareira run` wrote."
    try:
        record = json.loads(file.read_text(encoding="utf-8-sig"))
        is_later = record["format_version"] > FORMAT_VERSION
        is_whole = {"files", "zones", "settings", "fingerprints", "package_version"} <= set(record)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. {remedy}") from None
    except (ValueError, KeyError, TypeError):
        is_later = is_whole = False
    if is_later:
        raise InputError(
            f"{file} has format {record['format_version']}, and this release reads formats up to "
            f"{FORMAT_VERSION}. Upgrade clareira."
        )
    if not is_whole:
        raise InputError(f"{file} is not the record of a run. {remedy}")
    return record
