"""Runs the sources that an inventory names, and joins their results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Protocol

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas, match_zones
from clareira.inputs.tables.transitions import as_transitions, read_transitions
from clareira.inventory import Inventory
from clareira.inventory.maps import Zones
from clareira.inventory.sources import Sources
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.model.history import history_periods, without_periods
from clareira.model.transitions import Transitions
from clareira.notices import notify, speaking
from clareira.sources.crop_burning import estimate_crop_burning
from clareira.sources.fire import OfLand, estimate_fire_of_clearing, estimate_fire_of_table
from clareira.sources.gases import notify_methane_of_ar6
from clareira.sources.land_use import LandUseLayout, estimate_land_use, lay_out
from clareira.sources.manure import estimate_manure
from clareira.sources.results import SourceResults
from clareira.study import Study, studying

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.sampling import Uncertainty


class SumOfLand(Protocol):
    """A sum of the land, with its errors."""

    @property
    def transitions(self) -> Transitions: ...

    @property
    def uncertainty(self) -> "Uncertainty": ...


def estimate_sources(
    settings: Inventory,
    transitions: pd.DataFrame | None = None,
    uncertainty: "Uncertainty | None" = None,
) -> SourceResults:
    """The emissions of every section under `[sources]`, in tonnes a year.

    Parameters
    ----------
    settings
        The inventory.
    transitions
        A table that has its fluxes. Its net CO2 is then the source `land_use`, and its clearing
        is the fuel of a `[sources.fire]` that has no table.
    uncertainty
        The errors of those transitions, which give land use its interval.

    Raises
    ------
    InputError
        If a table or setting is wrong.
    """
    with studying(settings) as study:
        land = None if transitions is None else as_transitions(transitions)
        return estimate_all_sources(study, land, uncertainty)


def estimate_all_sources(
    study: Study,
    transitions: Transitions | None,
    uncertainty: "Uncertainty | None",
    sum_by: Callable[[Sequence[str]], SumOfLand] | None = None,
) -> SourceResults:
    """`estimate_sources` within a run. A method's own gases need no `[sources]`.

    If the transitions are only a sum by zones, `sum_by` gives its other sums.
    """
    settings = study.settings
    gwp = settings.inventory.gwp
    has_land_use = transitions is not None
    gases = study.method.gases(study) if has_land_use else None
    sources = Sources.model_construct()
    if settings.sources or gases is None:
        sources = _checked_sections(settings.sources, study.has_land or has_land_use)
    _check_report_from(settings, has_land_use)
    # With maps, the overlay has read the polygons, and the transitions name their zones.
    shapes = {} if settings.maps else _zone_polygons(_layers_to_draw(settings))
    zone_names = _zone_names(shapes, transitions)
    atlas = _atlas(zone_names, sources)

    parts = []
    layout = None
    of_land = None
    if transitions is not None:
        history = history_periods(transitions.rows, settings.inventory.report_from)
        layers = list(transitions.zones)
        if gases and sum_by:
            keys = gases.keys(transitions.rows, layers)
            layers = [key for key in keys if key in layers]
            summed = sum_by(keys)
            transitions = summed.transitions
            uncertainty = summed.uncertainty
        transitions = transitions.with_rows(without_periods(transitions.rows, history))
        layout = lay_out(transitions.rows, layers, settings, gases)
        land_use = estimate_land_use(transitions, layout, uncertainty, gwp)
        parts.append(land_use)
        if gases:
            parts += gases.estimate(transitions, layout)
            of_land = partial(gases.of_fire, layout=layout)
        if sources.fire and sources.fire.table is None:
            if not land_use.errors.empty:
                _notify_fire_error_apart()
            parts.append(estimate_fire_of_clearing(sources.fire, transitions, layout, atlas, study))
    for estimate in _estimators_of_tables(sources, settings, atlas, has_land_use, of_land):
        parts.append(estimate())

    results = _join(parts, gwp)
    _notify_different_years(results.emissions)
    if (results.emissions["gas"] == "CH4").any():
        notify_methane_of_ar6(gwp, has_coal=bool(sources.historical and sources.historical.coal))
    zones = _match_layers(results.emissions, zone_names, atlas, layout)
    matched_shapes = {layer: shapes[layer] for layer in zones if layer in shapes}
    return replace(results, zones=zones, shapes=matched_shapes)


def check_sources(settings: Inventory) -> list[InputError]:
    """The first problem of each source that needs no overlay, in the inventory's language."""
    try:
        with studying(settings) as study:
            sources = _checked_sections(settings.sources, study.has_land)
            _check_report_from(settings, has_land_use=False)
            shapes = _zone_polygons(settings.zones)
            transitions = None
            if settings.transitions:
                transitions = read_transitions(study.method, study.scenes)
    except InputError as error:
        return [error]
    atlas = _atlas(_zone_names(shapes, transitions), sources)
    problems = []
    for estimate in _estimators_of_tables(sources, settings, atlas, has_land_use=False):
        try:
            with speaking(settings.inventory.language):
                estimate()
        except InputError as error:
            problems.append(error)
    return problems


