"""Which cells of the tables are the user's own estimates, and their sources."""

from collections.abc import Iterator
from functools import cache

import pandas as pd

from clareira.ipcc import columns as ipcc
from clareira.ipcc.accounts import names as accounts
from clareira.ipcc.columns import FORMER_CATEGORY, LAND_CATEGORY
from clareira.ipcc.own_estimates.codes import CODES, KINDS_WITHOUT_AREA
from clareira.ipcc.own_estimates.columns import FLUX_OF_ACTIVITY, GAIN, LOSS
from clareira.ipcc.own_estimates.views import OWN_ESTIMATES
from clareira.ipcc.report.reporting_tables.land import Land, Row
from clareira.messages import Message, listing
from clareira.model.columns import NO_ZONE
from clareira.model.land_uses import IS_MANAGED, Category
from clareira.model.names import fold
from clareira.model.units import CO2_PER_CARBON
from clareira.results import Results

_COLUMNS_OF_POOL = {
    GAIN: [accounts.BIOMASS_GAIN],
    LOSS: [accounts.BIOMASS_LOSS],
    "biomass": [accounts.BIOMASS_GAIN, accounts.BIOMASS_LOSS],
    "dead_wood": [ipcc.DEAD_WOOD],
    "litter": [ipcc.LITTER],
    "soil": [ipcc.SOIL],
    "organic_soil": [ipcc.ORGANIC_SOIL],
}
_TABLE_OF_ACTIVITY = {"drainage": "4(II)", "mineralisation": "4(III)", "fire": "4(IV)"}


class OwnCells:
    """The rows of own_estimates.csv, as the tables of each year need them."""

    def __init__(self, results: Results) -> None:
        self._layer = results.settings.ipcc_or_defaults.subdivisions
        self._by_year: dict[int | None, list[Row]] = {}
        if OWN_ESTIMATES in results.table_names():
            for row in results.table(OWN_ESTIMATES).to_dict("records"):
                given = {name: cell for name, cell in row.items() if pd.notna(cell)}
                self._by_year.setdefault(given["year"], []).append(given)

    def marks(self, year: int | None, zone: str | None = None) -> list[Row]:
        """`Land.marks` of all the land, or of one subdivision."""
        marks = []
        for row in self._by_year.get(year, []):
            own_zone = row.get(self._layer) if zone else None
            if own_zone and fold(own_zone) != fold(zone):
                continue
            category, former = CODES[row["category"]]
            is_per_ha = "change_tc_ha" in row
            lies_here = zone in (None, NO_ZONE) or own_zone is not None
            marks += [
                {
                    LAND_CATEGORY: category,
                    FORMER_CATEGORY: origin,
                    IS_MANAGED: True,
                    "column": column,
                    "replaces": row["category"] not in KINDS_WITHOUT_AREA,
                    # Tonnes that name no origin or no zone are only in the sums.
                    "is_elsewhere": not holds
                    or not (is_per_ha or (lies_here and origin == (former or NO_ZONE))),
                }
                for origin in _origins(row["category"])
                for column, holds in _columns(row).items()
            ]
        return marks

    def kinds_of_wetland(self, year: int | None) -> dict[str, Land]:
        """By code: the estimates of peat extraction and flooded land."""
        kinds: dict[str, list[Row]] = {}
        for row in self._by_year.get(year, []):
            if row["category"] in KINDS_WITHOUT_AREA:
                column = next(name for name, holds in _columns(row).items() if holds)
                sign = 1 if column == accounts.BIOMASS_GAIN else -1
                tonnes = row.get("emission_t", sign * row.get("change_tc", 0) * CO2_PER_CARBON)
                given = {column: tonnes, "column": column, "is_elsewhere": False, "replaces": False}
                kinds.setdefault(row["category"], []).append(given)
        return {code: Land(rows, marks=rows) for code, rows in kinds.items()}

    def sources(self, year: int | None, table: str) -> Iterator[Message]:
        """A note for each source of the own estimates that this table holds."""
        codes: dict[str, dict[str, None]] = {}
        for row in self._by_year.get(year, []):
            holder = _TABLE_OF_ACTIVITY.get(row.get("activity", ""), "4")
            if "source" in row and table == (row["category"][:3] if "pool" in row else holder):
                codes.setdefault(row["source"], {})[row["category"]] = None
        for source, of_source in codes.items():
            yield Message(
                "Source of your estimate for {codes}: {source}",
                codes=listing(of_source),
                source=source,
            )


@cache
def _origins(code: str) -> list[str]:
    """The former categories of a code's land."""
    category, former = CODES[code]
    if former:
        return [former]
    is_whole = code.count(".") == 1
    return [NO_ZONE, *(origin.value for origin in Category if origin != category or is_whole)]


def _columns(row: Row) -> dict[str, bool]:
    """The columns of the accounts that a row replaces, and whether each holds its amount."""
    if "pool" not in row:
        is_co2 = row.get("gas", "CO2") == "CO2"
        activity = row["activity"]
        return {
            FLUX_OF_ACTIVITY[activity] if is_co2 else accounts.OWN_GASES[activity, row["gas"]]: True
        }
    columns = _COLUMNS_OF_POOL[row["pool"]]
    # A net change of biomass is either a gain or a loss.
    holder = columns[-1 if row.get("change_tc_ha", 0) + row.get("change_tc", 0) < 0 else 0]
    return {column: column == holder for column in columns}
