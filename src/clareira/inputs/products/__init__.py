"""Product presets: from what a user writes under `[[maps]]` to plain maps with legends."""

from clareira.inputs.products.expand import expand_maps
from clareira.inputs.products.verify import check_codes

__all__ = ["check_codes", "expand_maps"]
