"""The carbon of a raster, with its error layer, and of the fields of the vegetation map."""

import numpy as np

from clareira.carbon.values import Offer, Source, Values
from clareira.errors import InputError
from clareira.inputs.products.years import file_name, years_in
from clareira.inventory import Inventory
from clareira.model.columns import DENSITY, MAPPED_DENSITY, MAPPED_ERROR
from clareira.model.states import Pool
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study


def mapped_offer(transitions: Transitions, study: Study) -> Offer:
    """The mapped values of each row, in tC/ha."""
    settings = study.settings
    section = settings.carbon
    carbon_fraction = settings.carbon_fraction if section.unit == "biomass" else 1
    _notify_if_raster_is_late(settings)
    offer = Offer()
    for name, field in [("density", section.field), *section.pool_fields.items()]:
        if f"mapped_{name}" not in transitions:
            continue
        values = transitions.numbers(f"mapped_{name}")
        is_impossible = (values < 0) | np.isinf(values)
        if is_impossible.any():
            raise InputError(
                "impossible-density",
                'The field "{field}" of the vegetation has densities such as {value:g} on '
                "{area_ha:ha}. Empty the cells whose value is unknown.",
                field=field,
                value=values[is_impossible][0],
                area_ha=transitions.hectares(is_impossible),
            )
        # Soil is surveyed as carbon, never as biomass.
        values_tc_ha = values if name == Pool.SOIL else values * carbon_fraction
        # A map is one estimate: its errors do not cancel from pixel to pixel.
        offer.values[f"{name}_tc_ha"] = Values.of(values_tc_ha, Source.MAP)
    if DENSITY.name in offer.values and MAPPED_ERROR in transitions:
        errors = _errors_of_rows(transitions, has_default=section.density_se_pct is not None)
        offer.values[DENSITY.name].se = errors * carbon_fraction
    return offer


def _notify_if_raster_is_late(settings: Inventory) -> None:
    """The raster's year is that of its band or file's name. A later one there is its release."""
    raster = settings.carbon.raster
    if raster is None or not settings.maps:
        return
    file = file_name(raster.path)
    named_years = years_in(str(raster.band)) or years_in(f"{raster.variable} {file}")
    map_years = sorted(year for section in settings.maps for year in section.calendar_years)
    report_from = settings.inventory.report_from or 0
    first_year = max((year for year in map_years if year < report_from), default=map_years[0])
    if named_years and min(named_years) > first_year:
        notify(
            "carbon-map-late",
            "By its name, {file} shows the carbon of {year}, but the first period starts in "
            "{first_year}. Forest that was cleared in between has little carbon left in that "
            "raster, so its emission is too low. Give a raster of {first_year} or earlier.",
            file=file,
            year=min(named_years),
            first_year=first_year,
        )


def _errors_of_rows(transitions: Transitions, has_default: bool) -> np.ndarray:
    """Each row's standard error, in the raster's unit.

    The errors of pixels are taken to go the same way, so the error of some land is the mean of
    theirs. Land that the error layer lacks takes `density_se_pct`, or else the share of the rest.
    """
    density = transitions.numbers(MAPPED_DENSITY)
    errors = np.where(np.isnan(density), np.nan, transitions.numbers(MAPPED_ERROR))
    is_known = ~np.isnan(errors)
    if not is_known.any():
        notify(
            "raster-errors-absent",
            "raster_se in [carbon] has no value on the land, so it gives the densities no error.",
        )
    area_ha = transitions.area_ha[is_known]
    if has_default or not (tonnes := density[is_known] @ area_ha):
        return errors
    return np.where(is_known, errors, density * (errors[is_known] @ area_ha) / tonnes)
