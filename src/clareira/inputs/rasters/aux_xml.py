"""Reads the .aux.xml in which GDAL and ArcGIS keep what a raster's own format cannot hold."""

from dataclasses import dataclass, field
from xml.etree import ElementTree

from affine import Affine

_NAME_USAGE, _VALUE_USAGE = "2", "5"
_NAME_HEADERS = ("class_name", "classname", "class", "classe", "label", "name", "nome")


@dataclass(frozen=True)
class AuxXml:
    """What the file says; the dictionaries are by band number, and hold only what is given."""

    crs: str | None = None
    transform: Affine | None = None
    nodata: dict[int, float] = field(default_factory=dict)
    scales: dict[int, float] = field(default_factory=dict)
    offsets: dict[int, float] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    labels: dict[int, dict[int, str]] = field(default_factory=dict)


def parse_aux_xml(content: bytes) -> AuxXml:
    """Content that is no such file says nothing, as it would to GDAL."""
    try:
        root = ElementTree.fromstring(content)
        bands = {int(band.get("band", 1)): band for band in root.iterfind("PAMRasterBand")}

        def texts(tag: str) -> dict[int, str]:
            return {number: text for number, band in bands.items() if (text := band.findtext(tag))}

        def numbers(tag: str) -> dict[int, float]:
            return {number: float(text) for number, text in texts(tag).items()}

        terms = root.findtext("GeoTransform")
        return AuxXml(
            root.findtext("SRS"),
            Affine.from_gdal(*map(float, terms.split(","))) if terms else None,
            numbers("NoDataValue"),
            numbers("Scale"),
            numbers("Offset"),
            texts("Description"),
            {number: _labels(band) for number, band in bands.items()},
        )
    except (ElementTree.ParseError, ValueError, TypeError):
        return AuxXml()


def _labels(band: ElementTree.Element) -> dict[int, str]:
    """The label of each code, from the band's category names or its attribute table."""
    categories = band.iterfind("CategoryNames/Category")
    labels = {code: item.text for code, item in enumerate(categories) if item.text}
    value_at = name_at = None
    for place, column in enumerate(band.iterfind("GDALRasterAttributeTable/FieldDefn")):
        header, usage = column.findtext("Name", "").lower(), column.findtext("Usage")
        if usage == _VALUE_USAGE or header == "value":
            value_at = place
        elif name_at is None and (usage == _NAME_USAGE or header in _NAME_HEADERS):
            name_at = place
    for row in band.iterfind("GDALRasterAttributeTable/Row"):
        cells = [cell.text or "" for cell in row]
        if name_at is not None and name_at < len(cells) and cells[name_at]:
            code = row.get("index", "0") if value_at is None else cells[value_at]
            labels[int(float(code))] = cells[name_at]
    return labels
