"""Colours of fluxes: blue removals and red emissions, which colour-blind eyes tell apart."""

import math

import numpy as np

# ColorBrewer's RdBu (Cynthia Brewer), from the largest removal to the largest emission.
DIVERGING: tuple[str, ...] = (
    "#2166ac",
    "#4393c3",
    "#92c5de",
    "#d1e5f0",
    "#f7f7f7",
    "#fddbc7",
    "#f4a582",
    "#d6604d",
    "#b2182b",
)
# The two halves, from no flux to the largest.
BLUES = DIVERGING[4::-1]
REDS = DIVERGING[4:]
REMOVAL_BLUE = BLUES[-2]
EMISSION_RED = REDS[-2]
NO_DATA = "#b8b8b8"
INK = "#333333"


def class_edges(values: np.ndarray) -> list[float]:
    """Round edges of the `DIVERGING` classes, the same on both sides of zero.

    The steps are 1, 2, 5, 10, because a few zones usually hold most of the flux.

    >>> class_edges(np.array([-3, 80, np.nan]))
    [-100.0, -50.0, -20.0, -10.0, -5.0, 5.0, 10.0, 20.0, 50.0, 100.0]
    """
    largest = np.abs(values[np.isfinite(values)]).max(initial=0) or 1
    power = math.floor(math.log10(largest))
    exponents = range(power - 2, power + 2)
    steps = [float(f"{digit}e{exponent}") for exponent in exponents for digit in (1, 2, 5)]
    top = next(place for place, step in enumerate(steps) if step >= largest)
    positive = steps[top - 4 : top + 1]
    return [-edge for edge in reversed(positive)] + positive
