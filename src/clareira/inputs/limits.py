"""Limits well above real use, beyond which an input is refused at once."""

from clareira.errors import InputError

MAX_INVENTORY_BYTES = 1_000_000
MAX_TABLE_BYTES = 1_000_000_000
MAX_TABLE_COLUMNS = 2_000
MAX_UNPACKED_BYTES = 20_000_000_000
MAX_CLASSES = 10_000
MAX_DATES = 500

TABLE_TOO_LARGE = "Split the table, or sum its rows first."


def check_size(size_bytes: int, limit_bytes: int, what: str, remedy: str) -> None:
    """Raise an InputError that states the size and the limit, if the limit is passed."""
    if size_bytes > limit_bytes:
        raise InputError(
            f"{what} is {size_bytes / 1e6:,.1f} MB, and the limit is {limit_bytes / 1e6:,.0f} MB. "
            f"{remedy}"
        )
