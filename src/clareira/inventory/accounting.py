"""The sections that steer the accounting."""

from typing import Literal

from clareira.inventory.section import Section


class Rules(Section):
    regrowth: Literal["rate", "full-stock", "none"] | None = None
    auxiliary: str | None = None


class Season(Section):
    """The clearing season, for intervals counted in seasons."""


class Bookkeeping(Section):
    """The parameters of the `bookkeeping` method."""
