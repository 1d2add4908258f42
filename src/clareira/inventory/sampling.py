"""The sections that describe the sample and its errors."""

from clareira.inventory.section import Location, Section


class Scenes(Section):
    table: Location
    auxiliary: str | None = None


class UncertaintySettings(Section):
    seed: int = 1
