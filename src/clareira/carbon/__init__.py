"""Carbon densities from tables, maps and field plots, joined to the transitions."""

from clareira.carbon.attach import attach_densities
from clareira.carbon.load import load_densities

__all__ = ["attach_densities", "load_densities"]
