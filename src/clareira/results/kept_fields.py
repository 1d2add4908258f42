"""The fields that `keep` in `[zones.NAME]` carries from the polygons into the results."""

import re
from collections.abc import Collection

import pandas as pd

from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.columns import NO_ZONE, is_reserved
from clareira.model.names import match_keys
from clareira.notices import notify, without_notices

# Sums name their amounts by a unit, and a GeoPackage has columns of its own.
_OF_RESULTS = re.compile(
    r".*_(ha|yr|pct|tco2)|(net_tco2_yr|co2e_t).*|year|geometry|geom|fid|feature id"
)
_MOST_VALUES_IN_A_CELL = 10


def kept_columns(settings: Inventory, layer: str, zones: Collection[str]) -> dict[str, str]:
    """The column of each field that a layer keeps. `zones` are the zone columns of the results.

    It has the field's name, with `_kept` added if the results could have a column of that name.

    >>> zones = {"farm": {"path": "farms.shp", "field": "name", "keep": ["CD_MUN", "AREA_HA"]}}
    >>> settings = Inventory(transitions={"table": "areas.csv"}, zones=zones)
    >>> kept_columns(settings, "farm", ["farm"])
    {'CD_MUN': 'CD_MUN', 'AREA_HA': 'AREA_HA_kept'}
    """
    if layer not in zones or layer not in settings.zones:
        return {}
    # Letter case does not tell the columns of a GeoPackage apart.
    taken = {zone.lower() for zone in zones}
    columns = {}
    for field in settings.zones[layer].keep or ():
        column = field
        if is_reserved(field.lower()) or _OF_RESULTS.fullmatch(field.lower()):
            column += "_kept"
        while column.lower() in taken:
            column += "_kept"
        taken.add(column.lower())
        columns[field] = column
    return columns


def read_kept_values(
    settings: Inventory, layer: str, zones: Collection[str], names_in_table: Collection[str] = ()
) -> pd.DataFrame:
    """The kept columns as text, with the names of the layer's zones for their index.

    A zone whose features differ in a field has all their values, with semicolons between them and
    a notice. `names_in_table` are the layer's zones in a table of areas, whose spelling holds.
    """
    from clareira.overlay.geography import fields_of_features
    from clareira.overlay.layers import section_title

    columns = kept_columns(settings, layer, zones)
    title = section_title(f"zones.{layer}", settings.zones[layer])
    # What these have to say is said where the polygons themselves are used.
    with without_notices():
        features = fields_of_features(settings, layer)
        if len(names_in_table):
            features.index = pd.Index(match_keys(features.index.to_series(), names_in_table, title))
    table = pd.DataFrame(index=features.index.unique())
    for field, column in columns.items():
        table[column] = _value_of_each_zone(features[field], title)
        if column != field:
            notify(
                "kept-field-renamed",
                'The field "{field}" of {layer} could be taken for a column of the results, so it '
                'is kept as "{column}".',
                field=field,
                layer=title,
                column=column,
            )
    without_polygon = [name for name in names_in_table if name not in table.index]
    _notify_without_polygon(settings, title, without_polygon)
    return table.astype("str")


def notify_unused_keep(settings: Inventory, zones: Collection[str]) -> None:
    """Tell of a layer that has `keep`, and is none of these zone columns of the land."""
    for layer, source in settings.zones.items():
        if source.keep and layer not in zones:
            notify(
                "keep-unused",
                "`keep` in [zones.{layer}] is not used. Fields are carried only into the results "
                "for land, and those are not divided by this layer.",
                layer=layer,
            )


def _value_of_each_zone(of_features: pd.Series, title: str) -> pd.Series:
    """One field's value by zone. `of_features` has the zone of each feature for its index."""
    values_of_zone: dict[str, dict[str, None]] = {}
    for zone, value in of_features.dropna().items():
        values_of_zone.setdefault(zone, {})[value] = None
    cells = {zone: _in_one_cell(list(values)) for zone, values in values_of_zone.items()}
    differing = [zone for zone, values in values_of_zone.items() if len(values) > 1]
    if differing:
        notify(
            "kept-values-differ",
            'In {layer}, features with different "{field}" share a name. They are added up as one '
            "zone, whose cell lists their values: {zones}. If they are different places, set "
            'field = "{field}".',
            layer=title,
            field=of_features.name,
            zones=listing(
                Message("{name} ({values})", name=zone, values=cells[zone]) for zone in differing
            ),
        )
    return pd.Series(cells, dtype="str")


def _in_one_cell(values: list[str]) -> str:
    shown = values[:_MOST_VALUES_IN_A_CELL]
    if len(values) > len(shown):
        shown.append("…")
    return "; ".join(shown)


def _notify_without_polygon(settings: Inventory, title: str, names: list[str]) -> None:
    names = [name for name in names if name != NO_ZONE]
    if names and settings.transitions:
        notify(
            "kept-values-missing",
            "Some zones of {file} have no polygon in {layer}, so their kept fields are empty: "
            "{names}. Check their spelling.",
            file=describe(settings.transitions.table),
            layer=title,
            names=listing(names),
        )
