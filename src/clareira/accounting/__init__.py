"""Hectares and densities to yearly fluxes, by one of the `methods`."""

from clareira.accounting.fluxes import account, rules_for
from clareira.accounting.intervals import add_intervals
from clareira.accounting.prodes_rate import prodes_rate
from clareira.inputs.products.prodes_polygons import prodes_year

__all__ = ["account", "add_intervals", "prodes_rate", "prodes_year", "rules_for"]
