"""Reads and checks users' files: tables, polygons, rasters, legends and presets."""
