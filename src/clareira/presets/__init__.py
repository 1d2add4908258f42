"""The map products that clareira knows, a data file each."""
