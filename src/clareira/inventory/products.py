"""A `[[maps]]` entry as the user writes it: a plain map, or a product preset with its years."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, StrictInt, field_validator, model_validator

from clareira.inventory.maps import MapEntry
from clareira.inventory.section import Location

Product = Literal[
    "prodes", "prodes-2021", "mapbiomas", "mapbiomas-deforestation", "gfc", "terraclass"
]
PRODES = ("prodes", "prodes-2021")


class MapSection(MapEntry):
    product: Product | None = None
    years: Annotated[list[StrictInt], Field(min_length=1)] | None = None
    collection: PositiveInt | PositiveFloat | Literal["bolivia", "ecuador"] | None = None
    first_year: int | None = None
    last_year: int | None = None
    qml: Location = None
    residual: Literal["before", "detected"] | None = None
    cover: Location = None
    min_cover_pct: Annotated[int, Field(ge=1, le=100)] | None = None
    gain: Location = None
    mask: Location = None

    @property
    def calendar_years(self) -> list[int]:
        """The year of each date that the entry stands for."""
        if self.years:
            return self.years
        return [self.when if isinstance(self.when, int) else self.when.year]

    @field_validator("collection", mode="before")
    @classmethod
    def _number_or_country(cls, collection: object) -> object:
        if isinstance(collection, str):
            collection = collection.lower().replace("í", "i")
        is_number = isinstance(collection, int | float) and not isinstance(collection, bool)
        if not is_number and collection not in (None, "bolivia", "ecuador"):
            raise ValueError(f'"{collection}" is unknown; give a number, "bolivia" or "ecuador"')
        return collection

    @field_validator("product", mode="before")
    @classmethod
    def _in_any_case(cls, product: object) -> object:
        return product.lower() if isinstance(product, str) else product

    @field_validator("legend", mode="before")
    @classmethod
    def _not_a_file(cls, legend: object) -> object:
        if isinstance(legend, str):
            raise ValueError(f'it lists codes by state; for a QGIS file, write qml = "{legend}"')
        return legend

    @model_validator(mode="after")
    def _dated_once(self) -> Self:
        given = [key for key in ("date", "year", "years") if getattr(self, key) is not None]
        if not given:
            raise ValueError("it has no date; add date = 2020-08-01, year = 2020 or years = [...]")
        if len(given) > 1:
            raise ValueError(f"it has both {given[0]} and {given[1]}; keep one")
        years = self.calendar_years
        if len(set(years)) < len(years):
            raise ValueError(f"years lists {max(years, key=years.count)} twice; keep one")
        return self

    @model_validator(mode="after")
    def _keys_fit_the_product(self) -> Self:
        prodes = self.product in PRODES or (self.product is None and self.qml is not None)
        gfc = self.product == "gfc"
        purposes = {
            'product = "gfc"': (gfc, ("cover", "min_cover_pct", "gain", "mask")),
            "PRODES maps": (prodes, ("residual",)),
            'product = "mapbiomas"': (self.product == "mapbiomas", ("collection",)),
            "PRODES maps and maps with no product": (prodes or not self.product, ("qml",)),
            "PRODES and GFC maps": (prodes or gfc, ("last_year",)),
            "a stack with a band a year": (not (self.product in PRODES or gfc), ("first_year",)),
        }
        for purpose, (fits, keys) in purposes.items():
            for key in keys:
                if not fits and getattr(self, key) is not None:
                    raise ValueError(f"{key} is only for {purpose}; remove it")
        if self.field is not None and gfc:
            raise ValueError('product = "gfc" is for rasters; remove field')
        if self.first_year is not None and not (self.band is None and self.field is None):
            raise ValueError("first_year finds the bands of a stack; remove it, or band and field")
        return self
