"""What the page says of the land: its periods, zones, transitions, gaps and uncertainty."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from clareira.columns import POOLS
from clareira.model.columns import NO_ZONE
from clareira.report.page.land_maps import LandMaps
from clareira.report.page.sheets import Sheets
from clareira.report.page.transitions import add_transitions, has_states
from clareira.report.page.words import decimals_for
from clareira.results.record import calendar

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

BALANCE = ["net_tco2_yr", "net_low_tco2_yr", "net_high_tco2_yr", "gross_tco2_yr", "removal_tco2_yr"]
SMALLEST_GAP_HA = 0.01
FURTHER_FLUXES = [f"{part}_tco2_yr" for part in ("committed", "burnt", *POOLS)]


def describe_land(results: "ResultTables", sheets: Sheets) -> dict[str, Any]:
    """The values of the land's templates. Its tables are added to `sheets`."""
    say, total = sheets.say, results.total
    matrices = add_transitions(results, sheets)
    # Scenes with dates of their own make a period that has no one start or end.
    dates_vary = (
        results.transitions.groupby("period")[["start", "end"]].nunique().gt(1).any(axis=None)
    )

    def span(start: Any, end: Any, unknown: str) -> str:
        if pd.isna(start) or pd.isna(end):
            return unknown
        if dates_vary:
            return say("images_of", span=say.span(str(start)[:4], str(end)[:4]))
        return say.span(start, end)

    periods = [
        _period(row, matrices[row["period"]], results.uncertainty)
        | {"label": span(row["start"], row["end"], say("numbered_period", number=row["period"]))}
        for row in total.to_dict("records")
    ]
    layers = list(results.zones)
    if (results.transitions["vegetation"] != NO_ZONE).any():
        layers.append("vegetation")
    knows_states = has_states(results)
    unknown = [] if knows_states else ["forest_loss_ha", "regrowth_gain_ha"]
    by_layer = {layer: results.by(layer).drop(columns=unknown) for layer in layers}
    tables = {layer: _add_zones(sheets, layer, rows) for layer, rows in by_layer.items()}
    maps = LandMaps(results, sheets, tables)
    drawn = maps.layers()
    for layer, sheet in tables.items():
        rows, outside = sheets[sheet].rows, say("no_type" if layer == "vegetation" else "no_zone")
        for column in sheets[sheet].names:
            rows[column] = rows[column].replace(NO_ZONE, outside)

    series = total.drop(columns=unknown).assign(period=[period["label"] for period in periods])
    columns = [*BALANCE, "committed_tco2_yr", "forest_loss_ha", "regrowth_gain_ha"]
    sheets.add("series", series, ["period"], columns, ticks=_yearly_ticks(total))
    if (strata := results.tables().get("strata")) is not None:
        _add_strata(sheets, strata)
    counts = {
        layer: rows.loc[rows["net_tco2_yr"].notna() & (rows[layer] != NO_ZONE), layer].nunique()
        for layer, rows in by_layer.items()
    }
    return {
        "periods": periods,
        "span": span(total["start"].iloc[0], total["end"].iloc[-1], say("undated")),
        "calendar": say("dates_vary") if dates_vary else calendar(results, say.language),
        "from_maps": bool(results.settings.maps),
        "indicative": results.indicative,
        "counts": {layer: count for layer, count in counts.items() if count},
        "tables": tables,
        "main_layer": _main_layer(counts),
        "layers": drawn,
        "picture": maps.change_picture() if knows_states else None,
        "has_states": knows_states,
        "gaps": (gaps := _add_gaps(sheets, by_layer)),
        "has_unmapped": any("unmapped_ha" in sheets[sheet].columns for sheet in gaps.values()),
    }


def _main_layer(counts: dict[str, int]) -> str | None:
    """Among the layers that divide the land: biomes, or else the broadest of the user's own."""
    rank = {"biome": 0, "scene": 2, "vegetation": 3}
    return min(
        (layer for layer, count in counts.items() if count),
        key=lambda layer: (counts[layer] == 1, rank.get(layer, 1), counts[layer]),
        default=None,
    )


def _period(
    total: dict[Any, Any], matrix: pd.DataFrame, causes: pd.DataFrame | None
) -> dict[str, Any]:
    own_causes = [] if causes is None else causes.to_dict("records")
    return {
        **total,
        "has_flux": pd.notna(total["net_tco2_yr"]),
        "has_interval": pd.notna(total.get("net_low_tco2_yr")),
        "further_fluxes": [key for key in FURTHER_FLUXES if key in total],
        "matrix": matrix,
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
    # Zones wholly beyond the maps are listed with the land that was not observed.
    rows = rows[rows["area_ha"].gt(0) | rows["net_tco2_yr"].notna()]
    accounted_ha = rows["observed_ha"] + rows["extrapolated_ha"]
    rows = rows.assign(
        accounted_ha=accounted_ha,
        net_tco2_ha_yr=rows["net_tco2_yr"] / accounted_ha.where(accounted_ha > 0),
    )
    columns = [*BALANCE, "forest_loss_ha", "accounted_ha"]
    if layer != "vegetation":
        columns.append("net_tco2_ha_yr")
    if "basis" in rows and (rows["basis"] == "extrapolated").any():
        rows["basis"] = rows["basis"].map(sheets.say.term, na_action="ignore")
        columns.append("basis")
    return sheets.add(f"by {layer}", rows, _names(layer, rows), columns, "period", "net_tco2_yr")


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
        rows = rows[rows.filter(kinds).ge(SMALLEST_GAP_HA).any(axis=1)]
        if len(rows) and layer != "vegetation":
            names = _names(layer, rows)
            rows = rows.replace({name: {NO_ZONE: sheets.say.zone(NO_ZONE)} for name in names})
            found = [
                kind for kind in kinds if kind in rows and rows[kind].ge(SMALLEST_GAP_HA).any()
            ]
            columns = ["observed_ha", *found]
            added[layer] = sheets.add(f"gaps {layer}", rows, names, columns, "period", found[0])
    return added
