"""Countries' cumulative contributions from land use, cement, coal mines and herds."""

from clareira.sources.historical.estimate import estimate_historical

__all__ = ["estimate_historical"]
