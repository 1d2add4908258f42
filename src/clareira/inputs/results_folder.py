"""Reads back what a run wrote: its record, its settings and its tables, exactly as they were."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel, ValidationError

from clareira.errors import InputError
from clareira.inputs.digests import file_digest
from clareira.inputs.sheets.table import Kind, read_table
from clareira.inventory import Inventory
from clareira.inventory.maps import Zones
from clareira.inventory.section import as_on_disk
from clareira.messages import Message
from clareira.model.names import map_distinct
from clareira.notices import Notice, collect_notices, notify

FORMAT_VERSION = 1
RECORD = "run.json"
LAYERS = "results.gpkg"
ARCHIVE = "hectares_and_rates.zip"
# Text that a spreadsheet would take for a formula is written after an apostrophe. Text that has
# apostrophes there already gets one more, so that a reader can always take one off.
FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]")

_ROWS_IN_A_PART = 500_000
_BYTES_IN_A_PART = 16 << 20

_RECORD_TYPES = {
    "package_version": str,
    "calendar": str,
    "zones": list,
    "interval_is_indicative": bool,
    "notices": list,
    "settings": dict,
    "fingerprints": dict,
    "files": dict,
}
_ARROW_TYPES = {
    "str": pa.string(),
    "int64": pa.int64(),
    "Int64": pa.int64(),
    "float64": pa.float64(),
    "bool": pa.bool_(),
}


_KINDS: dict[str, Kind] = {
    "str": "text",
    "int64": "integer",
    "Int64": "integer",
    "float64": "number",
    "bool": "flag",
}


class ResultsFolder:
    """A folder that `clareira run` wrote.

    Attributes
    ----------
    path
        The folder, as an absolute path.
    record
        Its run.json, as it was when the folder was opened.
    edits
        A sentence for each file that has been read and is not as its run wrote it.
    tell
        It is given the notice of each such file.

    Raises
    ------
    InputError
        If the folder has no record of a run, or is of a later format.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.path = as_on_disk(Path(folder).expanduser()).absolute()
        self.record = _read_record(self.path / RECORD)
        self.edits: dict[str, Message] = {}
        self.tell: Callable[[list[Notice]], object] = list
        self._checked: dict[str, tuple[object, bool]] = {}

    def has(self, name: str) -> bool:
        """Whether the run wrote a file of this name."""
        return name in self.record["files"]

    def table_names(self) -> list[str]:
        """The run's CSV files, without the suffix. No such name can lead out of the folder."""
        files = (name for name in self.record["files"] if re.fullmatch(r"[\w -]+\.csv", name))
        return [name.removesuffix(".csv") for name in files]

    def is_as_written(self, name: str) -> bool:
        """False, with a notice, for a file that was edited or removed.

        It is an error if another run has replaced the file. A file is read again for this only if
        its size or time has changed.
        """
        stamp = self._stamp(name)
        if name not in self._checked or self._checked[name][0] != stamp:
            self._checked[name] = (stamp, self._has_its_digest(name))
        is_as_written = self._checked[name][1]
        if not is_as_written and name not in self.edits:
            file = self.path / name
            self.edits[name] = Message("{file} was changed after its run wrote it.", file=file)
            with collect_notices() as notices:
                notify("result-edited", "{file} was changed after its run wrote it.", file=file)
            self.tell(notices)
        return is_as_written

    def file_as_written(self, name: str) -> Path | None:
        """The path of a file that the run wrote, if it is there and unchanged."""
        file = self.path / name
        return file if self.has(name) and file.exists() and self.is_as_written(name) else None

    @contextmanager
    def archive(self) -> Iterator[ZipFile]:
        """The file of hectares and rates, which must be as it was written."""
        file = self.path / ARCHIVE
        if not self.is_as_written(ARCHIVE):
            raise _no_longer_a_result(file)
        with _reading(file) as stream, ZipFile(stream) as archive:
            yield archive

    def _has_its_digest(self, name: str) -> bool:
        written = self.record["files"][name]
        with suppress(OSError):
            if file_digest(self.path / name) == written:
                return True
        has_record = (self.path / RECORD).exists()
        if has_record and _read_record(self.path / RECORD)["files"].get(name) != written:
            raise InputError(
                "results-replaced",
                "Another run has replaced {file} since its folder was opened. Open the folder "
                "again.",
                file=self.path / name,
            )
        return False

    def read_table(self, name: str, types: Mapping[str, str], required: list[str]) -> pd.DataFrame:
        """A table with every digit and letter that was written. Only an empty cell is missing.

        `types` gives the pandas type of columns. Any other column is numbers if all its cells are,
        and otherwise text.
        """
        file = self.path / f"{name}.csv"
        try:
            with file.open("rb") as stream:
                table = _read_csv(stream, types)
        except OSError as error:
            raise _unreadable(file) from error
        except (ValueError, TypeError, csv.Error):
            return _read_as_saved_again(file, types, required)
        if not set(required) <= set(table):
            return _read_as_saved_again(file, types, required)
        return table

    def read_parts(
        self, name: str, types: Mapping[str, str], required: list[str]
    ) -> Iterator[pd.DataFrame]:
        """A CSV or Parquet file in consecutive parts. Text from Parquet is categorical."""
        file = self.path / name
        with _reading(file) as stream:
            read = _parquet_batches if file.suffix == ".parquet" else _csv_batches
            for batch in read(stream, types):
                if not set(required) <= set(batch.column_names):
                    raise _no_longer_a_result(file)
                if file.suffix == ".parquet":
                    yield _from_parquet(batch, types)
                else:
                    yield _from_csv(batch, types)

    def count_rows(self, name: str) -> int:
        """The rows of a Parquet file, or the lines below the header of a CSV file."""
        file = self.path / name
        with _reading(file) as stream:
            if file.suffix == ".parquet":
                import pyarrow.parquet as pq

                return pq.read_metadata(stream).num_rows
            blocks = iter(lambda: stream.read(_BYTES_IN_A_PART), b"")
            return sum(block.count(b"\n") for block in blocks) - 1

    def _stamp(self, name: str) -> tuple[int, int] | None:
        """A file's size and time, which show at no cost that it has changed; None if it is gone."""
        try:
            status = (self.path / name).stat()
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns

    def read_settings(self) -> Inventory:
        """The run's inventory. None of its files is opened.

        A location that is no path on this computer stays the text that the record has. Such are
        the description of a Python object, and a path of another operating system.
        """
        recorded = self.record["settings"]
        try:
            settings = Inventory.model_validate({**recorded, "zones": {}})
            # Apart from the rest, as earlier releases allowed some names that are now reserved.
            layers = recorded.get("zones", {})
            zones = {name: Zones.model_validate(layer) for name, layer in layers.items()}
        except (ValidationError, AttributeError) as error:
            raise InputError(
                "unknown-settings",
                "{file} has settings that this release does not know. It was written by clareira "
                "{version}; upgrade clareira, or run the inventory again.",
                file=self.path / RECORD,
                version=self.record["package_version"],
            ) from error
        return _with_recorded_locations(settings.model_copy(update={"zones": zones}), recorded)


