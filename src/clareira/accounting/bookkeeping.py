"""`bookkeeping`: emissions in the period in which they reach the air, beside the committed ones."""

import numpy as np
import pandas as pd

from clareira.accounting.intervals import read_dates
from clareira.accounting.ledger import Ledger
from clareira.accounting.response_curves import (
    age_at_share,
    cohort_curves,
    eventual_co2,
    grown_share,
    moved_by,
    release_curves,
)
from clareira.carbon.land import column, hectares, is_state, zone_columns
from clareira.columns import DAYS_PER_YEAR, HISTORY
from clareira.errors import InputError
from clareira.inputs.values.text import cell_text
from clareira.inventory import Inventory
from clareira.inventory.accounting import Bookkeeping
from clareira.notices import notify, number_pt

GROSS, REMOVAL, BURNT = "gross_tco2_yr", "removal_tco2_yr", "burnt_tco2_yr"
_LAGGED = [GROSS, REMOVAL, BURNT]
_LONGEST_YR = 10_000


def bookkeeping(ledger: Ledger) -> pd.DataFrame:
    """Cleared forest burns and decays over the years, and regrowth follows a growth curve.

    Beside gross and removal it gives `committed_tco2_yr` (all the cleared biomass, as if burnt at
    once), `burnt_tco2_yr` (the part of gross that fire releases) and `pending_tco2_yr` (what the
    period's clearing has yet to release after the last date, per year of the period).
    """
    transitions, model = ledger.transitions, ledger.settings.bookkeeping or Bookkeeping()
    density = ledger.require("density_tc_ha", ledger.moves)
    biomass_t_ha = np.maximum(density - ledger.cleared_tc_ha, 0) / ledger.settings.carbon_fraction
    _notify_second_fraction(ledger.settings)
    felled_t_yr = ledger.yearly(np.where(ledger.was_forest, biomass_t_ha, 0), 1)
    is_mapped = _regrowth_is_mapped(ledger, model)
    gained, lost = _mapped_regrowth(ledger, model, density) * biomass_t_ha * is_mapped
    burnt_regrowth = ledger.yearly(lost, model.co2_by_fire)

    periods = _periods(transitions)
    period = periods.index.get_indexer(column(transitions, "period", 1))
    rows = np.flatnonzero(felled_t_yr > 0)
    interval, end = ledger.interval_yr[rows], periods["end_yr"].to_numpy()
    years = int(np.ceil(end.max(initial=0) + interval.max(initial=0))) + 1
    if years > _LONGEST_YR:
        raise InputError(f"The periods span {years:,} years. Check the dates and interval_years.")
    burnt, decayed = release_curves(model, years)
    released = burnt * model.co2_by_fire + decayed * model.co2_by_decay
    uptake, refelled = cohort_curves(model, years)
    with_cohorts = ledger.by_rate[rows] & (not is_mapped)

    def moved(chosen: np.ndarray, later_yr: np.ndarray | float) -> np.ndarray:
        """Tonnes of CO2 so far from some of `rows`, with a column for each of `_LAGGED`."""
        gross, removal, fire, refire = (
            moved_by(curve, interval[chosen], later_yr)
            for curve in (released, uptake, burnt, refelled)
        )
        removal, refire = removal * with_cohorts[chosen], refire * with_cohorts[chosen]
        shares = [
            gross + refire * model.co2_by_fire,
            removal * model.co2_by_decay,
            (fire + refire) * model.co2_by_fire,
        ]
        return (np.array(shares) * (felled_t_yr[rows] * interval)[chosen]).T

    fluxes = np.column_stack(
        [burnt_regrowth, ledger.yearly(gained, model.co2_by_decay), burnt_regrowth]
    )
    fluxes[rows] += moved(np.arange(len(rows)), 0) / interval[:, None]
    pending = np.zeros(len(transitions))
    by_last_date = moved_by(released, interval, end.max(initial=0) - end[period[rows]])
    pending[rows] = felled_t_yr[rows] * (eventual_co2(model) - by_last_date)
    booked = transitions.assign(
        **dict(zip(_LAGGED, fluxes.T, strict=True)),
        committed_tco2_yr=felled_t_yr * model.total_ratio * model.co2_by_fire + burnt_regrowth,
        pending_tco2_yr=pending,
    )
    _notify_horizon(pending[rows] @ interval)

    place, legacies = _places(transitions), []
    for number, (start_yr, end_yr) in enumerate(periods[["start_yr", "end_yr"]].to_numpy()):
        if len(earlier := np.flatnonzero(period[rows] < number)):
            ended = end[period[rows[earlier]]]
            tonnes = moved(earlier, end_yr - ended) - moved(earlier, start_yr - ended)
            by_place = pd.DataFrame(tonnes, columns=_LAGGED).groupby(place[rows[earlier]]).sum()
            legacies.append(by_place.set_axis(by_place.index * len(periods) + number))
    if not legacies:
        return booked
    return _book_legacies(booked, pd.concat(legacies), place * len(periods) + period, periods)


