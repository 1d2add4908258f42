"""Where on the Earth a class or a product can be.

Each range is far wider than the truth, so that only what is surely wrong lies outside it.
"""

from dataclasses import dataclass

import numpy as np
import shapely

# West, south, east and north, in degrees.
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Range:
    """A part of the Earth, as `boxes`.

    >>> kilimanjaro, manaus = shapely.Point(37.35, -3.07), shapely.Point(-60, -3.1)
    >>> RANGES["snow"].meets(kilimanjaro), RANGES["snow"].meets(manaus)
    (True, False)
    """

    boxes: tuple[Box, ...]

    def __or__(self, other: "Range") -> "Range":
        return Range(self.boxes + other.boxes)

    def meets(self, land: shapely.Geometry) -> bool:
        """Whether any of the land, which is in degrees, lies in the range."""
        return bool(shapely.intersects(shapely.box(*np.transpose(self.boxes)), land).any())

    def holds(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """Whether each point lies in the range."""
        is_inside = np.zeros(len(longitude), bool)
        for west, south, east, north in self.boxes:
            is_in_columns = (west <= longitude) & (longitude <= east)
            is_inside |= is_in_columns & (south <= latitude) & (latitude <= north)
        return is_inside


def in_boxes(*boxes: Box) -> Range:
    return Range(boxes)


def belt(nearest: float, farthest: float) -> Range:
    """The land between two latitudes, on both sides of the equator."""
    return in_boxes((-180, nearest, 180, farthest), (-180, -farthest, 180, -nearest))


# The mountains within 31 degrees of the equator that keep ice or snow.
SNOWY_MOUNTAINS = in_boxes(
    (-74.5, 5, -69.5, 11.5),  # The Andes, from north to south
    (-78, 0.5, -73, 8),
    (-80, -5, -77, 1.5),
    (-80, -10, -76, -4),
    (-78, -14, -73.5, -9),
    (-76, -19, -68.5, -12.5),
    (-71.5, -32, -63.5, -14.5),
    (-100, 18.5, -96.8, 19.7),  # The volcanoes of Mexico
    (-156.5, 19, -155, 21),  # Hawaii
    (29.6, 0, 30.3, 0.8),  # Rwenzori
    (37, -0.5, 37.7, 0.2),  # Mount Kenya
    (37, -3.3, 37.7, -2.8),  # Kilimanjaro
    (136.5, -5, 141, -3.6),  # New Guinea
    (78, 26.5, 105, 32),  # The Himalaya
)

# What a preset may name as the `range` of a product or of a class.
RANGES = {
    "snow": belt(31, 90) | SNOWY_MOUNTAINS,
    "mangroves": belt(0, 41),
    "tropics": belt(0, 36),
    # With its neighbours, whose land may have Brazil's biomes.
    "brazil": in_boxes((-82, -40, -28, 13)),
    "countries of mapbiomas": in_boxes((-120, -57, 142, 37)),
}
