"""Finished blocks on disk, under a key that changes with anything that the overlay reads."""

import hashlib
import json
import math
import os
import re
import struct
import uuid
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

import clareira
from clareira.inputs.fingerprints import UNKNOWN, fingerprint_inputs
from clareira.inventory import Inventory
from clareira.inventory.maps import MapEntry

FOLDER = ".cache"
_OWN_FILE = re.compile(r"overlay-[0-9a-f]{32}-[0-9a-f]{32}\.log")
# A record is these three numbers, a list of its name and arrays in JSON, and the arrays' bytes.
_SIZES_AND_CHECKSUM = struct.Struct("<IQI")


class BlockCache:
    """Named sets of arrays. It is only a shortcut: what cannot be read or written is computed.

    Each run appends to a file of its own, so a kill costs at most the last record.
    """

    def __init__(self, results_folder: Path | None, key: str | None) -> None:
        self._folder = results_folder / FOLDER if results_folder and key else None
        self._prefix = f"overlay-{key}-"
        self._log: Path | None = None
        self._places: dict[str, tuple[Path, int]] = {}
        for file in self._own_files():
            if file.name.startswith(self._prefix):
                with suppress(OSError), file.open("rb") as stream:
                    place = 0
                    while record := _read_record(stream):
                        self._places[record[0]], place = (file, place), stream.tell()

    def has(self, name: str) -> bool:
        return name in self._places

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        if name in self._places:
            file, place = self._places[name]
            with suppress(OSError), file.open("rb") as stream:
                stream.seek(place)
                if record := _read_record(stream):
                    return record[1]
        return None

    def save(self, name: str, arrays: dict[str, np.ndarray]) -> bool:
        if self._folder is None:
            return False
        layout = [(key, array.dtype.str, array.shape) for key, array in arrays.items()]
        listed = json.dumps([name, layout]).encode()
        content = b"".join(array.tobytes() for array in arrays.values())
        checksum = zlib.crc32(content, zlib.crc32(listed))
        try:
            if self._log is None:
                self._folder.mkdir(parents=True, exist_ok=True)
                self._log = self._folder / f"{self._prefix}{uuid.uuid4().hex}.log"
            with self._log.open("ab") as stream:
                stream.write(_SIZES_AND_CHECKSUM.pack(len(listed), len(content), checksum) + listed)
                stream.write(content)
        except OSError:
            return False
        return True

    def replace_all(self, name: str, arrays: dict[str, np.ndarray]) -> None:
        """Keep this record alone, once it is safely written."""
        self._log = None
        if self.save(name, arrays):
            for file in set(self._own_files()) - {self._log}:
                with suppress(OSError):
                    file.unlink()

    def _own_files(self) -> list[Path]:
        with suppress(OSError):
            if self._folder is not None:
                return [file for file in self._folder.iterdir() if _OWN_FILE.fullmatch(file.name)]
        return []


def _read_record(stream: BinaryIO) -> tuple[str, dict[str, np.ndarray]] | None:
    """None at the end of the file, or where it is cut short or damaged."""
    head = stream.read(_SIZES_AND_CHECKSUM.size)
    if len(head) < _SIZES_AND_CHECKSUM.size:
        return None
    listed_bytes, content_bytes, checksum = _SIZES_AND_CHECKSUM.unpack(head)
    if not 0 < listed_bytes <= os.fstat(stream.fileno()).st_size - content_bytes:
        return None
    listed, content = stream.read(listed_bytes), stream.read(content_bytes)
    if zlib.crc32(content, zlib.crc32(listed)) != checksum:
        return None
    (name, layout), arrays, offset = json.loads(listed), {}, 0
    for key, dtype, shape in layout:
        arrays[key] = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[key].nbytes
    return name, arrays


def cache_key(settings: Inventory, entries: Sequence[MapEntry]) -> str | None:
    """None if an input could change unseen, as an array in memory can."""
    carbon = settings.carbon
    sections = [*entries, settings.area, settings.vegetation, carbon.raster, settings.overlay]
    sections += [*settings.zones.values(), *settings.maps]
    fingerprints = fingerprint_inputs(sections)
    if UNKNOWN in fingerprints.values():
        return None
    described = [section and section.model_dump() for section in sections]
    described += [list(settings.zones), carbon.field, carbon.pool_fields, fingerprints]  # type: ignore[list-item]
    digest = hashlib.sha256(json.dumps(described, default=str).encode())
    # The code is part of the key, so that no upgrade ever reuses an older release's blocks.
    package = Path(clareira.__file__).parent
    for module in sorted([*package.glob("overlay/**/*.py"), *package.glob("inputs/**/*.py")]):
        digest.update(module.read_bytes())
    return digest.hexdigest()[:32]
