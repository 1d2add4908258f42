"""A virtual raster that opens several files as one, whatever their grids."""

import math
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import rasterio
import rasterio.shutil
from rasterio.crs import CRS
from rasterio.vrt import WarpedVRT


def save_mosaic(files: list[Path], path: Path) -> None:
    """In the files' commonest CRS. A file in another gets a warped `.vrt` of its own beside it."""
    systems = []
    for file in files:
        with rasterio.open(file) as raster:
            systems.append(raster.crs)
            bands = list(zip(raster.descriptions, raster.units, strict=True))
    crs = Counter(systems).most_common(1)[0][0]
    parts = {}
    for file in files:
        part = _north_up_in(crs, file)
        with rasterio.open(part) as raster:
            parts[part.name] = raster.bounds, raster.width, raster.height
    extents = [bounds for bounds, _, _ in parts.values()]
    left = min(box.left for box in extents)
    top = max(box.top for box in extents)
    right = max(box.right for box in extents)
    bottom = min(box.bottom for box in extents)
    step_x = min((box.right - box.left) / width for box, width, _ in parts.values())
    step_y = min((box.top - box.bottom) / height for box, _, height in parts.values())

    root = Element(
        "VRTDataset",
        rasterXSize=str(math.ceil((right - left) / step_x - 1e-6)),
        rasterYSize=str(math.ceil((top - bottom) / step_y - 1e-6)),
    )
    SubElement(root, "SRS").text = crs.to_wkt()
    SubElement(root, "GeoTransform").text = f"{left}, {step_x}, 0, {top}, 0, {-step_y}"
    for number, (description, unit) in enumerate(bands, start=1):
        band = SubElement(root, "VRTRasterBand", dataType="Float32", band=str(number))
        for tag, text in (("Description", description), ("UnitType", unit), ("NoDataValue", "nan")):
            SubElement(band, tag).text = text
        for name, (box, width, height) in parts.items():
            source = SubElement(band, "ComplexSource")
            SubElement(source, "SourceFilename", relativeToVRT="1").text = name
            SubElement(source, "SourceBand").text = str(number)
            SubElement(source, "SrcRect", _rectangle(0, 0, width, height))
            corner = (box.left - left) / step_x, (top - box.top) / step_y
            size = (box.right - box.left) / step_x, (box.top - box.bottom) / step_y
            SubElement(source, "DstRect", _rectangle(*corner, *size))
            SubElement(source, "NODATA").text = "nan"
    ElementTree(root).write(path, encoding="utf-8")


def _north_up_in(crs: CRS, file: Path) -> Path:
    """The file itself if it is north up in this CRS, or else a warped view of it."""
    with rasterio.open(file.absolute()) as raster:
        to_crs = raster.transform
        is_north_up = to_crs.b == to_crs.d == 0 and to_crs.e < 0 < to_crs.a
        if raster.crs == crs and is_north_up:
            return file
        with WarpedVRT(raster, crs=crs) as warped:
            rasterio.shutil.copy(warped, file.absolute().with_suffix(".vrt"), driver="VRT")
    return file.with_suffix(".vrt")


def _rectangle(*numbers: float) -> dict[str, str]:
    """In whole pixels, as GDAL spreads a source over every pixel that it touches."""
    sides = zip(("xOff", "yOff", "xSize", "ySize"), numbers, strict=True)
    return {name: str(round(number)) for name, number in sides}
