"""The IPCC's method for the land sector, and its default values."""

# The inventory's model imports `section`, which needs that model's base, so the model loads first.
import clareira.inventory  # noqa: F401
