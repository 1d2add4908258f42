"""What stands beside the net emission in every output: its arithmetic, and its limits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from clareira.messages import Counted, Message
from clareira.model.columns import CLEARED_STOCK, DENSITY, NET, NET_LOW
from clareira.model.transitions import mean_interval_yr
from clareira.model.units import CO2_PER_CARBON
from clareira.report.arithmetic import products_view, with_rounding
from clareira.report.overview import NET_TONNES, is_series, span_label, whole_span
from clareira.report.view import View
from clareira.report.wording import Scale, Words, decimals_in, decimals_of_mass, readable_scale
from clareira.results import Results, calendars
from clareira.results.breakdown import BREAKDOWN

_MOST_ITEMS = 6
_MOST_FURTHER_DECIMALS = 5
_ABOUT_ONE_YR = 1.5
# An interval that covers less of the flux says so.
_NEARLY_ALL_PCT = 95
SHARED_OUT = Message(
    "The changes of a period of several years are shared out among its years. The inputs do not "
    "show in which of them the land changed."
)
_TREND_OF_HISTORY = Message(
    "The history is short: regrowth and converted land build up from the first date on. So a "
    "trend over these years comes in part from that short history, and not from the land."
)


def scale_of_headline(results: Results) -> Scale:
    """The one multiple of the tonne in which the net emission and its parts are written."""
    whole = whole_span(results) if is_series(results) else None
    return readable_scale([*results.total[NET], *([] if whole is None else whole[NET_TONNES])])


def breakdown_view(results: Results, say: Words) -> View | None:
    """The largest items of breakdown.csv, down to the headline. None if there are no items.

    The headline of a series is its sum. That of a single period is its yearly mean.
    """
    if BREAKDOWN not in results.table_names() or results.table(BREAKDOWN).empty:
        return None
    items = results.table(BREAKDOWN).set_index("item")
    rows = items
    if len(items) > _MOST_ITEMS:
        is_shown = items["tco2"].abs().rank(method="first", ascending=False) < _MOST_ITEMS
        count = int((~is_shown).sum())
        name = say(Counted("{count:,} smaller item", "{count:,} smaller items", count=count))
        rest = pd.DataFrame({"tco2": items.loc[~is_shown, "tco2"].sum()}, [name])
        rows = pd.concat([items[is_shown], rest])
    net_tco2 = float(results.cumulative[NET_TONNES].iloc[0])
    scale = scale_of_headline(results)
    notes = list(_density_of_only_item(results, items, say))
    decimals = decimals_of_mass(net_tco2, scale)
    if not is_series(results):
        decimals, division = _per_year(results, net_tco2, scale, say)
        notes = [*division, *notes]
    if len(rows) > 1:
        rows = pd.concat([rows, pd.DataFrame({"tco2": net_tco2}, [say("Total")])])
        rows = with_rounding(rows, ["tco2"], decimals, say, scale.tonnes)
    title = say("How the net emission adds up")
    if is_series(results):
        title = f"{title}, {say.text(span_label(results))}"
    view = products_view(title, rows, scale._replace(decimals=decimals), len(rows) > 1)
    return replace(view, notes=notes, name=BREAKDOWN, file=f"{BREAKDOWN}.csv")


def _per_year(results: Results, net_tco2: float, scale: Scale, say: Words) -> tuple[int, list[str]]:
    """The decimals that the tonnes of a single period need, and their division by its years."""
    yearly_tco2 = float(results.total[NET].iloc[0])
    shown = decimals_of_mass(yearly_tco2, scale)
    if not yearly_tco2 or np.isclose(net_tco2, yearly_tco2, rtol=1e-12):
        return shown, []
    years = net_tco2 / yearly_tco2
    whole, yearly = net_tco2 / scale.tonnes, yearly_tco2 / scale.tonnes
    for decimals in range(shown, shown + _MOST_FURTHER_DECIMALS):
        length = round(years, decimals + 4)
        if length and round(round(whole, decimals) / length, shown) == round(yearly, shown):
            break
    notes = [
        say(
            "{whole} {unit} ÷ {years} years = {yearly} {unit} a year.",
            whole=say.number(whole, decimals),
            years=say.number(length, decimals_in(length, decimals + 4)),
            yearly=say.mass(yearly_tco2, scale),
            unit=scale.unit,
        )
    ]
    if results.calendar in (calendars.DATES_OF_SCENES, calendars.UNDATED):
        notes.append(say("Where intervals differ, that is their mean, weighted by the flux."))
    return decimals, notes


def _density_of_only_item(results: Results, items: pd.DataFrame, say: Words) -> Iterator[str]:
    """The densities behind the tonnes of a hectare, only where they do give those tonnes."""
    if results.factors is None or len(items) > 1:
        return
    lost = results.factors.query("applied_to == 'forest_loss'")
    carbon_tc = (lost["value"] * lost["area_ha"]).groupby(lost["factor"]).sum()
    before, after = (
        round(carbon_tc.get(stock.name, 0) / items["area_ha"].iloc[0], 4)
        for stock in (DENSITY, CLEARED_STOCK)
    )
    if np.isclose((before - after) * CO2_PER_CARBON, items["tco2_ha"].iloc[0], rtol=1e-5):
        yield say(
            "The tonnes of a hectare are ({before} t C before − {after} t C after) × 44/12.",
            before=say.exact(before),
            after=say.exact(after),
        )


def gross_and_removal(gross: float, removal: float, scale: Scale, say: Words) -> tuple[str, str]:
    """Both in words, with the decimals that make their difference the net as it is printed.

    >>> gross_and_removal(5_353_515, 436_582, readable_scale([5e6]), Words("en"))
    ('5.354', '0.437')
    """
    if not gross * removal > 0:
        return say.mass(gross, scale), say.mass(removal, scale)
    shown = decimals_of_mass(gross - removal, scale)
    least = max(shown, decimals_of_mass(min(gross, removal), scale))
    gross, removal = gross / scale.tonnes, removal / scale.tonnes
    for decimals in range(least, least + _MOST_FURTHER_DECIMALS):
        difference = round(gross, decimals) - round(removal, decimals)
        if round(difference, shown) == round(gross - removal, shown):
            break
    return say.number(gross, decimals), say.number(removal, decimals)


def periods_of_several_years(results: Results) -> pd.Index:
    """The numbers of the periods whose years are `SHARED_OUT`."""
    is_long = mean_interval_yr(results.rows_by([]), ["period"]) > _ABOUT_ONE_YR
    return is_long.index[is_long]


def note_on_coverage(assessed_pct: float | None, say: Words) -> str:
    """For an interval that leaves out the factors of much of the flux; otherwise empty."""
    if assessed_pct is None or pd.isna(assessed_pct) or assessed_pct >= _NEARLY_ALL_PCT:
        return ""
    if assessed_pct == 0:
        return say("It has no error of any carbon factor, so the true interval is wider.")
    return say(
        "It covers the factors of only {share} of gross emission plus removal. The other factors "
        "have no known error, so the true interval is wider.",
        share=say.percent(assessed_pct / 100),
    )


def notes_on_own_errors(results: Results, say: Words) -> Iterator[str]:
    """The errors that the inventory's author typed, so that nobody takes them for a source's."""
    carbon = results.settings.carbon
    if NET_LOW not in results.total:
        return
    if carbon.density_se_pct is not None:
        yield say(
            "Where a density’s source gives no error, the author set one of {value}%.",
            value=say.exact(carbon.density_se_pct),
        )
    if carbon.regrowth_se_pct is not None:
        yield say(
            "Where a growth rate’s source gives no error, the author set one of {value}%.",
            value=say.exact(carbon.regrowth_se_pct),
        )


def note_on_trend(results: Results) -> Message | None:
    """For any chart or table of the land through time."""
    is_short = any(notice.code == "short-history" for notice in results.notices)
    return _TREND_OF_HISTORY if is_short else None
