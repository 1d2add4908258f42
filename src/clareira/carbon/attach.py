"""Gives each row of the transitions its densities, from the first source that has them."""

import numpy as np
import pandas as pd

from clareira.carbon.brazil_1994 import look_up_1994
from clareira.carbon.brazil_qcn import look_up_qcn
from clareira.carbon.land import (
    column,
    hectares,
    is_state,
    moves_carbon,
    name_land,
)
from clareira.carbon.load import load_densities
from clareira.carbon.own_table import look_up_own
from clareira.carbon.plausibility import notify_implausible, notify_non_forest
from clareira.columns import POOLS
from clareira.errors import InputError, listing
from clareira.inputs.tables.carbon import CARBON_COLUMNS, POOL_STOCKS
from clareira.inputs.tables.transitions import as_transitions
from clareira.inventory import Inventory
from clareira.notices import notify, number_pt

Values = dict[str, np.ndarray]

_AMOUNTS = [name for name in CARBON_COLUMNS if "_se_" not in name]
_STOCKS = ("density_tc_ha", *POOL_STOCKS)
_WITH_ERRORS = ("density_tc_ha", "end_density_tc_ha", "regrowth_tc_ha_yr")
_BIOMASS_OF_INPE_EM_T_HA = 233
_OWN, _MAPPED, _TABLED, _DEFAULT = range(4)


def attach_densities(
    transitions: pd.DataFrame, densities: pd.DataFrame | None, settings: Inventory
) -> pd.DataFrame:
    """The transitions with their carbon columns, in tC/ha and tC/ha/yr.

    Each value comes from the first of: the transitions' own column, the raster or field of
    `[carbon]`, the table `densities` (if None, that of `[carbon]`), the number in `[carbon]`. It
    stays missing if none has it;
    `account` refuses that where the land needs one. For `stock-difference`, `density_tc_ha` is the
    stock of `from_class` and `end_density_tc_ha` that of `to_class`.

    Where errors are declared, `density_se_tc_ha` and `regrowth_se_tc_ha_yr` are standard errors,
    and rows whose value is one and the same share a `density_id` or `regrowth_id`.

    Raises
    ------
    InputError
        If two rows of the table claim the same land, or a mapped density is negative.
    """
    transitions = as_transitions(transitions)
    if densities is None:
        densities = load_densities(settings)
    by_class = settings.inventory.method == "stock-difference"
    moves = moves_carbon(transitions, settings)
    names = [*_STOCKS, *(f"end_{name}" for name in _STOCKS)] if by_class else _AMOUNTS
    if by_class and densities is not None and "end_density_tc_ha" not in transitions:
        # Another method's densities are those of the vegetation, not the stocks of `from_class`.
        carried = [name for name in transitions if "_tc_ha" in name or _is_id(name)]
        transitions = transitions.drop(columns=carried)
    own = {name: column(transitions, name) for name in transitions if "_tc_ha" in name}
    own |= {name: column(transitions, name, -1) for name in transitions if _is_id(name)}
    own |= _ids_of_equal_values(own)
    mapped = _mapped(transitions, settings)
    lacking = moves & np.isnan(mapped.get("density_tc_ha", column(transitions, "density_tc_ha")))
    tabled, keys = _tabled(transitions, densities, settings, lacking)
    defaults = _defaults(len(transitions), settings)
    has_density = "density_tc_ha" in own | mapped | tabled | defaults
    if settings.inventory.method == "bookkeeping" and not has_density:
        defaults |= _default_of_bookkeeping(len(transitions), settings)

    sources, attached = [own, mapped, tabled, defaults], dict[str, object]()
    for name in names:
        offers = {number: source[name] for number, source in enumerate(sources) if name in source}
        values, origin = np.full(len(transitions), np.nan), np.full(len(transitions), -1)
        for number, offer in offers.items():
            serves = np.isnan(values) & ~np.isnan(offer)
            values[serves], origin[serves] = offer[serves], number
        if len(offers) > 1:
            uses = moves & _uses(transitions, name)
            _notify_default(transitions, name, uses & (origin == _DEFAULT), keys, settings)
            _notify_precedence(transitions, name, offers, np.where(uses, origin, -1))
        if name == "density_tc_ha":
            is_general = (origin == _TABLED) & ~np.asarray(tabled.get("is_by_vegetation", True))
            notify_non_forest(transitions, moves & (is_general | (origin == _DEFAULT)), settings)
        if name == "density_tc_ha" or (origin >= 0).any():
            attached[name] = values
        if name in _WITH_ERRORS:
            attached |= _errors(name, values, origin, sources, settings)
    _notify_own_errors(transitions, moves, settings)
    if not by_class:
        attached |= _soil_loss(transitions, attached.get("soil_tc_ha"), settings)
    _notify_idle(densities, settings)
    used = [f"mapped_{name}" for name in ("density", *POOLS)]
    transitions = transitions.drop(columns=used, errors="ignore").assign(**attached)
    notify_implausible(transitions, moves, settings)
    return transitions


