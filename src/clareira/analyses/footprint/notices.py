"""Notices of what the maps cannot tell for `[footprint]`."""

import datetime

import pandas as pd

from clareira.analyses.footprint.map_calendar import MapCalendar
from clareira.analyses.footprint.measure import (
    LOOK_BACK_YR,
    UNSEEN,
    Footprints,
    ZoneSums,
    cleared_since_last_seen_ha,
    discount_share,
    observed,
)
from clareira.messages import listing
from clareira.model.periods import period_label, read_moment
from clareira.model.transitions import Transitions
from clareira.model.units import SLIVER_HA
from clareira.notices import notify


def announce_footprint(footprints: Footprints, rows: pd.DataFrame, whole: pd.DataFrame) -> None:
    """Give notice of what the maps cannot tell. `rows` and `whole` are those of no keys."""
    _announce_cutoff(footprints)
    _announce_look_back(footprints)
    land = footprints.clearings.by_conversion(observed(Transitions(rows, ())))
    timing = footprints.timing(land.rows)
    sums = ZoneSums(land, whole[[]])
    is_clearing = footprints.clearings.clears(land)
    is_after = timing["is_after"].to_numpy()
    if cleared_since_last_seen_ha(land, is_clearing, is_after, sums)[0] > SLIVER_HA:
        notify(
            "footprint-after-cloud",
            "Some vegetation was hidden from before the cut-off until after it. In each zone, "
            "as much of the later clearing as could lie on that land counts as undecided_ha, "
            "so the zones need not add up to the whole.",
        )
    _announce_losses_to_other(footprints, land, timing)
    if whole[UNSEEN].iloc[0] > SLIVER_HA:
        notify(
            "footprint-unseen",
            "On {area_ha:ha} the maps could not have shown clearing after the cut-off. A zone "
            "that has such land and no clearing has empty cells in the footprint, and not 0. "
            "See unseen_after_cutoff_ha.",
            area_ha=float(whole[UNSEEN].iloc[0]),
        )
    if footprints.is_extrapolated:
        notify(
            "footprint-not-extrapolated",
            "The footprint holds only what the maps show. It leaves out the extrapolated "
            "scenes, and has no interval.",
        )
    footprints.method.notify_footprint()


def _announce_losses_to_other(
    footprints: Footprints, land: Transitions, timing: pd.DataFrame
) -> None:
    clearings = footprints.clearings
    ends_after = timing["ends_after"].to_numpy()
    to_water_ha = land.hectares(clearings.to_water(land) & ends_after)
    if to_water_ha > SLIVER_HA:
        notify(
            "footprint-lost-to-other",
            "{area_ha:ha} of vegetation became water, wetland, snow or ice after the cut-off or "
            "around it. The footprint does not count that as clearing.",
            area_ha=to_water_ha,
        )
    to_unknown_ha = land.hectares(clearings.to_unknown_ground(land) & ends_after)
    if to_unknown_ha > SLIVER_HA:
        notify(
            "footprint-other-unknown",
            "{area_ha:ha} of vegetation became `other` land, which may be bare ground or water, so "
            "they count as undecided_ha. List the codes of bare ground under cleared in [legend], "
            "and those of water under wetlands in [categories].",
            area_ha=to_unknown_ha,
        )
    has_no_tonnes = clearings.to_bare_ground(land) & (
        footprints.method.conversion_tco2_yr(land) == 0
    )
    without_tonnes_ha = land.hectares(has_no_tonnes & (timing["share"].to_numpy() > 0))
    if without_tonnes_ha > SLIVER_HA:
        notify(
            "footprint-bare-without-emission",
            "{area_ha:ha} of vegetation became bare ground, which is clearing. The method books no "
            "emission for that change, so discounted_tco2 is too low, or empty. List the codes of "
            "bare ground under cleared in [legend].",
            area_ha=without_tonnes_ha,
        )


def _announce_cutoff(footprints: Footprints) -> None:
    periods = footprints.periods
    timing = footprints.timing(periods)
    is_first = (periods["period"] == periods["period"].min()).to_numpy()
    if timing["may_start_after"][is_first].any():
        notify(
            "footprint-maps-begin-late",
            "The first map may show the land after the cut-off of {cutoff}, so clearing in "
            "between is missed. Land that it shows as cleared counts as unseen. Add an earlier "
            "map.",
            cutoff=footprints.cutoff,
        )
    if not timing["ends_after"].any():
        notify(
            "footprint-maps-end-early",
            "The maps show nothing after the cut-off of {cutoff}, so "
            "cleared_after_cutoff_ha is empty. Add a later map.",
            cutoff=footprints.cutoff,
        )
    holding = periods[(timing["ends_after"] & ~timing["is_after"]).to_numpy()]
    if len(holding):
        _announce_undecided(footprints, holding)


def _announce_undecided(footprints: Footprints, holding: pd.DataFrame) -> None:
    labels = listing(map(period_label, holding["start"], holding["end"]), 3)
    has_years = not isinstance(read_moment(holding["start"].iloc[0]), datetime.date)
    if has_years and footprints.calendar is MapCalendar.YEARLY_COVER:
        notify(
            "footprint-undecided",
            "A map of a year may show any day of that year, so clearing in {periods} may lie "
            "on either side of the cut-off of {cutoff}. It counts as undecided_ha. If the days "
            "are known, give dates in place of years.",
            periods=labels,
            cutoff=footprints.cutoff,
        )
    else:
        notify(
            "footprint-undecided",
            "The cut-off of {cutoff} lies within {periods}, so the maps cannot tell on which "
            "side of it that clearing lies. It counts as undecided_ha.",
            periods=labels,
            cutoff=footprints.cutoff,
        )


def _announce_look_back(footprints: Footprints) -> None:
    last_year = max(footprints.mapped_years)
    if last_year < footprints.year:
        notify(
            "footprint-year-not-mapped",
            "The maps end in {last_year}, so discounted_tco2 for {year} lacks the latest "
            "clearing, and is too low.",
            last_year=last_year,
            year=footprints.year,
        )
    first_year = footprints.year - LOOK_BACK_YR + 1
    covered = footprints.mapped_years.intersection(range(first_year, footprints.year + 1))
    if len(covered) < LOOK_BACK_YR:
        shares = [discount_share(year, footprints.year, footprints.discount) for year in covered]
        notify(
            "footprint-short-look-back",
            "The maps show the clearing of {count} of the 20 years from {first_year} to "
            "{year}, which have {share:.0%} of the weight. discounted_tco2 lacks that of the "
            "others.",
            count=len(covered),
            first_year=first_year,
            year=footprints.year,
            share=float(sum(shares)),
        )