def _read_record(file: Path) -> dict[str, Any]:
    try:
        record = json.loads(file.read_text(encoding="utf-8-sig"))
        version = int(record["format_version"])
    except OSError as error:
        raise InputError(
            "not-a-results-folder",
            "Cannot read {file}. Give a folder that `clareira run` wrote.",
            file=file,
        ) from error
    except (ValueError, KeyError, TypeError):
        raise _not_a_record(file) from None
    if version > FORMAT_VERSION:
        raise InputError(
            "later-format",
            "{file} has format {version}, and this release reads formats up to {latest}. Upgrade "
            "clareira.",
            file=file,
            version=version,
            latest=FORMAT_VERSION,
        )
    if not all(isinstance(record.get(key), kind) for key, kind in _RECORD_TYPES.items()):
        raise _not_a_record(file)
    for notice in record["notices"]:
        if not (isinstance(notice, dict) and {"code", "message"} <= set(notice)):
            raise _not_a_record(file)
    return record


def _not_a_record(file: Path) -> InputError:
    return InputError(
        "not-a-results-folder",
        "{file} is not the record of a run. Give a folder that `clareira run` wrote.",
        file=file,
    )


def _unreadable(file: Path) -> InputError:
    return InputError(
        "unreadable-file",
        "Cannot read {file}, which its run wrote. Put it back, or run the inventory again.",
        file=file,
    )


@contextmanager
def _reading(file: Path) -> Iterator[BinaryIO]:
    try:
        stream = file.open("rb")
    except OSError as error:
        raise _unreadable(file) from error
    with stream:
        try:
            yield stream
        except InputError:
            raise
        except (OSError, ValueError, TypeError, csv.Error, pa.ArrowException) as error:
            raise _no_longer_a_result(file) from error


def _no_longer_a_result(file: Path) -> InputError:
    return InputError(
        "result-damaged",
        "{file} was changed after its run wrote it, and can no longer be read. Put the original "
        "back, or run the inventory again.",
        file=file,
    )


def _read_as_saved_again(file: Path, types: Mapping[str, str], required: list[str]) -> pd.DataFrame:
    """A table that a spreadsheet has saved with its own delimiter and decimal mark."""
    try:
        kinds = {name: _KINDS[dtype] for name, dtype in types.items()}
        table = read_table(file, kinds, required=required).reset_index(drop=True)
        return table.astype({name: "int64" for name in table if types.get(name) == "int64"})
    except (InputError, ValueError) as error:
        raise _no_longer_a_result(file) from error


