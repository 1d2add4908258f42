"""Strata, sample design, extrapolation and uncertainty."""

from clareira.sampling.error_matrix import adjust_areas
from clareira.sampling.estimation import estimate
from clareira.sampling.estimators import Total, estimate_total
from clareira.sampling.planning.anthropism import measure_anthropism
from clareira.sampling.planning.design import SampleDesign, design_sample
from clareira.sampling.uncertainty.assessment import Uncertainty, assess_uncertainty

__all__ = [
    "SampleDesign",
    "Total",
    "Uncertainty",
    "adjust_areas",
    "assess_uncertainty",
    "design_sample",
    "estimate",
    "estimate_total",
    "measure_anthropism",
]
