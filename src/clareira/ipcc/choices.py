"""What can be known to be wrong with `[ipcc]` before any land is read."""

from collections.abc import Callable, Iterable
from functools import partial

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.ipcc.strata_names import CHOICES, zone_fixed_by
from clareira.messages import quoted
from clareira.model.columns import DENSITY, POOL_STOCKS
from clareira.model.names import fold
from clareira.model.states import Pool
from clareira.study import Study


def layers_of_choices(settings: Inventory, zones: Iterable[str]) -> dict[str, str]:
    """The zone layer of each key of `[ipcc]` that has one. It is an error to give both."""
    key_by_name = {fold(key): key for key in (*CHOICES, "managed_forest")}
    layers = {key_by_name[fold(zone)]: zone for zone in zones if fold(zone) in key_by_name}
    for key, layer in layers.items():
        if getattr(settings.ipcc, key, None) is not None:
            raise InputError(
                "stratum-given-twice",
                "{key} is set in [ipcc], and {layer} is also a zone layer or a column of the "
                "areas. Remove the key to use the layer, or rename the layer to use the key.",
                key=key,
                layer=layer,
            )
    return layers


def missing_choice(key: str) -> InputError:
    return InputError(
        "missing-stratum",
        "The IPCC’s defaults need the land’s {key}. Set {key} in [ipcc], or give a zone layer of "
        "that name. The choices are {choices}.",
        key=key,
        choices=quoted(CHOICES[key], most=len(CHOICES[key])),
    )


def checks_of_choices(study: Study, has_soil: bool) -> list[Callable[[], object]]:
    """A check of each main choice. Those of a table of areas wait for its columns."""
    keys = ("climate", "soil", "ecological_zone", "continent") if study.settings.maps else ()
    return [partial(_refuse_missing_choice, key, study, has_soil) for key in keys]


def _refuse_missing_choice(key: str, study: Study, has_soil: bool) -> None:
    """Refuse maps whose land is sure to need a choice that neither a key nor a layer gives.

    `has_soil` is whether the method counts soil. Where the user's own values may cover all the
    land, only the carbon stage can tell.
    """
    settings = study.settings
    table_columns = [] if study.carbon_table is None else list(study.carbon_table)
    section = settings.ipcc_or_defaults
    layers = layers_of_choices(settings, settings.zones)
    if getattr(section, key) or key in layers:
        return
    carbon = settings.carbon
    soil_is_tabled = POOL_STOCKS[Pool.SOIL].name in table_columns
    has_density = carbon.raster or carbon.field or carbon.density_tc_ha is not None
    needs_forest = _may_have_forest(settings) and not (has_density or DENSITY.name in table_columns)
    has_zone = section.ecological_zone or "ecological_zone" in layers
    is_needed = {
        "climate": (has_soil and not soil_is_tabled) or (needs_forest and not has_zone),
        "soil": has_soil and not soil_is_tabled and Pool.SOIL not in carbon.pool_fields,
        "ecological_zone": needs_forest and section.climate and not zone_fixed_by(section.climate),
        "continent": needs_forest,
    }
    if is_needed[key]:
        raise missing_choice(key)


def _may_have_forest(settings: Inventory) -> bool:
    if settings.categories is None or any(entry.product for entry in settings.maps):
        return True
    return bool(settings.categories.forest_land)
