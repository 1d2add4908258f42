"""The notices about land that only show once it is counted."""

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.history_notices import noting_history
from clareira.inventory.section import describe
from clareira.model.columns import NO_ZONE
from clareira.model.states import State
from clareira.model.units import SLIVER_HA
from clareira.notices import notify
from clareira.overlay.block_transitions import Finding, FindingKind, KeyedAreas, findings_of
from clareira.overlay.layers import section_title
from clareira.overlay.plan import Plan

_NOTABLE_SHARE_SEEN_ONCE = 0.1


def announce_overlaps(plan: Plan, findings: KeyedAreas) -> tuple[str, ...]:
    """Tell of polygons that overlap. Gives `Land.layers_with_overlap`."""
    layers = plan.polygon_layers(plan.map_sets[0])
    could_share = []
    for finding in findings_of(findings, FindingKind.POLYGONS_OVERLAP):
        layer = layers[finding.source]
        if layer is plan.area or finding.area_ha < SLIVER_HA:
            continue
        name = dict(enumerate(plan.zones)).get(finding.source)
        if name in plan.settings.overlapping_layers:
            _announce_shared_land(layer.title, finding, findings)
        elif name is None or name in ("scene", "biome") or plan.settings.zones[name].grid:
            announce_overlap(layer.title, finding.area_ha, is_scenes=name == "scene")
        else:
            _announce_first_zone_wins(layer.title, finding.area_ha)
            could_share.append(name)
    return tuple(could_share)


def announce_uncounted_changes(plan: Plan, findings: KeyedAreas, counts_other_land: bool) -> None:
    """Tell of loss to `other`, of what the filters took out, and of maps that hide those below."""
    with noting_history(plan.settings, pd.DataFrame()):
        if not counts_other_land:
            for finding in findings_of(findings, FindingKind.LOST_TO_OTHER):
                announce_lost_to_other(finding.area_ha)
        _announce_filters(plan, findings)
    # A file that serves several dates gets one notice.
    hidden_ha: dict[str, float] = {}
    for finding in findings_of(findings, FindingKind.NODATA_ON_TOP):
        hidden_ha.setdefault(describe(plan.series.entries[finding.source].path), finding.area_ha)
    for file, area_ha in hidden_ha.items():
        notify(
            "nodata-on-top",
            "{file} has no data on {area_ha:ha} that the map below it shows, so that land is "
            'unobserved. To let the lower map show, set outside = "keep" beside its path.',
            file=file,
            area_ha=area_ha,
        )


def _announce_filters(plan: Plan, findings: KeyedAreas) -> None:
    for finding in findings_of(findings, FindingKind.FLICKER_REMOVED):
        notify(
            "flicker-removed",
            "On {area_ha:ha}, a change that did not last {count} observed dates was undone.",
            area_ha=finding.area_ha,
            count=plan.settings.overlay.persistence,
        )
    for finding in findings_of(findings, FindingKind.HELD_BACK):
        notify(
            "small-patches-held-back",
            "On {area_ha:ha}, a change between vegetation and cleared land was held back, as its "
            "patch was smaller than {least_ha:g} ha.",
            area_ha=finding.area_ha,
            least_ha=plan.settings.overlay.min_patch_ha,
        )


def announce_lost_to_other(area_ha: float) -> None:
    notify(
        "lost-to-other",
        "{area_ha:ha} of forest or regrowth became `other` (such as water), for which no emission "
        "is counted. To count a class as a loss, list it under cleared in the legend.",
        area_ha=area_ha,
    )


def announce_overlap(title: str, area_ha: float, is_scenes: bool) -> None:
    if is_scenes:
        notify(
            "overlapping-polygons",
            "Polygons of {layer} overlap on {area_ha:ha}. That land counts once, for the scene "
            "whose centre is nearest.",
            layer=title,
            area_ha=area_ha,
        )
    else:
        notify(
            "overlapping-polygons",
            "Polygons of {layer} overlap on {area_ha:ha}. That land counts once, for the first "
            "feature in the file.",
            layer=title,
            area_ha=area_ha,
        )


