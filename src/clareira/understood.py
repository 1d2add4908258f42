"""How an inventory's files were read, as plain data, so that a user can see a misreading.

Text that is a `Message` can be translated. Any other text is the user's own.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from clareira.carbon.classes import vegetated_class
from clareira.errors import InputError
from clareira.inputs.geography.projection import Bounds
from clareira.inputs.patterns import files_of
from clareira.inputs.polygons.raster_zones import is_raster
from clareira.inputs.products.class_names import names_of_maps
from clareira.inputs.products.coding import PlainMap
from clareira.inputs.products.gfc import GFC, names_of_losses
from clareira.inputs.products.years import entry_for
from clareira.inputs.rasters.codes import sample_points
from clareira.inventory.maps import KEEP, Code, Zones
from clareira.inventory.section import file_name
from clareira.messages import Message, joined
from clareira.model.columns import DENSITY, NO_ZONE
from clareira.model.land_uses import FROM_USE, TO_USE, Use
from clareira.model.names import fold
from clareira.model.periods import Moment, period_labels
from clareira.model.states import Named, State
from clareira.model.transitions import Transitions
from clareira.named_tables import shares_of
from clareira.notices import without_notices
from clareira.overlay import Land
from clareira.overlay.engine.areas import polygon_areas_ha
from clareira.overlay.grids import file_key
from clareira.overlay.layers import HeldLayer, hold_zones
from clareira.overlay.plan import Plan
from clareira.study import Study

# For each map whose classes are shown though its land could not be counted.
_MOST_PIXELS_SAMPLED = 16_000_000
_LABELS: dict[str, dict[str, Message]] = {
    column: {member.value: member.label for member in members}
    for columns, members in ((("from", "to"), State), ((FROM_USE, TO_USE), Use))
    for column in columns
}


@dataclass(frozen=True)
class MapRead:
    """The `file` of one date, with the `part` of it (a band, variable or field) and its product."""

    when: Moment
    file: str
    part: str | None
    product: str | None


@dataclass(frozen=True)
class ClassRead:
    """One code of a map, or one state or use of a table of areas.

    Attributes
    ----------
    code, name
        What the file holds, and its name if that is known.
    meanings
        How it counts: several in order of date, if that changes; none if no legend lists it.
    first_share, last_share
        Its approximate share of the land with data, from 0 to 1, at the first and last date.
    """

    code: Code
    name: str | None
    meanings: list[str]
    first_share: float
    last_share: float


@dataclass(frozen=True)
class LegendRead:
    """The `classes` of maps that share a legend, largest first. `file` is the first such map.

    `first` and `last` are the dates of the shares. They are None for a table of areas, whose shares
    are those of all its rows, before and after their change.
    """

    file: str
    first: Moment | None
    last: Moment | None
    classes: list[ClassRead]


@dataclass(frozen=True)
class ZonesRead:
    """One zone layer.

    Attributes
    ----------
    name, source
        Its name in the inventory, and its file or grid.
    zone_ha
        The whole area of each zone, largest first. In a table of areas, the sum of the zone's rows.
    mapped_ha
        The sum of the zones' land on the maps; None unless all of the maps were counted.
    """

    name: str
    source: str
    zone_ha: dict[str, float]
    mapped_ha: float | None = None


@dataclass(frozen=True)
class DensityRead:
    """The lowest, mean and highest carbon density of one kind of `land`, where it changes."""

    land: str
    low_tc_ha: float
    mean_tc_ha: float
    high_tc_ha: float


@dataclass
class Understood:
    """What is known of the inputs. A part is empty if a problem hides it, or it does not apply.

    Attributes
    ----------
    extent
        West, south, east and north of the counted land, in degrees.
    maps, legends, zones
        The maps in order of date, their classes, and the zone layers.
    period_ha
        For a table of areas: the hectares of each period, by its label.
    strata
        For the main keys of a named table, such as the climate: each choice's share of the land.
        The choice None is land that has none.
    density_sources, densities
        Where the densities come from, and the ones that apply, most hectares first.
    """

    extent: Bounds | None = None
    maps: list[MapRead] = field(default_factory=list)
    legends: list[LegendRead] = field(default_factory=list)
    zones: list[ZonesRead] = field(default_factory=list)
    period_ha: dict[str, float] = field(default_factory=dict)
    strata: dict[str, dict[str | None, float]] = field(default_factory=dict)
    density_sources: list[str] = field(default_factory=list)
    densities: list[DensityRead] = field(default_factory=list)


def understand(
    study: Study, plan: Plan | None, land: Land | None, accounted: Transitions | None
) -> Understood:
    """What the stages understood. `plan`, `land` and `accounted` are None if they were not reached.

    It gives no notice and raises no `InputError`, since the checks have told of those.
    """
    found = Understood(density_sources=_density_sources(study))
    if study.settings.maps:
        _add_maps(found, study, plan)
        found.zones = list(_zone_layers(study, plan, land))
    elif land is not None:
        _add_table(found, study, land)
    if study.named_table:
        with _if_possible():
            found.strata = study.named_table.strata(land, study)
    if accounted is not None:
        found.densities = _densities(accounted, study)
    return found


@contextmanager
def _if_possible() -> Iterator[None]:
    with suppress(InputError), without_notices():
        yield


def _add_maps(found: Understood, study: Study, plan: Plan | None) -> None:
    entries = plan.series.entries if plan else _entries_without_plan(study)
    found.maps = [
        MapRead(entry.when, file_name(entry.path), _part_of(entry), entry.product)
        for entry in entries
        if entry.role is None
    ]
    amounts: Sequence[Mapping[Code, float]] = plan.code_areas_ha if plan else []
    land_ha = max((sum(of_map.values()) for of_map in amounts), default=0)
    shares = [{code: ha / (land_ha or 1) for code, ha in of_map.items()} for of_map in amounts]
    for numbers in _maps_by_legend(entries):
        maps = [entries[number] for number in numbers]
        if shares:
            of_maps = [shares[number] for number in numbers]
        else:
            maps = [maps[0], maps[-1]]
            of_maps = [_sampled_shares(entry) for entry in maps]
        if any(of_maps):
            found.legends.append(_legend(maps, of_maps, _class_names(study, maps[0])))
    if plan:
        found.extent = plan.extent.bounds


def _entries_without_plan(study: Study) -> list[PlainMap]:
    """The maps with their legends if those can be made, and otherwise with only their dates."""
    sections = study.settings.maps
    entries = [entry_for(section, year) for section in sections for year in section.calendar_years]
    with _if_possible():
        entries = study.method.maps()
    return sorted(entries, key=lambda entry: str(entry.when))


def _part_of(entry: PlainMap) -> str | None:
    band = entry.band and Message("band {band}", band=entry.band)
    parts = filter(None, [entry.layer, entry.variable, band, entry.field])
    return joined(parts, ", ") or None


def _maps_by_legend(entries: Sequence[PlainMap]) -> list[list[int]]:
    """The positions of the maps that are one layer of one product, one file, or of one legend."""
    groups: dict[tuple, list[int]] = {}
    files = [file_key(entry) for entry in entries]
    for number, entry in enumerate(entries):
        is_of_many_dates = files.count(files[number]) > 1
        source = files[number] if is_of_many_dates else entry.product or repr(entry.legend)
        groups.setdefault((source, entry.product, entry.role, entry.field), []).append(number)
    return list(groups.values())


def _sampled_shares(entry: PlainMap) -> dict[Code, float]:
    """Each code's share of a raster's first file, whether or not its land counts."""
    with _if_possible():
        if entry.field is None:
            first_file = entry.model_copy(update={"path": files_of(entry.path)[0]})
            codes = sample_points(first_file, _MOST_PIXELS_SAMPLED)["code"]
            return codes.value_counts(normalize=True).to_dict()
    return {}


def _class_names(study: Study, entry: PlainMap) -> Mapping:
    """Products and layers that share a code each have a name of their own for it."""
    if entry.role is not None:
        return {}
    sections = [section for section in study.settings.maps if section.product == entry.product]
    if sections[0].preset is GFC:
        return names_of_losses()
    # These include the names in the carbon table, which may be the file that has a problem.
    with _if_possible():
        if len(sections) == len(study.settings.maps):
            return study.class_names
    with _if_possible():
        return names_of_maps(study.settings.model_copy(update={"maps": sections}))
    return {}


def _legend(
    maps: Sequence[PlainMap], shares: Sequence[Mapping[Code, float]], names: Mapping
) -> LegendRead:
    meanings: dict[Code, dict[str, None]] = {}
    for entry, of_map in zip(maps, shares, strict=True):
        states = entry.legend.state_of_code() if entry.legend else {}
        for code in of_map:
            of_code = meanings.setdefault(code, {})
            if code in states:
                of_code[_meaning(entry, code, states[code])] = None
    classes = [
        ClassRead(
            code, names.get(code), list(of_code), shares[0].get(code, 0), shares[-1].get(code, 0)
        )
        for code, of_code in meanings.items()
    ]
    file = joined([file_name(maps[0].path), maps[0].role or ""], ", ")
    return LegendRead(file, maps[0].when, maps[-1].when, _largest_first(classes))


def _meaning(entry: PlainMap, code: Code, state: str) -> Message:
    if state == KEEP:
        return Message("As the map below")
    meaning: Named = entry.uses[code].use if code in entry.uses else State(state)  # type: ignore[call-arg]
    return meaning.label


def _largest_first(classes: list[ClassRead]) -> list[ClassRead]:
    return sorted(classes, key=lambda kind: -max(kind.first_share, kind.last_share))


def _zone_layers(study: Study, plan: Plan | None, land: Land | None) -> Iterator[ZonesRead]:
    for name, source in study.settings.zones.items():
        with _if_possible():
            # Without the maps' extent, a grid or a raster would give the whole world.
            if plan or not (source.grid or is_raster(source)):
                layer = plan.zones[name] if plan else hold_zones(name, source, None)
                mapped = land.unmapped.get(name) if land else None
                mapped_ha = None if mapped is None else float(mapped["within_maps_ha"].sum())
                yield ZonesRead(name, _source_of(source), _zone_ha(layer), mapped_ha)


def _source_of(source: Zones) -> str:
    return joined([source.grid or file_name(source.path), source.field or ""], ", ")


def _zone_ha(layer: HeldLayer) -> dict[str, float]:
    shapes = layer.in_degrees
    areas_ha = pd.Series(polygon_areas_ha(shapes.to_numpy().copy()), shapes.index)
    return areas_ha.sort_values(ascending=False, kind="stable").to_dict()


def _add_table(found: Understood, study: Study, land: Land) -> None:
    assert study.settings.transitions is not None
    file = file_name(study.settings.transitions.table)
    rows = land.transitions
    periods = rows.reindex(columns=["period", "start", "end"]).drop_duplicates("period")
    periods = periods.sort_values("period")
    period_ha = rows.groupby("period")["area_ha"].sum()
    found.period_ha = dict(zip(period_labels(periods), period_ha.tolist(), strict=True))
    if DENSITY.name in rows and rows[DENSITY.name].notna().any():
        found.density_sources.insert(0, file)
    before, after = (FROM_USE, TO_USE) if TO_USE in rows else ("from", "to")
    first, last = (shares_of(rows[column], rows["area_ha"]) for column in (before, after))
    classes = [
        ClassRead(name, None, [label], first.get(name, 0), last.get(name, 0))
        for name, label in _LABELS[before].items()
        if name in first or name in last
    ]
    found.legends = [LegendRead(file, None, None, _largest_first(classes))]
    for name in land.zones:
        zone_ha = rows.groupby(name)["area_ha"].sum().sort_values(ascending=False, kind="stable")
        found.zones.append(ZonesRead(name, file, zone_ha.to_dict()))


def _density_sources(study: Study) -> list[str]:
    section = study.settings.carbon
    sources: list[str] = []
    if section.raster:
        file = file_name(section.raster.path)
        sources.append(joined([file, f'unit = "{section.unit}"'], ", "))
    if section.field:
        sources.append(Message("the field “{field}” of [vegetation]", field=section.field))
    defaults = study.named_table and study.named_table.as_defaults
    if section.table is not None and not (defaults and section.named_table):
        sources.append(file_name(section.table))
    if section.density_tc_ha is not None:
        sources.append(Message("{density:,.1f} tC/ha in [carbon]", density=section.density_tc_ha))
    if defaults:
        sources.append(defaults)
    return sources


def _densities(accounted: Transitions, study: Study) -> list[DensityRead]:
    """By state or use, and by each further key that tells some densities apart."""
    is_used = study.method.moves_carbon(accounted) & ~np.isnan(accounted.numbers(DENSITY.name))
    rows = accounted.rows[is_used & (accounted.area_ha > 0)]
    if rows.empty:
        return []
    keys = [FROM_USE if FROM_USE in rows else "from"]
    if keys == ["from"] and not study.method.stocks_by_class:
        # A row has the density of its mature vegetation, even where that regrows on a pasture.
        rows = rows.assign(from_class=vegetated_class(accounted.with_rows(rows)))
        rows["from"] = State.FOREST.value
    strata = [zone for zone in accounted.zones if fold(zone) in map(fold, study.layers_of_defaults)]
    further = ["vegetation", "biome", *strata]
    # The pixels of a raster differ within any zone or class.
    if not study.settings.carbon.raster:
        further += [*accounted.zones, "from_class"]
    for key in further:
        if key in rows and key not in keys and _tells_apart(rows, keys, key):
            keys.append(key)
    carbon = rows.assign(carbon_t=rows[DENSITY.name] * rows["area_ha"])
    sums = carbon.groupby(keys, dropna=False).agg(
        low=(DENSITY.name, "min"),
        high=(DENSITY.name, "max"),
        carbon_t=("carbon_t", "sum"),
        area_ha=("area_ha", "sum"),
    )
    sums = sums.sort_values("area_ha", ascending=False, kind="stable")
    cells = sums.index.to_frame(index=False).itertuples(index=False)
    return [
        DensityRead(_name_of_land(keys, names), low, carbon_t / area_ha, high)
        for names, (low, high, carbon_t, area_ha) in zip(
            cells, sums.to_numpy().tolist(), strict=True
        )
    ]


def _tells_apart(rows: pd.DataFrame, keys: list[str], key: str) -> bool:
    """Whether the densities vary much less once the rows are split by a further key too."""

    def spread(by: list[str]) -> float:
        means = rows.groupby(by, dropna=False)[DENSITY.name].transform("mean")
        return float((rows[DENSITY.name] - means).abs().round(6).sum())

    return spread([*keys, key]) < 0.9 * spread(keys)


def _name_of_land(keys: list[str], names: Sequence) -> Message:
    parts = [_LABELS[keys[0]].get(names[0], names[0])]
    for key, name in zip(keys[1:], names[1:], strict=True):
        if pd.isna(name) or name == NO_ZONE:
            continue
        is_code = key == "from_class"
        parts.append(Message("class {code}", code=int(name)) if is_code else f"{key} {name}")
    return joined(parts, ", ")
