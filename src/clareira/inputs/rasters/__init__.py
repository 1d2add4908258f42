"""Rasters in any form: a file, tiles, a URL or an xarray array."""

from clareira.inputs.rasters.codes import NO_CODE, as_codes, sample_codes
from clareira.inputs.rasters.mosaic import Raster, RasterView, open_raster

__all__ = ["NO_CODE", "Raster", "RasterView", "as_codes", "open_raster", "sample_codes"]