def _read_csv(stream: BinaryIO, types: Mapping[str, str]) -> pd.DataFrame:
    from pyarrow import csv as arrow_csv

    return _from_csv(arrow_csv.read_csv(stream, *_csv_options(stream, types)), types)


def _csv_batches(stream: BinaryIO, types: Mapping[str, str]) -> Iterator[pa.Table]:
    """Arrow's own streaming reader would read far ahead, so the text is cut here."""
    from pyarrow import csv as arrow_csv

    reading, parsing, converting = _csv_options(stream, types)
    while text := stream.read(_BYTES_IN_A_PART):
        text += stream.readline()
        # With an odd number of quotes, the line break was inside a name.
        is_in_quotes = text.count(b'"') % 2 == 1
        while is_in_quotes and (line := stream.readline()):
            text += line
            is_in_quotes = line.count(b'"') % 2 == 0
        yield arrow_csv.read_csv(pa.BufferReader(text), reading, parsing, converting)
        reading.skip_rows_after_names = 0


def _csv_options(stream: BinaryIO, types: Mapping[str, str]) -> tuple[Any, Any, Any]:
    """Arrow's options to read, parse and convert a file. The stream is left at its start."""
    from pyarrow import csv as arrow_csv

    lines = (line.decode("utf-8-sig") for line in stream)
    names = [_as_typed(name) for name in next(csv.reader(lines), [])]
    stream.seek(0)
    return (
        arrow_csv.ReadOptions(column_names=names, skip_rows_after_names=1),
        arrow_csv.ParseOptions(newlines_in_values=True),
        arrow_csv.ConvertOptions(
            column_types={name: _ARROW_TYPES[types.get(name, "str")] for name in names},
            null_values=[""],
            strings_can_be_null=True,
        ),
    )


def _parquet_batches(stream: BinaryIO, types: Mapping[str, str]) -> Iterator[pa.RecordBatch]:
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(stream)
    texts = [name for name in metadata.schema.names if types.get(name) == "str"]
    file = pq.ParquetFile(stream, metadata=metadata, read_dictionary=texts)
    # One group at a time, as a reader of all groups keeps what it has read.
    for group in range(file.num_row_groups):
        yield from file.iter_batches(_ROWS_IN_A_PART, [group])


def _from_csv(columns: pa.Table, types: Mapping[str, str]) -> pd.DataFrame:
    series = {name: _as_series(columns[name], types.get(name)) for name in columns.column_names}
    return pd.DataFrame(series, copy=False)


def _from_parquet(columns: pa.RecordBatch, types: Mapping[str, str]) -> pd.DataFrame:
    series = {}
    for name, cells in zip(columns.column_names, columns.columns, strict=True):
        if name not in types or pa.types.is_dictionary(cells.type):
            series[name] = cells.to_pandas()
        else:
            series[name] = _with_type(cells, types[name])
    return pd.DataFrame(series, copy=False)


def _as_series(cells: pa.ChunkedArray, dtype: str | None) -> pd.Series:
    if dtype is None:
        try:
            return cells.cast(pa.float64()).to_pandas()
        except pa.ArrowInvalid:
            dtype = "str"
    if dtype == "str":
        return map_distinct(cells.to_pandas(), _as_typed)
    return _with_type(cells, dtype)


def _with_type(cells: pa.Array | pa.ChunkedArray, dtype: str) -> pd.Series:
    if dtype == "bool" and cells.null_count:
        dtype = "boolean"
    return cells.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get).astype(dtype)


def _as_typed(text: str) -> str:
    """Text without the apostrophe that kept it from being a formula.

    >>> _as_typed("'=1+1"), _as_typed("'s-Gravenhage")
    ('=1+1', "'s-Gravenhage")
    """
    if FORMULA.match(text):
        return text.removeprefix("'")
    return text


def _with_recorded_locations(value: Any, recorded: Any) -> Any:
    """Validation makes a path of any location. Where the record has no path, this undoes that."""
    if isinstance(value, BaseModel) and isinstance(recorded, dict):
        restored = {}
        for name, field in type(value).model_fields.items():
            key = field.alias or name
            if key in recorded:
                restored[name] = _with_recorded_locations(getattr(value, name), recorded[key])
        return value.model_copy(update=restored)
    if isinstance(value, dict) and isinstance(recorded, dict):
        return {
            key: _with_recorded_locations(item, recorded.get(key)) for key, item in value.items()
        }
    if isinstance(value, list) and isinstance(recorded, list):
        return list(map(_with_recorded_locations, value, recorded))
    if isinstance(value, Path) and isinstance(recorded, str) and not Path(recorded).is_absolute():
        return recorded
    return value
