"""results.gpkg: each zone layer's polygons with their results, styled for QGIS."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from clareira.report.files.qgis_style import style_xml

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

_STYLES = "layer_styles"
_UNITS = {
    "net_tco2_yr": {"en": "t CO₂/yr", "pt": "t CO₂/ano"},
    "co2e_t": {"en": "t CO₂e", "pt": "t CO₂e"},
}


def save_layers(results: "ResultTables", path: Path) -> None:
    """One feature a zone, with its last period. No file is written if no layer has polygons."""
    if "!" in str(path):
        # pyogrio would take what precedes the mark for an archive, and write elsewhere.
        with tempfile.TemporaryDirectory() as scratch:
            save_layers(results, draft := Path(scratch) / path.name)
            if draft.exists():
                shutil.copyfile(draft, path)
        return
    language, styles = results.settings.inventory.language, []
    for layer, features, column in _layers(results):
        name = f"_{layer}" if layer.lower().startswith(("gpkg", "sqlite_", _STYLES)) else layer
        _write(features, path, name, GEOMETRY_NAME="geometry", FID="feature id")
        styles.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": name,
                "f_geometry_column": "geometry",
                "styleName": column,
                "styleQML": style_xml(features, column, _UNITS[column][language], language),
                "styleSLD": "",
                "useAsDefault": True,
                "description": "",
                "owner": "",
                "ui": "",
                "update_time": pd.Timestamp.now("UTC").floor("s"),
            }
        )
    if styles:
        _write(pd.DataFrame(styles), path, _STYLES, FID="id")


def _layers(results: "ResultTables") -> Iterator[tuple[str, gpd.GeoDataFrame, str]]:
    for layer in results.zones:
        if (outlines := results.outlines(layer)) is not None and len(outlines):
            table = results.by_zone(layer)
            ends = results.total.set_index("period")["end"]
            is_named_by_end = ends.notna().all() and ends.is_unique
            when = table["period"].map(ends) if is_named_by_end else table["period"]
            yield layer, _features(outlines, table, layer, when, "net_tco2_yr"), "net_tco2_yr"
    if sources := results.source_results:
        for layer in sources.zones:
            table = sources.by_zone(layer).rename(columns={"zone": layer}).dropna(subset="year")
            if len(table) and (outlines := results.outlines(layer)) is not None:
                name = f"{layer} (sources)" if layer in results.zones else layer
                yield name, _features(outlines, table, layer, table["year"], "co2e_t"), "co2e_t"


def _features(
    outlines: gpd.GeoDataFrame, table: pd.DataFrame, layer: str, when: pd.Series, column: str
) -> gpd.GeoDataFrame:
    """The latest rows, and for a series `column` once more for each time."""
    fields = table[when == when.max()].set_index(layer)
    if when.nunique() > 1:
        series = table.assign(**{" when": when}).pivot(index=layer, columns=" when", values=column)
        series.columns = [f"{column}_{time}".replace("-", "_") for time in series.columns]
        fields = fields.join(series, how="outer")
    # A zone without a polygon, such as `(none)`, stays if the layer's sum needs it.
    has_flux = fields.filter(like=column).fillna(0).ne(0).any(axis=1)
    fields = fields[has_flux | fields.index.isin(outlines[layer])].reset_index()
    features = outlines[[layer, "geometry"]].merge(fields, "outer", layer)
    return gpd.GeoDataFrame(features, crs=outlines.crs)


def _write(table: pd.DataFrame, path: Path, layer: str, **options: str) -> None:
    shape = (
        {"promote_to_multi": True, "geometry_type": "MultiPolygon"} if "geometry" in table else {}
    )
    try:
        pyogrio.write_dataframe(
            table,
            path,
            layer,
            "GPKG",
            # Later versions open with a warning in the QGIS releases that offices still run.
            dataset_options={"VERSION": "1.2"},
            layer_options=options,
            **shape,
        )
        # GDAL only logs some failures, such as a disk that fills as the file is closed.
        if pyogrio.read_info(path, layer)["features"] != len(table):
            raise OSError(f"{path.name} came out incomplete")
    except (DataLayerError, DataSourceError) as error:
        raise OSError(f"{path.name}: {str(error)[-200:]}") from error
