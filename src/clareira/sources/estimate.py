"""Runs the sources that an inventory names, and joins their results."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.geography.regions import Atlas, match_zones
from clareira.inventory import Inventory
from clareira.messages import listing
from clareira.model.columns import NO_ZONE
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.sampling.OLD import zone_columns
from clareira.sources.crop_burning import estimate_crop_burning
from clareira.sources.fire import estimate_fire
from clareira.sources.gases import notify_methane_of_ar6
from clareira.sources.land_use import LandUseLayout, estimate_land_use, lay_out
from clareira.sources.manure import estimate_manure
from clareira.sources.results import SourceResults
from clareira.study import Study

if TYPE_CHECKING:
    import geopandas as gpd

    from clareira.sampling import Uncertainty


def estimate_sources(
    settings: Inventory,
    transitions: pd.DataFrame | None = None,
    uncertainty: "Uncertainty | None" = None,
) -> SourceResults:
    """The emissions of every section under `[sources]`, in tonnes a year.

    With `transitions` that have their fluxes, the run's net CO2 is the source `land_use`, with its
    interval if `uncertainty` is given. A wrong table or setting is an InputError.
    """
    shapes = {} if settings.maps else _zone_polygons(settings)
    names = {layer: polygons["zone"].tolist() for layer, polygons in shapes.items()}
    layout, parts = None, []
    if transitions is not None:
        layers = zone_columns(transitions)
        for layer in layers:
            names[layer] = list(
                dict.fromkeys([*names.get(layer, []), *transitions[layer].unique()])
            )
        layout = lay_out(transitions, layers, settings)
        parts.append(estimate_land_use(layout, uncertainty, settings.inventory.gwp))
        fire = settings.sources and settings.sources.fire
        if fire and fire.table is None and not parts[0].errors.empty:
            notify(
                "fire-error-apart",
                "The interval of fire leaves out the uncertainty of the clearing that burns. Count "
                "it in activity_uncertainty_pct of [sources.fire].",
                "O intervalo do fogo não inclui a incerteza do desmatamento que queima. Inclua-a "
                "em activity_uncertainty_pct de [sources.fire].",
            )
    atlas = _atlas(settings, names)
    parts += [estimate() for estimate in _estimators(settings, atlas, layout)]

    emissions = pd.concat([part.emissions for part in parts], ignore_index=True)
    errors = [part.errors for part in parts if not part.errors.empty]
    _notify_different_years(emissions)
    if (emissions["gas"] == "CH4").any():
        history = settings.sources.historical if settings.sources else None
        notify_methane_of_ar6(settings.inventory.gwp, bool(history and history.coal))
    results = SourceResults(
        emissions,
        settings.inventory.gwp,
        pd.concat(errors, ignore_index=True) if errors else pd.DataFrame(),
        {name: table for part in parts for name, table in part.tables.items()},
    )
    zones = _match_layers(emissions, names, atlas, layout)
    return replace(results, zones=zones, shapes={n: shapes[n] for n in zones if n in shapes})


def check_sources(settings: Inventory) -> list[InputError]:
    """The first problem of each source that needs no overlay."""
    try:
        names = {name: p["zone"].tolist() for name, p in _zone_polygons(settings).items()}
        if settings.transitions:
            from clareira.inputs.tables.transitions import read_transitions

            study = Study(settings)
            table = read_transitions(settings, study.scenes, study.method.stocks_by_class)
            layers = table.zones
            names |= {f"{layer} ": table[layer].unique().tolist() for layer in layers}
        estimators = _estimators(settings, _atlas(settings, names), None)
    except InputError as error:
        return [error]
    problems = []
    for estimate in estimators:
        try:
            estimate()
        except InputError as error:
            problems.append(error)
    return problems


def _estimators(
    settings: Inventory, atlas: Atlas, layout: LandUseLayout | None
) -> list[Callable[[], SourceResults]]:
    sources, gwp = settings.sources, settings.inventory.gwp
    if sources is None:
        raise InputError("The inventory names no source. Add a section such as [sources.fire].")
    has_land = bool(settings.maps or settings.transitions or layout)
    if sources.land_use and not has_land:
        raise InputError(
            "[sources.land_use] needs [[maps]] or [transitions]. Add one or remove it."
        )
    if sources.fire and sources.fire.table is None and not has_land:
        raise InputError(
            "[sources.fire] has no areas. Give it a `table` of burnt areas, or add [[maps]] or "
            "[transitions]."
        )
    estimators: list[Callable[[], SourceResults]] = []
    if sources.fire and (layout or sources.fire.table is not None):
        estimators.append(partial(estimate_fire, sources.fire, atlas, gwp, layout))
    if sources.crop_burning:
        estimators.append(partial(estimate_crop_burning, sources.crop_burning, atlas, gwp))
    if sources.manure:
        estimators.append(partial(estimate_manure, sources.manure, atlas, gwp))
    if sources.historical:
        from clareira.sources.historical import estimate_historical

        estimators.append(partial(estimate_historical, sources.historical, settings))
    return estimators


def _zone_polygons(settings: Inventory) -> dict[str, "gpd.GeoDataFrame"]:
    shapes = {}
    for layer, zones in settings.zones.items():
        if zones.path is not None:
            from clareira.inputs.polygons.read import as_names, read_polygons

            if zones.field is None:
                raise InputError(f"[zones.{layer}] does not say what names its zones. Add `field`.")
            polygons = read_polygons(zones)
            polygons = polygons.assign(zone=as_names(polygons[zones.field]))
            polygons = polygons[["zone", polygons.geometry.name]]
            is_split = polygons["zone"].duplicated().any()
            shapes[layer] = polygons.dissolve("zone", as_index=False) if is_split else polygons
    return shapes


def _atlas(settings: Inventory, zones: dict[str, list[str]]) -> Atlas:
    own = settings.sources.regions if settings.sources else ()
    return Atlas([*(name for names in zones.values() for name in names), *own])


def _match_layers(
    emissions: pd.DataFrame, names: dict[str, list[str]], atlas: Atlas, layout: LandUseLayout | None
) -> dict[str, dict[str, str]]:
    present = [name for name in emissions["region"].dropna().unique() if name != NO_ZONE]
    # A town's zone may bear a state's name; as a region it is then no state.
    regions = [atlas[name] for name in present if atlas[name].name == name]
    matches = {layer: match_zones(regions, zones) for layer, zones in names.items()}
    if layout and layout.layer:
        own = {region: zone for zone, region in layout.region_of_zone.items() if zone != NO_ZONE}
        matches[layout.layer] |= own
    return {layer: zones for layer, zones in matches.items() if zones}


def _notify_different_years(emissions: pd.DataFrame) -> None:
    years = emissions.groupby("source", sort=False)["year"].agg(lambda y: frozenset(y.dropna()))
    if years.nunique() > 1:
        spans = listing(f"{name} {_span(found)}" for name, found in years.items())
        notify(
            "sources-years-differ",
            f"The sources cover different years ({spans}), so not every year's total has them all.",
            f"As fontes cobrem anos diferentes ({spans}); nem todo total anual inclui todas.",
        )


def _span(years: frozenset[int]) -> str:
    if len(years) > 2 and len(years) == max(years) - min(years) + 1:
        return f"{min(years)}-{max(years)}"
    return " ".join(map(str, sorted(years))) or "-"


def estimate_all_sources(
    study: Study, transitions: Transitions | None, uncertainty: "Uncertainty | None"
) -> SourceResults:
    """`estimate_sources` within a run."""
    return estimate_sources(
        study.settings, None if transitions is None else transitions.rows, uncertainty
    )
