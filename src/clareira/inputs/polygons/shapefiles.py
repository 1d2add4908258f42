"""What GDAL does not tell about a shapefile: stray side files, lost tails and record envelopes."""

import re
import struct

import numpy as np

from clareira.errors import InputError
from clareira.inputs.archives import StoredFile
from clareira.inputs.files import decode_loosely

_HEADER_BYTES = 100
_CODE_PAGE_BYTE = 29
# None, and the ANSI marks that programs write whatever the text's real encoding.
_VAGUE_CODE_PAGES = (0, 3, 87, 88, 89)


def check_whole(file: StoredFile) -> None:
    """Raise an InputError if a part is absent or cut short; GDAL would read the rest in silence."""
    for suffix in (".shp", ".shx", ".dbf"):
        part = file.part(suffix, _HEADER_BYTES)
        if part is None and suffix == ".dbf":
            continue
        if part is None:
            raise InputError(f"{file} lacks its {suffix} file. Copy all parts of the shapefile.")
        head, size = part[0].ljust(_HEADER_BYTES, b"\xff"), part[1]
        if suffix == ".dbf":
            records, header_bytes, record_bytes = struct.unpack("<IHH", part[0].ljust(12)[4:12])
            expected = header_bytes + records * record_bytes
        else:
            expected = 2 * struct.unpack(">I", head[24:28])[0]
        if size < expected:
            raise InputError(
                f"{file} is cut short or damaged: its {suffix} part has only {size:,} bytes. "
                "Download or copy it again."
            )


def stray_projection(file: StoredFile) -> str | None:
    """The text of a projection file under a name that GDAL does not look for."""
    parts = (file.part(suffix) for suffix in (".prj", ".prj.txt", ".qpj"))
    return next((decode_loosely(part[0]).strip("\ufeff \r\n") for part in parts if part), None)


def needs_sniffing(file: StoredFile) -> bool:
    """Whether its text is UTF-8 or Windows-1252, which are often declared as each other."""
    if declared := file.part(".cpg"):
        return bool(
            re.search(rb"(?i)utf|1252|8859.?1\b|latin.?1|ansi\s*$|system|^\s*$", declared[0])
        )
    table = file.part(".dbf", _CODE_PAGE_BYTE + 1)
    return table is None or table[0][_CODE_PAGE_BYTE] in _VAGUE_CODE_PAGES


def record_envelopes(file: StoredFile) -> tuple[np.ndarray, np.ndarray]:
    """The ids and envelopes (NaN for null) of the live records on disk, without their vertices."""
    index, table = file.part(".shx", -1), file.part(".dbf", 12)
    assert index is not None
    starts = 2 * np.frombuffer(index[0], ">u4", offset=_HEADER_BYTES)[::2].astype(np.int64) + 8
    ids = np.arange(len(starts))
    if table:
        records, header_bytes, record_bytes = struct.unpack("<IHH", table[0][4:12])
        name = f"{file.path.stem}.dbf".lower()
        path = next(path for path in file.path.parent.iterdir() if path.name.lower() == name)
        marks = np.memmap(path, np.uint8, "r")[header_bytes::record_bytes][:records]
        ids = np.setdiff1d(ids, np.flatnonzero(marks == ord("*")))
    envelopes = np.full((len(ids), 4), np.nan)
    with file.path.open("rb", buffering=0) as stream:
        for row, start in enumerate(starts[ids].tolist()):
            stream.seek(start)
            record = stream.read(36)
            if len(record) == 36 and record[0] in (5, 15, 25):
                envelopes[row] = struct.unpack_from("<4d", record, 4)
    return ids, envelopes
