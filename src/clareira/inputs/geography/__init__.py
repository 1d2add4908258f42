"""Coordinate systems, pixel grids, the built-in zone grids and the regions of Brazil."""
