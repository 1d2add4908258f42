"""Files on disk or inside zip archives, which may hold further archives."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from clareira.errors import InputError
from clareira.inputs.files import missing_file
from clareira.inputs.limits import MAX_UNPACKED_BYTES, check_size
from clareira.messages import listing

_DEEPEST_NESTING = 2


@dataclass(frozen=True)
class StoredFile:
    """A file on disk or, with `member`, inside the archive at `path`.

    Attributes
    ----------
    path
        The file itself, or the outermost archive.
    inner
        The archives inside it that lead to the file, from the outside in.
    name
        The file's name within the innermost archive; empty for a file on disk.
    """

    path: Path
    inner: tuple[str, ...] = ()
    name: str = ""

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.name else str(self.path)

    @property
    def member(self) -> str:
        return "/".join([*self.inner, self.name])

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name or self.path.name).suffix.lower()

    @property
    def gdal_path(self) -> str:
        address = str(self.path)
        for name in (*self.inner, self.name) if self.name else ():
            address = f"/vsizip/{{{address}}}/{name}"
        return address

    def beside(self, suffix: str) -> "StoredFile | None":
        """The file with this suffix in place of its own, in any letter case."""
        own = self.name or self.path.name
        wanted = (own[: len(own) - len(self.suffix)] + suffix).lower()
        if self.name:
            with _opened(self.path, self.inner) as archive:
                names = [name for name in _entries(archive) if name.lower() == wanted]
            return StoredFile(self.path, self.inner, names[0]) if names else None
        for neighbour in self.path.parent.iterdir():
            if neighbour.name.lower() == wanted and neighbour.is_file():
                return StoredFile(neighbour)
        return None

    def read(self, most_bytes: int = -1) -> tuple[bytes, int]:
        """The first bytes of the file, and its whole size."""
        if not self.name:
            with self.path.open("rb") as file:
                return file.read(most_bytes), self.path.stat().st_size
        with _opened(self.path, self.inner) as archive:
            entry = _entries(archive)[self.name]
            with archive.open(entry) as stream:
                return stream.read(most_bytes), entry.file_size

    def part(self, suffix: str, most_bytes: int = 1 << 16) -> tuple[bytes, int] | None:
        """`read` of the file beside it with this suffix; None if there is none."""
        neighbour = self.beside(suffix)
        return neighbour.read(most_bytes) if neighbour else None


def is_archive(path: Path) -> bool:
    """Whether a path is a zip archive, or leads into one as `maps.zip/folder/a.shp` does."""
    return path.suffix.lower() in (".zip", ".kmz") or _split(path) is not None


def members(path: Path) -> list[StoredFile]:
    """The files in an archive, or in the part of it that the path leads to.

    A geodatabase, which is a folder, counts as one file. Hidden files are left out.
    """
    archive, wanted = _split(path) or (path, "")
    if not archive.is_file():
        raise missing_file(path)
    files = _listed(archive, ())
    named = [file for file in files if not wanted or f"{file.member}/".startswith(f"{wanted}/")]
    if wanted and not named:
        names = listing(file.member for file in files)
        raise InputError(f'{archive} does not hold "{wanted}". Choose one of {names}.')
    return named


def _split(path: Path) -> tuple[Path, str] | None:
    inside = re.fullmatch(r"(.+?\.zip)[!/]+(.+)", path.as_posix(), re.IGNORECASE)
    if inside is None or path.exists() or not Path(inside[1]).is_file():
        return None
    return Path(inside[1]), inside[2]


def _listed(path: Path, inner: tuple[str, ...]) -> list[StoredFile]:
    with _opened(path, inner) as archive:
        entries = _entries(archive)
    unpacked = sum(entry.file_size for entry in entries.values())
    check_size(unpacked, MAX_UNPACKED_BYTES, f"Unpacked, {path}", "Unpack the layer that you need.")
    files = []
    for name in dict.fromkeys(re.sub(r"(?i)(\.gdb)/.*", r"\1", name) for name in entries):
        if is_hidden(name) or name.endswith("/"):
            continue
        if name.lower().endswith(".zip") and len(inner) < _DEEPEST_NESTING:
            files += _listed(path, (*inner, name))
        else:
            files.append(StoredFile(path, inner, name))
    return files


def is_hidden(name: str) -> bool:
    return PurePosixPath(name).name.startswith(".") or name.startswith("__MACOSX")


def _entries(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """The entries under the names that GDAL gives them."""
    return {entry.filename.replace("\\", "/"): entry for entry in archive.infolist()}


@contextmanager
def _opened(path: Path, inner: tuple[str, ...]) -> Iterator[zipfile.ZipFile]:
    try:
        with ExitStack() as stack:
            archive = stack.enter_context(zipfile.ZipFile(path))
            for name in inner:
                stream: IO[bytes] = stack.enter_context(archive.open(_entries(archive)[name]))
                archive = stack.enter_context(zipfile.ZipFile(stream))
            yield archive
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError) as error:
        raise InputError(
            f"{'/'.join([str(path), *inner])} cannot be opened as a zip archive ({error}). It may "
            "be cut short; download it again, or unpack it."
        ) from None
