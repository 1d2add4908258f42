"""The sections that describe maps and polygons."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictInt, field_validator, model_validator

from clareira.columns import STATES
from clareira.inventory.section import Location, Section


def as_code(value: object) -> int | str:
    """A legend's or a polygon's code: 2018, 2018.0 and "2018" are one."""
    text = str(value).strip()
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 16 else text


Code = Annotated[StrictInt | str, AfterValidator(as_code)]


class Legend(Section):
    """Map codes by state. Codes under `keep` let the lower map of a stack show."""

    forest: list[Code] = []
    regrowth: list[Code] = []
    cleared: list[Code] = []
    other: list[Code] = []
    unobserved: list[Code] = []
    keep: list[Code] = []

    def state_of_code(self) -> dict[int | str, str]:
        return {code: state for state in (*STATES, "keep") for code in getattr(self, state)}

    @model_validator(mode="after")
    def _each_code_once(self) -> Self:
        last = self.state_of_code()
        for state in (*STATES, "keep"):
            for code in getattr(self, state):
                if last[code] != state:
                    raise ValueError(
                        f"code {code} is under both {state} and {last[code]}; keep one"
                    )
        return self


class Polygons(Section):
    """A polygon file and how to read it."""

    path: Location
    field: str | None = None
    layer: str | None = None
    crs: str | int | None = None
    encoding: str | None = None


class Layer(Polygons):
    """A raster or, with `field`, polygons."""

    band: int | str | None = None
    variable: str | None = None
    nodata: float | None = Field(default=None, allow_inf_nan=True)


class Vegetation(Layer):
    """The original vegetation. `names` gives the vegetation name of each raster code."""

    names: dict[int, str] = {}


class Zones(Polygons):
    """A zone layer: polygons named by `field`, or a built-in grid."""

    path: Location = None
    grid: Literal["wrs2", "imw"] | None = None

    @model_validator(mode="after")
    def _path_or_grid(self) -> Self:
        if (self.path is None) == (self.grid is None):
            raise ValueError('give either path and field, or grid = "wrs2" or "imw"')
        return self


class MapEntry(Layer):
    """One land-cover map at one date, with no preset left to expand."""

    date: datetime.date | None = None
    year: int | None = None
    legend: Legend | None = None
    outside: Literal["forest", "regrowth", "cleared", "other", "unobserved", "keep"] | None = None
    over: list[Literal["forest", "regrowth", "cleared", "other", "unobserved"]] | None = None

    @field_validator("date", mode="before")
    @classmethod
    def _not_a_year(cls, date: object) -> object:
        if isinstance(date, int):
            raise ValueError(f"{date} is no full date; write date = 2020-08-01, or year = {date}")
        return date

    @property
    def when(self) -> datetime.date | int:
        when = self.date if self.date is not None else self.year
        assert when is not None
        return when


class OverlaySettings(Section):
    coverage: Literal["centre", "exact"] = "centre"
    persistence: int = Field(default=1, ge=1)
