"""Hectares and densities to fluxes."""
