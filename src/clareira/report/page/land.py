"""What the page says of the land: its periods, zones, transitions, gaps and uncertainty."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from clareira.columns import FLUXES, NO_ZONE, POOLS, STATES
from clareira.report.page.land_maps import LandMaps
from clareira.report.page.sheets import Sheets
from clareira.report.page.words import Words, decimals_for
from clareira.report.record import calendar

if TYPE_CHECKING:
    from clareira.report.results import Results

BALANCE = [*FLUXES, "net_low_tco2_yr", "net_high_tco2_yr"]
FURTHER_FLUXES = [f"{part}_tco2_yr" for part in ("committed", "burnt", *POOLS)]
STATE_COLOURS = dict(
    zip(STATES, ["#1b6b4a", "#56b4e9", "#e69f00", "#7a6fa5", "#8c8c8c"], strict=True)
)


def describe_land(results: "Results", sheets: Sheets) -> dict[str, Any]:
    """The values of the land's templates. Its tables are added to `sheets`."""
    say, total = sheets.say, results.total
    by_state = results.by(["from", "to"])
    periods = [_period(row, by_state, results.uncertainty, say) for row in total.to_dict("records")]
    layers = list(results.zones)
    if (results.transitions["vegetation"] != NO_ZONE).any():
        layers.append("vegetation")
    by_layer = {layer: results.by(layer) for layer in layers}
    tables = {layer: _add_zones(sheets, layer, rows) for layer, rows in by_layer.items()}
    maps = LandMaps(results, sheets, tables)
    drawn = maps.layers()
    for layer, sheet in tables.items():
        rows, outside = sheets[sheet].rows, say("no_type" if layer == "vegetation" else "no_zone")
        for column in sheets[sheet].names:
            rows[column] = rows[column].replace(NO_ZONE, outside)

    series = total.assign(period=[period["label"] for period in periods])
    columns = ["forest_loss_ha", "regrowth_gain_ha", *BALANCE, "committed_tco2_yr"]
    sheets.add("series", series, ["period"], columns, ticks=_yearly_ticks(total))
    _add_transitions(sheets, results, by_state)
    if (strata := results.tables().get("strata")) is not None:
        _add_strata(sheets, strata)
    start, end = total["start"].iloc[0], total["end"].iloc[-1]
    counts = {
        layer: rows.loc[rows["net_tco2_yr"].notna() & (rows[layer] != NO_ZONE), layer].nunique()
        for layer, rows in by_layer.items()
    }
    return {
        "periods": periods,
        "span": say.span(start, end) if pd.notna(start) and pd.notna(end) else say("undated"),
        "calendar": calendar(results, say.language),
        "from_maps": bool(results.settings.maps),
        "indicative": results.indicative,
        "counts": {layer: count for layer, count in counts.items() if count},
        "tables": tables,
        "main_layer": "biome" if counts.get("biome", 0) > 1 else _fewest_zones(counts),
        "layers": drawn,
        "picture": maps.change_picture(),
        "gaps": (gaps := _add_gaps(sheets, by_layer)),
        "has_unmapped": any("unmapped_ha" in sheets[sheet].columns for sheet in gaps.values()),
    }


def _fewest_zones(counts: dict[str, int]) -> str | None:
    several = {layer: count for layer, count in counts.items() if count > 1}
    return min(several, key=several.__getitem__) if several else next(iter(counts), None)


def _period(
    total: dict[Any, Any], by_state: pd.DataFrame, causes: pd.DataFrame | None, say: Words
) -> dict[str, Any]:
    rows = by_state[by_state["period"] == total["period"]]
    areas = rows.pivot_table("area_ha", "from", "to", "sum")
    order = [[state for state in STATES if state in axis] for axis in areas.axes]
    own_causes = [] if causes is None else causes.to_dict("records")
    return {
        **total,
        "label": say.span(total["start"], total["end"], total["period"]),
        "has_flux": pd.notna(total["net_tco2_yr"]),
        "has_interval": pd.notna(total.get("net_low_tco2_yr")),
        "further_fluxes": [
            key for key in FURTHER_FLUXES if key in total
        ],
        "matrix": areas.loc[order[0], order[1]],
        "area_decimals": decimals_for(total["area_ha"]),
        "causes": [cause for cause in own_causes if cause["period"] == total["period"]],
    }