def _announce_first_zone_wins(title: str, area_ha: float) -> None:
    notify(
        "overlapping-polygons",
        "Polygons of {layer} overlap on {area_ha:ha}. That land counts once, for the first "
        'feature in the file. To give every zone all of its own land, set overlap = "each".',
        layer=title,
        area_ha=area_ha,
    )


def _announce_shared_land(title: str, overlap: Finding, findings: KeyedAreas) -> None:
    kind, layer = findings.keys[:2]
    of_zones_ha = findings.area_ha[(kind == FindingKind.SHARED_LAND) & (layer == overlap.source)]
    notify(
        "zones-counted-twice",
        "The zones of {layer} do not add up to the total. {area_ha:ha} lie in more than one zone "
        "and count for each, so the sum of the zones has {excess_ha:ha} too many. The total and "
        "the other layers count each hectare once.",
        layer=title,
        area_ha=overlap.area_ha,
        excess_ha=of_zones_ha.sum() - overlap.area_ha,
    )


def announce_gaps(plan: Plan, by_place: pd.DataFrame, by_period: pd.DataFrame) -> None:
    """Land that has no data, and land that has data but no zone.

    `by_place` has only the first period, and `by_period` needs no zones.
    """
    is_seen = _is_seen(by_period)
    if not is_seen.any():
        raise InputError(
            "nothing-observed",
            "No land is observed at two dates in {file} and the other maps. Check their `nodata`, "
            "the legend's `unobserved` codes and [area].",
            file=describe(plan.series.entries[0].path),
        )
    _announce_land_seen_once(by_period, is_seen)

    titles = {name: layer.title for name, layer in plan.zones.items()}
    vegetation = plan.settings.vegetation
    # Polygons that only give densities name no vegetation, so all land would seem outside them.
    if vegetation and (plan.vegetation is None or vegetation.field):
        titles["vegetation"] = section_title("vegetation", vegetation)
    observed = by_place[_is_seen(by_place)]
    for column, title in titles.items():
        outside_ha = observed["area_ha"][observed[column] == NO_ZONE].sum()
        if outside_ha >= SLIVER_HA:
            _announce_land_outside(title, outside_ha, outside_ha / observed["area_ha"].sum())


def _is_seen(transitions: pd.DataFrame) -> pd.Series:
    unobserved = State.UNOBSERVED.value
    return (transitions["from"] != unobserved) & (transitions["to"] != unobserved)


def _announce_land_outside(title: str, area_ha: float, share: float) -> None:
    if share > 0.5:
        notify(
            "mostly-outside-zones",
            "{area_ha:ha} ({share:.1%} of the observed land) lie outside {layer} and are reported "
            "as {zone}. That is most of the land: check the layer, or count less with [area].",
            area_ha=area_ha,
            share=share,
            layer=title,
            zone=NO_ZONE,
        )
    else:
        notify(
            "outside-zones",
            "{area_ha:ha} ({share:.1%} of the observed land) lie outside {layer} and are reported "
            "as {zone}.",
            area_ha=area_ha,
            share=share,
            layer=title,
            zone=NO_ZONE,
        )


def _announce_land_seen_once(transitions: pd.DataFrame, is_seen: pd.Series) -> None:
    """Land with data at neither date is a margin; with data at one, it may be a missing tile."""

    def by_period_ha(rows: pd.Series) -> pd.Series:
        return transitions["area_ha"].where(rows, 0).groupby(transitions["end"]).sum()

    is_seen_once = ~is_seen & (transitions["from"] != transitions["to"])
    seen_once_ha = by_period_ha(is_seen_once)
    shares = (seen_once_ha / by_period_ha(is_seen_once | is_seen)).fillna(0)
    if shares.max() > _NOTABLE_SHARE_SEEN_ONCE:
        end = shares.idxmax()
        notify(
            "seen-at-one-date",
            "In the period to {end}, {area_ha:ha} ({share:.0%} of the land with data) were "
            "observed at only one date, so no change was measured there. If that is not cloud, "
            "look for a missing tile or a map that was cut differently.",
            end=end,
            area_ha=seen_once_ha[end],
            share=shares[end],
        )
