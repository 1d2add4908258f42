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
from clareira.messages import Message, Term, listing

_DEEPEST_NESTING = 2


@dataclass(frozen=True)
class StoredFile:
    """A file on disk or, if it has a `name`, inside the archive at `path`.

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
        """The file's path within the outermost archive; empty for a file on disk."""
        return "/".join([*self.inner, self.name])

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name or self.path.name).suffix.lower()

    @property
    def gdal_path(self) -> str:
        """The address under which GDAL opens the file."""
        address = str(self.path)
        if self.name:
            for name in (*self.inner, self.name):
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
        """The first bytes of the file (by default all), and its whole size in bytes."""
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
    return path.suffix.lower() in (".zip", ".kmz") or _archive_and_member(path) is not None


def members(path: Path) -> list[StoredFile]:
    """The files in an archive, or in the part of it that the path leads to.

    A geodatabase, which is a folder, counts as one file. Hidden files are left out.
    """
    archive, wanted = _archive_and_member(path) or (path, "")
    if not archive.is_file():
        raise missing_file(path)
    files = _files_in(archive, ())
    if not wanted:
        return files
    named = [file for file in files if f"{file.member}/".startswith(f"{wanted}/")]
    if not named:
        raise InputError(
            "file-not-found",
            '{file} does not hold "{member}". Choose one of {members}.',
            file=str(archive),
            member=wanted,
            members=listing(file.member for file in files),
        )
    return named


def list_members(files: list[StoredFile]) -> Message:
    """What an archive holds, for a message."""
    if not files:
        return Term("content of an archive", "nothing")
    return listing(file.member for file in files)


def _archive_and_member(path: Path) -> tuple[Path, str] | None:
    """The two parts of a path that leads into an archive; None for any other path."""
    parts = re.fullmatch(r"(.+?\.zip)[!/]+(.+)", path.as_posix(), re.IGNORECASE)
    if parts is None or path.exists() or not Path(parts[1]).is_file():
        return None
    return Path(parts[1]), parts[2]


def _files_in(path: Path, inner: tuple[str, ...]) -> list[StoredFile]:
    with _opened(path, inner) as archive:
        entries = _entries(archive)
    check_size(
        sum(entry.file_size for entry in entries.values()),
        MAX_UNPACKED_BYTES,
        Message("Unpacked, {file}", file=str(path)),
        Message("Unpack the layer that you need."),
    )
    files = []
    for name in dict.fromkeys(map(_up_to_geodatabase, entries)):
        if is_hidden(name) or name.endswith("/"):
            continue
        if name.lower().endswith(".zip") and len(inner) < _DEEPEST_NESTING:
            files += _files_in(path, (*inner, name))
        else:
            files.append(StoredFile(path, inner, name))
    return files


def _up_to_geodatabase(name: str) -> str:
    """The name of the geodatabase that an entry is a part of, or else the entry's own."""
    return re.sub(r"(?i)(\.gdb)/.*", r"\1", name)


def is_hidden(name: str) -> bool:
    """Whether a file is one that an operating system adds to a folder or an archive."""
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
            "unreadable-file",
            "{file} cannot be opened as a zip archive ({reason}). It may be cut short; download "
            "it again, or unpack it.",
            file="/".join([str(path), *inner]),
            reason=str(error),
        ) from None
