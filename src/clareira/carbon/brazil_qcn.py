"""The table `brazil-qcn`: stocks by biome and MapBiomas class, and the rules for its gaps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.carbon.classes import (
    ends_as_mapped_class,
    notify_changes_of_class,
    vegetated_class,
    with_stock_under_regrowth,
)
from clareira.carbon.lookup import Lookup
from clareira.carbon.mapbiomas_classes import (
    CLEARED_CLASSES,
    NATIVE_CLASSES,
    with_mapbiomas_classes,
)
from clareira.carbon.regions import BrazilianTable, biome_of_rows, state_of_rows
from clareira.carbon.values import Offer, Values, at_both_ends
from clareira.inputs.products.traits import ClassCodes, MapTraits, traits_of_maps
from clareira.inventory.carbon import Carbon
from clareira.messages import Message, listing
from clareira.methods.ledger import REGROWTH_STOCK_SHARE
from clareira.model.biomes import CAATINGA, CERRADO, PAMPA, PANTANAL, Biomes
from clareira.model.columns import CLEARED_STOCK, DENSITY, REGROWTH_RATE, UNDER_REGROWTH
from clareira.model.states import ABANDONMENT, VEGETATION, State
from clareira.model.transitions import Transitions, describe_land
from clareira.notices import notify
from clareira.presets import load_preset

FOREST_FORMATION, SAVANNA, GRASSLAND, PASTURE = 3, 4, 12, 15
# The classes that take the stock of forest, which in the Cerrado goes by state.
_FOREST_CLASSES = (1, FOREST_FORMATION, 6)
# Each class on the left stands in where a biome has no figure for one on the right. Some classes
# go through two steps.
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
_PREVAILING_CLASS = {CERRADO: SAVANNA, CAATINGA: SAVANNA, PANTANAL: SAVANNA, PAMPA: GRASSLAND}
_KEYS = ["biome", "from_class"]


class QcnTable(BrazilianTable):
    name = "brazil-qcn"
    reference = Message(
        "Brazil’s Fourth National Communication (MCTI), as compiled by SEEG (brazil-qcn)"
    )
    pools = Message("Above-ground biomass, roots, dead wood and litter; no soil")

    def notify_fuel(self) -> None:
        # A method that takes only what is above ground has taken the roots out.
        if not self.method.takes_above_ground:
            notify(
                "fire-total-biomass",
                "The densities of brazil-qcn include roots, which do not burn. The share that "
                "burns applies to that total, so choose it accordingly.",
            )

    def offer(self, transitions: Transitions, table: pd.DataFrame, needed: np.ndarray) -> Offer:
        settings, method = self.settings, self.method
        maps = traits_of_maps(settings)
        biomes = biome_of_rows(transitions, settings, needed)
        if maps.is_outside_brazil:
            notify(
                "qcn-outside-brazil",
                "The maps are not of Brazil, but brazil-qcn has the stocks of Brazil's biomes. If "
                "your country has its own figures, give them as a table.",
            )
        classed = with_mapbiomas_classes(
            transitions,
            maps.class_codes,
            are_required=method.stocks_by_class,
            is_needed=bool(needed.any()),
        )
        is_forest = classed.rows[["from_class", "to_class"]].isin(_FOREST_CLASSES).any(axis=1)
        goes_by_state = (
            needed & (biomes == CERRADO).to_numpy() & (is_forest.to_numpy() | maps.has_tree_cover)
        )
        land = pd.DataFrame(
            {
                "biome": biomes,
                "state": state_of_rows(transitions, settings, goes_by_state),
                "area_ha": transitions["area_ha"],
            }
        )
        # Tree cover is forest in any biome, whereas PRODES maps all native vegetation.
        prevailing = {} if maps.has_tree_cover else _PREVAILING_CLASS
        typical_class = biomes.map(prevailing).fillna(FOREST_FORMATION).to_numpy(int)
        if method.stocks_by_class:
            return _stocks_at_both_ends(classed, land, typical_class, table, needed, maps)

        stocks = _Stocks(table, land, needed)
        offer = stocks.of(
            stocks.assuming(_only(vegetated_class(classed), NATIVE_CLASSES), typical_class)
        )
        cleared = stocks.of(_cleared_classes(classed, stocks)).values[DENSITY.name]
        cleared_tc_ha = with_stock_under_regrowth(classed, cleared.value)
        offer.values[CLEARED_STOCK.name] = Values.of(cleared_tc_ha, cleared.origin)
        notify_changes_of_class(classed)
        for values in (offer.values[DENSITY.name], offer.values[CLEARED_STOCK.name]):
            values.value = method.from_total_stocks(values.value, self.name)
        _notify_overruled(settings.carbon, has_regrowth=bool(classed.ends_as(State.REGROWTH).any()))
        offer.keys = _KEYS
        return offer


class _Stocks:
    """The table's values for pieces of land, which have `biome`, `state` and `area_ha`."""

    def __init__(self, table: pd.DataFrame, land: pd.DataFrame, needed: np.ndarray) -> None:
        self._table = table.astype({"class": "Int64"})
        self._land = land
        self._needed = needed

    def assuming(self, classes: np.ndarray, assumed: np.ndarray | int) -> np.ndarray:
        """The classes, with `assumed` in place of those that are missing."""
        chosen = np.where(np.isnan(classes), assumed, classes)
        is_assumed = self._needed & np.isnan(classes) & ~np.isnan(chosen)
        land = self._land.assign(**{"class": pd.array(chosen, dtype="Int64")})
        is_pasture = chosen == PASTURE
        if (is_assumed & ~is_pasture).any():
            notify(
                "qcn-class-assumed",
                "brazil-qcn gives stocks by MapBiomas class, and the class of some vegetation is "
                "not known. It takes the stock of the usual class of its biome: {land}.",
                land=_describe(land, is_assumed & ~is_pasture, ["biome", "class"]),
            )
        if (is_assumed & is_pasture).any():
            notify(
                "qcn-class-assumed",
                "The use of some cleared land is not known, so it holds the stock that brazil-qcn "
                "gives to pasture: {land}.",
                land=_describe(land, is_assumed & is_pasture, ["biome"]),
            )
        return chosen

    def of(self, classes: np.ndarray) -> Offer:
        """The values of these classes, or of their stand-ins."""
        land = self._land.assign(**{"class": pd.array(classes, dtype="Int64")})
        cases = land[["biome", "class"]].dropna().drop_duplicates()
        listed = set(zip(self._table["biome"], self._table["class"], strict=True))
        used = []
        for biome, code in cases.itertuples(index=False):
            while (biome, code) not in listed and code in _STAND_IN:
                code = _STAND_IN[code]
            used.append(code)
        land = land.merge(cases.assign(**{"as": pd.array(used, dtype="Int64")}), how="left")
        self._notify_gaps(land)
        return Lookup(
            self._table, land.assign(**{"class": land["as"]}), Biomes(), "brazil-qcn"
        ).offer()

    def _notify_gaps(self, land: pd.DataFrame) -> None:
        has_stand_in = self._needed & (land["as"] != land["class"]).to_numpy(bool, na_value=False)
        if has_stand_in.any():
            notify(
                "qcn-stand-in",
                "brazil-qcn has no stock for some classes, so each uses that of another: {land}.",
                land=_describe(land, has_stand_in, ["biome", "class", "as"]),
            )
        is_cerrado_forest = (land["biome"] == CERRADO) & (land["as"] == FOREST_FORMATION)
        has_no_state = (is_cerrado_forest & land["state"].isna()).to_numpy(bool, na_value=False)
        if (self._needed & has_no_state).any():
            notify(
                "qcn-cerrado-forest",
                "brazil-qcn gives Cerrado forest by state (62 to 99 tC/ha). {area_ha:ha} are in no "
                "known state and took its general figure, 76.3. Add a zone layer of states.",
                area_ha=land["area_ha"][self._needed & has_no_state].sum(),
            )


