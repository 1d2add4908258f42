"""Losses of biomass from forest that stays forest (IPCC 2006, volume 4, equations 2.11 to 2.14).

No map shows them, so they come from statistics. Each function takes numbers or arrays alike, and
gives tonnes of carbon a year. The whole loss, equation 2.11, is the sum of the three. The examples
are those of chapter 4 for forest land remaining forest land.

The arguments that they share:

bcef
    The factor that turns a cubic metre of removed wood into tonnes of above-ground dry biomass.
root_ratio
    Below-ground biomass over above-ground biomass.
carbon_fraction
    Tonnes of carbon in a tonne of dry biomass.
"""

from typing import Any


def wood_removal_loss(
    wood_m3: Any, bcef: Any, root_ratio: Any, carbon_fraction: Any, bark_fraction: Any = 0
) -> Any:
    """Equation 2.12: L = H × BCEF × (1 + R) × CF, for H cubic metres of roundwood a year.

    The examples of chapter 4 add a fraction for bark to (1 + R). The equation itself has none.

    >>> round(wood_removal_loss(1000, 1.11, 0.29, 0.47), 2)
    672.99
    >>> round(wood_removal_loss(1000, 1.11, 0.29, 0.47, bark_fraction=0.1), 2)
    725.16
    """
    return wood_m3 * bcef * (1 + root_ratio + bark_fraction) * carbon_fraction


def fuelwood_loss(
    trees_m3: Any,
    bcef: Any,
    root_ratio: Any,
    carbon_fraction: Any,
    parts_m3: Any = 0,
    wood_density_t_m3: Any = 0,
) -> Any:
    """Equation 2.13: L = (trees × BCEF × (1 + R) + parts × density) × CF.

    Fuelwood is cut as whole trees, whose roots die too, or as parts of trees that live on.

    >>> round(fuelwood_loss(500, 1.11, 0.29, 0.47), 2)
    336.5
    """
    return (trees_m3 * bcef * (1 + root_ratio) + parts_m3 * wood_density_t_m3) * carbon_fraction


def disturbance_loss(
    area_ha: Any, biomass_t_ha: Any, root_ratio: Any, carbon_fraction: Any, fraction_lost: Any
) -> Any:
    """Equation 2.14: L = A × B × (1 + R) × CF × fraction lost, for A hectares disturbed a year.

    B is the above-ground dry biomass of that forest.

    >>> round(disturbance_loss(2000, 4.0, 0.29, 0.47, 0.3), 2)
    1455.12
    """
    return area_ha * biomass_t_ha * (1 + root_ratio) * carbon_fraction * fraction_lost
