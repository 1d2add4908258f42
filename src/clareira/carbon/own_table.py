"""A user's carbon table, joined on its keys."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.carbon.classes import (
    ends_as_mapped_class,
    notify_changes_of_class,
    vegetated_class,
    with_stock_under_regrowth,
)
from clareira.carbon.lookup import Lookup
from clareira.carbon.values import Offer, Values, at_both_ends
from clareira.errors import InputError
from clareira.inputs.tables.carbon import key_columns, keyed_table, refuse_keys_of_other_methods
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.methods.ledger import REGROWTH_STOCK_SHARE
from clareira.model.columns import CLEARED_STOCK, DENSITY, REGROWTH_STOCK, UNDER_REGROWTH
from clareira.model.states import ABANDONMENT, FOREST_CLEARING, State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study


class OwnTable:
    """A user's carbon table, for some rows of the transitions.

    Attributes
    ----------
    table, file
        The table with only its keys and its carbon columns, and its name for messages.
    keys
        Its keys other than `class`.
    """

    def __init__(self, transitions: Transitions, study: Study) -> None:
        table = study.carbon_table
        assert table is not None
        location = study.settings.carbon.table
        self.file = describe(table if location is None else location)
        self.table = keyed_table(table, transitions.zones, self.file)
        refuse_keys_of_other_methods(self.table, study.settings, self.file)
        self.keys = [key for key in key_columns(self.table) if key != "class"]
        self._transitions = transitions
        self._biomes = study.settings.biomes
        for key in key_columns(self.table):
            column = "from_class" if key == "class" else key
            if column not in transitions:
                raise InputError(
                    "missing-column",
                    "{file} is keyed by {key}, and the areas have no column {column}. Add it "
                    "there.",
                    file=self.file,
                    key=key,
                    column=column,
                )

    def lookup(self, codes: np.ndarray) -> Lookup:
        """The table matched to the land, which has these map codes as its classes."""
        table = self.table
        land = self._transitions.rows[self.keys]
        if "class" in table:
            land = land.assign(**{"class": pd.array(codes, dtype="Int64")})
            table = table.astype({"class": "Int64"})
        return Lookup(table, land, self._biomes, self.file)

    def notify_unmatched_names(self, lookup: Lookup, moves: np.ndarray) -> None:
        """A row with an empty key would otherwise hide a name that is spelt in two ways."""
        for key in self.keys:
            is_unnamed, idle_names = lookup.unnamed(key)
            if idle_names and (is_unnamed & moves).any():
                notify(
                    "carbon-names-unmatched",
                    "{file} does not name some land that changed, so a row with no {key} served "
                    "it: {land}. Its rows for {names} match no land. If those are the same names, "
                    "spell them alike.",
                    file=self.file,
                    key=key,
                    land=self._transitions.describe(is_unnamed & moves, [key]),
                    names=listing(idle_names),
                )


def look_up_own(transitions: Transitions, moves: np.ndarray, study: Study) -> Offer:
    """What the table gives each row. Notices speak only of the rows that move carbon."""
    own = OwnTable(transitions, study)
    at_start = own.lookup(transitions.numbers("from_class"))
    own.notify_unmatched_names(at_start, moves)
    if "class" not in own.table:
        return replace(at_start.offer(), keys=own.keys)
    at_end = own.lookup(transitions.numbers("to_class")).offer()
    if study.method.stocks_by_class:
        return at_both_ends(at_start.offer(), at_end, [*own.keys, "from_class", "to_class"])

    _refuse_loss_within_one_class(transitions, own.table, own.file)
    offer = own.lookup(vegetated_class(transitions)).offer()
    offer.keys = [*own.keys, "from_class"]
    if DENSITY.name in offer.values:
        if CLEARED_STOCK.name not in offer.values:
            offer.values[CLEARED_STOCK.name] = _cleared_stocks(
                transitions,
                moves,
                at_start.values(DENSITY),
                at_end.values[DENSITY.name],
                own,
                study,
            )
        is_given = REGROWTH_STOCK.name in offer.values
        is_given |= study.settings.carbon.regrowth_stock_tc_ha is not None
        if not is_given and REGROWTH_STOCK.name not in study.method.unused_carbon_keys:
            _notify_regrowth_classes(transitions, moves, own.file, study)
    notify_changes_of_class(transitions)
    return offer


def _refuse_loss_within_one_class(transitions: Transitions, table: pd.DataFrame, file: str) -> None:
    codes = transitions.numbers("from_class")
    hidden = transitions.undergoes(FOREST_CLEARING) & (codes == transitions.numbers("to_class"))
    hidden &= np.isin(codes, table["class"].dropna().to_numpy(float))
    if hidden.any():
        raise InputError(
            "loss-keeps-its-code",
            "{file} is keyed by class, but some forest is lost and keeps its map code, as in a "
            "year-of-clearing raster: {land}. Such a code says nothing of the vegetation. Key the "
            "table by vegetation or by a zone layer.",
            file=file,
            land=transitions.describe(hidden, ["from_class"]),
        )


def _cleared_stocks(
    transitions: Transitions,
    moves: np.ndarray,
    at_start: Values,
    at_end: Values,
    own: OwnTable,
    study: Study,
) -> Values:
    """The density of the cleared class that a row becomes, or that its regrowth began on."""
    changes_code = transitions.numbers("from_class") != transitions.numbers("to_class")
    is_cleared = ends_as_mapped_class(transitions) & changes_code
    stocks = np.where(is_cleared, at_end.value, np.nan)
    keeps_carbon = moves & (stocks > 0)
    if keeps_carbon.any():
        notify(
            "cleared-stock-by-class",
            "Cleared land keeps the density that {file} gives its class: {land}.",
            file=own.file,
            land=transitions.describe(keeps_carbon, ["to_class"], class_names=study.class_names),
        )
    is_abandoned = transitions.undergoes(ABANDONMENT) & changes_code
    stocks = np.where(is_abandoned, at_start.value, stocks)
    stocks = with_stock_under_regrowth(transitions, stocks)
    under = transitions.numbers(UNDER_REGROWTH)
    if not np.isnan(under).all():
        stocks = np.where(np.isnan(under), stocks, own.lookup(under).values(DENSITY).value)
    origin = np.where(transitions.undergoes(ABANDONMENT), at_start.origin, at_end.origin)
    return Values.of(stocks, origin)


def _notify_regrowth_classes(
    transitions: Transitions, moves: np.ndarray, file: str, study: Study
) -> None:
    """The density of a class that is only ever regrowth may have been meant as its stock."""
    codes = transitions.numbers("from_class")
    is_never_forest = ~np.isin(codes, codes[transitions.starts_as(State.FOREST)])
    in_doubt = moves & transitions.starts_as(State.REGROWTH) & is_never_forest
    if in_doubt.any():
        notify(
            "regrowth-class-density",
            "For a class of regrowth, density_tc_ha in {file} is the stock that it grows towards, "
            "and it starts at {share:.0%} of that: {land}. Give its present stock as "
            "regrowth_stock_tc_ha.",
            file=file,
            share=REGROWTH_STOCK_SHARE,
            land=transitions.describe(in_doubt, ["from_class"], class_names=study.class_names),
        )
