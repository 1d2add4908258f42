"""What the overlay hands to the later stages."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from rasterio.windows import Window

from clareira.inputs.geography.grid import Grid
from clareira.model.states import State
from clareira.model.transitions import Transitions
from clareira.overlay.hectares import SEEN_HA, UNSEEN_HA, Hectares

_DRAWN = (
    "outside",
    State.UNOBSERVED,
    State.OTHER,
    State.FOREST,
    State.CLEARED,
    State.REGROWTH,
    "loss",
    "gain",
)
# A state that is not placed above comes last.
PICTURE_CLASSES = tuple(str(name) for name in dict.fromkeys([*_DRAWN, *State]))


@dataclass(frozen=True)
class ChangePicture:
    """A small north-up picture in degrees.

    Attributes
    ----------
    classes
        For each pixel, a position in `PICTURE_CLASSES`. `loss` is vegetation cleared in any period,
        and `gain` is regrowth that began on land already cleared. Other land shows its last
        observed state.
    periods
        For each pixel, the number of the period of its last loss, or else of its last gain; 0 where
        it has neither.
    bounds
        West, south, east and north.
    """

    classes: np.ndarray
    periods: np.ndarray
    bounds: tuple[float, float, float, float]


@dataclass(frozen=True)
class Canvas:
    """The grid of a flux raster, and the means to fill it block by block.

    Attributes
    ----------
    name
        The scene that it is for, or empty if it is for the whole run.
    grid
        Its pixels.
    paint
        Takes one value per hectare for each `overlay_row` (NaN for none), and yields windows with
        float32 arrays of (periods, rows, columns). Times true pixel area, they sum to the values
        times the rows' areas. It reads the maps again.
    """

    name: str
    grid: Grid
    paint: Callable[[np.ndarray], Iterator[tuple[Window, np.ndarray]]]


@dataclass(frozen=True)
class Land:
    """The transitions and the geography behind them. It can be pickled.

    Attributes
    ----------
    transitions
        Hectares by zone, vegetation, period and transition, read when first asked for. Under
        `overlap = "each"`, land in several zones has a joint name, such as `A | B`.
    zones
        Names of the zone columns.
    hectares
        The same table in codes, which is how a run reads it.
    unmapped
        For each zone layer, all its zones with their `unmapped_ha` and `within_maps_ha`. The table
        of `scene` also has `biome`, where that is a layer.
    outlines
        Gives a zone layer's polygons in degrees, one row a zone, or None if it has no geometry.
    scene_areas
        Gives the `area_ha` of the named scenes by every zone layer, whether mapped or not.
    draw_picture
        Makes `picture` when it is first used; None without maps.
    canvases
        One for the whole run, or one for each scene that has files of its own; none without maps.
    layers_with_overlap
        The layers whose zones overlap, so that the first takes the land, and that could have
        `overlap = "each"` instead.
    has_area_beyond_maps
        Whether part of `[area]` lies beyond the maps.
    """

    hectares: Hectares
    unmapped: dict[str, pd.DataFrame]
    outlines: Callable[[str], gpd.GeoDataFrame | None]
    scene_areas: Callable[[Collection[str]], pd.DataFrame]
    draw_picture: Callable[[], ChangePicture] | None = None
    canvases: tuple[Canvas, ...] = ()
    layers_with_overlap: tuple[str, ...] = ()
    has_area_beyond_maps: bool = False

    def __repr__(self) -> str:
        return f"<Land with about {self.hectares.row_count:,} rows, by {self.zones}>"

    @property
    def zones(self) -> list[str]:
        return list(self.hectares.zones)

    @cached_property
    def transitions(self) -> pd.DataFrame:
        return self.hectares.whole()

    @property
    def table(self) -> Transitions:
        """The transitions as the later stages take them."""
        return Transitions(self.transitions, self.zones)

    @cached_property
    def picture(self) -> ChangePicture | None:
        """Where land changed; None without maps."""
        return self.draw_picture() if self.draw_picture else None


def first_period(cells: pd.DataFrame) -> pd.DataFrame:
    """The hectares of counted cells: `other` land where it is seen, and `unobserved` where not."""
    area_ha = cells[[UNSEEN_HA, SEEN_HA]].to_numpy()
    cell, is_seen = np.nonzero(area_ha)
    states = np.where(is_seen, State.OTHER.value, State.UNOBSERVED.value)
    columns = {"from": states, "to": states, "area_ha": area_ha[cell, is_seen]}
    return cells.take(cell).reset_index(drop=True).assign(period=1, **columns)