def _yearly_ticks(total: pd.DataFrame) -> list[str] | None:
    """Periods of one year each are marked by the year in which they end."""
    if not pd.api.types.is_integer_dtype(total["end"]):
        return None
    is_yearly = (total["end"] - total["start"]).eq(1).fillna(False).all()
    return total["end"].astype("str").tolist() if is_yearly else None


def _names(layer: str, rows: pd.DataFrame) -> list[str]:
    return ["scene", "biome"] if layer == "scene" and "biome" in rows else [layer]


def _add_zones(sheets: Sheets, layer: str, rows: pd.DataFrame) -> str:
    accounted_ha = rows["observed_ha"] + rows["extrapolated_ha"]
    rows = rows.assign(
        accounted_ha=accounted_ha,
        net_tco2_ha_yr=rows["net_tco2_yr"] / accounted_ha.where(accounted_ha > 0),
    )
    columns = ["accounted_ha", "forest_loss_ha", *BALANCE]
    if layer != "vegetation":
        columns.append("net_tco2_ha_yr")
    if "basis" in rows and (rows["basis"] == "extrapolated").any():
        rows["basis"] = rows["basis"].map(sheets.say.term, na_action="ignore")
        columns.insert(0, "basis")
    return sheets.add(f"by {layer}", rows, _names(layer, rows), columns, "period", "net_tco2_yr")


def _add_transitions(sheets: Sheets, results: "Results", by_state: pd.DataFrame) -> None:
    term = sheets.say.term

    def in_words(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(**{side: rows[side].map(term) for side in ("from", "to")})

    changes = by_state[(by_state["from"] != by_state["to"]) & (by_state["area_ha"] > 0)]
    changes = changes[(changes[["from", "to"]] != "unobserved").all(axis=1)]
    colours = {term(state): colour for state, colour in STATE_COLOURS.items()}
    columns = ["area_ha", *FLUXES]
    sheets.add("changes", in_words(changes), ["from", "to"], columns, "period", colours=colours)
    keys = ["from", "to"]
    if results.transitions["from_class"].notna().any():
        keys += ["from_class", "to_class"]
    rows = results.by(keys) if len(keys) > 2 else by_state
    sheets.add("transitions", in_words(rows), keys, columns, "period", "net_tco2_yr")


def _add_strata(sheets: Sheets, strata: pd.DataFrame) -> None:
    names = [name for name in ("biome", "stratum") if name in strata]
    rows = strata.replace({name: {NO_ZONE: None} for name in names})
    rows["estimator"] = rows["estimator"].map(sheets.say.term, na_action="ignore")
    columns = ["estimator", "scenes", "sampled", "net_tco2_yr", "net_se_tco2_yr"]
    sheets.add("strata", rows, names, columns, "period")


def _add_gaps(sheets: Sheets, by_layer: dict[str, pd.DataFrame]) -> dict[str, str]:
    """For each zone layer that has any, a table of the zones with land that was not observed."""
    added, kinds = {}, ["unobserved_ha", "unmapped_ha"]
    for layer, rows in by_layer.items():
        rows = rows[rows.filter(kinds).gt(0).any(axis=1)]
        if len(rows) and layer != "vegetation":
            names = _names(layer, rows)
            rows = rows.replace({name: {NO_ZONE: sheets.say.zone(NO_ZONE)} for name in names})
            found = [kind for kind in kinds if kind in rows and rows[kind].any()]
            columns = ["observed_ha", *found]
            added[layer] = sheets.add(f"gaps {layer}", rows, names, columns, "period", found[0])
    return added
