"""TerraClass, whose editions give one code different meanings."""

from collections.abc import Collection

from clareira.inputs.polygons.read import as_names, iter_polygons, polygon_info
from clareira.inputs.products.labels import coding_from_labels, name_key
from clareira.inputs.products.own_labels import own_labels
from clareira.inventory.maps import Code, Layer, as_code
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold
from clareira.notices import notify

# In the Cerrado of 2020 these are water, cloud and other uses.
_CODES_IN_DOUBT = (20, 22, 51)
_LABEL_FIELDS = ("classe", "class", "class name")


def states_by_own_labels(layer: Layer) -> dict[Code, str]:
    """The state of each code that the file itself names, in a field or in a file beside it."""
    labels = own_labels(layer)
    if layer.field is not None:
        labels |= _labels_in_fields(layer, layer.field)
    coding = coding_from_labels(labels)
    return {**coding.states, **dict.fromkeys(coding.cleared_in, "cleared")}


def _labels_in_fields(layer: Layer, code_field: str) -> dict[Code, str]:
    named = [name for name in polygon_info(layer).fields if fold(name) in _LABEL_FIELDS]
    label_field = named[0] if named else code_field
    labels = {}
    for batch in iter_polygons(layer, [label_field]):
        codes, names = (as_names(batch.fields[field]) for field in (code_field, label_field))
        for code, name in set(zip(codes, names, strict=True)):
            labels[as_code(code)] = code if name_key(code) else name
    return {code: label for code, label in labels.items() if name_key(label)}


def notify_assumed_edition(layer: Layer, codes: Collection[Code]) -> None:
    labelled = states_by_own_labels(layer)
    if doubtful := [code for code in _CODES_IN_DOUBT if code in codes and code not in labelled]:
        name, listed = describe(layer.path), listing(doubtful)
        notify(
            "terraclass-edition",
            f"{name} has no labels, so its codes {listed} were read as in the Amazon editions: 20 "
            "is other uses, 22 cleared in the year and 51 non-forest. In some Cerrado editions 20 "
            "is water. Keep the .qml of the download beside the map, or set `legend`.",
            f"{name} não tem rótulos, e os códigos {listed} foram lidos como nas edições da "
            "Amazônia: 20 é outros usos, 22 desflorestamento no ano e 51 não floresta. Em edições "
            "do Cerrado, 20 é água. Mantenha o .qml junto ao mapa, ou defina `legend`.",
        )
