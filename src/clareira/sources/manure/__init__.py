"""CH4 and N2O from the management of manure (IPCC 2006, volume 4, chapter 10)."""

from clareira.sources.manure.estimate import estimate_manure

__all__ = ["estimate_manure"]
