"""Limits well above real use, beyond which an input is refused at once."""

from clareira.errors import InputError
from clareira.messages import Message

MAX_INVENTORY_BYTES = 1_000_000
MAX_TABLE_BYTES = 1_000_000_000
MAX_PARQUET_CELLS = 500_000_000
MAX_TABLE_COLUMNS = 2_000
MAX_UNPACKED_BYTES = 20_000_000_000
MAX_CLASSES = 10_000
MAX_DATES = 500

TABLE_TOO_LARGE = Message("Split the table, or sum its rows first.")


def check_size(size_bytes: int, limit_bytes: int, what: str, remedy: str) -> None:
    """Raise an InputError if a size is beyond its limit. `what` names the file."""
    if size_bytes > limit_bytes:
        raise InputError(
            "file-too-large",
            "{file} is {size_mb:,.1f} MB, and the limit is {limit_mb:,.0f} MB. {remedy}",
            file=what,
            size_mb=size_bytes / 1e6,
            limit_mb=limit_bytes / 1e6,
            remedy=remedy,
        )