def _describe(land: pd.DataFrame, mask: np.ndarray, keys: Sequence[str]) -> Message:
    classes = load_preset("mapbiomas").classes
    names = {int(code): map_class.name for code, map_class in classes.items()}
    return describe_land(land, mask, keys, class_names=names)


def _only(classes: np.ndarray, allowed: Sequence[int | str]) -> np.ndarray:
    return np.where(np.isin(classes, allowed), classes, np.nan)


def _cleared_classes(classed: Transitions, stocks: _Stocks) -> np.ndarray:
    """The class that a row is cleared to, or that its regrowth began on; by default pasture."""
    after = _only(classed.numbers("to_class"), CLEARED_CLASSES)
    after = stocks.assuming(np.where(ends_as_mapped_class(classed), after, PASTURE), PASTURE)
    before = _only(classed.numbers("from_class"), CLEARED_CLASSES)
    # Codes that are no MapBiomas classes leave `from_class` empty.
    under = _only(classed.numbers(UNDER_REGROWTH), CLEARED_CLASSES)
    after = np.where(np.isnan(under + classed.numbers("from_class")), after, under)
    return np.where(classed.undergoes(ABANDONMENT) & ~np.isnan(before), before, after)


def _stocks_at_both_ends(
    classed: Transitions,
    land: pd.DataFrame,
    typical_class: np.ndarray,
    table: pd.DataFrame,
    needed: np.ndarray,
    maps: MapTraits,
) -> Offer:
    """Both ends are looked up as one table, starts above ends, so that each notice comes once."""
    classes = np.append(classed.numbers("from_class"), classed.numbers("to_class"))
    states = pd.concat([classed["from"], classed["to"]])
    stocks = _Stocks(table, pd.concat([land, land], ignore_index=True), np.tile(needed, 2))
    assumed = np.select(
        [states.isin(VEGETATION), states == State.CLEARED],
        [np.tile(typical_class, 2), PASTURE],
        np.nan,
    )
    found = stocks.of(stocks.assuming(classes, assumed)).values[DENSITY.name]
    # The deforestation product gives secondary vegetation the class of the primary.
    has_mature_class = np.isnan(classes) | (ClassCodes.END_IN_LAST_YEARS_CLASS in maps.class_codes)
    found.value[(states == State.REGROWTH).to_numpy() & has_mature_class] *= REGROWTH_STOCK_SHARE
    at_start = Offer({DENSITY.name: found[: len(land)]})
    at_end = Offer({DENSITY.name: found[len(land) :]})
    return at_both_ends(at_start, at_end, _KEYS)


def _notify_overruled(section: Carbon, has_regrowth: bool) -> None:
    keys = []
    if has_regrowth and section.regrowth_tc_ha_yr is not None:
        keys.append(REGROWTH_RATE.name)
    if section.cleared_tc_ha is not None:
        keys.append(CLEARED_STOCK.name)
    if keys:
        notify(
            "qcn-overrules",
            "brazil-qcn has its own {keys}; that of [carbon] serves only outside its biomes.",
            keys=listing(keys),
        )
