"""Fire, crop burning, manure and other sources, in one table with the CO2 of land use."""

from clareira.sources.estimate import check_sources, estimate_sources
from clareira.sources.laboratory import laboratory_factors
from clareira.sources.results import SourceResults

__all__ = ["SourceResults", "check_sources", "estimate_sources", "laboratory_factors"]
