"""Maps and polygons to hectares by zone, vegetation and transition.

The work has four steps:

1. `plan` opens the maps and polygons, and cuts the land into blocks.
2. `count_block` counts one block. `engine` measures its areas, `legends` turns codes into states,
   and `histories` follows each hectare through the dates. A method may add a `memory` of its own.
3. `add_blocks` adds up the blocks in a `spill`, which goes to files if it grows long.
4. `counted_table` names its cells and kinds, and reads it as `Hectares`.

`counted_maps` takes steps 2 to 4, or finds their result in the cache. `land` adds the geography.
"""

from clareira.overlay.checks import check_maps
from clareira.overlay.cross_table import tabulate
from clareira.overlay.execution import Execution
from clareira.overlay.land import measure_land, zone_outlines
from clareira.overlay.result import Land

__all__ = ["Execution", "Land", "check_maps", "measure_land", "tabulate", "zone_outlines"]
