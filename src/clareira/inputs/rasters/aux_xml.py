"""Reads the .aux.xml in which GDAL and ArcGIS keep what a raster's own format cannot hold."""

from dataclasses import dataclass, field
from xml.etree import ElementTree

from affine import Affine

# GDAL's numbers for the columns of an attribute table that hold the labels and the codes.
_NAME_USAGE = "2"
_VALUE_USAGE = "5"
_NAME_HEADERS = ("class_name", "classname", "class", "classe", "label", "name", "nome")


@dataclass(frozen=True)
class AuxXml:
    """What the file says; the dictionaries are by band number, and hold only what is given.

    Attributes
    ----------
    crs, transform
        The raster's coordinate system and its place in that.
    nodata, scales, offsets
        As for a `Tile`.
    names
        The description of each band.
    labels
        For each band, the label of each code.
    """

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
        return _read(ElementTree.fromstring(content))
    except (ElementTree.ParseError, ValueError, TypeError):
        return AuxXml()


def _read(root: ElementTree.Element) -> AuxXml:
    bands = {int(band.get("band", 1)): band for band in root.iterfind("PAMRasterBand")}

    def texts(tag: str) -> dict[int, str]:
        found = {number: band.findtext(tag) for number, band in bands.items()}
        return {number: text for number, text in found.items() if text}

    def numbers(tag: str) -> dict[int, float]:
        return {number: float(text) for number, text in texts(tag).items()}

    terms = root.findtext("GeoTransform")
    return AuxXml(
        crs=root.findtext("SRS"),
        transform=Affine.from_gdal(*map(float, terms.split(","))) if terms else None,
        nodata=numbers("NoDataValue"),
        scales=numbers("Scale"),
        offsets=numbers("Offset"),
        names=texts("Description"),
        labels={number: _labels(band) for number, band in bands.items()},
    )


def _labels(band: ElementTree.Element) -> dict[int, str]:
    """The label of each code, from the band's category names or its attribute table."""
    categories = band.iterfind("CategoryNames/Category")
    labels = {code: item.text for code, item in enumerate(categories) if item.text}
    code_column = label_column = None
    for place, column in enumerate(band.iterfind("GDALRasterAttributeTable/FieldDefn")):
        header = column.findtext("Name", "").lower()
        usage = column.findtext("Usage")
        if usage == _VALUE_USAGE or header == "value":
            code_column = place
        elif label_column is None and (usage == _NAME_USAGE or header in _NAME_HEADERS):
            label_column = place
    for row in band.iterfind("GDALRasterAttributeTable/Row"):
        cells = [cell.text or "" for cell in row]
        if label_column is not None and label_column < len(cells) and cells[label_column]:
            code = row.get("index", "0") if code_column is None else cells[code_column]
            labels[int(float(code))] = cells[label_column]
    return labels
