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

from clareira.inputs.results_folder import RECORD

WORKSPACE = ".clareira"


class Swap:
    """One exchange in a folder, whose lock the caller holds.

    Attributes
    ----------
    new
        Where the caller puts the new set, with its record.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._work = folder / WORKSPACE / "swap"
        self.new = self._work / "new"
        self._old = self._work / "old"
        # With links: the link to the set that the folder shows.
        self._current = self._work / "current"
        # Without links: the list of the new names, and the sign that the old set is out.
        self._arrivals = self._work / "arrivals"
        self._emptied = self._work / "emptied"

    @property
    def is_under_way(self) -> bool:
        """Whether an exchange was begun here and not yet settled."""
        return self._work.exists()

    def exchange(self, old_names: Collection[str]) -> None:
        """Put the new set in place of these files. Call `settle` after, whatever happens."""
        new_names = [file.name for file in self.new.iterdir()]
        if os.name != "nt" and self._link_old(old_names):
            self._exchange_by_links({*old_names, *new_names})
        else:
            self._exchange_by_moving(old_names, new_names)

    def settle(self) -> None:
        """Leave one whole set as plain files, from wherever an exchange stopped."""
        if not self.is_under_way:
            return
        if self._current.is_symlink():
            self._replace_links_by_files()
        elif self._arrivals.exists() and not (self._folder / RECORD).exists():
            self._move_back()
        self._arrivals.unlink(missing_ok=True)
        shutil.rmtree(self._work)

    def _link_old(self, names: Collection[str]) -> bool:
        """Make `current` show the old set. False if the file system has no links."""
        self._old.mkdir()
        try:
            for name in names:
                (self._old / name).hardlink_to(self._folder / name)
            self._current.symlink_to(self._old.name)
        except OSError:
            shutil.rmtree(self._old)
            return False
        return True

    def _exchange_by_links(self, names: Collection[str]) -> None:
        for name in sorted(names):
            self._point(self._folder / name, self._through_current(name))
        self._point(self._current, Path(self.new.name))

    def _replace_links_by_files(self) -> None:
        for file in list(self._folder.iterdir()):
            if file.is_symlink() and file.readlink() == self._through_current(file.name):
                if file.exists():
                    (self._current / file.name).replace(file)
                else:
                    file.unlink()

    def _through_current(self, name: str) -> Path:
        return self._current.relative_to(self._folder) / name

    def _point(self, link: Path, target: Path) -> None:
        """Make or change a link in one step."""
        draft = self._work / "link"
        draft.symlink_to(target)
        draft.replace(link)

    def _exchange_by_moving(self, old_names: Collection[str], new_names: list[str]) -> None:
        self._old.mkdir()
        self._arrivals.write_text("\n".join(new_names), encoding="utf-8")
        for name in reversed(_record_last(old_names)):
            (self._folder / name).replace(self._old / name)
        self._emptied.touch()
        for name in _record_last(new_names):
            (self.new / name).replace(self._folder / name)

    def _move_back(self) -> None:
        if self._emptied.exists():
            for name in self._arrivals.read_text(encoding="utf-8").split("\n"):
                if not (self.new / name).exists() and (self._folder / name).exists():
                    (self._folder / name).replace(self.new / name)
            self._emptied.unlink()
        for name in _record_last([file.name for file in self._old.iterdir()]):
            (self._old / name).replace(self._folder / name)


def _record_last(names: Collection[str]) -> list[str]:
    return sorted(names, key=lambda name: name == RECORD)
