"""The table `brazil-qcn`: stocks by biome and MapBiomas class, and the rules for its gaps."""

import numpy as np
import pandas as pd

from clareira.carbon.biomes import biome_of_rows, state_of_rows
from clareira.carbon.land import (
    REGROWTH_STOCK_SHARE,
    begins_regrowth,
    column,
    ends_as_mapped_class,
    hectares,
    is_state,
    name_land,
    notify_changes_of_class,
    vegetated_class,
    with_stock_under_regrowth,
)
from clareira.carbon.lookup import Lookup
from clareira.errors import InputError, listing
from clareira.inputs.products.presets import MAPBIOMAS
from clareira.inventory import Inventory
from clareira.inventory.accounting import Bookkeeping
from clareira.notices import notify

FOREST_FORMATION, PASTURE = 3, 15
# The class that stands in where a biome has no figure for another; some go through two steps.
_STAND_INS = {
    3: (1, 4, 5, 6, 49),
    4: (7,),
    12: (10, 11, 13, 50),
    11: (32, 84),
    13: (77,),
    21: (14,),
    19: (18, 40, 62, 72),
    36: (35, 46, 47, 48, 74),
    25: (22, 75, 91),
    33: (26,),
}
_STAND_IN = {code: stand_in for stand_in, codes in _STAND_INS.items() for code in codes}
_PREVAILING_CLASS = {"Cerrado": 4, "Caatinga": 4, "Pantanal": 4, "Pampa": 12}
_NATIVE, _FARMED = (
    [code for code, state in MAPBIOMAS.states.items() if state == wanted]
    for wanted in ("forest", "cleared")
)
# Sand, other bare land and aquaculture, which a collection or a legend may count as cleared.
_CLEARED = [*_FARMED, 23, 25, 31]


def look_up_qcn(
    transitions: pd.DataFrame, table: pd.DataFrame, settings: Inventory, needed: np.ndarray
) -> dict[str, np.ndarray]:
    """The carbon columns of each row. Notices speak only of the rows that are `needed`."""
    biomes = biome_of_rows(transitions, settings, needed)
    if any(isinstance(entry.collection, str) for entry in settings.maps):
        notify(
            "qcn-outside-brazil",
            "The maps are not of Brazil, but brazil-qcn has the stocks of Brazil's biomes. If your "
            "country has its own figures, give them as a table.",
            "Os mapas não são do Brasil, mas brazil-qcn traz os estoques dos biomas brasileiros. "
            "Se o seu país tem valores próprios, informe-os em uma tabela.",
        )
    classed = transitions.assign(**_mapbiomas_classes(transitions, settings, needed))
    has_forest = classed.reindex(columns=["from_class", "to_class"]).isin([1, 3, 6]).any(axis=1)
    by_state = needed & (biomes == "Cerrado").to_numpy()
    if not _has_tree_cover(settings):
        by_state &= has_forest.to_numpy()
    states = state_of_rows(transitions, settings, by_state)
    land = pd.DataFrame({"biome": biomes, "state": states, "area_ha": transitions["area_ha"]})
    typical = np.full(len(land), FOREST_FORMATION)
    # Tree cover is forest in any biome, whereas PRODES maps all native vegetation.
    if not _has_tree_cover(settings):
        typical = biomes.map(_PREVAILING_CLASS).fillna(FOREST_FORMATION).to_numpy(int)

    if settings.inventory.method == "stock-difference":
        return _stocks_at_both_ends(classed, land, typical, table, settings, needed)
    native, after = vegetated_class(classed), column(classed, "to_class")
    native = _assume(land, np.where(np.isin(native, _NATIVE), native, np.nan), typical, needed)
    found = _stocks(land, native, table, settings, needed)
    after = np.where(np.isin(after, _CLEARED), after, np.nan)
    after = _assume(land, np.where(ends_as_mapped_class(classed), after, PASTURE), PASTURE, needed)
    before = column(classed, "from_class")
    left = np.where(begins_regrowth(classed) & np.isin(before, _CLEARED), before, after)
    stock = _stocks(land, left, table, settings, needed)["density_tc_ha"]
    found["cleared_tc_ha"] = with_stock_under_regrowth(classed, stock)
    notify_changes_of_class(classed)
    if settings.inventory.method == "bookkeeping":
        _keep_above_ground(found, settings.bookkeeping or Bookkeeping())
    if settings.inventory.method == "brazil-1994":
        notify(
            "qcn-includes-pools",
            "The stocks of brazil-qcn include roots, dead wood and litter, which the 1994 study "
            'left out. For figures comparable with that study, use table = "brazil-1994".',
            "Os estoques de brazil-qcn incluem raízes, madeira morta e serapilheira, que o estudo "
            'de 1994 omitiu. Para valores comparáveis aos dele, use table = "brazil-1994".',
        )
    _notify_overruled(settings)
    return found


