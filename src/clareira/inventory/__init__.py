"""The inventory file as a typed, validated model."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, StrictInt, ValidationInfo, field_validator, model_validator

from clareira.inventory.accounting import Bookkeeping, Rules, Season
from clareira.inventory.carbon import Carbon
from clareira.inventory.categories import Categories
from clareira.inventory.footprint import Footprint, Plots
from clareira.inventory.maps import Legend, OverlaySettings, Polygons, Vegetation, Zones
from clareira.inventory.products import MapSection
from clareira.inventory.reference_level import ReferenceLevel
from clareira.inventory.sampling import ScenesSection, UncertaintySettings
from clareira.inventory.section import Location, Section, choose
from clareira.inventory.sources import Sources
from clareira.ipcc.section import Ipcc
from clareira.messages import ENGLISH, Message, languages
from clareira.model.biomes import Biomes
from clareira.model.columns import is_reserved
from clareira.model.names import fold

__all__ = ["Inventory"]

FORMAT_VERSION = 1

# A GeoPackage gives these names to columns of its own.
_COLUMNS_OF_LAYERS = ("geometry", "geom", "fid")
# A table of areas takes a header with such a unit for an amount, never for a zone.
_UNITS_OF_AMOUNTS = ("_ha", "_yr")


def without_region(language: str) -> str:
    """A language as the catalogues know it.

    >>> without_region("pt-BR")
    'pt'
    """
    return re.split("[-_]", language.lower())[0]


class Header(Section):
    """The title, method and language of the inventory.

    Attributes
    ----------
    name
        The title of the results.
    author
        Who made the inventory. It is shown in the report and the workbook.
    method
        The accounting method: `gain-loss`, `ipcc`, `brazil-1994`, `stock-difference` or
        `bookkeeping`.
    language
        `en` or `pt`: the language of errors, notices, the terminal, the report and the workbook.
    gwp
        The IPCC report whose 100-year warming potentials turn other gases into CO2 equivalents.
    report_from
        The first year to report. Periods that end before it are computed, but not reported.
    format_version
        The version of the file's format. Later releases read every earlier version.
    """

    name: str = "Inventory"
    author: str | None = None
    method: str = "gain-loss"
    language: str = ENGLISH
    gwp: Literal["SAR", "AR4", "AR5", "AR6", "AR6-non-fossil"] = "AR5"
    report_from: StrictInt | None = None
    format_version: int = FORMAT_VERSION

    @field_validator("method", mode="before")
    @classmethod
    def _known_method(cls, method: object, info: ValidationInfo) -> object:
        methods = (info.context or {}).get("methods")
        if methods is None:
            return method
        return choose(method, methods)

    @field_validator("language", mode="before")
    @classmethod
    def _known_language(cls, language: object) -> str:
        if isinstance(language, str):
            language = without_region(language)
        return choose(language, languages())

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if not 1 <= version <= FORMAT_VERSION:
            raise ValueError(
                Message(
                    "this release reads formats up to {version}; upgrade clareira",
                    version=FORMAT_VERSION,
                )
            )
        return version


class TransitionsTable(Section):
    """A table of areas, in place of maps.

    A `[zones.NAME]` with the name of one of its columns gives that column a map.

    Attributes
    ----------
    table
        The table, with the columns `from`, `to` and `area_ha`; a matrix; or the UNFCCC's workbooks,
        which a wildcard may name.
    sheet
        Its sheet, if it is a workbook.
    gaps
        With `interpolate`, the years between two periods take the straight line between them, and
        earn no credits. With `refuse`, the method `ipcc` refuses such a gap, and other methods
        leave those years out.
    """

    table: Location
    sheet: str | None = None
    gaps: Literal["refuse", "interpolate"] = "refuse"


class ResultsSection(Section):
    """How the results are saved.

    Attributes
    ----------
    transitions
        The format of the table of transitions. Parquet takes about an eighth of the space of CSV.
        With `none`, only the sums are saved.
    """

    transitions: Literal["csv", "parquet", "none"] = "csv"


class Inventory(Section):
    """Everything that a run needs to know, with every path made absolute.

    Each field is a section of the file.

    Attributes
    ----------
    inventory
        The title, method and language.
    area
        The study area. Only the land inside its polygons is read and counted.
    maps
        Land cover at two dates or more.
    legend
        The state of each map code.
    categories
        The IPCC's land category of each map code, for the `ipcc` method.
    zones
        The layers of regions to report by.
    vegetation
        The map of the original vegetation.
    overlay
        How pixels are counted and filtered.
    transitions
        A table of areas, in place of maps.
    carbon
        Carbon densities and rates of regrowth.
    rules
        Rules for one biome.
    season
        The clearing season.
    bookkeeping
        The parameters of the `bookkeeping` method.
    ipcc
        The climate, soil and other choices of the IPCC's method and defaults.
    scenes
        The scenes, with their dates and their sample.
    uncertainty
        Intervals, cloud and map error.
    sources
        Fire, crop burning, manure and historical shares.
    footprint
        Each zone's clearing after a cut-off date, and its discounted emission.
    reference_level
        A reference level, and the emission reductions against it.
    results
        How the results are saved.
    """

    inventory: Header = Field(default_factory=Header)
    area: Polygons | None = None
    maps: list[MapSection] = []
    legend: Legend | None = None
    categories: Categories | None = None
    zones: dict[str, Zones] = {}
    vegetation: Vegetation | None = None
    overlay: OverlaySettings = Field(default_factory=OverlaySettings)
    transitions: TransitionsTable | None = None
    carbon: Carbon = Field(default_factory=Carbon)
    rules: dict[str, Rules] = {}
    season: Season | None = None
    bookkeeping: Bookkeeping | None = None
    ipcc: Ipcc | None = None
    scenes: ScenesSection | None = None
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)
    sources: Sources | None = None
    footprint: Footprint | None = None
    reference_level: ReferenceLevel | None = None
    results: ResultsSection | None = None

    @property
    def transitions_format(self) -> str:
        return (self.results or ResultsSection()).transitions

    @property
    def has_sample_alone(self) -> bool:
        """Whether the reference sample is itself the table of areas."""
        if self.transitions is None or self.inventory.method != "ipcc":
            return False
        table, sample = self.transitions.table, self.uncertainty.reference
        return table is sample or (isinstance(table, str | Path) and str(table) == str(sample))

    @property
    def ipcc_or_defaults(self) -> Ipcc:
        """`[ipcc]`, or the defaults of its keys if the inventory has no such section."""
        return self.ipcc or Ipcc()

    def layers_that_add_up(self, layers: Iterable[str]) -> list[str]:
        """These layers without the `overlapping_layers`."""
        return [name for name in layers if name not in self.overlapping_layers]

    @property
    def overlapping_layers(self) -> list[str]:
        """The zone layers with `overlap = "each"`, whose zones need not add up to the total."""
        return [name for name, layer in self.zones.items() if layer.overlap == "each"]

    @property
    def carbon_fraction(self) -> float:
        """Carbon in a tonne of dry biomass: one figure, from `[carbon]` or else `[bookkeeping]`."""
        return self.carbon.carbon_fraction or (self.bookkeeping or Bookkeeping()).carbon_fraction

    @property
    def biomes(self) -> Biomes:
        """How it spells biomes. A layer named by IBGE's field `CD_Bioma` has numbers for them."""
        numbered = (name for name, layer in self.zones.items() if fold(layer.field) == "cd bioma")
        return Biomes(frozenset(numbered))

    @field_validator("zones")
    @classmethod
    def _usable_zone_names(cls, zones: dict[str, Zones]) -> dict[str, Zones]:
        for name in zones:
            is_taken = is_reserved(name.lower()) or name.lower() in _COLUMNS_OF_LAYERS
            if is_taken or name.endswith(_UNITS_OF_AMOUNTS):
                raise ValueError(
                    Message('"{name}" is the name of a result column; rename the layer', name=name)
                )
            if not re.fullmatch(r"\w[\w -]{0,59}", name):
                raise ValueError(
                    Message(
                        '"{name}" goes into a file name; use letters, digits, _ and -', name=name
                    )
                )
        if len({name.lower() for name in zones}) < len(zones):
            raise ValueError(Message("two layers differ only in letter case; rename one"))
        return zones

    @field_validator("uncertainty")
    @classmethod
    def _lognormal_for_defaults(
        cls, section: UncertaintySettings, info: ValidationInfo
    ) -> UncertaintySettings:
        """Some defaults err by more than their values. Normal draws cut at 0 would raise those."""
        header = info.data.get("inventory")
        carbon = info.data.get("carbon")
        has_defaults = (header and header.method == "ipcc") or (
            carbon and carbon.named_table == "ipcc"
        )
        is_open = section.method == "monte-carlo" and "distribution" not in section.model_fields_set
        if has_defaults and is_open:
            return section.model_copy(update={"distribution": "lognormal"})
        return section

    @model_validator(mode="before")
    @classmethod
    def _sample_as_table_of_areas(cls, given: object) -> object:
        if not isinstance(given, dict) or given.get("maps") or given.get("transitions"):
            return given
        header, section = given.get("inventory"), given.get("uncertainty")
        if not (isinstance(header, dict) and isinstance(section, dict)):
            return given
        if fold(str(header.get("method"))) != "ipcc" or section.get("reference") is None:
            return given
        return {**given, "transitions": {"table": section["reference"]}}

    @model_validator(mode="after")
    def _keys_of_sample_alone(self) -> Self:
        for key in ("total_ha", "zones"):
            if getattr(self.uncertainty, key) and not self.has_sample_alone:
                raise ValueError(
                    Message(
                        "{key} in [uncertainty] is for a reference sample that is the only source "
                        'of areas, under method = "ipcc"; remove it',
                        key=key,
                    )
                )
        return self

    @model_validator(mode="after")
    def _reference_level_of_land(self) -> Self:
        if self.reference_level and not (self.maps or self.transitions):
            raise ValueError(Message("[reference_level] needs [[maps]] or [transitions]; add one"))
        return self

    @model_validator(mode="after")
    def _footprint_of_mapped_land(self) -> Self:
        if self.footprint and not (self.maps or self.transitions):
            raise ValueError(Message("[footprint] needs [[maps]] or [transitions]; add one"))
        return self

    @model_validator(mode="after")
    def _zones_of_footprint_are_plots(self) -> Self:
        choose_carbon = ("biome", "scene", "state", *Ipcc.model_fields)
        for name, layer in self.zones.items():
            if self.footprint and name not in choose_carbon:
                self.zones[name] = Plots.model_construct(layer.model_fields_set, **dict(layer))
        return self

    @model_validator(mode="after")
    def _one_source_of_areas(self) -> Self:
        if self.maps and self.transitions:
            raise ValueError(Message("it has both [[maps]] and [transitions]; keep one of them"))
        if not (self.maps or self.transitions or self.sources):
            raise ValueError(
                Message("it has nothing to compute; add [[maps]], [transitions] or [sources]")
            )
        for name in ("area", "vegetation"):
            if self.transitions and getattr(self, name):
                raise ValueError(
                    Message(
                        "[{name}] acts on maps and cannot cut [transitions]; remove it", name=name
                    )
                )
        return self
