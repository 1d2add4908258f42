"""The `[sources.historical]` section."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from clareira.inventory.declared_errors import DeclaredErrors
from clareira.inventory.maps import Layer, Polygons
from clareira.inventory.section import Location, Section

Year = Annotated[int, Field(ge=-12000, le=3000)]


class DatedGrid(Layer):
    """A class map or, with `cover`, the area of that land cover in each cell."""

    year: Year
    cover: str | None = None


class HistoricalLandUse(Section):
    changes: Location = None
    maps: list[DatedGrid] = []
    borders: Polygons | None = None
    unit: Literal["km2", "ha"] | None = None
    original_cover: str | None = None
    original_map: Layer | None = None
    densities: Location = None
    balance: Literal["gross", "net"] = "gross"

    @property
    def has_area_grids(self) -> bool:
        return any(grid.cover for grid in self.maps)

    @model_validator(mode="after")
    def _keys_fit_the_areas(self) -> Self:
        if (self.changes is None) == (not self.maps):
            raise ValueError("give either `maps` and `borders`, or a table of `changes`")
        if bool(self.maps) != (self.borders is not None):
            raise ValueError("`maps` and `borders` go together; give both or neither")
        if self.borders and not self.borders.field:
            raise ValueError("`borders` needs the `field` that names the countries")
        originals = self.original_cover or self.original_map
        if not self.has_area_grids:
            if self.unit or originals:
                raise ValueError(
                    "unit, original_cover and original_map are for grids of area per cell; "
                    "give each such grid its `cover`, or remove them"
                )
        elif not all(grid.cover for grid in self.maps):
            raise ValueError("give every map a `cover` (areas per cell) or none (class maps)")
        elif not self.unit:
            raise ValueError('grids of area per cell need unit = "km2" or "ha"')
        elif not originals:
            raise ValueError(
                "grids of area per cell do not say what was cleared; "
                "give `original_cover` or `original_map`"
            )
        return self

    @model_validator(mode="after")
    def _each_cover_at_each_date(self) -> Self:
        years = sorted({grid.year for grid in self.maps})
        if len(years) == 1:
            raise ValueError("a change needs maps of two years or more; add one")
        for cover in dict.fromkeys(grid.cover for grid in self.maps):
            found = [grid.year for grid in self.maps if grid.cover == cover]
            for year in years:
                if found.count(year) != 1:
                    raise ValueError(
                        f"{year} has {found.count(year)} maps of {cover or 'classes'}; give it one"
                    )
        return self


class Cement(Section):
    table: Location
    column: str | None = None
    unit: Literal["t_c", "kt_c", "mt_c", "t_co2", "kt_co2", "mt_co2"] | None = None


class Coal(Section):
    table: Location
    column: str | None = None
    unit: Literal["t", "kt", "mt"] | None = None
    ch4_m3_per_t: NonNegativeFloat = 17.5
    national_ch4_m3_per_t: dict[str, NonNegativeFloat] = {}


class Herds(Section):
    table: Location
    population: Location = None
    animal_waste_1996: Location = None
    animal_waste_factors: Location = None


class Historical(DeclaredErrors):
    """Countries' cumulative contributions."""

    periods: Annotated[list[Year], Field(min_length=2)] | None = None
    aliases: dict[str, str] = {}
    leave_out: list[str] = []
    land_use: HistoricalLandUse | None = None
    cement: Cement | None = None
    coal: Coal | None = None
    herds: Herds | None = None

    @field_validator("periods")
    @classmethod
    def _rising(cls, bounds: list[int] | None) -> list[int] | None:
        if any(start >= end for start, end in pairwise(bounds or [])):
            raise ValueError("list the years that bound the periods in rising order")
        return bounds

    @model_validator(mode="after")
    def _names_a_part(self) -> Self:
        if not (self.land_use or self.cement or self.coal or self.herds):
            raise ValueError("it has nothing to compute; add land_use, cement, coal or herds")
        return self
