"""A user's carbon table, joined on its keys."""

import numpy as np
import pandas as pd

from clareira.carbon.land import (
    REGROWTH_STOCK_SHARE,
    begins_regrowth,
    column,
    ends_as_mapped_class,
    is_state,
    moves_carbon,
    name_land,
    notify_changes_of_class,
    vegetated_class,
    with_stock_under_regrowth,
    zone_columns,
)
from clareira.carbon.lookup import Lookup, key_columns, keyed_table
from clareira.errors import InputError, listing
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.notices import notify


def look_up_own(
    transitions: pd.DataFrame, table: pd.DataFrame, settings: Inventory
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The carbon columns of each row, and the columns of the transitions that chose them."""
    file = describe(table if settings.carbon.table is None else settings.carbon.table)
    table = keyed_table(table, zone_columns(transitions), file)
    keys = key_columns(table)
    for key in keys:
        if (needed := "from_class" if key == "class" else key) not in transitions:
            raise InputError(
                f"{file} is keyed by {key}, and the areas have no column {needed}. Add it there."
            )
    if "class" not in keys:
        lookup = Lookup(table, transitions, settings, file)
        _notify_unmatched_names(transitions, lookup, keys, file, settings)
        return lookup.values(), keys
    keys.remove("class")

    def by_class(codes: np.ndarray) -> Lookup:
        land = transitions[keys].assign(**{"class": pd.array(codes, dtype="Int64")})
        return Lookup(table.astype({"class": "Int64"}), land, settings, file)

    before, after = column(transitions, "from_class"), column(transitions, "to_class")
    at_end, at_start = by_class(after).values(), by_class(before)
    _notify_unmatched_names(transitions, at_start, keys, file, settings)
    if settings.inventory.method == "stock-difference":
        found = at_start.values() | {f"end_{name}": values for name, values in at_end.items()}
        return found, [*keys, "from_class", "to_class"]
    lost = is_state(transitions, "from", "forest") & is_state(transitions, "to", "cleared")
    lost &= (before == after) & np.isin(before, table["class"].dropna().to_numpy(float))
    if lost.any():
        raise InputError(
            f"{file} is keyed by class, but some forest is lost and keeps its map code, as in a "
            f"year-of-clearing raster: {name_land(transitions, lost, ['from_class'])[0]}. Such a "
            "code says nothing of the vegetation. Key the table by vegetation or by a zone layer."
        )
    found = by_class(vegetated_class(transitions)).values()
    if "density_tc_ha" in found:
        if "cleared_tc_ha" not in found:
            recoded = ends_as_mapped_class(transitions) & (before != after)
            stock = np.where(recoded, at_end["density_tc_ha"], np.nan)
            _notify_cleared_stock(transitions, stock > 0, file, settings)
            begins = begins_regrowth(transitions) & (before != after)
            stock = np.where(begins, at_start.values()["density_tc_ha"], stock)
            found["cleared_tc_ha"] = with_stock_under_regrowth(transitions, stock)
        if "regrowth_stock_tc_ha" not in found and settings.carbon.regrowth_stock_tc_ha is None:
            _notify_regrowth_classes(transitions, file, settings)
    notify_changes_of_class(transitions)
    return found, [*keys, "from_class"]


def _notify_unmatched_names(
    transitions: pd.DataFrame, lookup: Lookup, keys: list[str], file: str, settings: Inventory
) -> None:
    """A row with an empty key would otherwise hide a name that is spelt in two ways."""
    moves = moves_carbon(transitions, settings)
    for key in keys:
        rows, idle = lookup.unnamed(key)
        if idle and (rows := rows & moves).any():
            english, portuguese = name_land(transitions, rows, [key])
            notify(
                "carbon-names-unmatched",
                f"{file} does not name some land that changed, so a row with no {key} served it: "
                f"{english}. Its rows for {listing(idle)} match no land. If those are the same "
                "names, spell them alike.",
                f"{file} não cita parte da área que mudou, que recebeu uma linha sem {key}: "
                f"{portuguese}. Suas linhas de {listing(idle)} não correspondem a área alguma. Se "
                "são os mesmos nomes, escreva-os do mesmo modo.",
            )


def _notify_cleared_stock(
    transitions: pd.DataFrame, rows: np.ndarray, file: str, settings: Inventory
) -> None:
    if (rows := rows & moves_carbon(transitions, settings)).any():
        english, portuguese = name_land(transitions, rows, ["to_class"])
        notify(
            "cleared-stock-by-class",
            f"Cleared land keeps the density that {file} gives its class: {english}.",
            f"A área desmatada retém a densidade que {file} dá à sua classe: {portuguese}.",
        )


def _notify_regrowth_classes(transitions: pd.DataFrame, file: str, settings: Inventory) -> None:
    """The density of a class that is only ever regrowth may have been meant as its stock."""
    codes = column(transitions, "from_class")
    rows = moves_carbon(transitions, settings) & is_state(transitions, "from", "regrowth")
    rows &= ~np.isin(codes, codes[is_state(transitions, "from", "forest")])
    if rows.any() and settings.inventory.method != "brazil-1994":
        english, portuguese = name_land(transitions, rows, ["from_class"])
        notify(
            "regrowth-class-density",
            f"For a class of regrowth, density_tc_ha in {file} is the stock that it grows towards, "
            f"and it starts at {REGROWTH_STOCK_SHARE:.0%} of that: {english}. Give its present "
            "stock as regrowth_stock_tc_ha.",
            f"Para uma classe de regeneração, density_tc_ha em {file} é o estoque ao qual ela "
            f"tende, e ela parte de {REGROWTH_STOCK_SHARE:.0%} dele: {portuguese}. Informe o "
            "estoque atual em regrowth_stock_tc_ha.",
        )
