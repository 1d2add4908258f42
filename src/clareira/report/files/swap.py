"""Exchanges one set of files in a folder for another, so that a kill never leaves a mixture.

Where the file system has links, every name is first made a link through `current` to the old set.
One rename then points `current` at the new set, and the links are made plain files again. At each
moment all names give old contents, or all give new.

Without links (Windows, memory sticks) the old set moves out, its record first, and the new set
moves in, its record last. A folder with a record is whole; one without gets its old set back.
"""

import os
import shutil
from collections.abc import Collection
from pathlib import Path

RECORD = "run.json"
WORKSPACE = ".clareira"


class Swap:
    """The caller holds the folder's lock, and puts the new set, with its record, in `new`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._work = folder, folder / WORKSPACE / "swap"
        self.new, self._old = self._work / "new", self._work / "old"
        self._current, self._arrivals = self._work / "current", self._work / "arrivals"

    def exchange(self, old_names: Collection[str]) -> None:
        """Put the new set in place of these files. Call `settle` after, whatever happens."""
        new_names = [file.name for file in self.new.iterdir()]
        if os.name != "nt" and self._link_old(old_names):
            for name in sorted({*old_names, *new_names}):
                self._point(self._folder / name, self._through_current(name))
            self._point(self._current, Path(self.new.name))
            return
        self._old.mkdir()
        self._arrivals.write_text("\n".join(new_names), encoding="utf-8")
        for name in sorted(old_names, key=lambda name: name != RECORD):
            (self._folder / name).replace(self._old / name)
        (self._work / "emptied").touch()
        for name in sorted(new_names, key=lambda name: name == RECORD):
            (self.new / name).replace(self._folder / name)

    def settle(self) -> None:
        """Leave one whole set as plain files, from wherever an exchange stopped."""
        if not self._work.exists():
            return
        if self._current.is_symlink():
            for file in list(self._folder.iterdir()):
                if file.is_symlink() and file.readlink() == self._through_current(file.name):
                    if file.exists():
                        (self._current / file.name).replace(file)
                    else:
                        file.unlink()
        elif self._arrivals.exists() and not (self._folder / RECORD).exists():
            self._move_back()
        self._arrivals.unlink(missing_ok=True)
        shutil.rmtree(self._work)

    def _move_back(self) -> None:
        if (emptied := self._work / "emptied").exists():
            for name in self._arrivals.read_text(encoding="utf-8").split("\n"):
                if not (self.new / name).exists() and (self._folder / name).exists():
                    (self._folder / name).replace(self.new / name)
            emptied.unlink()
        for file in sorted(self._old.iterdir(), key=lambda file: file.name == RECORD):
            file.replace(self._folder / file.name)

    def _link_old(self, names: Collection[str]) -> bool:
        self._old.mkdir()
        try:
            for name in names:
                (self._old / name).hardlink_to(self._folder / name)
            self._current.symlink_to(self._old.name)
        except OSError:
            shutil.rmtree(self._old)
            return False
        return True

    def _through_current(self, name: str) -> Path:
        return self._current.relative_to(self._folder) / name

    def _point(self, link: Path, target: Path) -> None:
        draft = self._work / "link"
        draft.symlink_to(target)
        draft.replace(link)
