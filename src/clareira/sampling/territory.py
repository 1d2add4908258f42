"""The land of unsampled scenes: its shares of other zones, and the hectares already listed."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import match_keys
from clareira.notices import notify
from clareira.overlay import Land
from clareira.sampling.auxiliaries import name_units
from clareira.sampling.frame import Frame, unmapped_ha
from clareira.sampling.rows import SHARE, UNIT, UNOBSERVED, locate


def divide_scenes(
    frame: Frame, listed: pd.DataFrame, zones: list[str], settings: Inventory, land: Land | None
) -> pd.DataFrame:
    """Each unsampled `unit` in pieces by zone, with their `land_ha` and their `share` of it.

    `listed` has the rows that the transitions already hold for those units. They give the pieces
    where they cover the scene; then come polygons, the scenes table's own columns, and `(none)`.
    """
    units = frame.units.assign(**{UNIT: frame.units.index}, beyond_ha=unmapped_ha(frame, land))
    units = units[~units["sampled"]]
    others = [zone for zone in zones if zone not in frame.keys]
    pieces = listed.groupby([UNIT, *others], as_index=False)["area_ha"].sum()
    unknown = units[~units[UNIT].isin(pieces[UNIT]) | (units["beyond_ha"] > 0)]
    if land and len(unknown) and (others or settings.maps):
        areas = land.scene_areas(unknown["scene"].unique().tolist())
        if len(areas):
            on = [key for key in frame.keys if key in areas]
            drawn = unknown[[UNIT, *on]].merge(areas, on=on).reindex(columns=pieces.columns)
            pieces = pd.concat([pieces[~pieces[UNIT].isin(drawn[UNIT])], drawn])
    landless = units[~units[UNIT].isin(pieces[UNIT])]
    if settings.maps and len(landless):
        _report_landless(landless, settings, frame.file)
    pieces = pd.concat([pieces, landless[[UNIT]].assign(area_ha=0.0)], ignore_index=True)

    for key in frame.keys:
        pieces[key] = frame.units[key].array.take(pieces[UNIT].to_numpy())
    for zone in others:
        names = pieces[zone].astype("str")
        if zone in frame.scenes and land:
            given = frame.scenes[zone].astype("str")
            given = match_keys(given, land.transitions[zone].unique(), frame.file)
            at = frame.units["listed"].to_numpy()[pieces[UNIT]]
            names = names.fillna(pd.Series(given.array.take(at)))
        if len(lost := pieces[names.isna()]):
            notify(
                "extrapolated-without-zone",
                f"Nothing says in which {zone} the unsampled scenes {name_units(lost[frame.keys])} "
                f"lie, so they count under {NO_ZONE}. Give polygons for it and for the scenes, or "
                f'a column "{zone}" in {frame.file}.',
                f"Nada indica em qual {zone} ficam as cenas {name_units(lost[frame.keys])}, não "
                f"amostradas; elas contam em {NO_ZONE}. Dê polígonos dessa camada e das cenas, ou "
                f'uma coluna "{zone}" em {frame.file}.',
            )
        pieces[zone] = names.fillna(NO_ZONE)
    pieces = pieces.groupby([UNIT, *zones], as_index=False)["area_ha"].sum()
    by_unit = pieces.groupby(UNIT)["area_ha"]
    share = (pieces["area_ha"] / by_unit.transform("sum")).fillna(1 / by_unit.transform("size"))
    return pieces.rename(columns={"area_ha": "land_ha"}).assign(**{SHARE: share})


def _report_landless(units: pd.DataFrame, settings: Inventory, file: str) -> None:
    if settings.area:
        raise InputError(
            f"{file} lists {name_units(units)}, with no land inside [area], so extrapolating there "
            "would count land outside it. Remove those rows, or correct their names."
        )
    notify(
        "scenes-without-land",
        f"{file} lists {name_units(units)}, which the zone layers do not have. They are "
        "extrapolated all the same: check their names.",
        f"{file} lista {name_units(units)}, que as camadas de zonas não têm. Elas são "
        "extrapoladas assim mesmo: confira os nomes.",
    )


def remaining_land(listed: pd.DataFrame, added: pd.DataFrame, zones: list[str]) -> pd.DataFrame:
    """The listed hectares that no extrapolated transition has claimed, as unobserved land."""
    piece = [UNIT, *zones]
    columns = ("period", "start", "end", "interval_years")
    kept = dict.fromkeys((column for column in columns if column in listed), "first")
    keys = [*piece, *(["vegetation"] if "vegetation" in listed else [])]
    rest = listed.groupby(keys, as_index=False, dropna=False).agg({"area_ha": "sum", **kept})
    claims = added.groupby(piece, as_index=False)["area_ha"].sum()
    claimed_ha = np.append(claims["area_ha"], 0)[locate(rest, claims, piece)]
    rest["area_ha"] *= 1 - claimed_ha / rest.groupby(piece)["area_ha"].transform("sum")
    return rest[rest["area_ha"] > 1e-6].assign(**{"from": UNOBSERVED, "to": UNOBSERVED})


def announce_overflow(frame: Frame, pieces: pd.DataFrame, added: pd.DataFrame) -> None:
    land_ha = pieces.groupby(UNIT)["land_ha"].sum()
    excess_ha = (added.groupby(UNIT)["area_ha"].sum() - land_ha)[land_ha > 0]
    if len(over := excess_ha[excess_ha > 1e-6]):
        names = listing(frame.units["scene"][over.index].unique())
        notify(
            "extrapolation-exceeds-scene",
            f"More change is extrapolated to {names} than there is land in those scenes. Use an "
            "auxiliary that grows with a scene's size, or put small scenes in their own stratum.",
            f"Extrapolou-se para {names} mais mudança do que há de área nessas cenas. Use uma "
            "auxiliar que cresça com o tamanho da cena, ou um estrato próprio para as pequenas.",
        )
