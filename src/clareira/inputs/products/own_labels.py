"""The labels that come with a map, and whether its legend agrees with them."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from clareira.errors import InputError
from clareira.inputs.archives import StoredFile
from clareira.inputs.files import undo_double_encoding
from clareira.inputs.patterns import files_of
from clareira.inputs.polygons.files import pyogrio_path
from clareira.inputs.polygons.layers import open_layers
from clareira.inputs.products.labels import coding_from_labels, name_key
from clareira.inputs.products.qml import parse_qml
from clareira.inputs.rasters.aux_xml import parse_aux_xml
from clareira.inputs.rasters.files import raster_file
from clareira.inventory.maps import Code, Layer, MapEntry
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import fold
from clareira.notices import notify

_MOST_BYTES = 20_000_000
_LABEL_FIELD = re.compile("class|label|name|nome|descr|legend|cover|uso")


def own_labels(layer: Layer) -> dict[Code, str]:
    """Each code's label in the style or attribute table beside a map's first file.

    These files were not asked for, so one that cannot be read says nothing.
    """
    labels: dict[Code, str] = {}
    with suppress(InputError, OSError, DataSourceError, DataLayerError):
        file = _first_file(layer)
        if file is None:
            return labels
        if layer.field is None:
            labels |= _of_attribute_tables(file, layer.band)
        if style := file.part(".qml", _MOST_BYTES):
            labels = parse_qml(style[0], str(file), layer.field) | labels
    return {code: label for code, label in labels.items() if name_key(label)}


def _first_file(layer: Layer) -> StoredFile | None:
    path = files_of(layer.path)[0]
    if not isinstance(path, Path):
        return None
    if layer.field is None:
        return raster_file(path, layer.layer)
    return open_layers(layer.model_copy(update={"path": path}))[0].file


def _of_attribute_tables(file: StoredFile, band: int | str | None) -> dict[Code, str]:
    labels: dict[Code, str] = {}
    if described := file.part(f"{file.suffix}.aux.xml", _MOST_BYTES):
        aux = parse_aux_xml(described[0])
        number = {name: number for number, name in aux.names.items()}.get(str(band), band or 1)
        labels.update(aux.labels.get(number, {}).items() if isinstance(number, int) else ())
    if beside := file.beside(f"{file.suffix}.vat.dbf") or file.beside(".vat.dbf"):
        table = pyogrio.read_dataframe(pyogrio_path(beside)).rename(columns=fold)
        texts = [name for name in table if table[name].dtype.kind not in "iufb"]
        named = [name for name in texts if _LABEL_FIELD.search(name)] or texts
        if named and "value" in table:
            for code, label in table[["value", named[0]]].dropna().to_numpy().tolist():
                labels[int(code)] = undo_double_encoding(str(label))
    return labels


@dataclass(frozen=True)
class _Meaning:
    """What one code is in one map, by its label and by its legend."""

    file: str
    label: str
    state_by_label: str | None
    state_by_legend: str | None
    occurs: bool

    @property
    def is_misread(self) -> bool:
        known = self.state_by_label is not None and self.state_by_legend not in (None, "keep")
        return self.occurs and known and self.state_by_label != self.state_by_legend


def check_own_labels(entries: Sequence[MapEntry], found: Sequence[Collection[Code]]) -> None:
    """Speak up where a code changes its label between dates, or the legend goes against it."""
    meanings: dict[Code, dict[_Meaning, None]] = {}
    for entry, codes in zip(entries, found, strict=True):
        labels = own_labels(entry)
        by_label = coding_from_labels(labels).states
        by_legend = entry.legend.state_of_code() if entry.legend else {}
        for code, label in labels.items():
            file = describe(entry.path)
            meaning = _Meaning(file, label, by_label.get(code), by_legend.get(code), code in codes)
            meanings.setdefault(code, {})[meaning] = None
    for code, of_code in meanings.items():
        _check_same_label(code, list(of_code))
    misread = [
        (code, one) for code, of_code in meanings.items() for one in of_code if one.is_misread
    ]
    if misread:
        file = misread[0][1].file
        lines = (f'{code} "{one.label}" = {one.state_by_legend}' for code, one in misread)
        states = listing(dict.fromkeys(lines))
        notify(
            "legend-against-labels",
            f"The legend gives some codes another state than their labels beside {file} suggest: "
            f"{states}. The legend was followed; check it.",
            f"A legenda dá a alguns códigos um estado diferente do que sugerem os rótulos junto a "
            f"{file}: {states}. Valeu a legenda; confira-a.",
        )


def _check_same_label(code: Code, meanings: list[_Meaning]) -> None:
    for one, other in combinations(meanings, 2):
        is_read_alike = one.state_by_legend == other.state_by_legend
        is_same_state = one.state_by_label and one.state_by_label == other.state_by_label
        is_same_name = name_key(one.label) == name_key(other.label)
        if is_same_name or is_same_state or not is_read_alike or not (one.occurs or other.occurs):
            continue
        english = f'Code {code} is "{one.label}" in {one.file} and "{other.label}" in {other.file}'
        if one.is_misread or other.is_misread:
            raise InputError(
                f"{english}, but both are read as {one.state_by_legend}. Give each [[maps]] entry "
                "a `legend` of its own."
            )
        notify(
            "labels-differ",
            f"{english}, and both are read as one class. If they are not, give each [[maps]] "
            "entry a `legend` of its own.",
            f'O código {code} é "{one.label}" em {one.file} e "{other.label}" em {other.file}, e '
            "os dois são lidos como uma classe. Se não são, dê a cada [[maps]] a sua `legend`.",
        )
        return
