"""Polygons of any common format, as valid shapes with named fields."""
