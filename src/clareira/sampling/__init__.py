"""Strata, sample design, extrapolation and uncertainty."""
