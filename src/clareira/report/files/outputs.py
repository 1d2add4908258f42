"""The kinds of output that a run can write."""

from collections.abc import Iterable

from clareira.errors import InputError
from clareira.messages import did_you_mean, listing

OUTPUTS = ("tables", "workbook", "layers", "raster", "report")
DEFAULT_OUTPUTS = tuple(name for name in OUTPUTS if name != "raster")


def choose_outputs(outputs: str | Iterable[str] | None = None) -> tuple[str, ...]:
    """The outputs named in a list or in text with commas; by default all but `raster`.

    >>> choose_outputs("Report, tables")
    ('tables', 'report')
    """
    if outputs is None:
        return DEFAULT_OUTPUTS
    words = outputs.split(",") if isinstance(outputs, str) else outputs
    names = {word.strip().lower() for word in words} - {""}
    remedy = f"Choose from {listing(OUTPUTS)}."
    if unknown := sorted(names - set(OUTPUTS)):
        raise InputError(
            f'There is no output "{unknown[0]}".{did_you_mean(unknown[0], OUTPUTS)} {remedy}'
        )
    if not names:
        raise InputError(f"The list of outputs is empty. {remedy}")
    return tuple(name for name in OUTPUTS if name in names)
