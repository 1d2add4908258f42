"""Finished blocks on disk, under a key that changes with anything that the overlay reads."""

import hashlib
import io
import json
import os
import re
import uuid
import weakref
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from clareira.inputs.fingerprints import UNKNOWN, fingerprint_inputs
from clareira.inventory import Inventory
from clareira.inventory.maps import MapEntry

FOLDER = ".cache"
# The key's prefix, then a record or a file of rows. Earlier releases kept their records in logs.
_OWN_FILE = re.compile(r"(overlay-[0-9a-f]{32}-)[\w-]+\.(record|parquet|part|lock|log)")
_CHECKSUM_BYTES = 4
_PACKAGE = Path(__file__).parent.parent
# The package's own files. Notices are cached with their translations.
_OWN_CODE = ("**/*.py", "**/*.toml", "messages/catalogues/*.mo")


class BlockCache:
    """Named sets of arrays. It is only a shortcut: what cannot be read or written is computed.

    Each set is a *record*: a file with a checksum, and then the arrays as numpy saves them. Without
    a folder or a key, nothing is kept.
    """

    def __init__(self, results_folder: Path | None, key: str | None) -> None:
        self._folder = results_folder / FOLDER if results_folder and key else None
        self._prefix = f"overlay-{key}-"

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

    def _path(self, name: str) -> Path | None:
        return self._folder and self._folder / f"{self._prefix}{name}.record"

    def names(self) -> set[str]:
        """Those of the records that there are now."""
        records = [file for file in self._own_files() if file.suffix == ".record"]
        return {file.stem.removeprefix(self._prefix) for file in records}

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        """None if the record is missing, cut short or damaged."""
        path = self._path(name)
        if path is None:
            return None
        with suppress(OSError), path.open("rb") as stream:
            checksum, content = stream.read(_CHECKSUM_BYTES), stream.read()
            if content and checksum == _checksum(content):
                return dict(np.load(io.BytesIO(content)))
        return None

    def save(self, name: str, arrays: dict[str, Any]) -> bool:
        """Returns whether the record was written. An older one stays until the new one is whole."""
        path = self._path(name)
        if path is None:
            return False
        content = io.BytesIO()
        np.savez(content, **arrays)
        draft = path.with_name(f"{self._prefix}{uuid.uuid4().hex}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as stream:
                stream.writelines([_checksum(content.getvalue()), content.getvalue()])
            draft.replace(path)
        except OSError:
            with suppress(OSError):
                draft.unlink()
            return False
        return True

    def replace_all(self, name: str, arrays: dict[str, np.ndarray]) -> None:
        """Keep this record alone, once it is safely written, with the further files of its key.

        The files of another key stay for as long as a run holds them; see `hold_files`.
        """
        if not self.save(name, arrays):
            return
        files = self._own_files()
        held = {files[file] for file in files if file.suffix == ".lock" and _is_held(file)}
        for file, prefix in files.items():
            is_own = prefix == self._prefix
            is_replaced = is_own and file.suffix == ".record" and file != self._path(name)
            if is_replaced or not (is_own or prefix in held):
                with suppress(OSError):
                    file.unlink()

    def _own_files(self) -> dict[Path, str]:
        """The files that any run's overlay has put in the folder, each with its key's prefix."""
        with suppress(OSError):
            if self._folder is not None:
                matches = {file: _OWN_FILE.fullmatch(file.name) for file in self._folder.iterdir()}
                return {file: match[1] for file, match in matches.items() if match}
        return {}


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES, "little")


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
