"""Refusing products, classes and tables that cannot be where the land lies."""

from collections.abc import Mapping, Sequence

import shapely

from clareira.errors import InputError
from clareira.inputs.geography.projection import describe_extent
from clareira.inputs.products.coding import PlainMap
from clareira.inventory import Inventory
from clareira.inventory.maps import Code
from clareira.inventory.section import describe
from clareira.model.ranges import RANGES
from clareira.model.states import OBSERVED_STATES
from clareira.presets import load_preset

# Sound maps take some cloud for snow.
_TELLING_SHARE_OF_CLASS = 0.05


def refuse_misplaced_settings(settings: Inventory, land: shapely.Geometry) -> None:
    """Refuse a product that cannot be of this land."""
    extent = describe_extent(land.bounds)
    for section in settings.maps:
        preset = section.preset
        if preset and preset.range and not RANGES[preset.range].meets(land):
            raise InputError(
                "product-out-of-place",
                '{file} has product = "{product}", but {title} has no maps where the land lies '
                "({extent}). If that is the wrong place, set `crs` beside the path. Otherwise "
                "remove `product`, and list the file’s codes in [legend].",
                file=describe(section.path),
                product=preset.name,
                title=preset.title,
                extent=extent,
            )


def refuse_misplaced_classes(
    entries: Sequence[PlainMap], areas_ha: Sequence[Mapping[Code, float]], land: shapely.Geometry
) -> None:
    """Refuse a map on which a class that cannot be there, such as snow, covers much land."""
    for entry, of_map in zip(entries, areas_ha, strict=True):
        if entry.product is None or entry.legend is None:
            continue
        preset = load_preset(entry.product)
        states = entry.legend.state_of_code()
        seen_ha = {code: ha for code, ha in of_map.items() if states.get(code) in OBSERVED_STATES}
        for code, area_ha in seen_ha.items():
            kind = preset.classes.get(code)
            if kind is None or kind.range is None or code in entry.amended:
                continue
            share = area_ha / (sum(seen_ha.values()) or 1)
            if share > _TELLING_SHARE_OF_CLASS and not RANGES[kind.range].meets(land):
                raise InputError(
                    "class-out-of-place",
                    'In {product}, code {code} is "{name}". It covers {share:.0%} of {file}, but '
                    "cannot be where the land lies ({extent}). If the file has another legend, "
                    "correct `product`. If only this class is wrong, give it a state beside the "
                    "path, as in legend = {{ unobserved = [{code}] }}.",
                    product=preset.title,
                    code=code,
                    name=kind.name,
                    share=share,
                    file=describe(entry.path),
                    extent=describe_extent(land.bounds),
                )
