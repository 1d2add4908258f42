"""The vector files behind a path: itself, or those in a folder or a zip archive."""

from pathlib import Path

from clareira.errors import InputError
from clareira.inputs.archives import StoredFile, is_archive, is_hidden, members
from clareira.inputs.files import missing_file
from clareira.messages import listing

VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".fgb", ".gml", ".tab", ".gdb")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


def vector_files(path: Path) -> list[StoredFile]:
    """The vector files at a path, which may lead into an archive: `maps.zip/folder/a.shp`."""
    if is_archive(path) and not path.is_dir():
        held = members(path)
        if found := [file for file in held if file.suffix in VECTOR_SUFFIXES]:
            return found
        raise InputError(
            f"{path} holds no polygon file, only {listing(f.member for f in held) or 'nothing'}. "
            "Give a file of polygons; for a raster, remove `field`."
        )
    if not path.exists():
        raise missing_file(path)
    suffix = path.suffix.lower()
    if suffix in (".rar", ".7z"):
        raise InputError(f"{path} is an archive that cannot be read here. Unpack it first.")
    if suffix in _SHAPEFILE_PARTS:
        raise InputError(f"{path} is a part of a shapefile. Give the path of its .shp file.")
    if path.is_dir() and suffix != ".gdb":
        files = [StoredFile(file) for file in sorted(path.iterdir()) if not is_hidden(file.name)]
        found = [file for file in files if file.suffix in VECTOR_SUFFIXES]
        if not found:
            raise InputError(f"{path} is a folder with no polygon file. Give the file's own path.")
        return found
    return [StoredFile(path)]


def pyogrio_path(file: StoredFile) -> str:
    # pyogrio takes these signs for parts of a URL, unless the path is one of GDAL's own.
    if not file.member and ("!" in str(file.path) or ";" in file.path.name):
        size = file.path.stat().st_size if file.suffix == ".kml" else 0
        return f"/vsisubfile/0_{size},{file.path}"
    return file.gdal_path
