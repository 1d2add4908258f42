"""Tables, workbook, layers, flux raster, figures and the HTML page."""