def _has_tree_cover(settings: Inventory) -> bool:
    return any(entry.product == "gfc" for entry in settings.maps)


def _stocks_at_both_ends(
    classed: pd.DataFrame,
    land: pd.DataFrame,
    typical: np.ndarray,
    table: pd.DataFrame,
    settings: Inventory,
    needed: np.ndarray,
) -> dict[str, np.ndarray]:
    codes = np.append(column(classed, "from_class"), column(classed, "to_class"))
    states = pd.concat([classed["from"], classed["to"]])
    forest, regrowth, cleared = (
        (states == s).to_numpy() for s in ("forest", "regrowth", "cleared")
    )
    land, needed = pd.concat([land, land], ignore_index=True), np.tile(needed, 2)
    assumed = np.select([forest | regrowth, cleared], [np.tile(typical, 2), PASTURE], np.nan)
    found = _stocks(land, _assume(land, codes, assumed, needed), table, settings, needed)
    # The deforestation product gives secondary vegetation the class of the primary.
    told_apart = any(entry.product == "mapbiomas-deforestation" for entry in settings.maps)
    found["density_tc_ha"][regrowth & (np.isnan(codes) | told_apart)] *= REGROWTH_STOCK_SHARE
    return {
        prefix + name: half
        for name in ("density_tc_ha", "density_id")
        for prefix, half in zip(("", "end_"), np.split(found[name], 2), strict=True)
    }


def _mapbiomas_classes(
    transitions: pd.DataFrame, settings: Inventory, needed: np.ndarray
) -> dict[str, np.ndarray]:
    """`from_class` and `to_class` as MapBiomas classes, missing where they are other codes."""
    codes = {name: column(transitions, name) for name in ("from_class", "to_class")}
    products = {"qml" if entry.qml else entry.product for entry in settings.maps} or {None}
    if products <= {"mapbiomas"}:
        return codes
    if products == {"mapbiomas-deforestation"}:
        return _classes_in_deforestation_codes(transitions)
    if products <= {"mapbiomas", None} and _agree_with_mapbiomas(transitions, settings):
        if needed.any():
            notify(
                "codes-read-as-mapbiomas",
                "The class codes fit the MapBiomas legend, and brazil-qcn read them as its "
                "classes.",
                "Os códigos condizem com a legenda do MapBiomas, e brazil-qcn os leu como tal.",
            )
        return codes
    return dict.fromkeys(codes, np.full(len(transitions), np.nan))


