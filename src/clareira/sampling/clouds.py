"""Land that was seen at only one date of a period, and its filling."""

import numpy as np
import pandas as pd

from clareira.inventory import Inventory
from clareira.notices import notify, number_pt
from clareira.sampling.restating import restate
from clareira.sampling.rows import FILLED, OBSERVED, ORIGIN, SHARE, UNOBSERVED, is_seen


def _is_clouded(transitions: pd.DataFrame) -> pd.Series:
    return (transitions["from"] == UNOBSERVED) != (transitions["to"] == UNOBSERVED)


def _neighbourhood(transitions: pd.DataFrame) -> list[str]:
    return [key for key in ("biome", "scene", "period") if key in transitions]


def fill_clouds(transitions: pd.DataFrame, settings: Inventory) -> pd.DataFrame:
    """Clouded hectares shared among transitions as land like them is in the rest of their scene.

    Land like them has the same state at the date that was seen, or under `stock-difference` the
    same class. In a series, land that goes under cloud is filled in the last period only: a loss
    before that is booked when it is seen. Land that was seen at neither date is never filled.
    """
    seen = transitions[is_seen(transitions) & (transitions["basis"] == OBSERVED)]
    clouded, place = _is_clouded(transitions), _neighbourhood(transitions)
    clouded &= (transitions["to"] != UNOBSERVED) | (
        transitions["period"] == transitions["period"].max()
    )
    parts = []
    for known, hidden in (("from", "to"), ("to", "from")):
        like = [*place, known]
        if settings.inventory.method == "stock-difference":
            like.append(f"{known}_class")
        unknown = [column for column in (hidden, f"{hidden}_class") if column in transitions]
        rates = seen.groupby([*like, *unknown], dropna=False, as_index=False)["area_ha"].sum()
        whole_ha = rates.groupby(like, dropna=False)["area_ha"].transform("sum")
        rates[SHARE] = rates.pop("area_ha") / whole_ha
        rows = transitions[clouded & (transitions[hidden] == UNOBSERVED)].drop(columns=unknown)
        parts.append(rows.reset_index(names=ORIGIN).merge(rates[rates[SHARE] > 0], on=like))
    added = pd.concat(parts, ignore_index=True)
    added["area_ha"] *= added.pop(SHARE)
    filled = transitions.index.isin(added.pop(ORIGIN))

    filled_ha, left_ha = added["area_ha"].sum(), transitions["area_ha"][clouded & ~filled].sum()
    english = f"{filled_ha:,.1f} ha seen at only one date were filled at their scene's rates."
    portuguese = f"{number_pt(filled_ha)} ha vistos em só uma data receberam as taxas de sua cena."
    if filled_ha > seen["area_ha"].sum():
        english += " That is more than was observed, and the interval does not show its error."
        portuguese += " É mais que a área observada, e o intervalo não mostra esse erro."
    if left_ha:
        english += f" {left_ha:,.1f} ha stay unobserved: their scene shows no land like them."
        portuguese += f" {number_pt(left_ha)} ha seguem não observados: não há área igual na cena."
    notify("clouds-filled", english, portuguese)
    if added.empty:
        return transitions
    return restate(transitions[~filled], added.assign(basis=FILLED), settings)


def cloud_table(transitions: pd.DataFrame) -> pd.DataFrame:
    """clouds.csv: by scene, the hectares seen at one date that were left, and that were filled."""
    left, filled = _is_clouded(transitions), transitions["basis"] == FILLED
    rows, place = transitions[left | filled], _neighbourhood(transitions)
    filled = filled[rows.index]
    amounts = rows[place].assign(
        unobserved_ha=np.where(filled, 0.0, rows["area_ha"]),
        filled_ha=np.where(filled, rows["area_ha"], 0.0),
        filled_net_tco2_yr=np.where(filled, rows["net_tco2_yr"], 0.0),
    )
    return amounts.groupby(place, as_index=False).sum()
