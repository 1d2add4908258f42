"""Gives each row of the transitions its densities, from the first source that has them."""

from typing import Any

import numpy as np
import pandas as pd

from clareira.carbon.own_table import look_up_own
from clareira.carbon.plausibility import (
    notify_empty_forest,
    notify_high_densities,
    notify_high_rates,
    notify_non_forest,
)
from clareira.carbon.resolver import Resolver
from clareira.carbon.values import Offer, Source, Values
from clareira.errors import InputError
from clareira.inputs.history_notices import noting_history
from clareira.inputs.tables.carbon import as_written, with_class_codes
from clareira.inputs.tables.transitions import as_transitions
from clareira.inventory import Inventory
from clareira.inventory.carbon import COLUMNS_OF_METHODS, Carbon
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    POOL_STOCKS,
    REGROWTH_RATE,
    REGROWTH_STOCK,
    SOIL_LOSS,
    TABLED_CARBON,
    Column,
    Role,
)
from clareira.model.states import Pool, State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study, studying

_STOCKS_BY_CLASS = (DENSITY, *POOL_STOCKS.values(), END_DENSITY, *END_POOL_STOCKS.values())
# Values that differ by less than this are the same figure, as it was printed and read back.
_TOLERANCE = 1e-6


def load_densities(settings: Inventory) -> pd.DataFrame | None:
    """The table that `[carbon] table` names, in tC/ha and tC/ha/yr; None if there is none.

    Raises
    ------
    InputError
        If the table cannot be read, has a negative value or two rows for the same land, or if
        `[carbon]` does not suit the method.
    """
    with studying(settings) as study:
        table = study.carbon_table
    return None if table is None else as_written(table)


def attach_densities(
    transitions: pd.DataFrame, densities: pd.DataFrame | None, settings: Inventory
) -> pd.DataFrame:
    """The transitions with their carbon columns, in tC/ha and tC/ha/yr.

    Each value comes from the first of: the transitions' own column, the raster or field of
    `[carbon]`, the table `densities` (if None, that of `[carbon]`), the number in `[carbon]`. It
    stays missing if none has it; `account` refuses that where the land needs one. For
    `stock-difference`, `density_tc_ha` is the stock of `from_class` and `end_density_tc_ha` that
    of `to_class`.

    Where errors are declared, `density_se_tc_ha` and `regrowth_se_tc_ha_yr` are standard errors,
    and rows whose value is one and the same share a `density_id` or `regrowth_id`.

    Raises
    ------
    InputError
        If two rows of the table claim the same land, or a mapped density is negative.
    """
    with studying(settings) as study:
        if densities is not None:
            study.carbon_table = with_class_codes(densities, describe(densities))
        return join_carbon(as_transitions(transitions), study).without(Role.ORIGIN).rows


def join_carbon(transitions: Transitions, study: Study) -> Transitions:
    """`attach_densities` within a run.

    Each carbon column comes with that of its origin, which `list_factors` reads.
    """
    with noting_history(study.settings, transitions.rows):
        _notify_unused_keys(study)
        own_join = study.method.join_carbon(transitions, study)
        return _join_by_changes(transitions, study) if own_join is None else own_join


def _join_by_changes(transitions: Transitions, study: Study) -> Transitions:
    section = study.settings.carbon
    by_class = study.method.stocks_by_class
    moves = study.method.moves_carbon(transitions)
    has_table = study.carbon_table is not None or study.named_table is not None
    if has_table and by_class and END_DENSITY.name not in transitions:
        # Another method's densities are those of the vegetation, not the stocks of `from_class`.
        transitions = transitions.without(Role.CARBON, Role.CARBON_ERROR, Role.ESTIMATE_ID)
    resolver = _with_table(transitions, moves, study)
    of_table = resolver.offers[Source.TABLE]

    attached: dict[str, Any] = {}
    for column in _STOCKS_BY_CLASS if by_class else TABLED_CARBON:
        values = resolver.resolve(column.name)
        source = np.where(moves, values.source, np.nan)
        _notify_sources(transitions, column, resolver.offers, source, study)
        if column is DENSITY:
            is_general = (source == Source.TABLE) & ~np.asarray(of_table.is_by_vegetation)
            notify_non_forest(transitions, is_general | (source == Source.DEFAULT), study.settings)
        if column is DENSITY or values.is_known.any():
            is_rate = column is REGROWTH_RATE
            values.assume_error(section.regrowth_se_pct if is_rate else section.density_se_pct)
            attached |= values.as_columns(column)
    _notify_own_errors(transitions, moves, section)
    if not by_class:
        soil_tc_ha = attached.get(POOL_STOCKS[Pool.SOIL].name)
        attached |= _soil_loss(transitions, moves, soil_tc_ha, section)

    transitions = transitions.without(Role.MAPPED_CARBON)
    transitions = transitions.with_columns(**attached, **of_table.working)
    notify_high_densities(transitions, moves)
    notify_high_rates(transitions, moves)
    if not by_class:
        notify_empty_forest(transitions, moves)
    return transitions


def _with_table(transitions: Transitions, moves: np.ndarray, study: Study) -> Resolver:
    """The resolver with the table's offer, and with the method's density if nothing gives one."""
    resolver = Resolver(transitions, study)
    offers = resolver.offers
    if study.named_table:
        offers[Source.TABLE] = study.named_table.look_up(transitions, moves, offers, study)
        return resolver
    if study.carbon_table is not None:
        offers[Source.TABLE] = look_up_own(transitions, moves, study)
    has_density = any(DENSITY.name in offer.values for offer in offers.values())
    if not has_density and (density_tc_ha := study.method.default_density_tc_ha()):
        everywhere = np.full(len(transitions), density_tc_ha)
        offers[Source.DEFAULT].values[DENSITY.name] = Values.of(everywhere, Source.DEFAULT)
    return resolver


