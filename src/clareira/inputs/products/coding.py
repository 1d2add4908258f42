"""What a preset becomes for the overlay: plain maps, each with a legend."""

from collections.abc import Mapping
from typing import Literal

from clareira.inventory.maps import Code, Legend, MapEntry
from clareira.model.land_uses import MappedUse
from clareira.presets.preset import MapClass

# The layers that a product lays on its main one. The first four are those of tree cover. "alerts"
# is the forest on which DETER saw degradation at any date, and "degradation" what it saw so far.
LayerRole = Literal["cover", "gain", "later-loss", "mask", "alerts", "degradation"]


class PlainMap(MapEntry):
    """One map at one date, with what its preset tells the overlay.

    Attributes
    ----------
    product
        The name of its preset, if it has one.
    amended
        The codes of that preset to which the user gives a state or a category.
    has_last_years_class
        Whether a code of 100 or more ends in the land-cover class of the year before.
    has_years_by_biome
        Whether the years that were mapped differ from biome to biome.
    shows_cover_only
        Whether its states follow from land categories, and not from what is native vegetation.
    class_field
        For polygons that are coded by a date or year: the field that says what each shows.
    coded_by_class
        The classes of that field whose polygons take the class as their code.
    left_out
        The classes of that field whose polygons do not count.
    later_codes
        For a layer of degradation: the codes whose polygons do not count yet.
    role
        What it shows, if it is not the main layer of its product.
    uses, outside_use
        For a method that follows land use: that of each code at this date, and of land with none.
    without_use
        The codes that lack a use, each with the code or state that `[categories]` should list.
    doubtful
        The codes whose category depends on national definitions, and which the user has not placed.
    perennial_as_annual
        The codes of perennial crops that count as annual, as their system is unknown.
    classes
        The product's class of the codes that are doubtful or lack a use, for messages.
    """

    product: str | None = None
    amended: list[Code] = []
    has_last_years_class: bool = False
    has_years_by_biome: bool = False
    shows_cover_only: bool = False
    class_field: str | None = None
    coded_by_class: list[str] = []
    left_out: list[str] = []
    later_codes: list[Code] = []
    role: LayerRole | None = None
    uses: dict[Code, MappedUse] = {}
    outside_use: MappedUse | None = None
    without_use: dict[Code, Code] = {}
    doubtful: list[Code] = []
    perennial_as_annual: list[Code] = []
    classes: dict[Code, MapClass] = {}

    @property
    def selection(self) -> tuple | None:
        """What tells its polygons from those that other layers take from the same file."""
        if self.role in ("alerts", "degradation"):
            return tuple(self.left_out), tuple(self.later_codes)
        return None


def as_legend(states: Mapping[Code, str]) -> Legend:
    """The legend that gives each code its state, or `KEEP`."""
    codes_by_state: dict[str, list[Code]] = {}
    for code, state in states.items():
        codes_by_state.setdefault(str(state), []).append(code)
    return Legend.model_validate(codes_by_state)
