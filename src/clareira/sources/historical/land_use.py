"""Changes of land cover by country, and the carbon that they release."""

import pandas as pd

from clareira.inputs.tables.factor_table import snake_case
from clareira.inputs.tables.national_series import NATURAL, read_land_covers, read_series
from clareira.inputs.tables.row_errors import FileRow, refuse_rows
from clareira.inventory.historical import HistoricalLandUse
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.columns import NO_ZONE
from clareira.model.units import CO2_PER_CARBON
from clareira.notices import notify
from clareira.sources.historical.activities import by_year
from clareira.sources.historical.countries import DATA, Countries, refuse_overlapping_years
from clareira.sources.historical.grids import HECTARES_PER_UNIT, changes_in_grids

_COUNTRY_AND_PERIOD = ["region", "start_year", "end_year"]
# Gains and losses cancel if their sum is within this share of all the area that changed.
_BALANCE_TOLERANCE = 0.01
# Less than this share of the change lies outside the borders by rounding alone.
_ROUNDING = 1e-6


def with_carbon_released(changes: pd.DataFrame) -> pd.DataFrame:
    """The changes of cover with the tonnes of carbon that they release (Rosa and others).

        carbon released (t) = density (tC/ha) x (area at the start - area at the end) (ha)

    A cover that expands takes up its whole density at once. `gross_tc` counts natural covers
    alone, and `net_tc` counts all. Ten hectares of forest become cropland:

    >>> changes = pd.DataFrame({"kind": ["natural", "agricultural"], "density_tc_ha": [147, 2]})
    >>> released = with_carbon_released(changes.assign(area_change_ha=[-10.0, 10.0]))
    >>> released["gross_tc"].tolist(), released["net_tc"].tolist()
    ([1470.0, 0.0], [1470.0, -20.0])
    """
    # A subtraction, because a minus sign would write no change as -0.
    released_tc = 0.0 - changes["area_change_ha"] * changes["density_tc_ha"]
    gross_tc = released_tc.where(changes["kind"] == NATURAL, 0)
    return changes.assign(gross_tc=gross_tc, net_tc=released_tc)


def land_use_emissions(changes: pd.DataFrame, balance: str) -> pd.DataFrame:
    """Tonnes of CO2 by country and year, from the "gross" or "net" carbon of each period.

        CO2 (t a year) = Σ over covers of carbon released (t) / years of the period x 44/12

    >>> change = dict(region="Brazil", start_year=1990, end_year=1992, gross_tc=6.0)
    >>> land_use_emissions(pd.DataFrame([change]), "gross")["emission_t"].tolist()
    [11.0, 11.0]
    """
    released_tc = changes.groupby(_COUNTRY_AND_PERIOD)[f"{balance}_tc"].sum()
    yearly = by_year(released_tc.reset_index(name="amount"))
    return yearly.assign(gas="CO2", emission_t=yearly["amount"] * CO2_PER_CARBON)


def land_cover_changes(section: HistoricalLandUse, countries: Countries) -> pd.DataFrame:
    """For each `region`, period and `land_cover`: `area_change_ha`, `gross_tc` and `net_tc`."""
    densities = DATA / "land_cover.csv" if section.densities is None else section.densities
    covers = read_land_covers(densities)
    if section.borders is None:
        changes = _changes_in_table(section, covers, countries)
    else:
        changes = changes_in_grids(section, covers)
        changes["where"] = FileRow(describe(section.borders.path))
        changes = countries.reconcile(changes, "land_use")
    area_change_ha = changes.groupby([*_COUNTRY_AND_PERIOD, "land_cover"])["amount"].sum()
    changes = area_change_ha.reset_index(name="area_change_ha")
    if section.borders is not None:
        _notify_outside_borders(changes)
    return with_carbon_released(changes.join(covers[["kind", "density_tc_ha"]], on="land_cover"))


def _changes_in_table(
    section: HistoricalLandUse, covers: pd.DataFrame, countries: Countries
) -> pd.DataFrame:
    rows = read_series(
        section.changes, "area_change", HECTARES_PER_UNIT, keys=("land_cover",), signed=True
    )
    rows["land_cover"] = rows["land_cover"].map(snake_case)
    refuse_rows(
        rows,
        ~rows["land_cover"].isin(covers.index),
        "unknown-name",
        lambda row: Message(
            'the land cover "{land_cover}" has no density. Correct it, or add it to `densities`.',
            **row,
        ),
    )
    rows = countries.reconcile(rows, "land_use")
    refuse_overlapping_years(rows, ["land_cover"])
    _notify_unbalanced(rows, describe(section.changes))
    return rows


def _notify_unbalanced(rows: pd.DataFrame, file: str) -> None:
    rows = rows.assign(changed_ha=rows["amount"].abs())
    sums = rows.groupby(_COUNTRY_AND_PERIOD)[["amount", "changed_ha"]].sum()
    unbalanced = sums[sums["amount"].abs() > _BALANCE_TOLERANCE * sums["changed_ha"]]
    if not unbalanced.empty:
        notify(
            "land-changes-unbalanced",
            "{file}: gains and losses of area do not cancel in {countries}. A loss must be "
            "negative, and a cover that is not listed adds nothing.",
            file=file,
            countries=listing(unbalanced.index.unique("region")),
        )


def _notify_outside_borders(changes: pd.DataFrame) -> None:
    changed_ha = changes["area_change_ha"].abs()
    outside_ha = changed_ha[changes["region"] == NO_ZONE].sum()
    if outside_ha > _ROUNDING * changed_ha.sum():
        notify(
            "land-outside-borders",
            "[sources.historical.land_use] {share:.1%} of the change of area lies outside the "
            "borders, as coastal cells partly do. It is in the totals as {no_zone}, and in no "
            "country.",
            share=outside_ha / changed_ha.sum(),
            no_zone=NO_ZONE,
        )