def _regrowth_is_mapped(ledger: Ledger, model: Bookkeeping) -> bool:
    seen = ledger.grows | ledger.was_regrowth
    is_mapped = model.regrowth == "mapped" if model.regrowth else bool(seen.any())
    if not is_mapped and model.abandoned_share and ledger.was_forest.any():
        share, area = model.abandoned_share * 100, hectares(ledger.transitions, seen)
        notify(
            "regrowth-modelled",
            f"Regrowth is modelled: {share:g}% of the cleared forest is abandoned, regrows and is "
            f'cleared again. Set regrowth = "mapped" in [bookkeeping] to count only the {area[0]} '
            "that the maps show.",
            f"A regeneração é modelada: {number_pt(share, 0)}% da floresta desmatada é "
            'abandonada, cresce e é cortada de novo. Use regrowth = "mapped" em [bookkeeping] '
            f"para contar só os {area[1]} que os mapas mostram.",
        )
    if is_mapped and model.regrowth is None and model.abandoned_share:
        english, portuguese = hectares(ledger.transitions, seen)
        notify(
            "regrowth-mapped",
            f"Only mapped regrowth is counted, since the land shows some ({english} over all "
            'periods). If the maps miss most of it, set regrowth = "modelled" in [bookkeeping].',
            f"Só a regeneração mapeada é contada, pois a área mostra alguma ({portuguese} em todos "
            'os períodos). Se os mapas omitem a maior parte, use regrowth = "modelled" em '
            "[bookkeeping].",
        )
    return is_mapped


def _notify_second_fraction(settings: Inventory) -> None:
    model, used = settings.bookkeeping, settings.carbon_fraction
    if model and "carbon_fraction" in model.model_fields_set and model.carbon_fraction != used:
        notify(
            "carbon-fractions-differ",
            f"[carbon] and [bookkeeping] give different carbon fractions. That of [carbon], "
            f"{used:g}, is used for both.",
            f"[carbon] e [bookkeeping] dão frações de carbono diferentes. A de [carbon], "
            f"{number_pt(used, 3)}, vale para os dois.",
        )


def _mapped_regrowth(ledger: Ledger, model: Bookkeeping, density: np.ndarray) -> np.ndarray:
    """What regrowth gains and loses, roots included, for each tonne of mature biomass."""
    mature = density - ledger.cleared_tc_ha
    first = np.divide(
        ledger.first_stock_tc_ha(density), mature, np.zeros(len(mature)), where=mature > 0
    )
    age = age_at_share(model, first) + ledger.age_yr * ledger.by_rate
    before = grown_share(model, age)
    after = grown_share(model, age + ledger.growing_yr * ledger.by_rate)
    gained = np.where(ledger.grows, after - before, 0)
    lost = np.where(ledger.was_regrowth & ~ledger.grows, before, 0)
    return np.array([gained, lost]) * (1 + model.root_ratio)


