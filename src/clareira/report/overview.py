"""What the summary, the workbook, the layers and the figures all say of a run's land."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products.traits import traits_of_maps
from clareira.messages import Counted, Message
from clareira.model.columns import DENSITY, NET, NO_ZONE, REGROWTH_RATE, TONNES_OF_FLUX
from clareira.model.periods import period_label, read_moment
from clareira.model.states import State
from clareira.report.columns import FACTOR_LABELS, heading_of
from clareira.report.wording import Words
from clareira.results import Results
from clareira.results.breakdown import TREE_COVER
from clareira.results.limits import FULLY_MAPPED_PCT

_FOREST_LOSS = "forest_loss_ha"
NET_TONNES = TONNES_OF_FLUX[NET]
NOT_ESTIMATED = Message("not estimated")
NO_REMOVALS = Message("Removals are not estimated, because these maps cannot show regrowth.")
ONLY_WHAT_MAPS_SHOW = Message(
    "These figures say what the maps show. They do not say that any land or clearing is legal, "
    "or that it complies with any rule."
)
# The cells of `cause` in uncertainty.csv, in words.
CAUSE_LABELS = {
    "sampling": Message("Sampling of scenes"),
    "densities": Message("Carbon densities"),
    "regrowth_rates": Message("Regrowth rates"),
    "soil": Message("Soil"),
    "map_error": Message("Map error"),
    "areas": Message("Areas"),
    "clouds": Message("Clouds"),
    "own_estimates": Message("The author’s own estimates"),
}


def words_of(results: Results) -> Words:
    """The run's language, with its areas labelled by what its maps count."""
    if not traits_of_maps(results.settings).has_tree_cover:
        return Words(results.language)
    instead = {
        heading_of(_FOREST_LOSS): Message("Tree cover lost"),
        State.FOREST.label: TREE_COVER,
    }
    for label in map(heading_of, results.method.further_areas):
        instead[label] = Message("{name}, as loss of tree cover", name=label)
    return Words(results.language, instead)


def loss_column(results: Results) -> str:
    """The area that leads: the method's own, such as the IPCC's deforestation, if it has one."""
    own = (name for name in results.method.further_areas if name in results.total)
    return next(own, _FOREST_LOSS)


def years_label(start: object, end: object, period: object = 1) -> str:
    """A period by the years whose changes it holds, which begin after its first map.

    >>> years_label(2007, 2021), years_label(2020, 2021), years_label("2016-08-01", "2020-08-01")
    ('2008–2021', '2021', '2016-08-01 – 2020-08-01')
    """
    first, last = read_moment(start), read_moment(end)
    if not (isinstance(first, int) and isinstance(last, int)):
        return period_label(start, end, period)
    return period_label(first + 1, last) if first + 1 < last else str(last)


def labels_of_periods(table: pd.DataFrame) -> list[str]:
    """The `years_label` of each row of a table that has `period`, `start` and `end`."""
    return list(map(years_label, table["start"], table["end"], table["period"]))


def factors_in_words(factors: pd.DataFrame, say: Words) -> pd.DataFrame:
    """factors_used.csv with words for its keys, and without its empty columns."""
    labels = {code: say.text(label) for code, label in FACTOR_LABELS.items()}
    units = {
        "tC/ha": say.unit(DENSITY.name),
        "tC/ha/yr": say.unit(REGROWTH_RATE.name),
        "1": say("of the mature stock"),
    }
    rows = factors.dropna(axis="columns", how="all")
    rows = rows.replace({"factor": labels, "applied_to": labels, "unit": units})
    if "class" in rows:
        codes = rows["class"].astype("str")
        if "class_name" in rows:
            codes = (rows.pop("class_name") + " (" + codes + ")").fillna(codes)
        rows["class"] = codes
    return rows


def has_states(results: Results) -> bool:
    """False for maps without a legend, on which all that is observed is `other`."""
    rows = results.rows_by(["from_class", "to_class"])
    is_bare = rows[["from", "to"]].isin([State.OTHER, State.UNOBSERVED]).all(axis=None)
    return not (is_bare and rows["from_class"].notna().any())


def is_series(results: Results) -> bool:
    """Whether several periods are reported."""
    return len(results.total) > 1


def span_label(results: Results) -> str:
    """The years or dates of all reported periods together."""
    total = results.total
    if total[["start", "end"]].isna().any(axis=None):
        return Message("All periods")
    return years_label(total["start"].min(), total["end"].max())


def yearly_ticks(total: pd.DataFrame) -> list[str] | None:
    """Periods of one year each are marked by the year in which they end."""
    if not pd.api.types.is_integer_dtype(total["end"]):
        return None
    is_yearly = (total["end"] - total["start"]).eq(1).fillna(False).all()
    return total["end"].astype("str").tolist() if is_yearly else None


def whole_span(results: Results, keys: Sequence[str] = ()) -> pd.DataFrame | None:
    """`cumulative_by`; None for a folder that holds neither that table nor its transitions."""
    try:
        return results.cumulative_by(keys)
    except InputError:
        return None


