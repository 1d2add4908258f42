"""A `[[maps]]` entry as the user writes it: a plain map, or a product preset with its years."""

import datetime
import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, ValidationInfo, field_validator, model_validator

from clareira.inventory.maps import MapEntry
from clareira.inventory.section import Location
from clareira.messages import Message, did_you_mean, joined
from clareira.model.names import fold
from clareira.presets import Preset, all_presets, load_preset, preset_names

# An entry may have these only if its preset lists them.
_KEYS_OF_PRESETS = (
    "cover",
    "min_cover_pct",
    "gain",
    "mask",
    "residual",
    "collection",
    "qml",
    "last_year",
)
# With no product, a legend file may be that of PRODES, and then these apply.
_KEYS_OF_A_LEGEND_FILE = ("qml", "residual", "last_year")


class MapSection(MapEntry):
    """One map, or with `years` a series of maps.

    Maps are put in order of date, and each consecutive pair is a period. Give all maps dates, or
    all years. A key that does not apply to the product is an error.

    Attributes
    ----------
    product
        A known product, in place of a legend: `prodes`, `prodes-2021`, `mapbiomas`,
        `mapbiomas-deforestation`, `gfc`, `terraclass`, `esa-cci`, `worldcover`, `esri`,
        `esri-1-9`, `dynamic-world`, `modis-igbp`, `corine`, `nlcd`, `glc-fcs30d` or `jrc-tmf`.
    years
        The years of a series, in place of one `date` or `year`. It is a list and never a range:
        `[2016, 2020]` is one period. For GFC with a `last_year`, it is by default every year.
    collection
        MapBiomas: a number such as 11 (not the 110 of file names), `bolivia` or `ecuador`. By
        default, classes are grouped as in Brazil's Collection 10.
    first_year
        The year of band 1, in a stack whose band names hold no years.
    last_year
        PRODES and GFC: the last year of the edition. By default it comes from the legend or the GFC
        file's name, or else is that of the latest clearing found.
    qml
        A QGIS style file whose labels give the legend.
    residual
        PRODES: whether residual clearing counts `before` the first date, which is the default, or
        in the year in which it was `detected`.
    cover
        GFC: the `treecover2000` raster; by default the band of that name.
    min_cover_pct
        GFC: the least tree cover that is forest; by default 30.
    gain
        GFC: the `gain` raster. Without it, there is no regrowth.
    mask
        GFC: the `datamask` raster; by default the band of that name, if there is one.
    """

    product: str | None = None
    years: Annotated[list[StrictInt], Field(min_length=1)] | None = None
    collection: int | float | str | None = None
    first_year: int | None = None
    last_year: int | None = None
    qml: Location = None
    residual: Literal["before", "detected"] | None = None
    cover: Location = None
    min_cover_pct: Annotated[int, Field(ge=1, le=100)] | None = None
    gain: Location = None
    mask: Location = None

    @property
    def preset(self) -> Preset | None:
        return None if self.product is None else load_preset(self.product)

    @property
    def calendar_years(self) -> list[int]:
        """The year of each date that the entry stands for."""
        if self.years:
            return self.years
        return [self.when if isinstance(self.when, int) else self.when.year]

    @model_validator(mode="before")
    @classmethod
    def _every_year_of_the_edition(cls, keys: object) -> object:
        if not isinstance(keys, dict) or any(key in keys for key in ("date", "year", "years")):
            return keys
        product = str(keys.get("product")).lower()
        last_year = keys.get("last_year")
        if product not in preset_names() or not isinstance(last_year, int):
            return keys
        preset = load_preset(product)
        if preset.name != "gfc" or not preset.first_year < last_year <= datetime.MAXYEAR:
            return keys
        return keys | {"years": list(range(preset.first_year, last_year + 1))}

    @field_validator("product", mode="before")
    @classmethod
    def _known_product(cls, product: object) -> str | None:
        if product is None:
            return None
        name = str(product).lower()
        if name not in preset_names():
            raise ValueError(
                Message(
                    'must be {products}, not "{product}".{hint}',
                    products=_one_of([f'"{known}"' for known in preset_names()]),
                    product=name[:80],
                    hint=did_you_mean(name, preset_names()),
                )
            )
        return name

    @field_validator("collection", mode="before")
    @classmethod
    def _number_or_country(cls, collection: Any, info: ValidationInfo) -> object:
        product = info.data.get("product")
        if collection is None or product is None or "collection" not in load_preset(product).keys:
            # Whether the key belongs here at all is checked with the other keys.
            return collection
        countries = sorted(load_preset(product).countries)
        if isinstance(collection, str) and fold(collection) in countries:
            return fold(collection)
        is_number = isinstance(collection, int | float) and not isinstance(collection, bool)
        if is_number and 0 < collection < math.inf:
            return collection
        number = Message("a number")
        raise ValueError(
            Message(
                '"{collection}" is unknown; give {choices}',
                collection=collection,
                choices=_one_of([number, *(f'"{country}"' for country in countries)]),
            )
        )

    @field_validator("legend", mode="before")
    @classmethod
    def _not_a_file(cls, legend: object) -> object:
        if isinstance(legend, str):
            raise ValueError(
                Message(
                    'it lists codes by state; for a QGIS file, write qml = "{name}"',
                    name=legend,
                )
            )
        return legend

    @model_validator(mode="after")
    def _dated_once(self) -> Self:
        given = [key for key in ("date", "year", "years") if getattr(self, key) is not None]
        if not given:
            raise ValueError(
                Message("it has no date; add date = 2020-08-01, year = 2020 or years = [...]")
            )
        if len(given) > 1:
            raise ValueError(
                Message(
                    "it has both {key} and {other_key}; keep one",
                    key=given[0],
                    other_key=given[1],
                )
            )
        years = self.calendar_years
        if len(set(years)) < len(years):
            raise ValueError(
                Message(
                    "years lists {year} twice; keep one",
                    year=max(years, key=years.count),
                )
            )
        return self

    @model_validator(mode="after")
    def _keys_fit_the_product(self) -> Self:
        preset = self.preset
        taken: Sequence[str] = ()
        if preset is not None:
            taken = preset.keys
        elif self.qml is not None:
            taken = _KEYS_OF_A_LEGEND_FILE
        for key in _KEYS_OF_PRESETS:
            if getattr(self, key) is not None and key not in taken:
                raise ValueError(_only_for(key, _maps_that_take(key)))
        if preset and preset.has_year_codes and self.first_year is not None:
            stack = Message("a stack with a band a year")
            raise ValueError(_only_for("first_year", stack))
        if preset and preset.name == "gfc" and self.field is not None:
            raise ValueError(
                Message(
                    'product = "{product}" is for rasters; remove field',
                    product=preset.name,
                )
            )
        if self.first_year is not None and (self.band is not None or self.field is not None):
            raise ValueError(
                Message("first_year finds the bands of a stack; remove it, or band and field")
            )
        return self


def _only_for(key: str, maps: str) -> Message:
    return Message(
        "{key} is only for {maps}; remove it",
        key=key,
        maps=maps,
    )


def _maps_that_take(key: str) -> str:
    presets = [preset for preset in all_presets() if key in preset.keys]
    if len(presets) == 1:
        return f'product = "{presets[0].name}"'
    *others, titles = dict.fromkeys(preset.title for preset in presets)
    if others:
        titles = Message("{others} and {last}", others=joined(others, ", "), last=titles)
    if key == "qml":
        return Message(
            "{products} maps and maps with no product",
            products=titles,
        )
    return Message("{products} maps", products=titles)


def _one_of(choices: Sequence[str]) -> str:
    if len(choices) == 1:
        return choices[0]
    return Message(
        "{others} or {last}",
        others=joined(choices[:-1], ", "),
        last=choices[-1],
    )
