"""Maps and polygons to hectares by zone, vegetation and transition."""

from clareira.overlay.checks import check_maps
from clareira.overlay.cross_table import tabulate
from clareira.overlay.execution import Execution
from clareira.overlay.land import measure_land, zone_outlines
from clareira.overlay.result import Land

__all__ = ["Execution", "Land", "check_maps", "measure_land", "tabulate", "zone_outlines"]
