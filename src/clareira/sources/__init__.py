"""Fire, crop burning, manure and countries' historical shares."""
