"""From a table of areas to the yearly rows that maps would give."""
