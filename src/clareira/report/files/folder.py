"""Writes files whole or not at all, and never over a file that is not a result."""

import errno
import itertools
import json
import os
import shutil
import uuid
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clareira.errors import OutputError
from clareira.inputs.digests import file_digest
from clareira.messages import listing
from clareira.notices import ClareiraWarning
from clareira.report.files.swap import RECORD, WORKSPACE, Swap

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_WAIT_S = 3600


def write_csv(table: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    """Write or replace one CSV file. Raises `OutputError`, leaving any earlier file as it was."""
    from clareira.report.files.csv_text import save_csv

    with _replacing(Path(path)) as draft:
        save_csv(table, draft)


def write_text(text: str, path: str | os.PathLike[str]) -> None:
    """Write or replace one UTF-8 file. Raises `OutputError`, leaving any earlier file as it was."""
    with _replacing(Path(path)) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def check_folder(folder: str | os.PathLike[str]) -> None:
    """Raise `OutputError` now if results could not be written there later. Nothing is created."""
    folder = Path(folder).expanduser().absolute()
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise OutputError(
                f"{nearest} is a file, not a folder. Choose another place for results."
            )
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if os.name == "nt":
            # There, `os.access` does not read a folder's permissions.
            _try_writing(nearest)
        if Swap(folder).new.parent.exists():
            with _locked(folder):
                Swap(folder).settle()


def _try_writing(folder: Path) -> None:
    """On Windows, `tempfile` and `filelock` would keep retrying a folder that refuses them."""
    probe = folder / f".{uuid.uuid4().hex}.part"
    probe.touch(exist_ok=False)
    probe.unlink()


def write_folder(
    folder: Path, fill: Callable[[Path], Mapping[str, Any]], inputs: Collection[str]
) -> list[Path]:
    """Replace a folder's results by the files that `fill` writes in the folder it is given.

    `fill` returns the run's record. It gains those files' SHA-256, by which a later run knows them
    from the user's own. `inputs`, the paths that this run read, are never replaced or removed.
    """
    check_folder(folder)
    swap = Swap(folder)
    with _explained(folder), _locked(folder):
        swap.settle()
        try:
            swap.new.mkdir(parents=True)
            record = fill(swap.new)
            files = {file.name: file_digest(file) for file in sorted(swap.new.iterdir())}
            text = json.dumps({**record, "files": files}, indent=2, ensure_ascii=False)
            (swap.new / RECORD).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
            for file in swap.new.iterdir():
                _flush(file)
            swap.exchange(_files_to_replace(folder, {*files, RECORD}, inputs))
        finally:
            swap.settle()
    return [folder / name for name in (*files, RECORD)]


def _files_to_replace(folder: Path, new_names: set[str], inputs: Collection[str]) -> list[str]:
    earlier = _earlier_files(folder)
    present = {name for name in {*earlier, *new_names} if os.path.lexists(folder / name)}
    ours = {name for name in present & set(earlier) if (folder / name).is_file()}
    input_files = {os.path.realpath(path) for path in inputs}
    read = {name for name in present if os.path.realpath(folder / name) in input_files}
    if clash := sorted(read & new_names):
        raise OutputError(
            f"{folder / clash[0]} is an input of this run, and a result has the same name. "
            "Choose another folder for the results."
        )
    if clash := sorted((present - ours) & new_names):
        raise OutputError(
            f"Results would overwrite {listing(clash)} in {folder}, which no earlier run is known "
            "to have written. Choose another folder, or move or delete what is in the way."
        )
    for name in ours:
        # SQLite would replay this log into the new file.
        if (log := folder / f"{name}-wal").exists() and log.stat().st_size:
            raise OutputError(
                f"{folder / name} is being edited in another program. Close it there (or delete "
                f"{log.name}, if it is closed) and run again."
            )
    edited = {name for name in ours - {RECORD} if file_digest(folder / name) != earlier[name]}
    for name in sorted(edited & new_names):
        _keep_copy(folder / name)
    return sorted(ours - read - (edited - new_names))


def _earlier_files(folder: Path) -> dict[str, str]:
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
        files = dict(record["files"]) if record["package"] == "clareira" else None
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError):
        files = None
    if files is None:
        return {}
    # By way of the folder's own listing, so that no name can lead out of it.
    found = {file.name: files[file.name] for file in folder.iterdir() if file.name in files}
    return {**found, RECORD: ""}


def _keep_copy(file: Path) -> None:
    copies = (file.with_stem(f"{file.stem}.edited-{number}") for number in itertools.count(1))
    copy = next(path for path in copies if not os.path.lexists(path))
    with _replacing(copy) as draft:
        shutil.copyfile(file, draft)
    warnings.warn(
        f"{file} was changed after a run wrote it. The changed file is kept as {copy.name}.",
        ClareiraWarning,
        stacklevel=5,
    )


def _flush(file: Path) -> None:
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    (folder / WORKSPACE).mkdir(parents=True, exist_ok=True)
    _try_writing(folder / WORKSPACE)
    try:
        with FileLock(folder / WORKSPACE / "lock", timeout=_LONGEST_WAIT_S):
            yield
    except Timeout:
        raise OutputError(
            f"Another run has held {folder} for an hour. Stop it, or choose another folder."
        ) from None


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    if path.is_dir():
        raise OutputError(f"{path} is a folder. Give the name of a file to write.")
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            _flush(draft)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def _explained(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Check that the disk has room, or choose another place."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space, or choose another disk."
        elif isinstance(error, PermissionError) or error.errno in (errno.EROFS, errno.EBUSY):
            file = Path(error.filename or place)
            which = file.name if (place / file.name).is_file() or file == place else "a result"
            remedy = (
                f"If {which} is open in Excel, QGIS or another program, close it; otherwise "
                "choose a place where you may write."
            )
        raise OutputError(
            f"Could not write to {place}: {error.strerror or error}. {remedy} "
            "Earlier results are as they were."
        ) from error
