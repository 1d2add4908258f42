"""Which class reads the maps of each preset, and what an entry's codes mean."""

from dataclasses import replace

from clareira.errors import InputError
from clareira.inputs.products.gfc import Gfc
from clareira.inputs.products.labels import coding_from_labels
from clareira.inputs.products.mapbiomas import MapBiomas, MapBiomasDeforestation
from clareira.inputs.products.own_labels import read_qml
from clareira.inputs.products.prodes import PRODES, Prodes, Prodes2021, is_prodes_legend
from clareira.inputs.products.product import Product, with_last_year
from clareira.inputs.products.terraclass import TerraClass
from clareira.inventory.products import MapSection
from clareira.presets import Preset
from clareira.presets.coding import Coding

# Any other preset is a plain `Product`.
_CLASS_OF_PRESET: dict[str, type[Product]] = {
    "gfc": Gfc,
    "mapbiomas": MapBiomas,
    "mapbiomas-deforestation": MapBiomasDeforestation,
    "prodes": Prodes,
    "prodes-2021": Prodes2021,
    "terraclass": TerraClass,
}


def product_of(preset: Preset) -> Product:
    return _CLASS_OF_PRESET.get(preset.name, Product)(preset)


def product_of_maps(preset: Preset | None, coding: Coding) -> Product | None:
    """The product of maps by their preset. With none, their legend file may show it is PRODES."""
    if preset is None and is_prodes_legend(coding):
        preset = PRODES
    return None if preset is None else product_of(preset)


def coding_of(section: MapSection) -> Coding | None:
    """What an entry's legend file or preset says, before the user's amendments."""
    if section.qml is not None:
        return with_last_year(_coding_of_legend_file(section), section)
    if section.preset is not None:
        return with_last_year(product_of(section.preset).coding(section), section)
    return None


def _coding_of_legend_file(section: MapSection) -> Coding:
    coding = coding_from_labels(read_qml(section.qml))
    if not coding.cleared_in and (section.product or section.residual or section.last_year):
        raise InputError(
            "wrong-legend-file",
            "{file} has no class such as d2020, so it is not a PRODES legend. Give the file that "
            "came with the map, or remove product, residual and last_year.",
            file=section.qml,
        )
    return replace(coding, last_year=max(coding.cleared_in.values(), default=None))
