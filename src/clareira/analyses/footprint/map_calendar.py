"""On which day a map shows the land, as far as its year tells."""

import datetime
from enum import Enum, auto

from clareira.inputs.products.traits import maps_in_prodes_years
from clareira.inventory import Inventory
from clareira.model.periods import Moment


class MapCalendar(Enum):
    """What the year of a map means.

    Attributes
    ----------
    PRODES
        The map shows the land on 31 July.
    YEARS_OF_LOSS
        Each loss is coded with its calendar year, as by GFC, so the map is that of 31 December.
    YEARLY_COVER
        The map is made from images of any day of its year, as by MapBiomas.
    """

    PRODES = auto()
    YEARS_OF_LOSS = auto()
    YEARLY_COVER = auto()

    def days_shown(self, moment: Moment) -> tuple[datetime.date, datetime.date]:
        """The first and the last day at whose end a map may show the land.

        >>> [str(day) for day in MapCalendar.PRODES.days_shown(2020)]
        ['2020-07-31', '2020-07-31']
        >>> [str(day) for day in MapCalendar.YEARLY_COVER.days_shown(2020)]
        ['2019-12-31', '2020-12-31']
        """
        if isinstance(moment, datetime.date):
            return moment, moment
        if self is MapCalendar.PRODES:
            return datetime.date(moment, 7, 31), datetime.date(moment, 7, 31)
        year_end = datetime.date(moment, 12, 31)
        if self is MapCalendar.YEARS_OF_LOSS:
            return year_end, year_end
        return datetime.date(moment - 1, 12, 31), year_end


def calendar_of_maps(settings: Inventory) -> MapCalendar:
    """The calendar of all maps. That of yearly cover holds the others, so it serves any mixture."""
    in_prodes_years = maps_in_prodes_years(settings)
    if any(in_prodes_years):
        return MapCalendar.PRODES if all(in_prodes_years) else MapCalendar.YEARLY_COVER
    presets = [section.preset for section in settings.maps]
    if presets and all(preset and preset.has_year_codes for preset in presets):
        return MapCalendar.YEARS_OF_LOSS
    return MapCalendar.YEARLY_COVER