def _periods(transitions: pd.DataFrame) -> pd.DataFrame:
    """Each period's labels and interval, and its `start_yr` and `end_yr` since the first began."""
    number = column(transitions, "period", 1)
    rows = transitions.reindex(columns=["period", "start", "end", "interval_years"])
    periods = rows.groupby(number).first()
    periods["interval_years"] = rows["interval_years"].groupby(number).median()
    if len(periods) > 1 and periods["interval_years"].isna().any():
        raise InputError("bookkeeping needs the length of every period. Give each a start and end.")
    start, end = (
        np.fmax(
            years, 1970 + (days - np.datetime64(0, "s")) / np.timedelta64(1, "D") / DAYS_PER_YEAR
        )
        for years, days in map(read_dates, (periods["start"], periods["end"]))
    )
    gaps = np.nan_to_num(np.append(0, start[1:] - end[:-1]))[: len(periods)]
    if (gaps < -0.5).any():
        later = periods.loc[gaps < -0.5, ["start", "end"]].map(cell_text).iloc[0]
        raise InputError(
            f"The period from {later['start']} to {later['end']} begins before the one before it "
            "ends. bookkeeping needs periods that follow one another; remove one of the two."
        )
    length = periods["interval_years"].fillna(0)
    periods["end_yr"] = (length + gaps.clip(min=0)).cumsum()
    return periods.assign(start_yr=periods["end_yr"] - length)


def _places(transitions: pd.DataFrame) -> np.ndarray:
    keys = [*zone_columns(transitions), *transitions.columns.intersection(["vegetation"])]
    if not keys:
        return np.zeros(len(transitions), np.int64)
    return transitions.groupby(keys, dropna=False, sort=False).ngroup().to_numpy()


def _book_legacies(
    booked: pd.DataFrame, legacies: pd.DataFrame, slot: np.ndarray, periods: pd.DataFrame
) -> pd.DataFrame:
    """Shares what earlier clearings move among each slot's cleared land, or else its regrowth.

    A slot is one place in one period. One that has no such land gets a row of no area.
    """
    dated = column(booked, "interval_years") > 0
    carries = dated & is_state(booked, "from", "cleared")
    carries |= dated & is_state(booked, "from", "regrowth") & ~np.isin(slot, slot[carries])
    if len(bare := np.setdiff1d(legacies.index, slot[carries])):
        first_of_place = np.unique(slot // len(periods), return_index=True)[1]
        empty = _empty_rows(
            booked.iloc[first_of_place[bare // len(periods)]], periods.iloc[bare % len(periods)]
        )
        booked = pd.concat([booked, empty], ignore_index=True)
        slot, carries = np.append(slot, bare), np.append(carries, np.ones(len(bare), bool))
    weight = pd.Series(np.maximum(column(booked, "area_ha", 0), 1e-100)[carries])
    share = (weight / weight.groupby(slot[carries]).transform("sum")).to_numpy()
    share = share / column(booked, "interval_years")[carries]
    fluxes = booked[_LAGGED].to_numpy(copy=True)
    fluxes[carries] += legacies.reindex(slot[carries], fill_value=0).to_numpy() * share[:, None]
    return booked.assign(**dict(zip(_LAGGED, fluxes.T, strict=True)))


def _empty_rows(places: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    rows = places.reset_index(drop=True).assign(**{"from": "cleared", "to": "cleared"})
    for name in rows:
        if name in periods:
            rows[name] = periods[name].array
        elif name in ("area_ha", *HISTORY) or name.endswith("_tco2_yr"):
            rows[name] = pd.Series(0, rows.index).astype(rows[name].dtype)
        elif name in ("from_class", "to_class", "other_class", "to_cover_class", "overlay_row"):
            rows[name] = pd.Series(index=rows.index, dtype="Int64")
    return rows


def _notify_horizon(pending_tco2: float) -> None:
    if pending_tco2:
        notify(
            "bookkeeping-horizon",
            f"{pending_tco2:,.0f} t of CO2 from the mapped clearing are still to be released "
            "after the last date. Clearing before the first date is unknown, so the first years "
            "lack its decay.",
            f"{number_pt(pending_tco2, 0)} t de CO2 do desmatamento mapeado ainda serão liberadas "
            "após a última data. O desmatamento anterior à primeira data é desconhecido, e falta "
            "sua decomposição nos primeiros anos.",
        )
