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
    unknown = sorted(names - set(OUTPUTS))
    if unknown:
        raise InputError(
            "unknown-output",
            'There is no output "{name}".{hint} Choose from {outputs}.',
            name=unknown[0],
            hint=did_you_mean(unknown[0], OUTPUTS),
            outputs=listing(OUTPUTS),
        )
    if not names:
        raise InputError(
            "unknown-output",
            "The list of outputs is empty. Choose from {outputs}.",
            outputs=listing(OUTPUTS),
        )
    return tuple(name for name in OUTPUTS if name in names)
