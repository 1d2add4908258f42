"""What every single source of pixels offers, be it a file or an array."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from clareira.errors import InputError
from clareira.inputs.geography.grid import Grid
from clareira.messages import Message, listing

# Files round the lowest float32 in several ways when they declare it as nodata.
_HUGE = 1e38


@dataclass
class Pixels:
    """The pixels of a window.

    Attributes
    ----------
    values
        The values as stored, by band, row and column.
    hidden
        True where a mask hides a pixel or no tile covers it: by row and column, or by band as
        well. None if all are in sight. The value of a hidden pixel means nothing.
    """

    values: np.ndarray
    hidden: np.ndarray | None = None


class Tile(ABC):
    """One file or array. Its bands are numbered from 1, and each list has an item for each band.

    Attributes
    ----------
    name
        How messages name it.
    grid
        Where its pixels lie.
    dtype
        The type of the values that `read` gives.
    band_names
        The description or date of each band, if it has one.
    nodata
        The stored value that means no data, if there is one.
    scales, offsets
        A stored value stands for value * scale + offset.
    block_shape
        The rows and columns that are stored together, and so are quickest to read together.
    is_tagged_rgb
        Whether it has three unnamed bands that the file calls red, green and blue. GDAL gives
        that tag to any three byte bands, so they may also be maps of three years.
    """

    name: str
    grid: Grid
    dtype: np.dtype
    band_names: list[str | None]
    nodata: list[float | None]
    scales: list[float]
    offsets: list[float]
    block_shape: tuple[int, int]
    is_tagged_rgb = False

    @abstractmethod
    def read(self, window: Window, bands: Sequence[int]) -> Pixels:
        """The pixels of some bands, in a window that lies within the tile's own grid."""


def is_nodata(values: np.ndarray, *nodata: float | None) -> np.ndarray:
    """Where the values are NaN, or any of the nodata values.

    >>> is_nodata(np.array([1.0, np.nan, -9999.0]), -9999, None).tolist()
    [False, True, True]
    """
    are_floats = values.dtype.kind == "f"
    found = np.isnan(values) if are_floats else np.zeros(values.shape, bool)
    for value in nodata:
        if value is None:
            continue
        if not are_floats:
            found |= values == value
        elif abs(value) > _HUGE:
            found |= values * np.sign(value) > _HUGE
        else:
            found |= values == values.dtype.type(value)
    return found


def unknown_variable(name: str, variable: str | None, choices: Iterable[str]) -> InputError:
    """The error for a `variable` that a file lacks, or that it needs and was not given."""
    remedy = Message("Remove the key `variable`.")
    variables = listing(choices)
    if variables:
        remedy = Message("Set `variable` to one of: {variables}.", variables=variables)
    if variable:
        return InputError(
            "unknown-variable",
            '{file} has no variable "{variable}". {remedy}',
            file=name,
            variable=variable,
            remedy=remedy,
        )
    if variables:
        return InputError(
            "variable-needed", "{file} holds several variables. {remedy}", file=name, remedy=remedy
        )
    return InputError(
        "not-a-raster",
        "{file} holds no variable that is a map. Give a file with rows and columns of numbers.",
        file=name,
    )


def picture_error(name: str) -> InputError:
    """The error for a picture of a map that was given in place of the map."""
    return InputError(
        "picture-not-map",
        "{file} has a red, a green and a blue band: these are colours, not classes. Export the "
        'map again with its codes; in QGIS, choose "Raw data" and not "Rendered image". If the '
        "bands are in fact maps of three years, list them as `years`, or give `first_year`.",
        file=name,
    )
