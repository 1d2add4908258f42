"""Reads the classes of a QGIS style file."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from clareira.errors import InputError
from clareira.inputs.archives import is_archive, members
from clareira.inputs.files import decode, read_bytes
from clareira.inventory.maps import Code
from clareira.inventory.section import describe
from clareira.messages import Message
from clareira.model.names import fold

MAX_LEGEND_BYTES = 20_000_000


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
        return parse_qml(read_bytes(location, MAX_LEGEND_BYTES, remedy), str(location))
    styles = [file for file in members(location) if file.suffix == ".qml"]
    if len(styles) != 1:
        raise InputError(
            "not-one-file",
            "{file} holds {count} .qml files. Name one, as in maps.zip/legend.qml.",
            file=location,
            count=len(styles),
        )
    return parse_qml(styles[0].read(MAX_LEGEND_BYTES)[0], str(styles[0]))


def parse_qml(content: bytes, file: str, field: str | None = None) -> dict[Code, str]:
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