def _checked_sections(sources: Sources | None, has_land: bool) -> Sources:
    """The `[sources]` of an inventory, once it is sure that each has something to work on."""
    if sources is None:
        raise InputError(
            "missing-section",
            "The inventory names no source. Add a section such as [sources.fire].",
        )
    if sources.land_use and not has_land:
        raise InputError(
            "source-without-land",
            "[sources.land_use] needs [[maps]] or [transitions]. Add one or remove it.",
        )
    if sources.fire and sources.fire.table is None and not has_land:
        raise InputError(
            "source-without-land",
            "[sources.fire] has no areas. Give it a `table` of burnt areas, or add [[maps]] or "
            "[transitions].",
        )
    return sources


def _check_report_from(settings: Inventory, has_land_use: bool) -> None:
    has_periods = has_land_use or settings.maps or settings.transitions
    if settings.inventory.report_from is not None and not has_periods:
        raise InputError(
            "report-from-undated",
            "[inventory] report_from = {year} chooses among the periods of [[maps]] or "
            "[transitions], and this inventory has neither. Remove report_from.",
            year=settings.inventory.report_from,
        )


def _estimators_of_tables(
    sources: Sources,
    settings: Inventory,
    atlas: Atlas,
    has_land_use: bool,
    of_land: OfLand | None = None,
) -> list[Callable[[], SourceResults]]:
    """A function for each source that has its own tables, and so needs no transitions."""
    gwp = settings.inventory.gwp
    estimators: list[Callable[[], SourceResults]] = []
    if sources.fire and sources.fire.table is not None:
        estimators.append(
            partial(estimate_fire_of_table, sources.fire, atlas, gwp, has_land_use, of_land)
        )
    if sources.crop_burning:
        estimators.append(partial(estimate_crop_burning, sources.crop_burning, atlas, gwp))
    if sources.manure:
        estimators.append(partial(estimate_manure, sources.manure, atlas, gwp))
    if sources.historical:
        from clareira.sources.historical import estimate_historical

        estimators.append(partial(estimate_historical, sources.historical, settings))
    return estimators


def _join(parts: list[SourceResults], gwp: str) -> SourceResults:
    if not parts:
        raise InputError(
            "source-without-land",
            "These sources are estimated from the transitions. Pass those to estimate_sources.",
        )
    emissions = pd.concat([part.emissions for part in parts], ignore_index=True)
    tables = {name: table for part in parts for name, table in part.tables.items()}
    with_errors = [part.errors for part in parts if not part.errors.empty]
    errors = pd.concat(with_errors, ignore_index=True) if with_errors else pd.DataFrame()
    return SourceResults(
        emissions,
        gwp,
        errors,
        tables,
        by_land=pd.concat([part.by_land for part in parts], ignore_index=True),
        land_errors=pd.concat([part.land_errors for part in parts], ignore_index=True),
        factors=pd.concat([part.factors for part in parts], ignore_index=True),
    )


