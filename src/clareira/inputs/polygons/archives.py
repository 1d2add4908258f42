"""The vector files behind a path: itself, or those in a folder or a zip archive."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from clareira.errors import InputError, listing
from clareira.inputs.files import missing_file
from clareira.inputs.limits import MAX_UNPACKED_BYTES, check_size

_VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".fgb", ".gml", ".tab", ".gdb")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


@dataclass(frozen=True)
class VectorFile:
    """A file on disk or, with `member`, inside the archive at `path`."""

    path: Path
    member: str = ""

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.member else str(self.path)

    @property
    def gdal_path(self) -> str:
        if self.member:
            return f"/vsizip/{{{self.path}}}/{self.member}"
        # pyogrio takes these signs for parts of a URL, unless the path is one of GDAL's own.
        if "!" in str(self.path) or ";" in self.path.name:
            size = self.path.stat().st_size if self.suffix == ".kml" else 0
            return f"/vsisubfile/0_{size},{self.path}"
        return str(self.path)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.member or self.path.name).suffix.lower()

    def part(self, suffix: str, most_bytes: int = 1 << 16) -> tuple[bytes, int] | None:
        """The first bytes and the size of the file with this suffix in place of its own."""
        own = self.member or self.path.name
        wanted = (own[: len(own) - len(self.suffix)] + suffix).lower()
        if self.member:
            with zipfile.ZipFile(self.path) as archive:
                for entry in archive.infolist():
                    if _gdal_name(entry).lower() == wanted:
                        try:
                            with archive.open(entry) as stream:
                                return stream.read(most_bytes), entry.file_size
                        except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
                            raise _damaged(self.path, error) from None
            return None
        for neighbour in self.path.parent.iterdir():
            if neighbour.name.lower() == wanted and neighbour.is_file():
                with neighbour.open("rb") as file:
                    return file.read(most_bytes), neighbour.stat().st_size
        return None


def vector_files(path: Path) -> list[VectorFile]:
    """The vector files at a path, which may lead into an archive: `maps.zip/folder/a.shp`."""
    if not path.exists():
        inside = re.fullmatch(r"(.+?\.zip)[!/]+(.+)", path.as_posix(), re.IGNORECASE)
        if not inside or not Path(inside[1]).is_file():
            raise missing_file(path)
        members = _members(Path(inside[1]))
        if named := [file for file in members if f"{file.member}/".startswith(f"{inside[2]}/")]:
            return named
        names = listing(file.member for file in members)
        raise InputError(f'{inside[1]} does not hold "{inside[2]}". Choose one of {names}.')
    suffix = path.suffix.lower()
    if suffix in (".zip", ".kmz"):
        return _members(path)
    if suffix in (".rar", ".7z"):
        raise InputError(f"{path} is an archive that cannot be read here. Unpack it first.")
    if suffix in _SHAPEFILE_PARTS:
        raise InputError(f"{path} is a part of a shapefile. Give the path of its .shp file.")
    if path.is_dir() and suffix != ".gdb":
        found = [VectorFile(file) for file in sorted(path.iterdir()) if _is_vector(file.name)]
        if not found:
            raise InputError(f"{path} is a folder with no polygon file. Give the file's own path.")
        return found
    return [VectorFile(path)]


def _is_vector(name: str) -> bool:
    hidden = PurePosixPath(name).name.startswith(".") or name.startswith("__MACOSX")
    return name.lower().endswith(_VECTOR_SUFFIXES) and not hidden


def _gdal_name(entry: zipfile.ZipInfo) -> str:
    return entry.filename.replace("\\", "/")


def _members(path: Path) -> list[VectorFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, OSError) as error:
        raise _damaged(path, error) from None
    unpacked = sum(entry.file_size for entry in entries)
    check_size(unpacked, MAX_UNPACKED_BYTES, f"Unpacked, {path}", "Unpack the layer that you need.")
    names = dict.fromkeys(re.sub(r"(?i)(\.gdb)/.*", r"\1", _gdal_name(entry)) for entry in entries)
    if members := [VectorFile(path, name) for name in names if _is_vector(name)]:
        return members
    raise InputError(
        f"{path} holds no polygon file, only {listing(names) or 'nothing'}. Unpack it and give "
        "the path of the file that you need."
    )


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path} cannot be opened as a zip archive ({error}). It may be cut short; download it "
        "again, or unpack it."
    )
