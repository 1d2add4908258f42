"""Hectares that move to another transition: under cloud, or where the map is wrong."""
