"""Which rows of the transitions move carbon, and how messages speak of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clareira.columns import NO_ZONE, RESERVED
from clareira.inventory import Inventory
from clareira.notices import area_texts, notify, number_pt

# Regrowth of unknown age, as a share of the mature stock, in Brazil's national inventory.
REGROWTH_STOCK_SHARE = 0.44
_MOST_NAMED = 15


def is_state(transitions: pd.DataFrame, end: str, *states: str) -> np.ndarray:
    """The rows whose `end`, "from" or "to", is one of the states."""
    return transitions[end].isin(states).to_numpy(bool)


def column(transitions: pd.DataFrame, name: str, default: float = np.nan) -> np.ndarray:
    """A column as floats, with `default` where it is empty or absent."""
    if name not in transitions:
        return np.full(len(transitions), default, float)
    values = transitions[name].to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(values), default, values)


def moves_carbon(transitions: pd.DataFrame, settings: Inventory) -> np.ndarray:
    """The rows with land whose change the method counts."""
    method = settings.inventory.method
    if method == "stock-difference":
        counted = (transitions["from"] != transitions["to"]).to_numpy(bool)
        before, after = (column(transitions, f"{end}_class", -np.inf) for end in ("from", "to"))
        counted = (counted | (before != after)) | (
            abs(column(transitions, "to_cover_class") - column(transitions, "to_class") % 100) > 0
        )
        counted &= ~is_state(transitions, "from", "unobserved")
        counted &= ~is_state(transitions, "to", "unobserved")
    else:
        losers = ("forest",) if method == "brazil-1994" else ("forest", "regrowth")
        counted = is_state(transitions, "from", *losers) & is_state(transitions, "to", "cleared")
        counted |= is_state(transitions, "to", "regrowth") & is_state(
            transitions, "from", "forest", "regrowth", "cleared"
        )
    return counted & (column(transitions, "area_ha", 0) != 0)


def vegetated_class(transitions: pd.DataFrame) -> np.ndarray:
    """The map code that tells a row's vegetation: that of the forest, else of the regrowth."""
    later = is_state(transitions, "to", "regrowth") & ~is_state(transitions, "from", "forest")
    return np.where(later, column(transitions, "to_class"), column(transitions, "from_class"))


def ends_as_mapped_class(transitions: pd.DataFrame) -> np.ndarray:
    """The clearings that leave the stock of the class they become.

    Regrowth that began within the series gives back what it took up, whatever follows it.
    """
    return is_state(transitions, "to", "cleared") & (column(transitions, "regrowth_is_new", 0) == 0)


def begins_regrowth(transitions: pd.DataFrame) -> np.ndarray:
    return is_state(transitions, "from", "cleared") & is_state(transitions, "to", "regrowth")


def with_stock_under_regrowth(transitions: pd.DataFrame, cleared_tc_ha: np.ndarray) -> np.ndarray:
    """The stocks of cleared land, with the one that regrowth grows from in all its later rows.

    Only the row in which regrowth begins has the class of the cleared land. The others take the
    mean of such rows in their zones and vegetation, so that regrowth regains what was lost.
    """
    keys = [*zone_columns(transitions), *transitions.columns.intersection(["vegetation"])]
    place = np.zeros(len(transitions), int)
    if keys:
        place = transitions.groupby(keys, dropna=False, sort=False).ngroup().to_numpy()
    begins = begins_regrowth(transitions)
    area_ha = column(transitions, "area_ha", 0) * (begins & ~np.isnan(cleared_tc_ha))
    with np.errstate(invalid="ignore"):
        mean = np.bincount(place, area_ha * np.nan_to_num(cleared_tc_ha)) / np.bincount(
            place, area_ha
        )
    is_new = column(transitions, "regrowth_is_new", 0) != 0
    is_new |= is_state(transitions, "from", "forest") & is_state(transitions, "to", "regrowth")
    # Rounded, so that a mean of equal stocks is that stock.
    return np.where(is_new & ~np.isnan(mean[place]), mean[place].round(9), cleared_tc_ha)


def zone_columns(transitions: pd.DataFrame) -> list[str]:
    return [
        name
        for name, dtype in transitions.dtypes.items()
        if name not in RESERVED and not pd.api.types.is_numeric_dtype(dtype)
    ]


def hectares(transitions: pd.DataFrame, rows: np.ndarray) -> tuple[str, str]:
    """The area of some rows in English and in Portuguese, summed over all periods."""
    return area_texts(float(column(transitions, "area_ha", 0)[rows].sum()))


def name_land(
    transitions: pd.DataFrame, rows: np.ndarray, keys: Sequence[str], separator: str = "; "
) -> tuple[str, str]:
    """Some rows by those of `keys` that tell anything, largest first, in both languages."""
    land = transitions.loc[rows, [*(key for key in keys if key in transitions), "area_ha"]]
    if "vegetation" in land and (transitions["vegetation"] == NO_ZONE).all():
        land = land.drop(columns="vegetation")
    telling = [key for key in land.columns[:-1] if land[key].notna().any()]
    if not telling:
        return hectares(transitions, rows)
    areas = land.groupby(telling, dropna=False)["area_ha"].sum().sort_values(ascending=False)
    english, portuguese = [], []
    for *values, area_ha in areas.head(_MOST_NAMED).reset_index().itertuples(index=False):
        label = ", ".join(
            f'{key} "{value}"' if isinstance(value, str) else f"{key} {value}"
            for key, value in zip(telling, values, strict=True)
            if not pd.isna(value)
        )
        english.append(f"{label} ({area_ha:,.1f} ha)")
        portuguese.append(f"{label} ({number_pt(area_ha)} ha)")
    if (more := len(areas) - _MOST_NAMED) > 0:
        english.append(f"and {more:,} more")
        portuguese.append(f"e mais {more}")
    return separator.join(english), separator.join(portuguese)


def notify_changes_of_class(transitions: pd.DataFrame) -> None:
    """For tables by class, under which a history cannot balance if it changes class in a state."""
    rows = (transitions["from"] == transitions["to"]).to_numpy(bool)
    rows = rows & is_state(transitions, "to", "forest", "regrowth", "cleared")
    rows &= abs(column(transitions, "from_class") - column(transitions, "to_class")) > 0
    if rows.any():
        english, portuguese = hectares(transitions, rows)
        notify(
            "changes-of-class",
            f"{english} change class and keep their state, as from forest to grassland or from "
            "pasture to crop. They take the new class's stock, and that step is no flux; the "
            "method stock-difference counts it.",
            f"{portuguese} mudam de classe e mantêm o estado, como de floresta a campo ou de "
            "pastagem a lavoura. Passam a ter o estoque da nova classe, e essa passagem não é "
            "fluxo; o método stock-difference a conta.",
        )
