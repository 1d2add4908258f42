"""Carbon densities from tables, rasters and field plots."""
