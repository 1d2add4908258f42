"""The run's own fluxes by region and calendar year, so that they can stand beside other sources."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import names_states, state_of
from clareira.inventory import Inventory
from clareira.inventory.sources import LandUse
from clareira.messages import did_you_mean, listing
from clareira.model.columns import INTERVAL
from clareira.model.units import DAYS_PER_YEAR
from clareira.notices import notify
from clareira.sources.activity import EVERYWHERE
from clareira.sources.intervals import KEYS, SIZES
from clareira.sources.results import SourceResults, collect

if TYPE_CHECKING:
    from clareira.sampling import Uncertainty

_LABELS = {"source": "land_use", "category": "net_flux", "gas": "CO2"}


@dataclass(frozen=True)
class LandUseLayout:
    """The transitions, the layer that gives their regions, and each period's years.

    `years` has `period`, `year` and `weight`, which is 1 unless several periods share a year.
    """

    transitions: pd.DataFrame
    settings: Inventory
    layer: str | None
    region_of_zone: dict[str, str]
    years: pd.DataFrame

    def regions(self, rows: pd.DataFrame) -> pd.Series:
        """The region of each row of the transitions, or of a sum of them."""
        if self.layer is None:
            return pd.Series(EVERYWHERE, rows.index)
        return rows[self.layer].map(self.region_of_zone)

    def yearly(self, amounts: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
        """Sums of yearly amounts by `region` and `by`, repeated for each year of their `period`."""
        keys = ["period", *by, "region"]
        columns = list(amounts.columns.difference(keys, sort=False))
        sums = amounts.groupby(keys, sort=False, dropna=False).sum(min_count=1).reset_index()
        sums = sums.merge(self.years, on="period")
        sums[columns] = sums[columns].mul(sums.pop("weight"), axis=0)
        return sums


def lay_out(transitions: pd.DataFrame, layers: list[str], settings: Inventory) -> LandUseLayout:
    """Chooses the regions and years of land use; see `[sources.land_use]`."""
    section = (settings.sources and settings.sources.land_use) or LandUse()
    zones = {layer: transitions[layer].unique().tolist() for layer in layers}
    if section.region is not None and section.region not in layers:
        raise InputError(
            f'[sources.land_use] region = "{section.region}" is not a zone layer.'
            f"{did_you_mean(section.region, layers)} The layers are: {listing(layers) or 'none'}."
        )
    of_states = [layer for layer in layers if names_states(zones[layer])]
    ranked = [*of_states, *sorted(layers, key=lambda name: (name != "biome", name == "scene"))]
    layer = section.region or next(iter(ranked), None)
    regions = {zone: zone for zone in zones.get(layer or "", [])}
    if layer in of_states:
        regions |= {zone: state.name for zone in regions if (state := state_of(zone))}
    return LandUseLayout(transitions, settings, layer, regions, _years(transitions, section.years))


def years_of_period(start: object, end: object) -> list[int]:
    """The years after `start` up to `end`; for dates, those whose 1 July falls in the period.

    >>> years_of_period(2016, 2018), years_of_period("2016-08-01", "2018-08-01")
    ([2017, 2018], [2017, 2018])
    >>> years_of_period("2016-01-01", "2018-01-01"), years_of_period("2016-08-01", "2017-03-01")
    ([2016, 2017], [2017])
    """
    first, last = (_mid_years_passed(pd.Timestamp(_as_date(when))) for when in (start, end))
    return list(range(first + 1, last + 1)) or [first + 1]


def _as_date(when: object) -> str:
    text = str(when)
    return text if "-" in text else f"{int(float(text))}-12-31"


def _mid_years_passed(date: pd.Timestamp) -> int:
    return date.year - ((date.month, date.day) <= (7, 1))


def _years(transitions: pd.DataFrame, chosen: list[int] | None) -> pd.DataFrame:
    dates = transitions.reindex(columns=["period", "start", "end"]).value_counts(dropna=False)
    rows: list[tuple[int, int | None, float]] = []
    for period, pairs in dates.reset_index().groupby("period"):
        pairs = pairs.dropna()
        if pairs.empty:
            undated: set[int | None] = set(chosen) if chosen else {None}
            rows += [(period, year, 1.0) for year in undated]
            continue
        # Scenes with dates of their own make one period, whose years are those of a typical scene.
        start, end = (
            pd.to_datetime(pairs[name].map(_as_date)).quantile(0.5, "nearest").date()
            for name in ("start", "end")
        )
        years = years_of_period(start, end)
        length = max((end - start).days, 1) / DAYS_PER_YEAR / len(years)
        rows += [(period, year, length) for year in dict.fromkeys(chosen or years)]
    table = pd.DataFrame(rows, columns=["period", "year", "weight"]).astype({"year": "Int64"})
    if table["period"].nunique() > 1 and (chosen or table["year"].isna().any()):
        raise InputError(
            "Land use has several periods, so each takes its years from its own start and end. "
            "Give every period those, and remove `years` from [sources.land_use]."
        )
    table["weight"] /= table.groupby("year", dropna=False)["weight"].transform("sum")
    _notify_years(table)
    return table


def _notify_years(years: pd.DataFrame) -> None:
    if years["year"].isna().any():
        notify(
            "land-use-undated",
            "Land use has no dates, so its rows among the sources have no year. To add it to the "
            "other sources, give `years` in [sources.land_use].",
            "O uso da terra não tem datas, e suas linhas entre as fontes ficam sem ano. Para "
            "somá-lo às outras fontes, informe `years` em [sources.land_use].",
        )
    elif years["period"].duplicated().any() or years["year"].duplicated().any():
        span = f"{years['year'].min()}-{years['year'].max()}"
        notify(
            "land-use-years",
            f"Among the sources, each year of land use ({span}) has the yearly mean of its period.",
            f"Entre as fontes, cada ano do uso da terra ({span}) traz a média anual do seu "
            "período.",
        )


def estimate_land_use(
    layout: LandUseLayout, uncertainty: "Uncertainty | None", gwp: str
) -> SourceResults:
    """Net CO2 by region and year. A year's rows sum to its period's `net_tco2_yr` in total.csv."""
    regions = layout.regions(layout.transitions)
    rows = layout.yearly(layout.transitions[["period", "net_tco2_yr"]].assign(region=regions))
    rows = rows.rename(columns={"net_tco2_yr": "emission_t"}).assign(**_LABELS)
    results = collect("land_use", rows, gwp)
    errors = []
    for keys in ([layout.layer], []) if layout.layer else ([],):
        intervals = uncertainty.intervals(keys) if uncertainty else None
        if intervals is None:
            continue
        by = ["period", *keys]
        net = layout.transitions.groupby(by)["net_tco2_yr"].sum().reset_index()
        sums = net.merge(intervals[[*by, *INTERVAL]])
        is_whole = bool(layout.layer) and not keys
        sizes = sums[["period"]].assign(
            region=pd.Series(dtype="str") if is_whole else layout.regions(sums),
            se_t=sums["net_se_tco2_yr"],
            below_t=sums["net_tco2_yr"] - sums["net_low_tco2_yr"],
            above_t=sums["net_high_tco2_yr"] - sums["net_tco2_yr"],
        )
        yearly = layout.yearly(sizes.dropna(subset=SIZES)).assign(**_LABELS)
        errors.append(yearly[[*KEYS, *SIZES]].assign(cause="land_use"))
    return replace(results, errors=pd.concat(errors, ignore_index=True)) if errors else results
