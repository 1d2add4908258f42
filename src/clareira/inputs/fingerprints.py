"""Fingerprints of input files, for the record of a run and for the overlay's cache."""

import hashlib
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from clareira.errors import InputError
from clareira.inputs.digests import file_digest
from clareira.inputs.patterns import matching_files
from clareira.inputs.remote import ask, is_web_address, side_file
from clareira.inventory.section import describe, is_url

# What a fingerprint says of an input whose changes cannot be seen.
UNKNOWN = "unknown"

# Hashing a national map would take longer than overlaying a small area of it.
_MOST_BYTES_HASHED_WHOLE = 32 << 20
_SAMPLES = 32
_SAMPLE_BYTES = 1 << 16
_KEYS_WITHOUT_FILES = ("legend", "name", "names", "crs")
_VRT_SOURCE_TAGS = ("SourceFilename", "SourceDataset", "SrcDataSource")
# Any other file with a map's stem may hold part of it: formats name their side files freely.
_NO_PART_OF_A_MAP = re.compile(
    r"(\.(csv|tsv|xlsx?|ods|toml|md|pdf|html|qml|qg[sz]|ovr|qix|lock)|-shm|-journal)$",
    re.IGNORECASE,
)


def fingerprint_inputs(settings: Any) -> dict[str, str]:
    """A fingerprint for each file that the settings name, with its side files and VRT sources.

    Files up to 32 MB get their SHA-256. Larger ones get a hash of spread samples with their size
    and times, and a URL gets what its server reports. Missing files are left to their readers.
    """
    found: dict[str, str] = {}
    for location in _locations(settings):
        for file in matching_files(location):
            _add(file, found)
    return found


def _locations(value: Any) -> Iterator[Any]:
    """Each path, URL, table or array in a setting, at any depth."""
    if isinstance(value, BaseModel):
        value = [item for key, item in value if key not in _KEYS_WITHOUT_FILES]
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _locations(item)
    elif isinstance(value, Path) or is_url(value) or hasattr(value, "shape"):
        yield value


def _add(file: Any, found: dict[str, str]) -> None:
    """Enter the fingerprint of a file in `found`, and those of the files that go with it."""
    name = str(describe(file))
    if name in found:
        return
    if is_url(file):
        found[name] = _of_url(file)
    elif not isinstance(file, Path):
        found[name] = UNKNOWN
    else:
        try:
            found[name], companions = _of_path(file)
            for companion in companions:
                _add(companion, found)
        except OSError:
            found[name] = UNKNOWN


def _of_path(path: Path) -> tuple[str, list[Path | str]]:
    """The fingerprint of a path, and the other files that its content depends on."""
    if path.is_dir():
        return "folder", [file for file in sorted(path.rglob("*")) if file.is_file()]
    if path.is_file():
        return _of_file(path), [*_side_files(path), *_vrt_sources(path)]
    for parent in path.parents:
        if parent.is_file():
            return "in an archive", [parent]
    return UNKNOWN, []


def _side_files(file: Path) -> list[Path]:
    if _NO_PART_OF_A_MAP.search(file.name):
        return []
    stem = f"{file.stem.lower()}."
    siblings = (path for path in file.parent.iterdir() if path.name.lower().startswith(stem))
    return sorted(path for path in siblings if not _NO_PART_OF_A_MAP.search(path.name))


def _vrt_sources(file: Path) -> list[Path | str]:
    """The files and URLs that a virtual raster or layer reads."""
    if file.suffix.lower() != ".vrt":
        return []
    from xml.etree import ElementTree

    try:
        elements = list(ElementTree.parse(file).iter())
    except ElementTree.ParseError:
        return []
    sources: list[Path | str] = []
    for element in elements:
        if element.tag not in _VRT_SOURCE_TAGS:
            continue
        name = element.text or ""
        if is_url(name):
            sources.append(name.removeprefix("/vsicurl/"))
        else:
            sources.append(file.parent / name)
    return sources


def _of_file(file: Path) -> str:
    status = file.stat()
    return _hash(file, status.st_size, f"{status.st_mtime_ns}/{status.st_ctime_ns}")


@lru_cache(maxsize=4096)
def _hash(file: Path, size: int, times_ns: str) -> str:
    """The size and times are arguments so that a changed file is not answered from the cache."""
    if size <= _MOST_BYTES_HASHED_WHOLE:
        return file_digest(file)
    with file.open("rb") as stream:
        digest = hashlib.sha256()
        for sample in range(_SAMPLES):
            stream.seek((size - _SAMPLE_BYTES) * sample // (_SAMPLES - 1))
            digest.update(stream.read(_SAMPLE_BYTES))
    return f"sampled-sha256:{digest.hexdigest()} bytes:{size} times:{times_ns}"


def _of_url(url: str) -> str:
    # The files behind a remote VRT can change while it stays the same.
    if not is_web_address(url) or ".vrt" in url.lower():
        return UNKNOWN
    version = ask(url).version
    if version is None:
        return UNKNOWN
    try:
        aux_xml = side_file(url, ".aux.xml")
    except InputError:
        return UNKNOWN
    if not aux_xml:
        return version
    return f"{version} aux.xml:{hashlib.sha256(aux_xml).hexdigest()}"
