"""Finished blocks on disk, under a key that changes with anything that the overlay reads."""

import hashlib
import json
import os
import re
import uuid
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

import clareira
from clareira.inputs.fingerprints import UNKNOWN, fingerprint_inputs
from clareira.inventory import Inventory
from clareira.inventory.maps import MapEntry

FOLDER = ".cache"
_OWN_FILE = re.compile(r"overlay-[0-9a-f]{32}-[\w-]+\.(npz|part)")


class BlockCache:
    """Named sets of arrays. It is only a shortcut: what cannot be read or written is computed."""

    def __init__(self, results_folder: Path | None, key: str | None) -> None:
        self._folder = results_folder / FOLDER if results_folder and key else None
        self._prefix = f"overlay-{key}-"
        self._stored = {file.name for file in self._own_files()}

    def has(self, name: str) -> bool:
        return f"{self._prefix}{name}.npz" in self._stored

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        if self._folder is None or not self.has(name):
            return None
        try:
            with (self._folder / f"{self._prefix}{name}.npz").open("rb") as stream:
                return dict(np.load(stream))
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, name: str, arrays: dict[str, np.ndarray]) -> bool:
        if self._folder is None:
            return False
        partial = self._folder / f"{self._prefix}{uuid.uuid4().hex}.part"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as stream:
                np.savez(stream, allow_pickle=False, **arrays)
            partial.replace(self._folder / f"{self._prefix}{name}.npz")
        except OSError:
            with suppress(OSError):
                partial.unlink()
            return False
        return True

    def keep_only(self, name: str) -> None:
        for file in self._own_files():
            if file.name != f"{self._prefix}{name}.npz":
                with suppress(OSError):
                    file.unlink()

    def _own_files(self) -> list[Path]:
        if self._folder is None or not os.access(self._folder, os.R_OK | os.X_OK):
            return []
        return [file for file in self._folder.glob("overlay-*") if _OWN_FILE.fullmatch(file.name)]


def cache_key(settings: Inventory, entries: list[MapEntry]) -> str | None:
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
