"""A `[[maps]]` entry as the user writes it: a plain map, or a product preset with its years."""

from clareira.inventory.maps import MapEntry


class MapSection(MapEntry):
    product: str | None = None
    years: list[int] | None = None
