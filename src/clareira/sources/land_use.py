"""The run's own fluxes by region and calendar year, so that they can stand beside other sources.

Everything here only adds rows up. It gives the same for sums of the transitions as for their rows,
as long as the sums keep the zones, the period with its interval, and any `keys` of the years.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import names_states, state_of
from clareira.inventory import Inventory
from clareira.inventory.sources import LandUse
from clareira.messages import Term, did_you_mean, listing
from clareira.methods.method import LandGases
from clareira.model.calendar_years import CalendarYears
from clareira.model.columns import INTERVAL, NET, working
from clareira.model.rows import first_rows, group_numbers, sum_of_known
from clareira.model.transitions import Transitions, mean_interval_yr, numbers
from clareira.notices import notify
from clareira.sources.activity import EVERYWHERE
from clareira.sources.propagation import KEYS, SIZES
from clareira.sources.results import SourceResults, collect

if TYPE_CHECKING:
    from clareira.sampling import Uncertainty

_GROUP = working("group")
_LABELS = {"source": "land_use", "category": "net_flux", "gas": "CO2"}


@dataclass(frozen=True)
class LandUseYears:
    """How the periods of the transitions become years.

    Attributes
    ----------
    shares
        Each `year` that rows with some `keys` count in, and their `share` in it.
    repeats_means
        Whether land use has no dates, or `[sources.land_use]` chooses its years. Each of these then
        has the yearly mean, and `share` is what a row's yearly flux is multiplied by.
    keys
        The columns of the transitions that tell in which years a row counts.
    """

    shares: pd.DataFrame
    repeats_means: bool
    keys: list[str] = field(default_factory=lambda: ["period"])

    def spread(self, amounts: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
        """What falls in each `year` of some yearly amounts, summed by `keys` and `by`.

        `amounts` also has the `interval_years` of its rows.
        """
        keys = list(dict.fromkeys([*self.keys, *by]))
        columns = amounts.columns.drop([*keys, "interval_years"])
        # Only land that moves no carbon may lack an interval.
        years = 1 if self.repeats_means else numbers(amounts, "interval_years", 0)
        group = group_numbers(amounts, keys)
        labels = amounts[keys].iloc[first_rows(group)]
        # Each group gets a row for each of its years.
        table = labels.assign(**{_GROUP: np.arange(len(labels))})
        table = table.merge(self.shares[[*self.keys, "year", "share"]], on=self.keys)
        of_row, share = table[_GROUP].to_numpy(), table["share"].to_numpy()
        sums = {
            name: share * sum_of_known(group, numbers(amounts, name) * years, len(labels))[of_row]
            for name in columns
        }
        return pd.concat([table[keys], pd.DataFrame(sums), table["year"]], axis=1)


@dataclass(frozen=True)
class LandUseLayout:
    """How the zones and periods of the transitions become regions and years.

    Attributes
    ----------
    layer
        The zone layer that gives the regions; None if there is no layer.
    region_of_zone
        The region of each zone of that layer. States get their abbreviations.
    years
        The years of each period.
    """

    layer: str | None
    region_of_zone: dict[str, str]
    years: LandUseYears

    @property
    def time_keys(self) -> list[str]:
        """The columns of the transitions that `yearly` needs."""
        return [*self.years.keys, "interval_years"]

    def regions(self, rows: pd.DataFrame) -> pd.Series:
        """The region of each row of the transitions, or of a sum of them."""
        if self.layer is None:
            return pd.Series(EVERYWHERE, rows.index)
        return rows[self.layer].map(self.region_of_zone)

    def yearly(self, amounts: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
        """What falls in each `year` of some yearly amounts, summed by `region` and `by`."""
        return self.years.spread(amounts, [*by, "region"])


def lay_out(
    transitions: pd.DataFrame, layers: list[str], settings: Inventory, gases: LandGases | None
) -> LandUseLayout:
    """Choose the regions and years of land use, as `[sources.land_use]` asks or by default.

    Raises
    ------
    InputError
        If `region` is not one of the layers, or if several periods cannot each be given years.
    """
    layer = layer_of_regions(transitions, layers, settings)
    region_of_zone = {} if layer is None else _name_regions(transitions[layer].unique().tolist())
    years = years_of_land_use(transitions, settings)
    if gases:
        years = gases.years(transitions, years)
    _notify_years(years)
    return LandUseLayout(layer, region_of_zone, years)


def layer_of_regions(
    transitions: pd.DataFrame, layers: list[str], settings: Inventory
) -> str | None:
    """The zone layer that gives the regions; None if there is no layer."""
    section = _section(settings)
    if section.region is not None and section.region not in layers:
        raise InputError(
            "unknown-layer",
            '[sources.land_use] region = "{name}" is not a zone layer.{hint} The layers are: '
            "{layers}.",
            name=section.region,
            hint=did_you_mean(section.region, layers),
            layers=listing(layers) or Term("layers", "none"),
        )
    return section.region or _default_layer(transitions, layers)


def _section(settings: Inventory) -> LandUse:
    if settings.sources and settings.sources.land_use:
        return settings.sources.land_use
    return LandUse()


def _default_layer(transitions: pd.DataFrame, layers: list[str]) -> str | None:
    """A layer of states; else the biomes; else the first layer, with scenes as the last choice."""
    for layer in layers:
        if names_states(transitions[layer].unique().tolist()):
            return layer
    if "biome" in layers:
        return "biome"
    for layer in layers:
        if layer != "scene":
            return layer
    return "scene" if layers else None


def _name_regions(zones: list[str]) -> dict[str, str]:
    region_of_zone = {zone: zone for zone in zones}
    if names_states(zones):
        for zone in zones:
            state = state_of(zone)
            if state is not None:
                region_of_zone[zone] = state.name
    return region_of_zone


def years_of_land_use(rows: pd.DataFrame, settings: Inventory) -> LandUseYears:
    """The years of the periods of some reported rows.

    Raises
    ------
    InputError
        If several periods cannot each be given years.
    """
    calendar = CalendarYears(rows)
    chosen = list(dict.fromkeys(_section(settings).years or []))
    if not (chosen or calendar.undated):
        return LandUseYears(calendar.shares, False)
    if rows["period"].nunique() > 1:
        raise InputError(
            "years-for-several-periods",
            "Land use has several periods, so each takes its years from its own start and end. "
            "Give every period those, and remove `years` from [sources.land_use].",
        )
    listed = pd.array(chosen, "Int64") if chosen else pd.array([None], "Int64")
    years = pd.DataFrame({"year": listed, "share": 1.0})
    return LandUseYears(years.assign(period=rows["period"].iloc[0]), True)


def _notify_years(years: LandUseYears) -> None:
    shares = years.shares
    if shares["year"].isna().any():
        notify(
            "land-use-undated",
            "Land use has no dates, so its rows among the sources have no year. To add it to the "
            "other sources, give `years` in [sources.land_use].",
        )
        return
    followed = shares.dropna()
    has_shared_year = (followed.groupby("year")["period"].nunique() > 1).any()
    if has_shared_year or followed.duplicated(years.keys).any():
        notify(
            "land-use-years",
            "Among the sources, each year of land use ({first}-{last}) has an equal part of its "
            "period, or the sum of the periods that fall in it.",
            first=shares["year"].min(),
            last=shares["year"].max(),
        )


def estimate_land_use(
    transitions: Transitions, layout: LandUseLayout, uncertainty: "Uncertainty | None", gwp: str
) -> SourceResults:
    """Net tonnes of CO2 by region and year, with their errors if `uncertainty` has any.

    The years add up to `net_tco2` of cumulative.csv.
    """
    rows = transitions.rows
    net = rows[layout.time_keys].assign(region=layout.regions(rows), emission_t=rows[NET])
    results = collect("land_use", layout.yearly(net).assign(**_LABELS), gwp)
    if uncertainty is None:
        return results
    return replace(results, errors=_errors_of_land_use(rows, layout, uncertainty))


def _errors_of_land_use(
    rows: pd.DataFrame, layout: LandUseLayout, uncertainty: "Uncertainty"
) -> pd.DataFrame:
    """The errors of each region, and those of the total, which are not their sum."""
    within_period = [key for key in layout.years.keys if key != "period"]
    total = _net_with_intervals(rows, within_period, uncertainty)
    if total is None:
        return pd.DataFrame()
    if layout.layer is None:
        return _yearly_errors(total, layout.regions(total), layout)
    errors = []
    by_zone = _net_with_intervals(rows, [layout.layer, *within_period], uncertainty)
    if by_zone is not None:
        errors.append(_yearly_errors(by_zone, layout.regions(by_zone), layout))
    no_region = pd.Series(index=total.index, dtype="str")
    errors.append(_yearly_errors(total, no_region, layout))
    return pd.concat(errors, ignore_index=True)


def _net_with_intervals(
    rows: pd.DataFrame, keys: list[str], uncertainty: "Uncertainty"
) -> pd.DataFrame | None:
    """The net flux by period and `keys`, with its interval; None if no error was assessed."""
    intervals = uncertainty.intervals(keys)
    if intervals is None:
        return None
    by = ["period", *keys]
    sums = rows.groupby(by, dropna=False)[[NET]].sum()
    sums["interval_years"] = mean_interval_yr(rows, by)
    return sums.reset_index().merge(intervals[[*by, *INTERVAL]])


def _yearly_errors(sums: pd.DataFrame, regions: pd.Series, layout: LandUseLayout) -> pd.DataFrame:
    standard_error, low, high = INTERVAL
    sizes = sums[layout.time_keys].assign(
        region=regions,
        se_t=sums[standard_error],
        below_t=sums[NET] - sums[low],
        above_t=sums[high] - sums[NET],
    )
    yearly = layout.yearly(sizes.dropna(subset=SIZES)).assign(**_LABELS)
    return yearly[[*KEYS, *SIZES]].assign(cause="land_use")
