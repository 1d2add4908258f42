"""Finished blocks on disk, under a key that changes with anything that the overlay reads."""

import hashlib
import json
import math
import os
import re
import struct
import uuid
import weakref
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from clareira.inputs.fingerprints import UNKNOWN, fingerprint_inputs
from clareira.inventory import Inventory
from clareira.inventory.maps import MapEntry

FOLDER = ".cache"
_OWN_FILE = re.compile(r"overlay-[0-9a-f]{32}-([0-9a-f]{32}\.(log|part|lock)|\d+\.parquet)")
# A record is these three numbers, a header in JSON with its name and arrays, and the arrays' bytes.
_SIZES_AND_CHECKSUM = struct.Struct("<IQI")
_PACKAGE = Path(__file__).parent.parent
# The package's own files. Notices are cached with their translations.
_OWN_CODE = ("**/*.py", "**/*.toml", "messages/catalogues/*.mo")


class BlockCache:
    """Named sets of arrays. It is only a shortcut: what cannot be read or written is computed.

    Each run appends to a file of its own, so a kill costs at most the last record. Without a
    folder or a key, nothing is kept.
    """

    def __init__(self, results_folder: Path | None, key: str | None) -> None:
        self._folder = results_folder / FOLDER if results_folder and key else None
        self._prefix = f"overlay-{key}-"
        self._log: Path | None = None
        # The file of each record, and the byte at which it starts.
        self._places: dict[str, tuple[Path, int]] = {}
        for file in self._own_files():
            if file.name.startswith(self._prefix) and file.suffix == ".log":
                self._note_records(file)

    @property
    def prefix_of_files(self) -> Path | None:
        """How the paths of further files under this key begin; None if none can be kept."""
        if self._folder is None:
            return None
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            if os.access(self._folder, os.W_OK):
                return self._folder / self._prefix
        return None

    def _note_records(self, file: Path) -> None:
        with suppress(OSError), file.open("rb") as stream:
            start = 0
            while record := _read_record(stream):
                self._places[record.name] = (file, start)
                start = stream.tell()

    def has(self, name: str) -> bool:
        return name in self._places

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        if name not in self._places:
            return None
        file, start = self._places[name]
        with suppress(OSError), file.open("rb") as stream:
            stream.seek(start)
            record = _read_record(stream)
            if record is not None:
                return record.arrays
        return None

    def save(self, name: str, arrays: dict[str, np.ndarray]) -> bool:
        """Append a record. Returns whether it was written."""
        if self._folder is None:
            return False
        layout = [(key, array.dtype.str, array.shape) for key, array in arrays.items()]
        header = json.dumps([name, layout]).encode()
        content = b"".join(array.tobytes() for array in arrays.values())
        checksum = zlib.crc32(content, zlib.crc32(header))
        try:
            if self._log is None:
                self._folder.mkdir(parents=True, exist_ok=True)
                self._log = self._folder / f"{self._prefix}{uuid.uuid4().hex}.log"
            with self._log.open("ab") as stream:
                stream.write(_SIZES_AND_CHECKSUM.pack(len(header), len(content), checksum) + header)
                stream.write(content)
        except OSError:
            return False
        return True

    def replace_all(self, name: str, arrays: dict[str, np.ndarray]) -> None:
        """Keep this record alone, once it is safely written, with the further files of its key.

        The files of another key stay for as long as a run holds them; see `hold_files`.
        """
        self._log = None
        if not self.save(name, arrays):
            return
        files = set(self._own_files()) - {self._log}
        held = {_prefix_of(file) for file in files if file.suffix == ".lock" and _is_held(file)}
        for file in files:
            is_own = _prefix_of(file) == self._prefix
            is_replaced = is_own and file.suffix == ".log"
            if is_replaced or not (is_own or _prefix_of(file) in held):
                with suppress(OSError):
                    file.unlink()

    def _own_files(self) -> list[Path]:
        with suppress(OSError):
            if self._folder is not None:
                return [file for file in self._folder.iterdir() if _OWN_FILE.fullmatch(file.name)]
        return []


def hold_files(prefix: Path, holder: object) -> None:
    """Keep other runs from removing the cache's files with this prefix, while `holder` lives.

    The system frees the lock of a run that is killed. Without locks, the files are not held.
    """
    from filelock import FileLock

    file = prefix.with_name(f"{prefix.name}{uuid.uuid4().hex}.lock")
    lock = FileLock(file, timeout=0, thread_local=False)

    def let_go() -> None:
        with suppress(OSError):
            lock.release()
            file.unlink()

    with suppress(OSError, NotImplementedError):
        if prefix.parent.is_dir():
            lock.acquire()
            weakref.finalize(holder, let_go)


def _is_held(file: Path) -> bool:
    from filelock import FileLock, Timeout

    with suppress(OSError, NotImplementedError):
        try:
            with FileLock(file, timeout=0):
                return False
        except Timeout:
            return True
    return False


def _prefix_of(file: Path) -> str:
    return file.name.rpartition("-")[0] + "-"


class _Record(NamedTuple):
    name: str
    arrays: dict[str, np.ndarray]


def _read_record(stream: BinaryIO) -> _Record | None:
    """None at the end of the file, or where it is cut short or damaged."""
    numbers = stream.read(_SIZES_AND_CHECKSUM.size)
    if len(numbers) < _SIZES_AND_CHECKSUM.size:
        return None
    header_bytes, content_bytes, checksum = _SIZES_AND_CHECKSUM.unpack(numbers)
    if header_bytes == 0 or header_bytes + content_bytes > os.fstat(stream.fileno()).st_size:
        return None
    header = stream.read(header_bytes)
    content = stream.read(content_bytes)
    if zlib.crc32(content, zlib.crc32(header)) != checksum:
        return None
    name, layout = json.loads(header)
    arrays = {}
    offset = 0
    for key, dtype, shape in layout:
        arrays[key] = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[key].nbytes
    return _Record(name, arrays)


def cache_key(settings: Inventory, entries: Sequence[MapEntry], rules: object = None) -> str | None:
    """None if an input could change unseen, as an array in memory can."""
    carbon = settings.carbon
    sections = [*entries, settings.area, settings.vegetation, settings.overlay]
    sections += [carbon.raster, carbon.raster_se]
    # The fields that a layer keeps change no pixel's count.
    sections += [source.model_copy(update={"keep": None}) for source in settings.zones.values()]
    sections += settings.maps
    fingerprints = fingerprint_inputs(sections)
    if UNKNOWN in fingerprints.values():
        return None
    described = {
        "sections": [section and section.model_dump() for section in sections],
        "zones": {name: type(source).__name__ for name, source in settings.zones.items()},
        "carbon_fields": [carbon.field, carbon.pool_fields],
        "rules": repr(rules),
        "files": fingerprints,
        "code": code_digest(_PACKAGE),
    }
    return hashlib.sha256(json.dumps(described, default=str).encode()).hexdigest()[:32]


@cache
def code_digest(package: Path) -> str:
    """A hash of the package's own files, so that no upgrade reuses an older release's blocks."""
    digest = hashlib.sha256()
    for pattern in _OWN_CODE:
        for file in sorted(package.glob(pattern)):
            digest.update(file.relative_to(package).as_posix().encode())
            digest.update(file.read_bytes())
    return digest.hexdigest()
