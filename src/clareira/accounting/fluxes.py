"""`account`: the chosen method, and what a user should know of the land that it leaves out."""

import numpy as np
import pandas as pd

from clareira.accounting.bookkeeping import bookkeeping
from clareira.accounting.brazil_1994 import brazil_1994
from clareira.accounting.gain_loss import gain_loss
from clareira.accounting.ledger import Ledger
from clareira.accounting.rules import check_rules
from clareira.accounting.stock_difference import stock_difference
from clareira.carbon.land import column, hectares, is_state, name_land
from clareira.errors import InputError
from clareira.inputs.tables.scenes import read_scenes
from clareira.inputs.tables.transitions import as_transitions
from clareira.inventory import Inventory
from clareira.notices import notify
from clareira.overlay.findings import SLIVER_HA, announce_lost_to_other

_METHODS = {
    "gain-loss": gain_loss,
    "brazil-1994": brazil_1994,
    "stock-difference": stock_difference,
    "bookkeeping": bookkeeping,
}


def account(transitions: pd.DataFrame, settings: Inventory) -> pd.DataFrame:
    """The transitions with `gross_tco2_yr`, `removal_tco2_yr` and `net_tco2_yr`.

    It reads `from`, `to`, `area_ha`, `interval_years` and the carbon columns. Gross emissions and
    removals are positive, and net = gross - removal. Rows that move no carbon get 0 and may lack
    any value; rows of unsampled scenes that lack one get NaN. Pools and `bookkeeping` add further
    columns that end in `_tco2_yr`, and `bookkeeping` may append rows of no area for what earlier
    clearings release. It can be called again on its own result.

    Raises
    ------
    InputError
        If land needs a density, a rate or an interval and has none.

    Examples
    --------
    >>> land = pd.DataFrame({"from": ["forest"], "to": "cleared", "area_ha": 2.0})
    >>> land = land.assign(interval_years=4.0, density_tc_ha=150.0)
    >>> account(land, Inventory(transitions={"table": land}))["net_tco2_yr"].tolist()
    [275.0]
    """
    transitions = as_transitions(transitions)
    check_rules(transitions, read_scenes(settings), settings, only_regrowth=True)
    return book_fluxes(transitions, settings)


def book_fluxes(transitions: pd.DataFrame, settings: Inventory) -> pd.DataFrame:
    """`account` for some rows of a table that has been checked as a whole."""
    _refuse_idle_settings(settings)
    stale = [name for name in transitions if name.endswith("_tco2_yr")]
    ledger = Ledger(transitions.drop(columns=stale), settings)
    booked = _METHODS[settings.inventory.method](ledger)
    net = booked["gross_tco2_yr"] - booked["removal_tco2_yr"]
    booked.insert(booked.columns.get_loc("removal_tco2_yr") + 1, "net_tco2_yr", net)
    if settings.inventory.method != "stock-difference":
        _notify_uncounted(transitions, settings)
    if settings.inventory.method in ("gain-loss", "bookkeeping"):
        _notify_histories(ledger)
    return booked


def _refuse_idle_settings(settings: Inventory) -> None:
    method = settings.inventory.method
    if settings.bookkeeping and method != "bookkeeping":
        raise InputError(
            f'[bookkeeping] has no effect on the method {method}. Set method = "bookkeeping" in '
            "[inventory], or remove the section."
        )
    for name, rules in settings.rules.items():
        if (method == "stock-difference" and rules.regrowth) or (
            method == "bookkeeping" and rules.regrowth == "full-stock"
        ):
            raise InputError(
                f'[rules.{name}] regrowth = "{rules.regrowth}" has no meaning in {method}. Remove '
                "it."
            )


def _notify_uncounted(transitions: pd.DataFrame, settings: Inventory) -> None:
    has_area = column(transitions, "area_ha", 0) > 0
    rows = is_state(transitions, "from", "forest", "regrowth") & is_state(
        transitions, "to", "other"
    )
    # The overlay follows each hectare and gives this notice itself. A table has only sums.
    if not settings.maps and (rows := rows & has_area).any():
        lost_ha = column(transitions, "area_ha")[rows].sum()
        booked_later = ~np.isnan(column(transitions, "other_class"))
        lost_ha -= column(transitions, "area_ha")[booked_later].sum()
        if lost_ha >= SLIVER_HA:
            announce_lost_to_other(lost_ha)
    rows = is_state(transitions, "from", "cleared", "regrowth") & is_state(
        transitions, "to", "forest"
    )
    if (rows := rows & has_area).any():
        english, portuguese = name_land(transitions, rows, ["from", "to"])
        notify(
            "back-to-forest",
            f"Land that returns to forest has no flux: {english}. To count its uptake, write "
            "regrowth in the column `to`.",
            f"A área que volta a floresta não tem fluxo: {portuguese}. Para contar sua absorção, "
            "escreva regrowth na coluna `to`.",
        )


def _notify_histories(ledger: Ledger) -> None:
    transitions = ledger.transitions
    later = ledger.was_regrowth & (column(transitions, "period", 1) > 1)
    if "regrowth_age_yr" not in transitions and later.any():
        english, portuguese = hectares(transitions, later)
        notify(
            "regrowth-without-age",
            f"The areas have several periods and no regrowth_age_yr, so {english} of regrowth "
            "start each period with the first date's stock, and carbon is not conserved over the "
            "series.",
            f"As áreas têm vários períodos e não têm regrowth_age_yr; {portuguese} de regeneração "
            "começam cada período com o estoque da primeira data, e o carbono não se conserva.",
        )
    density = column(transitions, "density_tc_ha")
    if (rows := ledger.moves & (density < ledger.cleared_tc_ha)).any():
        english, portuguese = name_land(transitions, rows, ["vegetation", "from_class", "to_class"])
        outcome = ("emits nothing", "nada emite")
        if ledger.settings.inventory.method == "gain-loss":
            outcome = ("is booked as a removal", "é contada como remoção")
        notify(
            "cleared-holds-more",
            "Some vegetation holds less carbon than the cleared land that takes its place, so its "
            f"conversion {outcome[0]} and its regrowth takes up nothing: {english}.",
            "Parte da vegetação tem menos carbono que a área desmatada que a substitui; sua "
            f"conversão {outcome[1]} e sua regeneração nada absorve: {portuguese}.",
        )
