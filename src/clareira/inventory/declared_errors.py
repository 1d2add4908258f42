"""The keys with which any source declares its errors."""

from pydantic import NonNegativeFloat

from clareira.inventory.section import Location, Section


class DeclaredErrors(Section):
    """Half-widths of 95% intervals in percent: for a whole source, or by category in a table."""

    activity_uncertainty_pct: NonNegativeFloat | None = None
    factor_uncertainty_pct: NonNegativeFloat | None = None
    uncertainty: Location = None
