"""OLD: goes once nothing imports it."""

from typing import Any

from clareira.accounting import fluxes
from clareira.inputs.tables import transitions
from clareira.methods import method_of
from clareira.notices import area_texts
from clareira.study import Study


def as_transitions(table: Any) -> Any:
    return transitions.as_transitions(table).rows


def zone_columns(table: Any) -> Any:
    return list(transitions.as_transitions(table).zones)


def book_fluxes(table: Any, settings: Any) -> Any:
    return fluxes.book_fluxes(transitions.as_transitions(table), Study(settings)).rows


def moves_carbon(table: Any, settings: Any) -> Any:
    return method_of(settings).moves_carbon(transitions.as_transitions(table))


def hectares(table: Any, rows: Any) -> Any:
    return area_texts(transitions.as_transitions(table).hectares(rows))