def _classes_in_deforestation_codes(transitions: pd.DataFrame) -> dict[str, np.ndarray]:
    """A code's last two digits are the class of the year before, so the next map tells a year's.

    Without that map, a code's own digits serve where they fit its state: 403 is cleared land, but
    not of class 3.
    """
    codes = {end: column(transitions, f"{end}_class") for end in ("from", "to")}
    own = {end: np.where(code >= 100, code % 100, np.nan) for end, code in codes.items()}
    start, end_year = (pd.to_numeric(transitions[n], errors="coerce") for n in ("start", "end"))
    is_yearly = (end_year - start).fillna(transitions["interval_years"].round()) == 1
    told_by_next = {
        "from": np.where(is_yearly.to_numpy(bool, na_value=False), own["to"], np.nan),
        "to": column(transitions, "to_cover_class"),
    }
    # Some older exports have the class of the same year, and their clearings show it.
    clearing_ha = column(transitions, "area_ha") * np.isin(codes["to"] // 100, (4, 6))
    lags = clearing_ha @ np.isin(own["to"], _NATIVE) >= clearing_ha @ np.isin(own["to"], _CLEARED)
    if not lags:
        notify(
            "classes-of-same-year",
            "Most codes of clearing end in a farmed class, so their last two digits were read as "
            "the class of the same year. MapBiomas's own files give that of the year before.",
            "A maioria dos códigos de desmatamento termina em uma classe de uso; os dois últimos "
            "dígitos foram lidos como a classe do mesmo ano. Os arquivos do próprio MapBiomas dão "
            "a do ano anterior.",
        )
    classes = {}
    for end in ("from", "to"):
        chosen = np.full(len(transitions), np.nan)
        for offer in (own[end], told_by_next[end]) if lags else (own[end],):
            fits = is_state(transitions, end, "forest", "regrowth") & np.isin(offer, _NATIVE)
            fits |= is_state(transitions, end, "cleared") & np.isin(offer, _CLEARED)
            fits |= is_state(transitions, end, "other") & ~np.isnan(offer)
            chosen = np.where(fits, offer, chosen)
        classes[f"{end}_class"] = chosen
    return classes


def _agree_with_mapbiomas(transitions: pd.DataFrame, settings: Inventory) -> bool:
    """Whether every code is a MapBiomas class, on the same side of cleared and native."""
    met = {
        (int(code), state)
        for end in ("from", "to")
        if f"{end}_class" in transitions
        for code, state in transitions[[f"{end}_class", end]].dropna().drop_duplicates().to_numpy()
        if state != "unobserved"
    }
    allowed = {"forest": [*_NATIVE, 9], "regrowth": _NATIVE, "cleared": _CLEARED}
    strange = sorted({c for c, state in met if c not in allowed.get(state, MAPBIOMAS.states)})
    if (
        strange
        and settings.inventory.method == "stock-difference"
        and all(s == "other" for _, s in met)
    ):
        raise InputError(
            f"The codes {listing(strange)} are not MapBiomas classes, which brazil-qcn is keyed "
            "by. Give the maps their `product` or a legend, or use a carbon table of your own."
        )
    # Code 1 is a heading of the MapBiomas legend that its maps never hold, and forest in others.
    return bool(met) and not strange and all(code != 1 for code, _ in met)


def _stocks(
    land: pd.DataFrame,
    codes: np.ndarray,
    table: pd.DataFrame,
    settings: Inventory,
    needed: np.ndarray,
) -> dict[str, np.ndarray]:
    land = land.assign(mapped=pd.array(codes, dtype="Int64"))
    listed = set(zip(table["biome"], table["class"], strict=True))
    kinds = land[["biome", "mapped"]].dropna().drop_duplicates()
    used = []
    for biome, code in kinds.itertuples(index=False):
        while (biome, code) not in listed and code in _STAND_IN:
            code = _STAND_IN[code]
        used.append(code)
    land = land.merge(kinds.assign(**{"class": pd.array(used, dtype="Int64")}), how="left")
    if (rows := needed & (land["class"] != land["mapped"]).to_numpy(bool, na_value=False)).any():
        renamed = land.rename(columns={"mapped": "class", "class": "as"})
        english, portuguese = name_land(renamed, rows, ["biome", "class", "as"])
        notify(
            "qcn-stand-in",
            f"brazil-qcn has no stock for some classes, so each uses that of another: {english}.",
            f"brazil-qcn não tem valor para algumas classes, que receberam o de uma semelhante: "
            f"{portuguese}.",
        )
    stateless = (land["biome"] == "Cerrado") & (land["class"] == 3) & land["state"].isna()
    if (rows := needed & stateless.to_numpy(bool, na_value=False)).any():
        english, portuguese = hectares(land, rows)
        notify(
            "qcn-cerrado-forest",
            f"brazil-qcn gives Cerrado forest by state (62 to 99 tC/ha). {english} are in no known "
            "state and took its general figure, 76.3. Add a zone layer of states.",
            f"brazil-qcn dá a floresta do Cerrado por estado (62 a 99 tC/ha). {portuguese} sem "
            "estado conhecido receberam o valor geral, 76,3. Acrescente uma camada de estados.",
        )
    return Lookup(table.astype({"class": "Int64"}), land, settings, "brazil-qcn").values()


def _assume(
    land: pd.DataFrame, codes: np.ndarray, assumed: np.ndarray | int, needed: np.ndarray
) -> np.ndarray:
    """The classes, with `assumed` in place of those that are missing."""
    chosen = np.where(np.isnan(codes), assumed, codes)
    if (rows := needed & np.isnan(codes) & ~np.isnan(chosen)).any():
        classed = land.assign(**{"class": pd.array(chosen, dtype="Int64")})
        english, portuguese = name_land(classed, rows, ["biome", "class"])
        notify(
            "qcn-class-assumed",
            "Where the maps give no MapBiomas class, brazil-qcn took one for the biome (3 "
            f"forest, 4 savanna, 12 grassland, 15 pasture): {english}.",
            "Onde os mapas não dão uma classe do MapBiomas, brazil-qcn adotou uma para o bioma (3 "
            f"floresta, 4 savana, 12 campo, 15 pastagem): {portuguese}.",
        )
    return chosen


def _keep_above_ground(found: dict[str, np.ndarray], model: Bookkeeping) -> None:
    for name in ("density_tc_ha", "cleared_tc_ha"):
        found[name] = found[name] / model.total_ratio
    notify(
        "qcn-above-ground",
        "The stocks of brazil-qcn include roots, dead wood and litter, which bookkeeping adds by "
        f"itself, so they were first divided by {model.total_ratio:g}.",
        "Os estoques de brazil-qcn incluem raízes, madeira morta e serapilheira, que o bookkeeping "
        f"acrescenta por si; por isso foram divididos por {model.total_ratio:g}.",
    )


def _notify_overruled(settings: Inventory) -> None:
    given = settings.carbon.model_dump(exclude_none=True)
    if keys := [key for key in ("regrowth_tc_ha_yr", "cleared_tc_ha") if key in given]:
        notify(
            "qcn-overrules",
            f"brazil-qcn has its own {listing(keys)}; that of [carbon] serves only outside its "
            "biomes.",
            f"brazil-qcn tem seu próprio {listing(keys)}; o de [carbon] só vale fora dos seus "
            "biomas.",
        )
