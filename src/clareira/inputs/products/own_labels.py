"""The labels that come with a map or in a QGIS style, and whether its legend agrees with them."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from clareira.errors import InputError
from clareira.inputs.archives import StoredFile, is_archive, members
from clareira.inputs.files import decode, read_bytes, undo_double_encoding
from clareira.inputs.patterns import files_of
from clareira.inputs.polygons.files import pyogrio_path, vector_files
from clareira.inputs.polygons.layers import open_layers
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.labels import coding_from_labels, name_key
from clareira.inputs.rasters.aux_xml import parse_aux_xml
from clareira.inputs.rasters.files import raster_file
from clareira.inventory.maps import KEEP, Code, Layer
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.names import fold
from clareira.notices import notify

_MAX_LEGEND_BYTES = 20_000_000
_LABEL_FIELD = re.compile("class|label|name|nome|descr|legend|cover|uso")


def own_labels(layer: Layer) -> dict[Code, str]:
    """Each code's label in the style or attribute table beside a map's first file.

    These files were not asked for, so one that cannot be read says nothing.
    """
    labels: dict[Code, str] = {}
    with suppress(InputError, OSError, DataSourceError, DataLayerError):
        file = _first_stored_file(layer)
        if file is None:
            return labels
        if layer.field is None:
            labels = _labels_in_aux_xml(file, layer.band) | _labels_in_dbf(file)
        style = file.part(".qml", _MAX_LEGEND_BYTES)
        if style:
            labels = _parse_qml(style[0], str(file), layer.field) | labels
    return {code: label for code, label in labels.items() if name_key(label)}


def _first_stored_file(layer: Layer) -> StoredFile | None:
    path = files_of(layer.path)[0]
    if not isinstance(path, Path):
        return None
    if layer.field is None:
        return raster_file(path, layer.layer)
    files = vector_files(path)
    if len(files) == 1:
        # Opening a layer of GeoJSON or KML would read all of it.
        return files[0]
    return open_layers(layer.model_copy(update={"path": path}))[0].file


def _labels_in_aux_xml(file: StoredFile, band: int | str | None) -> dict[Code, str]:
    """The labels of the attribute table that GDAL keeps beside a raster."""
    content = file.part(f"{file.suffix}.aux.xml", _MAX_LEGEND_BYTES)
    if not content:
        return {}
    aux = parse_aux_xml(content[0])
    number_of_name = {name: number for number, name in aux.names.items()}
    number = number_of_name.get(str(band), band or 1)
    labels: dict[Code, str] = {}
    if isinstance(number, int):
        labels.update(aux.labels.get(number, {}).items())
    return labels


def _labels_in_dbf(file: StoredFile) -> dict[Code, str]:
    """The labels of the attribute table that ArcGIS keeps beside a raster."""
    dbf = file.beside(f"{file.suffix}.vat.dbf") or file.beside(".vat.dbf")
    if not dbf:
        return {}
    table = pyogrio.read_dataframe(pyogrio_path(dbf)).rename(columns=fold)
    text_fields = [name for name in table if table[name].dtype.kind not in "iufb"]
    label_fields = [name for name in text_fields if _LABEL_FIELD.search(name)] or text_fields
    if not label_fields or "value" not in table:
        return {}
    rows = table[["value", label_fields[0]]].dropna().to_numpy().tolist()
    return {int(code): undo_double_encoding(str(label)) for code, label in rows}


def read_qml(location: Any) -> dict[Code, str]:
    """The label of each code of a paletted raster style, or of a categorised polygon style.

    Raises `InputError` if the file is no such style, or gives one code two labels.
    """
    if not isinstance(location, Path):
        raise InputError(
            "not-one-file",
            "qml must be one file on disk, not {location}. Give its path.",
            location=describe(location),
        )
    if not is_archive(location):
        remedy = Message("Give the .qml file.")
        return _parse_qml(read_bytes(location, _MAX_LEGEND_BYTES, remedy), str(location))
    styles = [file for file in members(location) if file.suffix == ".qml"]
    if len(styles) != 1:
        raise InputError(
            "not-one-file",
            "{file} holds {count} .qml files. Name one, as in maps.zip/legend.qml.",
            file=location,
            count=len(styles),
        )
    return _parse_qml(styles[0].read(_MAX_LEGEND_BYTES)[0], str(styles[0]))


def _parse_qml(content: bytes, file: str, field: str | None = None) -> dict[Code, str]:
    """The labels of a style; none if it goes by another field of the polygons than `field`."""
    text = decode(content, file)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(
            "unreadable-file",
            "{file} is not a QGIS style file ({reason}). Save it again from the layer's "
            "properties, with Style > Save Style.",
            file=file,
            reason=str(error),
        ) from None
    styled_fields = {fold(renderer.get("attr", "")) for renderer in root.iter("renderer-v2")}
    if field and styled_fields - {fold(field)}:
        return {}
    labels: dict[Code, str] = {}
    for item in _classes(root):
        value = item.get("value", "").strip()
        if not value:
            continue
        code = _as_code(value)
        label = item.get("label", "").strip() or value
        if labels.setdefault(code, label) != label:
            raise InputError(
                "bad-legend-file",
                '{file} labels the code {code} both "{label}" and "{other_label}". Remove one.',
                file=file,
                code=code,
                label=labels[code],
                other_label=label,
            )
    if not labels:
        raise InputError(
            "bad-legend-file",
            '{file} lists no classes. In QGIS, style the layer as "Paletted/Unique values" or '
            '"Categorized", label the classes and save the style again.',
            file=file,
        )
    return labels


def _classes(root: ElementTree.Element) -> list[ElementTree.Element]:
    items = [*root.iter("paletteEntry"), *root.iterfind(".//renderer-v2/categories/category")]
    for ramp in root.iter("colorrampshader"):
        # The items of an interpolated ramp are its stops, not classes.
        if ramp.get("colorRampType") != "INTERPOLATED":
            items += ramp.iter("item")
    return items


def _as_code(value: str) -> Code:
    try:
        number = float(value)
    except ValueError:
        return value
    return int(number) if number.is_integer() else value


@dataclass(frozen=True)
class _Meaning:
    """What one code is in one map.

    Attributes
    ----------
    file, label
        The map, and the code's label beside it.
    state_by_label
        The state that the label names, if it is understood.
    state_by_legend
        The state that the run gives the code, if any.
    occurs
        Whether the land counted has the code.
    """

    file: str
    label: str
    state_by_label: str | None
    state_by_legend: str | None
    occurs: bool

    @property
    def is_misread(self) -> bool:
        has_both = self.state_by_label is not None and self.state_by_legend not in (None, KEEP)
        return self.occurs and has_both and self.state_by_label != self.state_by_legend


def check_own_labels(entries: Sequence[PlainMap], found: Sequence[Collection[Code]]) -> None:
    """Speak up where a code changes its label between dates, or the legend goes against it.

    `found` has the codes met in each entry. Raises `InputError` if the labels prove that one code
    has two states which the legend reads as one.
    """
    meanings_of_code = _meanings(entries, found)
    misread = []
    for code, meanings in meanings_of_code.items():
        _check_same_label(code, meanings)
        misread += [(code, meaning) for meaning in meanings if meaning.is_misread]
    if misread:
        _, first = misread[0]
        states = [f'{code} "{one.label}" = {one.state_by_legend}' for code, one in misread]
        notify(
            "legend-against-labels",
            "The legend gives some codes another state than their labels beside {file} suggest: "
            "{states}. The legend was followed; check it.",
            file=first.file,
            states=listing(dict.fromkeys(states)),
        )


def _meanings(
    entries: Sequence[PlainMap], found: Sequence[Collection[Code]]
) -> dict[Code, list[_Meaning]]:
    """The distinct meanings of each labelled code, in the order of the maps."""
    meanings: dict[Code, list[_Meaning]] = {}
    for entry, codes in zip(entries, found, strict=True):
        file = describe(entry.path)
        labels = own_labels(entry)
        # Such a product's "Grassland" is not the native vegetation that the label suggests.
        by_label = {} if entry.shows_cover_only else coding_from_labels(labels).states
        by_legend = entry.legend.state_of_code() if entry.legend else {}
        for code, label in labels.items():
            meaning = _Meaning(file, label, by_label.get(code), by_legend.get(code), code in codes)
            meanings.setdefault(code, []).append(meaning)
    return {code: list(dict.fromkeys(of_code)) for code, of_code in meanings.items()}


def _check_same_label(code: Code, meanings: list[_Meaning]) -> None:
    for one, other in combinations(meanings, 2):
        is_read_alike = one.state_by_legend == other.state_by_legend
        is_same_state = one.state_by_label and one.state_by_label == other.state_by_label
        is_same_name = name_key(one.label) == name_key(other.label)
        if is_same_name or is_same_state or not is_read_alike or not (one.occurs or other.occurs):
            continue
        labels: dict[str, Any] = {
            "code": code,
            "label": one.label,
            "file": one.file,
            "other_label": other.label,
            "other_file": other.file,
        }
        if one.is_misread or other.is_misread:
            raise InputError(
                "labels-differ",
                'Code {code} is "{label}" in {file} and "{other_label}" in {other_file}, but both '
                "are read as {state}. Give each [[maps]] entry a `legend` of its own.",
                state=one.state_by_legend,
                **labels,
            )
        notify(
            "labels-differ",
            'Code {code} is "{label}" in {file} and "{other_label}" in {other_file}, and both are '
            "read as one class. If they are not, give each [[maps]] entry a `legend` of its own.",
            **labels,
        )
        return
