"""Maps and polygons to hectares by zone, vegetation and transition."""