def _layers_to_draw(settings: Inventory) -> Mapping[str, Zones]:
    """Without `[sources]`, a layer need not name its zones."""
    if settings.sources:
        return settings.zones
    return {name: layer for name, layer in settings.zones.items() if layer.field}


def _zone_polygons(layers: Mapping[str, Zones]) -> dict[str, "gpd.GeoDataFrame"]:
    """For each layer that has a file, one row for each `zone`, with its geometry."""
    from clareira.inputs.polygons.raster_zones import is_raster

    shapes = {}
    for layer, section in layers.items():
        if section.path is None or is_raster(section):
            continue
        if section.field is None:
            raise InputError(
                "missing-field",
                "[zones.{layer}] does not say what names its zones. Add `field`.",
                layer=layer,
            )
        from clareira.inputs.polygons.read import as_names, read_polygons

        polygons = read_polygons(section)
        polygons = polygons.assign(zone=as_names(polygons[section.field]))
        polygons = polygons[["zone", polygons.geometry.name]]
        if polygons["zone"].duplicated().any():
            polygons = polygons.dissolve("zone", as_index=False)
        shapes[layer] = polygons
    return shapes


def _zone_names(
    shapes: Mapping[str, "gpd.GeoDataFrame"], transitions: Transitions | None
) -> dict[str, list[str]]:
    """The zones of each layer, whether its polygons or the transitions have them."""
    names = {layer: polygons["zone"].tolist() for layer, polygons in shapes.items()}
    if transitions is not None:
        for layer in transitions.zones:
            of_both = [*names.get(layer, []), *transitions[layer].unique()]
            names[layer] = list(dict.fromkeys(of_both))
    return names


def _atlas(zone_names: Mapping[str, list[str]], sources: Sources) -> Atlas:
    zones = [zone for of_layer in zone_names.values() for zone in of_layer]
    return Atlas([*zones, *sources.regions])


def _match_layers(
    emissions: pd.DataFrame,
    zone_names: Mapping[str, list[str]],
    atlas: Atlas,
    layout: LandUseLayout | None,
) -> dict[str, dict[str, str]]:
    """`SourceResults.zones`: for each layer that some region matches, the zone of each region."""
    names = [name for name in emissions["region"].dropna().unique() if name != NO_ZONE]
    # A town's zone may bear a state's name; as a region it is then no state.
    regions = [atlas[name] for name in names if atlas[name].name == name]
    matches = {layer: match_zones(regions, zones) for layer, zones in zone_names.items()}
    if layout and layout.layer:
        for zone, region in layout.region_of_zone.items():
            if zone != NO_ZONE:
                matches[layout.layer][region] = zone
    return {layer: zone_of_region for layer, zone_of_region in matches.items() if zone_of_region}


def _notify_fire_error_apart() -> None:
    notify(
        "fire-error-apart",
        "The interval of fire leaves out the uncertainty of the clearing that burns. Count it in "
        "activity_uncertainty_pct of [sources.fire].",
    )


def _notify_different_years(emissions: pd.DataFrame) -> None:
    years_of_source = {
        source: frozenset(years.dropna().unique().tolist())
        for source, years in emissions.groupby("source", sort=False)["year"]
    }
    if len(set(years_of_source.values())) > 1:
        notify(
            "sources-years-differ",
            "The sources cover different years ({spans}), so not every year's total has them all.",
            spans=listing(f"{source} {_span(years)}" for source, years in years_of_source.items()),
        )


def _span(years: frozenset[int]) -> str:
    """Years in short.

    >>> _span(frozenset([2015, 2016, 2017])), _span(frozenset([2015, 2017])), _span(frozenset())
    ('2015-2017', '2015 2017', '-')
    """
    is_unbroken = len(years) > 2 and len(years) == max(years) - min(years) + 1
    if is_unbroken:
        return f"{min(years)}-{max(years)}"
    return " ".join(map(str, sorted(years))) or "-"
