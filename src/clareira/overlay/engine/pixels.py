"""The pixels of one block, as they are stored."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from clareira.inputs.rasters import RasterView
from clareira.overlay.engine.groups import differences, union


@dataclass(frozen=True)
class BlockPixels:
    """Bands as flat arrays, row after row.

    Attributes
    ----------
    window
        Where they lie on the grid.
    bands, masks
        Each band's values, and where it is hidden, if anywhere. Bands may share one mask object.
    """

    window: Window
    bands: list[np.ndarray]
    masks: list[np.ndarray | None]

    def joined(self, other: "BlockPixels") -> "BlockPixels":
        return BlockPixels(self.window, self.bands + other.bands, self.masks + other.masks)

    def cropped(self, window: Window) -> "BlockPixels":
        top = window.row_off - self.window.row_off
        left = window.col_off - self.window.col_off
        part = np.s_[top : top + window.height, left : left + window.width]
        arrays = {id(array): array for array in (*self.bands, *self.masks) if array is not None}
        cut = {
            key: array.reshape(-1, self.window.width)[part].ravel() for key, array in arrays.items()
        }
        bands = [cut[id(band)] for band in self.bands]
        return BlockPixels(window, bands, [cut.get(id(mask)) for mask in self.masks])

    def taken(self, pixels: np.ndarray) -> "BlockPixels":
        """Some pixels alone, as if they were one row."""
        bands = [band.take(pixels) for band in self.bands]
        masks = [None if mask is None else mask.take(pixels) for mask in self.masks]
        return BlockPixels(Window(0, 0, len(pixels), 1), bands, masks)


class BandReader:
    """The bands of a block by their numbers, each read when it is first needed.

    A band that is compared just after it was decoded is still in the processor's cache, and a
    series of separate files is never in memory as a whole.
    """

    def __init__(self, views: Sequence[RasterView], window: Window) -> None:
        self.window = window
        self._view_of_band = [view for view in views for _ in view.bands]
        self._held: dict[int, tuple[np.ndarray, np.ndarray | None]] = {}

    @classmethod
    def holding(cls, pixels: BlockPixels) -> "BandReader":
        """A reader of bands that have been read already."""
        reader = cls((), pixels.window)
        reader._held = dict(enumerate(zip(pixels.bands, pixels.masks, strict=True)))
        return reader

    def band(self, number: int) -> tuple[np.ndarray, np.ndarray | None]:
        """A band's values and its mask. The other bands of its file are read with it."""
        if number not in self._held:
            view = self._view_of_band[number]
            first = [other is view for other in self._view_of_band].index(True)
            pixels = read_block([view], self.window)
            self._held.update(enumerate(zip(pixels.bands, pixels.masks, strict=True), first))
        return self._held[number]

    def keep_only(self, numbers: Collection[int]) -> None:
        self._held = {number: band for number, band in self._held.items() if number in numbers}

    def pixels(self, numbers: Sequence[int]) -> BlockPixels:
        bands = [self.band(number) for number in numbers]
        return BlockPixels(self.window, [band for band, _ in bands], [mask for _, mask in bands])

    def stored_at(self, numbers: Sequence[int], pixels: np.ndarray) -> list[np.ndarray]:
        """For each of some bands in turn: the values of some pixels, and which are hidden."""
        stored = []
        for number in numbers:
            values, mask = self.band(number)
            stored.append(values.take(pixels))
            stored.append(np.zeros(len(pixels), bool) if mask is None else mask.take(pixels))
        return stored

    def differing(self, numbers: Sequence[int], others: Sequence[int]) -> np.ndarray:
        """The pixels at which any of some bands, or its mask, differs from that of `others`."""
        found = []
        for number, other in zip(numbers, others, strict=True):
            pair = self.pixels([number, other])
            found.append(differences(*pair.bands))
            masks = [mask for mask in pair.masks if mask is not None]
            if len(masks) == 1:
                found.append(np.flatnonzero(masks[0]))
            elif masks and masks[0] is not masks[1]:
                found.append(differences(*masks))
        return union(found)


def read_block(views: Sequence[RasterView], window: Window) -> BlockPixels:
    """Every band of the views, in order."""
    bands: list[np.ndarray] = []
    masks: list[np.ndarray | None] = []
    for view in views:
        pixels = view.read(window)
        count = len(view.bands)
        bands.extend(pixels.values.reshape(count, -1))
        if pixels.hidden is None or not pixels.hidden.any():
            masks.extend([None] * count)
        elif pixels.hidden.ndim == 2:
            masks.extend([pixels.hidden.ravel()] * count)
        else:
            masks.extend(pixels.hidden.reshape(count, -1))
    return BlockPixels(window, bands, masks)


def positions_in(
    window: Window, pixels: np.ndarray, around: Window
) -> tuple[np.ndarray, np.ndarray]:
    """For pixels of a window `around` another: their positions in that, and which lie in it."""
    rows = pixels // around.width
    columns = pixels - rows * around.width - (window.col_off - around.col_off)
    rows -= window.row_off - around.row_off
    is_inside = (rows >= 0) & (rows < window.height) & (columns >= 0) & (columns < window.width)
    return rows * window.width + columns, is_inside
