"""results.gpkg: each zone layer's polygons with their results, styled for QGIS."""

import errno
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from clareira.messages import Message
from clareira.model.columns import CO2, HECTARES, NET, working
from clareira.report.analysis import figures_of_zones
from clareira.report.columns import with_unit
from clareira.report.files.qgis_style import Colouring, layer_style
from clareira.report.overview import (
    NET_TONNES,
    is_series,
    labels_of_periods,
    largest_first,
    note_on_overlap,
    span_label,
    whole_span,
    words_of,
)
from clareira.report.wording import Words
from clareira.results import Results

_STYLES = "layer_styles"
_RESERVED_PREFIXES = ("gpkg", "sqlite_", _STYLES)
_WHEN = working("when")
_CUMULATIVE = "cumulative_"


def save_layers(results: Results, path: Path) -> None:
    """One feature a zone, with its last period and all periods together.

    No file is written if no layer has polygons.
    """
    if "!" in str(path):
        # pyogrio would take what precedes the mark for an archive, and write elsewhere.
        with tempfile.TemporaryDirectory() as scratch:
            draft = Path(scratch) / path.name
            save_layers(results, draft)
            if draft.exists():
                shutil.copyfile(draft, path)
        return
    say = words_of(results)
    not_estimated = {
        *results.not_estimated,
        *(_CUMULATIVE + name for name in results.not_estimated),
    }
    styles = []
    for layer, features, colourings in _layers(results, say):
        name = f"_{layer}" if layer.lower().startswith(_RESERVED_PREFIXES) else layer
        overlaps = layer in results.overlapping_layers
        options = {"GEOMETRY_NAME": "geometry", "FID": "feature id"}
        description = _description(results, layer, say)
        if description:
            options["DESCRIPTION"] = description
        _write(largest_first(features) if overlaps else features, path, name, **options)
        for colouring in colourings:
            styles.append(
                {
                    "f_table_catalog": "",
                    "f_table_schema": "",
                    "f_table_name": name,
                    "f_geometry_column": "geometry",
                    "styleName": colouring.field,
                    "styleQML": layer_style(features, colouring, not_estimated, say, overlaps),
                    "styleSLD": "",
                    "useAsDefault": colouring is colourings[0],
                    "description": colouring.title,
                    "owner": "",
                    "ui": "",
                    "update_time": pd.Timestamp.now("UTC").floor("s"),
                }
            )
    if styles:
        _write(pd.DataFrame(styles), path, _STYLES, FID="id")


def _description(results: Results, layer: str, say: Words) -> str:
    """What a reader of the layer alone must know. QGIS shows it among the layer's metadata."""
    sentences = []
    if layer in results.overlapping_layers:
        sentences.append(note_on_overlap(layer, say))
    if layer in results.zones:
        for figures in figures_of_zones(results, layer):
            sentences += figures.description
    return " ".join(sentences)


def _layers(
    results: Results, say: Words
) -> Iterator[tuple[str, gpd.GeoDataFrame, list[Colouring]]]:
    """The name of each layer, its features, and the ways to colour them, the default first."""
    for layer in results.zones:
        outlines = results.outlines(layer)
        if outlines is None or outlines.empty:
            continue
        table = results.by_zone(layer)
        when = table["period"]
        ends = results.total.set_index("period")["end"]
        if ends.notna().all() and ends.is_unique:
            when = when.map(ends)
        features = _features(outlines, table, layer, when, NET)
        last = results.total.tail(1)
        dates = labels_of_periods(last)[0] if last["end"].notna().all() else ""
        colourings = [Colouring(NET, _title(NET, dates, say))]
        sums = whole_span(results, [layer])
        if sums is not None:
            sums = sums.set_index(layer)[["start", "end", *with_unit(sums, HECTARES, CO2)]]
            features = features.join(sums.add_prefix(_CUMULATIVE), on=layer)
            if is_series(results):
                title = _title(NET_TONNES, say.text(span_label(results)), say)
                colourings.insert(0, Colouring(_CUMULATIVE + NET_TONNES, title))
        for figures in figures_of_zones(results, layer):
            features = features.join(figures.rows, on=layer)
            colourings += [Colouring(name, _title(name, "", say), True) for name in figures.mapped]
        yield layer, features, colourings
    sources = results.source_results
    if sources is None:
        return
    for layer in sources.zones:
        table = sources.by_zone(layer).rename(columns={"zone": layer}).dropna(subset="year")
        outlines = results.outlines(layer) if len(table) else None
        if outlines is not None:
            name = f"{layer} (sources)" if layer in results.zones else layer
            features = _features(outlines, table, layer, table["year"], "co2e_t")
            title = _title("co2e_t", str(table["year"].max()), say)
            yield name, features, [Colouring("co2e_t", title)]


def _title(column: str, dates: str, say: Words) -> str:
    title = say("{name} ({unit})", name=say.heading(column), unit=say.unit(column))
    return f"{title}, {dates}" if dates else title


def _features(
    outlines: gpd.GeoDataFrame, table: pd.DataFrame, layer: str, when: pd.Series, column: str
) -> gpd.GeoDataFrame:
    """The latest rows, and for a series `column` once more for each time."""
    fields = table[when == when.max()].set_index(layer)
    if when.nunique() > 1:
        series = table.assign(**{_WHEN: when}).pivot(index=layer, columns=_WHEN, values=column)
        series.columns = [f"{column}_{time}".replace("-", "_") for time in series.columns]
        fields = fields.join(series, how="outer")
    # A zone without a polygon, such as `(none)`, stays if the layer's sum needs it.
    has_flux = fields.filter(like=column).fillna(0).ne(0).any(axis=1)
    fields = fields[
        has_flux | (pd.Index(outlines[layer]).unique().get_indexer(fields.index) >= 0)
    ].reset_index()
    features = outlines[[layer, "geometry"]].merge(fields, "outer", layer)
    return gpd.GeoDataFrame(features, crs=outlines.crs)


def _write(table: pd.DataFrame, path: Path, layer: str, **options: str) -> None:
    shape = {}
    if "geometry" in table:
        shape = {"promote_to_multi": True, "geometry_type": "MultiPolygon"}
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
            raise OSError(errno.EIO, Message("{name} came out incomplete", name=path.name))
    except (DataLayerError, DataSourceError) as error:
        raise OSError(f"{path.name}: {str(error)[-200:]}") from error
