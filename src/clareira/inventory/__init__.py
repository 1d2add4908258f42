"""The inventory file as a typed, validated model."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from clareira.inventory.accounting import Bookkeeping, Rules, Season
from clareira.inventory.carbon import Carbon
from clareira.inventory.maps import Legend, OverlaySettings, Polygons, Vegetation, Zones
from clareira.inventory.products import MapSection
from clareira.inventory.sampling import Scenes, UncertaintySettings
from clareira.inventory.section import Location, Section
from clareira.inventory.sources import Sources
from clareira.model.biomes import Biomes
from clareira.model.columns import is_reserved
from clareira.model.names import fold

__all__ = ["Inventory"]

FORMAT_VERSION = 1


class Header(Section):
    name: str = "Inventory"
    method: Literal["gain-loss", "brazil-1994", "stock-difference", "bookkeeping"] = "gain-loss"
    language: Literal["en", "pt"] = "en"
    gwp: Literal["SAR", "AR4", "AR5", "AR6", "AR6-non-fossil"] = "AR5"
    format_version: int = FORMAT_VERSION

    @field_validator("language", mode="before")
    @classmethod
    def _without_region(cls, language: object) -> object:
        return re.split("[-_]", language.lower())[0] if isinstance(language, str) else language

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if not 1 <= version <= FORMAT_VERSION:
            raise ValueError(f"this release reads formats up to {FORMAT_VERSION}; upgrade clareira")
        return version


class TransitionsTable(Section):
    table: Location
    sheet: str | None = None


class Inventory(Section):
    """Everything that a run needs to know, with every path made absolute."""

    inventory: Header = Field(default_factory=Header)
    area: Polygons | None = None
    maps: list[MapSection] = []
    legend: Legend | None = None
    zones: dict[str, Zones] = {}
    vegetation: Vegetation | None = None
    overlay: OverlaySettings = Field(default_factory=OverlaySettings)
    transitions: TransitionsTable | None = None
    carbon: Carbon = Field(default_factory=Carbon)
    rules: dict[str, Rules] = {}
    season: Season | None = None
    bookkeeping: Bookkeeping | None = None
    scenes: Scenes | None = None
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)
    sources: Sources | None = None

    @property
    def carbon_fraction(self) -> float:
        """Carbon in a tonne of dry biomass: one figure, from `[carbon]` or else `[bookkeeping]`."""
        return self.carbon.carbon_fraction or (self.bookkeeping or Bookkeeping()).carbon_fraction

    @property
    def biomes(self) -> Biomes:
        numbered = (name for name, layer in self.zones.items() if fold(layer.field) == "cd bioma")
        return Biomes(frozenset(numbered))

    @field_validator("zones")
    @classmethod
    def _usable_zone_names(cls, zones: dict[str, Zones]) -> dict[str, Zones]:
        for name in zones:
            is_of_layers = name.lower() in ("geometry", "geom", "fid")
            if is_reserved(name.lower()) or is_of_layers or name.endswith(("_ha", "_yr")):
                raise ValueError(f'"{name}" is the name of a result column; rename the layer')
            if not re.fullmatch(r"\w[\w -]{0,59}", name):
                raise ValueError(f'"{name}" goes into a file name; use letters, digits, _ and -')
        if len({name.lower() for name in zones}) < len(zones):
            raise ValueError("two layers differ only in letter case; rename one")
        return zones

    @model_validator(mode="after")
    def _one_source_of_areas(self) -> Self:
        if self.maps and self.transitions:
            raise ValueError("it has both [[maps]] and [transitions]; keep one of them")
        if not (self.maps or self.transitions or self.sources):
            raise ValueError("it has nothing to compute; add [[maps]], [transitions] or [sources]")
        for name in ("area", "vegetation"):
            if self.transitions and getattr(self, name):
                raise ValueError(f"[{name}] acts on maps and cannot cut [transitions]; remove it")
        return self
