"""Joins the parts of the historical source."""

import pandas as pd

from clareira.inventory import Inventory
from clareira.inventory.historical import Historical
from clareira.messages import listing
from clareira.model.units import CO2_PER_CARBON
from clareira.notices import notify
from clareira.sources.gases import warming_potentials
from clareira.sources.historical import activities
from clareira.sources.historical.countries import Countries
from clareira.sources.historical.land_use import land_cover_changes
from clareira.sources.historical.ranking import rank_countries
from clareira.sources.results import SourceResults, collect


def estimate_historical(section: Historical, settings: Inventory) -> SourceResults:
    """Tonnes of gas by category, country and year, with the rankings as further tables.

    An amount for several years, such as the change between two maps, is spread evenly from its
    first year to the year before its last. A wrong table or setting is an InputError.
    """
    countries = Countries(section.aliases, section.leave_out)
    parts, tables = {}, {}
    if section.land_use:
        changes = land_cover_changes(section.land_use, countries)
        tables["historical_land_use"] = changes.rename(columns={"region": "country"})
        released = changes.groupby(["region", "start_year", "end_year"])[
            f"{section.land_use.balance}_tc"
        ]
        yearly = activities.by_year(released.sum().reset_index(name="amount"))
        parts["land_use"] = yearly.assign(gas="CO2", emission_t=yearly["amount"] * CO2_PER_CARBON)
    if section.cement:
        parts["cement"] = activities.cement_emissions(section.cement, countries)
    if section.coal:
        parts["coal"] = activities.coal_emissions(section.coal, countries)
    if section.herds:
        parts["herds"] = activities.herd_emissions(section.herds, countries)
    tables["historical_countries"] = countries.report()

    columns, gwp = ["region", "year", "gas", "emission_t"], settings.inventory.gwp
    rows = pd.concat(
        [part[columns].assign(category=name) for name, part in parts.items()], ignore_index=True
    )
    rows["co2e_t"] = rows["emission_t"] * rows["gas"].map(warming_potentials(gwp))
    bounds = {name: _bounds(part) for name, part in parts.items()}
    _notify_different_spans(bounds)
    rankings = rank_countries(rows, section.periods, bounds)
    tables["historical_periods"], tables["historical_cumulative"] = rankings
    return collect("historical", rows, gwp, section, tables)


def _bounds(part: pd.DataFrame) -> list[int]:
    """The bounds of a part's own periods; for yearly values, its first and last year."""
    if "end_year" in part and (part["end_year"] - part["start_year"] > 1).any():
        return sorted({*part["start_year"].unique(), *part["end_year"].unique()})
    return [part["year"].min(), part["year"].max()]


def _notify_different_spans(bounds: dict[str, list[int]]) -> None:
    spans = {name: f"{years[0]}-{years[-1]}" for name, years in bounds.items()}
    if len(set(spans.values())) > 1:
        text = listing(f"{name} {span}" for name, span in spans.items())
        notify(
            "historical-spans-differ",
            f"historical: the parts cover different years ({text}); each adds only to its own.",
            f"historical: as partes cobrem anos diferentes ({text}); cada uma soma só nos seus.",
        )
