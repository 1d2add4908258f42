"""Hectares and densities to yearly fluxes; one module a method."""

from clareira.accounting.fluxes import account
from clareira.accounting.intervals import add_intervals
from clareira.accounting.prodes_rate import prodes_rate
from clareira.accounting.rules import rules_for

__all__ = ["account", "add_intervals", "prodes_rate", "rules_for"]