def _is_id(name: str) -> bool:
    return name in map(_id_of, _WITH_ERRORS)


def _id_of(name: str) -> str:
    return name.partition("_tc_")[0] + "_id"


def _error_of(name: str) -> str:
    return name.replace("_tc_", "_se_tc_")


def _ids_of_equal_values(own: Values) -> Values:
    """An id for each of the table's own values that has none. Equal values are one estimate,
    whether they stand at the start of a row or at its end.
    """
    found: Values = {}
    for names in (("density_tc_ha", "end_density_tc_ha"), ("regrowth_tc_ha_yr",)):
        if present := [name for name in names if name in own]:
            values = np.concatenate([own[name] for name in present])
            absent = np.full(len(own[present[0]]), -1.0)
            ids = np.concatenate([own.get(_id_of(name), absent) for name in present])
            ids[ids < 0] = ids.max(initial=-1) + 1 + pd.factorize(values[ids < 0])[0]
            found.update(zip(map(_id_of, present), np.split(ids, len(present)), strict=True))
    return found


def _mapped(transitions: pd.DataFrame, settings: Inventory) -> Values:
    section, found = settings.carbon, {}
    fraction = settings.carbon_fraction if section.unit == "biomass" else 1
    for name, field in [("density", section.field), *section.pool_fields.items()]:
        if f"mapped_{name}" not in transitions:
            continue
        values = column(transitions, f"mapped_{name}")
        if (bad := (values < 0) | np.isinf(values)).any():
            raise InputError(
                f'The field "{field}" of the vegetation has densities such as {values[bad][0]:g} '
                f"on {hectares(transitions, bad)[0]}. Empty the cells whose value is unknown."
            )
        # Soil is surveyed as carbon, never as biomass.
        found[f"{name}_tc_ha"] = values * (1 if name == "soil" else fraction)
    if "density_tc_ha" in found:
        # A map errs as a whole: its errors do not cancel from pixel to pixel.
        found["density_id"] = np.zeros(len(transitions))
    return found


def _tabled(
    transitions: pd.DataFrame, table: pd.DataFrame | None, settings: Inventory, lacking: np.ndarray
) -> tuple[Values, list[str]]:
    """What the table gives each row, and the columns by which messages name the land."""
    if table is None:
        return {}, ["biome", "vegetation"]
    if settings.carbon.named_table == "brazil-qcn":
        return look_up_qcn(transitions, table, settings, lacking), ["biome", "from_class"]
    if settings.carbon.named_table == "brazil-1994":
        return look_up_1994(transitions, table, settings, lacking), ["biome", "vegetation"]
    return look_up_own(transitions, table, settings)


def _defaults(count: int, settings: Inventory) -> Values:
    given = settings.carbon.model_dump(include=set(CARBON_COLUMNS), exclude_none=True)
    given |= {_id_of(name): 0 for name in _WITH_ERRORS if name in given}
    given |= {f"end_{name}": value for name, value in given.items() if name.startswith("density")}
    return {name: np.full(count, value, float) for name, value in given.items()}


def _default_of_bookkeeping(count: int, settings: Inventory) -> Values:
    notify(
        "default-biomass",
        f"No density is given, so all forest has INPE-EM's {_BIOMASS_OF_INPE_EM_T_HA} t/ha of "
        "above-ground biomass, a figure for the Amazon. Give your own in [carbon].",
        f"Nenhuma densidade foi dada; toda floresta tem as {_BIOMASS_OF_INPE_EM_T_HA} t/ha de "
        "biomassa aérea do INPE-EM, um valor da Amazônia. Informe a sua em [carbon].",
    )
    density_tc_ha = _BIOMASS_OF_INPE_EM_T_HA * settings.carbon_fraction
    return {"density_tc_ha": np.full(count, density_tc_ha), "density_id": np.zeros(count)}


def _uses(transitions: pd.DataFrame, name: str) -> np.ndarray | bool:
    end = {"regrowth_tc_ha_yr": "to", "regrowth_stock_tc_ha": "from"}.get(name)
    return is_state(transitions, end, "regrowth") if end else True


def _notify_precedence(
    transitions: pd.DataFrame, name: str, offers: dict[int, np.ndarray], origin: np.ndarray
) -> None:
    if _MAPPED in offers and (rows := origin == _TABLED).any():
        english, portuguese = hectares(transitions, rows)
        notify(
            "carbon-map-gaps",
            f"{english} that changed have no {name} on the map, and took that of the table.",
            f"{portuguese} que mudaram não têm {name} no mapa e receberam o da tabela.",
        )
    if _OWN in offers:
        offered = offers.get(_TABLED, np.full(len(origin), np.nan))
        if (origin[np.isnan(offered)] != _DEFAULT).all():
            offered = np.where(np.isnan(offered), offers.get(_DEFAULT, np.nan), offered)
        if (rows := (origin == _OWN) & (abs(offered - offers[_OWN]) > 1e-6)).any():
            _notify_overruled(transitions, rows, name)


