"""The digest by which a result is known to be as a run wrote it."""

import hashlib
from pathlib import Path


def file_digest(file: Path) -> str:
    with file.open("rb") as stream:
        return f"sha256:{hashlib.file_digest(stream, 'sha256').hexdigest()}"
