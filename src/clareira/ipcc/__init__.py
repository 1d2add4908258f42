"""The IPCC's method for the land sector, and its default values."""
