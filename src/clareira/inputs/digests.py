"""The digest by which an input or a result is known to be unchanged."""

import hashlib
from pathlib import Path


def file_digest(file: Path) -> str:
    """The SHA-256 of a whole file, as `sha256:` and its hexadecimal digits."""
    with file.open("rb") as stream:
        return f"sha256:{hashlib.file_digest(stream, 'sha256').hexdigest()}"
