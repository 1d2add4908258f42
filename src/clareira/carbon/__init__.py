"""Carbon densities from tables, maps and field plots, attached to the transitions."""

from clareira.carbon.attach import attach_densities, load_densities

__all__ = ["attach_densities", "load_densities"]
