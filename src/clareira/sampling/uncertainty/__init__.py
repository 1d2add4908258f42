"""After the estimate: its standard errors and intervals, cause by cause."""
