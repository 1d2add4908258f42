"""The `[sources.NAME]` sections."""

from clareira.inventory.section import Section


class Sources(Section):
    """The other sources of the land sector."""