def land_of_last_period(results: Results) -> dict[str, float]:
    """Hectares by how they are known. Here `unobserved_ha` does not include `no_data_ha`."""
    last = results.total.iloc[-1]
    no_data_ha = 0.0
    if last["unobserved_ha"] > 0:
        # Only the transitions tell a margin from cloud, and a folder may lack them.
        with suppress(InputError):
            no_data_ha = results.cover_by([])["no_data_ha"].iloc[-1]
    return {
        "observed_ha": last["observed_ha"],
        "extrapolated_ha": last["extrapolated_ha"],
        "unobserved_ha": round(last["unobserved_ha"] - no_data_ha, 4),
        "no_data_ha": no_data_ha,
    }


def layers_in_lead_order(results: Results, layers: Iterable[str]) -> list[str]:
    """Those of the layers that have an estimated zone, the one that every summary leads with first.

    Layers that divide the land come first: biomes, the user's own from the broadest, overlapping
    layers, scenes and vegetation. Of the others, those that are mapped in full come first, and the
    user's own before the biome.
    """
    rank: dict[str, float] = {"biome": 0, "scene": 2, "vegetation": 3}
    rank |= dict.fromkeys(results.overlapping_layers, 1.5)
    places = {}
    for layer in layers:
        rows = results.by(layer)
        zones = rows[(rows[layer] != NO_ZONE) & rows[NET].notna()]
        count = zones[layer].nunique()
        if count > 1:
            places[layer] = (False, rank.get(layer, 1), count)
        elif count:
            places[layer] = (True, is_partly_mapped(zones).any(), layer in ("biome", "scene"))
    return sorted(places, key=places.__getitem__)


def leading_layer(results: Results) -> str | None:
    """The first of `layers_in_lead_order` whose zones add up to the total."""
    layers = [layer for layer in results.zones if layer not in results.overlapping_layers]
    return next(iter([*layers_in_lead_order(results, layers), *layers]), None)


def shown_zones(results: Results, layer: str) -> tuple[pd.DataFrame, int]:
    """The last row of `by_zone` for each zone that the maps touch, and the count of the others.

    The index is the zone. The land outside the layer has a row if it has an estimate in any period.
    """
    table = results.by_zone(layer)
    last = table.drop_duplicates(layer, keep="last").set_index(layer)
    has_estimate = last.index.isin(table.loc[table[NET].notna(), layer])
    is_zone = last.index != NO_ZONE
    is_shown = has_estimate | (is_zone & (last["area_ha"] > 0))
    return last[is_shown], int((is_zone & ~is_shown).sum())


def note_on_zones_left_out(count: int) -> Message:
    return Counted(
        "{count:,} zone beyond the maps is left out.",
        "{count:,} zones beyond the maps are left out.",
        count=count,
    )


def note_on_overlap(layer: str, say: Words) -> str:
    """For one of the `overlapping_layers`."""
    return say(
        "The zones of the layer “{layer}” may overlap, and each has all of its own land. They do "
        "not add up to the total, so do not sum them.",
        layer=say.heading(layer),
    )


def largest_first(zones: Any) -> Any:
    """A GeoDataFrame in the order of drawing that leaves small polygons on top of large ones."""
    import shapely

    return zones.iloc[np.argsort(-shapely.area(zones.geometry.to_numpy()), stable=True)]


def file_of_layer(results: Results, layer: str) -> str:
    """The CSV file with a row for each of the layer's zones and periods."""
    return f"{results.table_of_layer(layer)}.csv"


def is_partly_mapped(zones: pd.DataFrame) -> pd.Series:
    """Whether each row's figures are of only a part of its zone. Extrapolation fills a zone."""
    if "mapped_pct" not in zones:
        return pd.Series(False, zones.index)
    is_part = (zones["mapped_pct"] > 0) & (zones["mapped_pct"] < FULLY_MAPPED_PCT)
    return is_part & (zones["extrapolated_ha"] == 0)


def mapped_share(mapped_pct: float) -> str:
    """
    >>> mapped_share(2.4), mapped_share(0.3)
    ('2%', '<1%')
    """
    return "<1%" if 0 < mapped_pct < 1 else f"{mapped_pct:.0f}%"


def class_label(class_names: Mapping[int, str], code: Any) -> str:
    """A map class by its name. The code tells apart classes of one name, or stands in for a name.

    >>> names = {3: "Forest", 15: "Pasture", 16: "Pasture"}
    >>> [class_label(names, code) for code in (3, 15, 39)]
    ['Forest', 'Pasture (15)', 'Class 39']
    """
    if pd.isna(code):
        return State.UNOBSERVED.label
    name = class_names.get(code)
    if name is None:
        return Message("Class {code}", code=code)
    if list(class_names.values()).count(name) > 1:
        return f"{name} ({code})"
    return name
