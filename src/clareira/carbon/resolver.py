"""`Resolver`: each row's value of a carbon column, from the first source that has one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from clareira.carbon.values import Offer, Source, Values
from clareira.errors import InputError
from clareira.inputs.products.years import file_name, years_in
from clareira.inventory import Inventory
from clareira.inventory.carbon import Carbon
from clareira.model.columns import (
    DENSITY,
    END_DENSITY,
    MAPPED_DENSITY,
    MAPPED_ERROR,
    SCHEMA,
    TABLED_CARBON,
    Column,
    Role,
)
from clareira.model.states import Pool
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study


class Resolver:
    """The sources of carbon values for some rows.

    Attributes
    ----------
    offers
        What each `Source` has. That of the table is empty until the caller gives it, since the keys
        by which a table is read depend on the method.
    """

    def __init__(self, transitions: Transitions, study: Study) -> None:
        self._count = len(transitions)
        self.offers = {
            Source.OWN_COLUMN: _own_columns(transitions),
            Source.MAP: _mapped(transitions, study),
            Source.TABLE: Offer(),
            Source.DEFAULT: _plain_numbers(self._count, study.settings.carbon),
        }

    def resolve(
        self,
        name: str,
        reach: Mapping[Source, np.ndarray] | None = None,
        values: Values | None = None,
    ) -> Values:
        """The values of a column.

        With `reach`, only those sources serve, each on the rows that it marks. With `values`, it
        fills their gaps.
        """
        values = values or Values.unknown(self._count)
        for source, offer in self.offers.items():
            if reach is None or source in reach:
                values.take(offer.values.get(name), True if reach is None else reach[source])
        return values


def _own_columns(transitions: Transitions) -> Offer:
    columns = [SCHEMA[name] for name in SCHEMA if name in transitions.columns(Role.CARBON)]
    estimates: dict[str, np.ndarray] = {}
    # Equal values of one unit are one estimate, in whichever column they stand.
    for unit in {column.unit for column in columns}:
        alike = [column for column in columns if column.unit == unit and column.estimate_id]
        estimates |= _estimates(transitions, alike) if alike else {}
    return Offer(
        {
            column.name: Values.of(
                transitions.numbers(column.name),
                Source.OWN_COLUMN,
                transitions.numbers(str(column.error)),
                estimates.get(column.name, 0),
            )
            for column in columns
        }
    )


def _estimates(transitions: Transitions, columns: list[Column]) -> dict[str, np.ndarray]:
    """The table's own ids. A value that has none takes that of an equal value, or a new one."""
    values = np.concatenate([transitions.numbers(column.name) for column in columns])
    ids = np.concatenate([transitions.numbers(str(column.estimate_id)) for column in columns])
    ids[ids < 0] = np.nan
    ids = np.where(np.isnan(ids), pd.Series(ids).groupby(values).transform("first"), ids)
    has_none = np.isnan(ids)
    ids[has_none] = ids[~has_none].max(initial=-1) + 1 + pd.factorize(values[has_none])[0]
    names = [column.name for column in columns]
    return dict(zip(names, np.split(ids, len(columns)), strict=True))


def _plain_numbers(count: int, section: Carbon) -> Offer:
    """Each plain number of `[carbon]` is one estimate, for all the land that takes it."""
    given = section.model_dump(exclude_none=True, include=set(SCHEMA))
    values = {
        column.name: Values.of(
            np.full(count, given[column.name]), Source.DEFAULT, given.get(str(column.error), np.nan)
        )
        for column in TABLED_CARBON
        if column.name in given
    }
    if DENSITY.name in values:
        values[END_DENSITY.name] = values[DENSITY.name]
    return Offer(values)


def _mapped(transitions: Transitions, study: Study) -> Offer:
    """The values of the raster, and of the fields of the vegetation map, in tC/ha."""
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