def _notify_overruled(transitions: pd.DataFrame, rows: np.ndarray, name: str) -> None:
    english, portuguese = hectares(transitions, rows)
    notify(
        "carbon-overruled",
        f"On {english} the table of areas has its own {name}, which wins over that of "
        "[carbon]. Remove the column to use [carbon].",
        f"Em {portuguese} a tabela de áreas tem seu próprio {name}, que prevalece sobre o "
        "de [carbon]. Remova a coluna para usar [carbon].",
    )


def _notify_own_errors(transitions: pd.DataFrame, moves: np.ndarray, settings: Inventory) -> None:
    """A run's own table has standard errors, which a new setting does not replace."""
    section = settings.carbon
    for name, percent, given in (
        ("density_tc_ha", section.density_se_pct, section.density_se_tc_ha),
        ("regrowth_tc_ha_yr", section.regrowth_se_pct, section.regrowth_se_tc_ha_yr),
    ):
        if given is None and percent is None:
            continue
        values = column(transitions, name)
        wanted = values * (percent or 0) / 100 if given is None else given
        own = column(transitions, _error_of(name), np.nan if given is None else -1)
        if (rows := moves & ~np.isnan(values) & (abs(own - wanted) > 1e-6)).any():
            _notify_overruled(transitions, rows, f"{name} and {_error_of(name)}")


def _notify_default(
    transitions: pd.DataFrame, name: str, rows: np.ndarray, keys: list[str], settings: Inventory
) -> None:
    if not rows.any():
        return
    key = name.removeprefix("end_")
    value, area, land = getattr(settings.carbon, key), hectares(transitions, rows), ("", "")
    if (named := name_land(transitions, rows, keys)) != area:
        land = (f": {named[0]}", f": {named[1]}")
    notify(
        "carbon-default",
        f"{area[0]} that changed lack a value in the table or map, and took {key} = {value:g} from "
        f"[carbon]{land[0]}.",
        f"{area[1]} que mudaram não têm valor na tabela ou no mapa e receberam {key} = "
        f"{number_pt(value, 2)} de [carbon]{land[1]}.",
    )


def _errors(
    name: str, values: np.ndarray, origin: np.ndarray, sources: list[Values], settings: Inventory
) -> dict[str, object]:
    """The standard errors and ids of one column, if any error is declared."""
    errors, ids = np.full(len(values), np.nan), np.full(len(values), -1.0)
    for number, source in enumerate(sources):
        rows = origin == number
        for target, key in ((errors, _error_of(name)), (ids, _id_of(name))):
            if key in source:
                target[rows] = source[key][rows]
    section = settings.carbon
    percent = section.regrowth_se_pct if name == "regrowth_tc_ha_yr" else section.density_se_pct
    if percent is not None:
        errors = np.where(np.isnan(errors), values * percent / 100, errors)
    declared = ~np.isnan(errors)
    if not declared.any():
        return {}
    # Each source has its own series of ids.
    ids = ids * len(sources) + origin
    ids = np.where(declared, ids, np.nan)
    return {_error_of(name): errors, _id_of(name): pd.array(ids, dtype="Int64")}


def _soil_loss(transitions: pd.DataFrame, stock: object, settings: Inventory) -> dict[str, object]:
    percent, own = settings.carbon.soil_loss_pct, column(transitions, "soil_loss_tc_ha")
    if stock is None and percent is not None:
        raise InputError(
            "[carbon] has soil_loss_pct and no soil stock. Add a column soil_tc_ha to the table, "
            "or soil to pool_fields."
        )
    if stock is None or (percent is None and "soil_loss_tc_ha" in transitions):
        return {}
    if percent is None:
        raise InputError(
            "The carbon includes a soil stock, of which clearing releases only a part. Give that "
            "part as soil_loss_pct in [carbon]."
        )
    loss = np.asarray(stock) * percent / 100
    if (rows := (abs(own - loss) > 1e-6) & moves_carbon(transitions, settings)).any():
        _notify_overruled(transitions, rows, "soil_loss_tc_ha (in place of soil_loss_pct)")
    return {"soil_loss_tc_ha": np.where(np.isnan(own), loss, own)}


def _notify_idle(table: pd.DataFrame | None, settings: Inventory) -> None:
    method, given = settings.inventory.method, settings.carbon.model_dump(exclude_none=True)
    rates = ["regrowth_tc_ha_yr", "regrowth_se_pct"]
    unused = {
        "stock-difference": [*rates, "regrowth_stock_tc_ha", "cleared_tc_ha", "soil_loss_pct"],
        "brazil-1994": ["regrowth_stock_tc_ha"],
        "bookkeeping": rates,
    }
    columns = [] if table is None or settings.carbon.named_table else list(table)
    if idle := [key for key in unused.get(method, []) if key in given or key in columns]:
        notify(
            "carbon-unused",
            f"The method {method} does not use {listing(idle)}.",
            f"O método {method} não usa {listing(idle)}.",
        )
