"""Reads the classes of a QGIS style file."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from clareira.errors import InputError
from clareira.inputs.archives import is_archive, members
from clareira.inputs.files import decode, read_bytes
from clareira.inventory.section import describe
from clareira.model.names import fold

_MAX_BYTES = 20_000_000


def read_qml(location: Any) -> dict[int | str, str]:
    """The label of each code of a paletted raster style, or of a categorised polygon style.

    Raises `InputError` if the file is no such style, or gives one code two labels.
    """
    if not isinstance(location, Path):
        raise InputError(f"qml must be one file on disk, not {describe(location)}. Give its path.")
    if not is_archive(location):
        return parse_qml(read_bytes(location, _MAX_BYTES, "Give the .qml file."), str(location))
    styles = [file for file in members(location) if file.suffix == ".qml"]
    if len(styles) != 1:
        raise InputError(
            f"{location} holds {len(styles)} .qml files. Name one, as in maps.zip/legend.qml."
        )
    return parse_qml(styles[0].read(_MAX_BYTES)[0], str(styles[0]))


def parse_qml(content: bytes, location: str, field: str | None = None) -> dict[int | str, str]:
    """The labels of a style; none if it goes by another field of the polygons than `field`."""
    text = decode(content, location)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(
            f"{location} is not a QGIS style file ({error}). Save it again from the layer's "
            "properties, with Style > Save Style."
        ) from None
    if field and any(
        fold(found.get("attr", "")) != fold(field) for found in root.iter("renderer-v2")
    ):
        return {}
    # The items of an interpolated ramp are its stops, not classes.
    shaders = [s for s in root.iter("colorrampshader") if s.get("colorRampType") != "INTERPOLATED"]
    items = [*root.iter("paletteEntry"), *root.iterfind(".//renderer-v2/categories/category")]
    items += [item for shader in shaders for item in shader.iter("item")]
    labels: dict[int | str, str] = {}
    for item in items:
        if value := item.get("value", "").strip():
            code, label = _code(value), item.get("label", "").strip() or value
            if labels.setdefault(code, label) != label:
                raise InputError(
                    f'{location} labels the code {code} both "{labels[code]}" and "{label}". '
                    "Remove one."
                )
    if not labels:
        raise InputError(
            f'{location} lists no classes. In QGIS, style the layer as "Paletted/Unique values" '
            'or "Categorized", label the classes and save the style again.'
        )
    return labels


def _code(value: str) -> int | str:
    try:
        number = float(value)
    except ValueError:
        return value
    return int(number) if number.is_integer() else value
