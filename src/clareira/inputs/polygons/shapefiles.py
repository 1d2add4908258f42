"""What GDAL does not tell about a shapefile: stray side files, lost tails and record envelopes."""

import re
import struct
from typing import NamedTuple

import numpy as np

from clareira.errors import InputError
from clareira.inputs.archives import StoredFile
from clareira.inputs.files import decode_loosely

# The .shp and the .shx begin with the same header. They count lengths in words of two bytes.
_HEADER_BYTES = 100
_WORD_BYTES = 2
_FILE_LENGTH = slice(24, 28)
# A record of the .shp has a header, then the type of its shape, then its envelope.
_RECORD_HEADER_BYTES = 8
_TYPE_BYTES = 4
_ENVELOPE = struct.Struct("<4d")
# Plain polygons, and those with heights or measures.
_POLYGON_TYPES = (5, 15, 25)

_TABLE_LAYOUT_BYTES = 12
_DELETED_MARK = ord("*")
_CODE_PAGE_BYTE = 29
# None, and the ANSI marks that programs write whatever the text's real encoding.
_VAGUE_CODE_PAGES = (0, 3, 87, 88, 89)
_VAGUE_ENCODINGS = re.compile(rb"(?i)utf|1252|8859.?1\b|latin.?1|ansi\s*$|system|^\s*$")


class _TableLayout(NamedTuple):
    """What a .dbf says of itself: how many records it has, and the sizes of its parts."""

    records: int
    header_bytes: int
    record_bytes: int


def _table_layout(head: bytes) -> _TableLayout:
    padded = head.ljust(_TABLE_LAYOUT_BYTES)
    return _TableLayout(*struct.unpack("<IHH", padded[4:_TABLE_LAYOUT_BYTES]))


def check_whole(file: StoredFile) -> None:
    """Raise an InputError if a part is absent or cut short; GDAL would read the rest in silence."""
    for suffix in (".shp", ".shx", ".dbf"):
        part = file.part(suffix, _HEADER_BYTES)
        if part is None and suffix == ".dbf":
            continue
        if part is None:
            raise InputError(
                "file-not-found",
                "{file} lacks its {suffix} file. Copy all parts of the shapefile.",
                file=str(file),
                suffix=suffix,
            )
        head, size_bytes = part
        if size_bytes < _declared_bytes(head, suffix):
            raise InputError(
                "unreadable-file",
                "{file} is cut short or damaged: its {suffix} part has only {size_bytes:,} bytes. "
                "Download or copy it again.",
                file=str(file),
                suffix=suffix,
                size_bytes=size_bytes,
            )


def _declared_bytes(head: bytes, suffix: str) -> int:
    """The size that a part has by its own header. A header that is cut short gives a vast one."""
    if suffix == ".dbf":
        table = _table_layout(head)
        return table.header_bytes + table.records * table.record_bytes
    padded = head.ljust(_HEADER_BYTES, b"\xff")
    return _WORD_BYTES * int.from_bytes(padded[_FILE_LENGTH], "big")


def stray_projection(file: StoredFile) -> str | None:
    """The text of a projection file under a name that GDAL does not look for."""
    for suffix in (".prj", ".prj.txt", ".qpj"):
        part = file.part(suffix)
        if part:
            content, _ = part
            return decode_loosely(content).strip("\ufeff \r\n")
    return None


def is_encoding_in_doubt(file: StoredFile) -> bool:
    """Whether its text is UTF-8 or Windows-1252, which are often declared as each other."""
    declaration = file.part(".cpg")
    if declaration:
        encoding, _ = declaration
        return bool(_VAGUE_ENCODINGS.search(encoding))
    table = file.part(".dbf", _CODE_PAGE_BYTE + 1)
    if table is None:
        return True
    head, _ = table
    return head[_CODE_PAGE_BYTE] in _VAGUE_CODE_PAGES


def record_envelopes(file: StoredFile) -> tuple[np.ndarray, np.ndarray]:
    """The ids and envelopes (NaN for null) of the live records on disk, without their vertices."""
    starts = _shape_starts(file)
    ids = np.arange(len(starts))
    table = file.beside(".dbf")
    if table:
        ids = np.setdiff1d(ids, _deleted_ids(table))
    envelopes = np.full((len(ids), 4), np.nan)
    wanted_bytes = _TYPE_BYTES + _ENVELOPE.size
    with file.path.open("rb", buffering=0) as stream:
        for row, start in enumerate(starts[ids].tolist()):
            stream.seek(start)
            record = stream.read(wanted_bytes)
            if len(record) == wanted_bytes and record[0] in _POLYGON_TYPES:
                envelopes[row] = _ENVELOPE.unpack_from(record, _TYPE_BYTES)
    return ids, envelopes


def _shape_starts(file: StoredFile) -> np.ndarray:
    """The byte of the .shp at which each shape begins. The .shx has an offset and a length each."""
    index = file.part(".shx", -1)
    assert index is not None
    content, _ = index
    offsets_words = np.frombuffer(content, ">u4", offset=_HEADER_BYTES)[::2].astype(np.int64)
    return _WORD_BYTES * offsets_words + _RECORD_HEADER_BYTES


def _deleted_ids(table: StoredFile) -> np.ndarray:
    """The records of a .dbf on disk whose first byte marks them as deleted."""
    head, _ = table.read(_TABLE_LAYOUT_BYTES)
    layout = _table_layout(head)
    content = np.memmap(table.path, np.uint8, "r")
    first_bytes = content[layout.header_bytes :: layout.record_bytes][: layout.records]
    return np.flatnonzero(first_bytes == _DELETED_MARK)