def _soil_loss(
    transitions: Transitions, moves: np.ndarray, soil_tc_ha: np.ndarray | None, section: Carbon
) -> dict[str, np.ndarray]:
    percent = section.soil_loss_pct
    if soil_tc_ha is None and percent is not None:
        raise InputError(
            "soil-without-stock",
            "[carbon] has soil_loss_pct and no soil stock. Add a column soil_tc_ha to the table, "
            "or soil to pool_fields.",
        )
    if soil_tc_ha is None or (percent is None and SOIL_LOSS.name in transitions):
        return {}
    if percent is None:
        raise InputError(
            "soil-without-loss",
            "The carbon includes a soil stock, of which clearing releases only a part. Give that "
            "part as soil_loss_pct in [carbon].",
        )
    loss = soil_tc_ha * percent / 100
    own = transitions.numbers(SOIL_LOSS.name)
    name = Message("soil_loss_tc_ha (in place of soil_loss_pct)")
    _notify_overruled(transitions, moves & (abs(own - loss) > _TOLERANCE), name)
    return {SOIL_LOSS.name: np.where(np.isnan(own), loss, own)}


def _notify_sources(
    transitions: Transitions,
    column: Column,
    offers: dict[Source, Offer],
    source_of_row: np.ndarray,
    study: Study,
) -> None:
    """Where several sources have a column: which rows took a later one, or overruled one."""
    offered = {
        source: offer.values[column.name].value
        for source, offer in offers.items()
        if column.name in offer.values
    }
    if len(offered) < 2:
        return
    if column is REGROWTH_RATE:
        source_of_row = np.where(transitions.ends_as(State.REGROWTH), source_of_row, np.nan)
    elif column is REGROWTH_STOCK:
        source_of_row = np.where(transitions.starts_as(State.REGROWTH), source_of_row, np.nan)
    took_default = source_of_row == Source.DEFAULT
    # The plain numbers win over a table of defaults, so they fill no gap in that.
    has_defaults = study.named_table and study.named_table.as_defaults
    if took_default.any() and (Source.MAP in offered or not has_defaults):
        section = study.settings.carbon
        _notify_default(transitions, column, took_default, offers[Source.TABLE].keys, section)
    took_table = source_of_row == Source.TABLE
    if Source.MAP in offered and took_table.any():
        notify(
            "carbon-map-gaps",
            "{area_ha:ha} that changed have no {column} on the map, and took that of the table.",
            area_ha=transitions.hectares(took_table),
            column=column.name,
        )
    if Source.OWN_COLUMN in offered:
        overruled = offered.get(Source.TABLE, np.full(len(transitions), np.nan))
        # A default that fills gaps was meant for them, and is overruled nowhere.
        if not took_default.any():
            overruled = np.where(
                np.isnan(overruled), offered.get(Source.DEFAULT, np.nan), overruled
            )
        differs = abs(overruled - offered[Source.OWN_COLUMN]) > _TOLERANCE
        _notify_overruled(transitions, (source_of_row == Source.OWN_COLUMN) & differs, column.name)


def _notify_default(
    transitions: Transitions,
    column: Column,
    took_default: np.ndarray,
    keys: list[str],
    section: Carbon,
) -> None:
    key = DENSITY.name if column is END_DENSITY else column.name
    area_ha = transitions.hectares(took_default)
    land = transitions.describe(took_default, keys)
    is_only_the_area = land == Message("{area_ha:ha}", area_ha=area_ha)
    notify(
        "carbon-default",
        "{area_ha:ha} that changed lack a value in the table or map, and took {key} = {value:g} "
        "from [carbon]{land}.",
        area_ha=area_ha,
        key=key,
        value=getattr(section, key),
        land="" if is_only_the_area else Message(": {land}", land=land),
    )


def _notify_overruled(transitions: Transitions, overrules: np.ndarray, columns: str) -> None:
    if overrules.any():
        notify(
            "carbon-overruled",
            "On {area_ha:ha} the table of areas has its own {columns}, which wins over that of "
            "[carbon]. Remove the column to use [carbon].",
            area_ha=transitions.hectares(overrules),
            columns=columns,
        )


def _notify_own_errors(transitions: Transitions, moves: np.ndarray, section: Carbon) -> None:
    """A run's own table has standard errors, which a new setting does not replace."""
    for column, percent, error in (
        (DENSITY, section.density_se_pct, section.density_se_tc_ha),
        (REGROWTH_RATE, section.regrowth_se_pct, section.regrowth_se_tc_ha_yr),
    ):
        values = transitions.numbers(column.name)
        own = transitions.numbers(str(column.error))
        if error is not None:
            # That error belongs to the default value, so it never reaches a value of the table's.
            differs = np.isnan(own) | (abs(own - error) > _TOLERANCE)
        elif percent is not None:
            differs = abs(own - values * percent / 100) > _TOLERANCE
        else:
            continue
        names = Message("{first} and {second}", first=column.name, second=column.error)
        _notify_overruled(transitions, moves & ~np.isnan(values) & differs, names)


def _notify_unused_keys(study: Study) -> None:
    section = study.settings.carbon
    given = list(section.model_dump(exclude_none=True))
    if study.carbon_table is not None and not section.named_table:
        given += list(study.carbon_table)
    of_others = [name for name, method in COLUMNS_OF_METHODS.items() if method != study.method.name]
    idle = [*study.method.unused_carbon_keys, *of_others]
    if unused := [key for key in idle if key in given]:
        notify(
            "carbon-unused",
            "The method {method} does not use {keys}.",
            method=study.method.name,
            keys=listing(unused),
        )
