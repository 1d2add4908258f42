"""TerraClass, whose editions give one code different meanings, so that its own labels decide."""

from collections.abc import Sequence

from clareira.inputs.fingerprints import UNKNOWN, fingerprint_inputs
from clareira.inputs.polygons.read import as_names, iter_polygons, polygon_info
from clareira.inputs.products.labels import name_key
from clareira.inputs.products.own_labels import own_labels
from clareira.inputs.products.product import CodesByFile, Product
from clareira.inputs.products.years import yearly_maps
from clareira.inventory.maps import Code, Layer, as_code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold
from clareira.notices import notify, without_notices

# In the Cerrado of 2020 these are water, cloud and other uses.
_CODES_IN_DOUBT = (20, 22, 51)
_LABEL_FIELDS = ("classe", "class", "class name")
# A run asks for a map's labels several times, and finding them takes a pass over all its polygons.
_labels_read: dict[tuple[object, ...], dict[Code, str]] = {}


class TerraClass(Product):
    """Its preset has the codes of the Amazon editions."""

    def labels(self, layer: Layer) -> dict[Code, str]:
        """The label of each code that the file names, in a field or in a file beside it."""
        labels = own_labels(layer)
        if layer.field is None:
            return labels
        fingerprints = fingerprint_inputs(layer)
        key = (layer.field, layer.layer, layer.encoding, *fingerprints.items())
        in_fields = _labels_read.get(key)
        if in_fields is None:
            # The overlay tells of faults in the polygons, where it counts them.
            with without_notices():
                in_fields = _labels_in_fields(layer, layer.field)
            if fingerprints and UNKNOWN not in fingerprints.values():
                _labels_read[key] = in_fields
        return labels | in_fields

    def announce_codes(self, section: MapSection, codes: set[Code], found: CodesByFile) -> None:
        """Tell of the codes that editions disagree on, unless the file's labels settle them."""
        for entry in yearly_maps(section):
            in_file = found.get(describe(entry.path), set()) & codes
            unlabelled = in_file - self.states_by_labels(entry).keys()
            assumed = [code for code in _CODES_IN_DOUBT if code in unlabelled]
            if assumed:
                _announce_assumed_edition(entry, assumed)


def _announce_assumed_edition(layer: Layer, assumed: Sequence[Code]) -> None:
    notify(
        "terraclass-edition",
        "{file} has no labels, so its codes {codes} were read as in the Amazon editions: 20 "
        "is other uses, 22 cleared in the year and 51 non-forest. In some Cerrado editions 20 "
        "is water. Keep the .qml of the download beside the map, or set `legend`.",
        file=describe(layer.path),
        codes=listing(assumed),
    )


def _labels_in_fields(layer: Layer, code_field: str) -> dict[Code, str]:
    label_fields = [name for name in polygon_info(layer).fields if fold(name) in _LABEL_FIELDS]
    label_field = label_fields[0] if label_fields else code_field
    labels = {}
    for batch in iter_polygons(layer, [label_field]):
        codes = as_names(batch.fields[code_field])
        names = as_names(batch.fields[label_field])
        for code, name in set(zip(codes, names, strict=True)):
            # A code that is a word is its own label.
            labels[as_code(code)] = code if name_key(code) else name
    return {code: label for code, label in labels.items() if name_key(label)}
