"""Transitions corrected by a reference sample, and the error that the sample leaves."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clareira.columns import STATES
from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.tables.reference_sample import read_reference_sample
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.notices import notify, number_pt
from clareira.sampling.error_matrix import adjust_areas
from clareira.sampling.restating import restate
from clareira.sampling.rows import (
    ADJUSTED,
    NET,
    OBSERVED,
    SHARE,
    STATE_PAIR,
    is_seen,
    locate,
    numbers,
)
from clareira.sampling.uncertainty.loadings import Loadings

CELL = "error_matrix_cell"

_USUAL_CLASSES = {
    "deforestation": "forest>cleared forest>regrowth regrowth>cleared forest>other regrowth>other",
    "forest_gain": "cleared>regrowth cleared>forest other>regrowth other>forest",
    "stable_forest": "forest>forest regrowth>regrowth regrowth>forest",
    "stable_non_forest": "cleared>cleared other>other cleared>other other>cleared",
}
_STRATUM = ["period", "map_class"]
_SIZE_TOLERANCE = 0.05


@dataclass(frozen=True)
class MapError:
    """The cells of the error matrix, each row's cell (or -1), and map_error.csv."""

    cells: pd.DataFrame
    cell_of_row: np.ndarray
    loadings: Loadings
    table: pd.DataFrame

    def draw(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        """Factors on each cell's area: Dirichlet shares with the variance of the sample's."""
        factors = np.ones((len(self.cells), draws))
        for _, cells in self.cells.groupby(_STRATUM):
            share, weight = cells["share"].to_numpy(), max(cells["units"].iloc[0] - 2, 0.1)
            factors[cells.index] = (rng.dirichlet(share * weight, draws) / share).T
        return factors


def adjust_transitions(transitions: pd.DataFrame, settings: Inventory) -> pd.DataFrame:
    """Each row's hectares shared among the classes that its map class truly is."""
    file = describe(settings.uncertainty.reference)
    if is_adjusted(transitions):
        notify_map_error_left_out(file)
        return transitions
    cells = _read_cells(transitions, settings)
    members = _members(cells, settings, file)
    pair = ["period", *STATE_PAIR]
    mapped = members.merge(cells[["period"]].drop_duplicates(), how="cross")
    at = locate(transitions, mapped, pair)
    mapped["area_ha"] = np.bincount(at + 1, numbers(transitions, "area_ha"), len(mapped) + 1)[1:]
    _check_strata(cells, mapped, file)
    _announce_unchecked(transitions[(at < 0) & is_seen(transitions)], file)

    sources = mapped.rename(columns={"class": "map_class"}).drop(columns="area_ha")
    moves = sources.merge(cells.reset_index(names=CELL), on=_STRATUM)
    stays = moves["map_class"] == moves["reference_class"]
    rows, moved = transitions[at >= 0], _destinations(moves[~stays], mapped)
    working = {"share": SHARE, "new_from": "#new_from", "new_to": "#new_to"}
    kept = rows.merge(moves.loc[stays, [*pair, CELL, "share"]].rename(columns=working), on=pair)
    kept["area_ha"] *= kept.pop(SHARE)
    added = rows.merge(moved[[*pair, CELL, *working]].rename(columns=working), on=pair)
    added["area_ha"] *= added.pop(SHARE)
    added["basis"] = added["basis"].replace(OBSERVED, ADJUSTED)
    unchecked = transitions[at < 0].assign(**{CELL: -1})
    kept = pd.concat([kept, unchecked], ignore_index=True)
    return restate(kept, _as_new_states(added, transitions), settings)


def is_adjusted(transitions: pd.DataFrame) -> bool:
    return "basis" in transitions and bool((transitions["basis"] == ADJUSTED).any())


def notify_map_error_left_out(unused_sample: str | None) -> None:
    english = f", so {unused_sample} was not used" if unused_sample else ""
    portuguese = f"; {unused_sample} não foi usado" if unused_sample else ""
    notify(
        "already-adjusted",
        f"The transitions were already adjusted for map error{english}. The interval leaves out "
        "the map error, and is too narrow. To keep it, run from the maps or the unadjusted areas.",
        f"As transições já estavam ajustadas pelo erro do mapa{portuguese}. O intervalo omite o "
        "erro do mapa e fica estreito demais. Para mantê-lo, parta dos mapas ou das áreas sem "
        "ajuste.",
    )


def _read_cells(transitions: pd.DataFrame, settings: Inventory) -> pd.DataFrame:
    """The cells that have units, with their `share` of their map class's `units`."""
    cells = read_reference_sample(settings.uncertainty.reference)
    periods, file = (
        transitions["period"].unique().tolist(),
        describe(settings.uncertainty.reference),
    )
    if cells["period"].isna().all() and len(periods) == 1:
        cells["period"] = periods[0]
    if not cells["period"].isin(periods).all():
        raise InputError(
            f"{file} needs a column `period` that says which period each row checks, by its "
            f"number: {listing(sorted(periods))}."
        )
    cells["units"] = cells.groupby(_STRATUM)["count"].transform("sum")
    if len(thin := cells[cells["units"] < 2]):
        raise InputError(
            f"{file} has fewer than two units mapped as {listing(thin['map_class'].unique())}, "
            "which gives no variance. Check more units there, or merge that class with another."
        )
    cells = cells[cells["count"] > 0].reset_index(drop=True).astype({"period": int})
    return cells.assign(share=cells["count"] / cells["units"])


def _members(cells: pd.DataFrame, settings: Inventory, file: str) -> pd.DataFrame:
    """The transitions of each class of the sample."""
    names = pd.unique(cells[["map_class", "reference_class"]].to_numpy().ravel())
    own = settings.uncertainty.classes
    if idle := [name for name in own if header_key(name) not in map(header_key, names)]:
        raise InputError(
            f"[uncertainty.classes] has {listing(idle)}, but the classes of {file} are "
            f"{listing(names)}. Correct the name or remove it."
        )
    known = {header_key(name): texts.split() for name, texts in _USUAL_CLASSES.items()}
    known |= {header_key(name): texts for name, texts in own.items()}
    found = []
    for name in names:
        for text in known.get(header_key(name)) or [name]:
            states = [word for word in re.findall("[a-z]+", text.lower()) if word != "to"]
            if len(states) != 2 or not set(states) <= set(STATES[:-1]):
                raise InputError(
                    f'{file}: "{text}" names no transition.{did_you_mean(text, _USUAL_CLASSES)} '
                    f'Say what the class holds in [uncertainty.classes], like "{name}" = '
                    '["forest>cleared"].'
                )
            found.append((name, *states))
    members = pd.DataFrame(found, columns=["class", *STATE_PAIR]).drop_duplicates()
    if len(shared := members[members.duplicated(STATE_PAIR, keep=False)]):
        raise InputError(
            f"{file}: the classes {listing(shared['class'].unique())} share the transition "
            f"{shared['from'].iloc[0]}>{shared['to'].iloc[0]}. Part them in [uncertainty.classes]."
        )
    return members


def _check_strata(cells: pd.DataFrame, mapped: pd.DataFrame, file: str) -> None:
    strata = mapped.groupby(["period", "class"])["area_ha"].sum().rename_axis(_STRATUM).to_frame()
    strata = strata.join(cells.groupby(_STRATUM)[["units", "mapped_size"]].first()).reset_index()
    if len(bare := strata[strata["units"].isna() & (strata["area_ha"] > 0)]):
        raise InputError(
            f"{file} has no unit mapped as {listing(bare['map_class'].unique())}, although the "
            "maps have that class. Add its units."
        )
    sizes = strata[["area_ha", "mapped_size"]].astype(float)
    shares = sizes / sizes.groupby(strata["period"]).transform("sum")
    differs = (shares["area_ha"] / shares["mapped_size"] - 1).abs() > _SIZE_TOLERANCE
    if len(odd := strata[differs | (strata["units"].notna() & (strata["area_ha"] == 0))]):
        names = listing(odd["map_class"].unique())
        notify(
            "reference-other-map",
            f"{file} does not match these maps in the share of {names}. The maps' own areas were "
            "used. Check that the sample was drawn from these maps.",
            f"{file} não confere com estes mapas na proporção de {names}. Valeram as áreas dos "
            "mapas. Verifique se a amostra foi sorteada neles.",
        )


def _announce_unchecked(rows: pd.DataFrame, file: str) -> None:
    if len(rows := rows[numbers(rows, NET) != 0]):
        area_ha = rows["area_ha"].sum()
        notify(
            "transitions-not-checked",
            f"{area_ha:,.1f} ha with a flux are in no class or period of {file}; they stay as is.",
            f"{number_pt(area_ha)} ha com fluxo não estão em nenhuma classe ou período de {file} e "
            "ficam como mapeados.",
        )


def _destinations(moves: pd.DataFrame, mapped: pd.DataFrame) -> pd.DataFrame:
    """Shares a move among its new class's transitions as mapped, keeping `from` if it can."""
    names = {"class": "reference_class", "from": "new_from", "to": "new_to"}
    targets = mapped.rename(columns=names)
    moves = moves.reset_index(names="move").merge(targets, on=["period", "reference_class"])
    move, is_first = moves["move"], ~moves["move"].duplicated()
    weight = moves["area_ha"] * (moves["from"] == moves["new_from"])
    for fallback in (moves["area_ha"], is_first.astype(float)):
        weight = weight.where(weight.groupby(move).transform("sum") > 0, fallback)
    moves["share"] *= weight / weight.groupby(move).transform("sum")
    return moves[moves["share"] > 0]


def _as_new_states(rows: pd.DataFrame, transitions: pd.DataFrame) -> pd.DataFrame:
    """A state that changes takes the commonest map code that it has at that date."""
    for side in STATE_PAIR:
        state, code = rows.pop(f"#new_{side}"), f"{side}_class"
        if code in rows:
            areas = transitions.groupby([side, code])["area_ha"].sum().sort_values().reset_index()
            commonest = state.map(areas.groupby(side)[code].last()).astype("Int64")
            rows[code] = rows[code].where(state == rows[side], commonest)
        rows[side] = state
    return rows


def assess_map_error(transitions: pd.DataFrame, settings: Inventory) -> MapError | None:
    """The error of a table that `adjust_transitions` has corrected; None for any other."""
    if settings.uncertainty.reference is None or CELL not in transitions:
        return None
    cells = _read_cells(transitions, settings)
    cell_of_row = transitions[CELL].to_numpy(int, na_value=-1)
    area_ha = np.bincount(cell_of_row + 1, numbers(transitions, "area_ha"), len(cells) + 1)[1:]
    tables = {
        period: adjust_areas(
            part.pivot(index="map_class", columns="reference_class", values="count"),
            part.groupby("map_class")["area_ha"].sum(),
        )
        for period, part in cells.assign(area_ha=area_ha).groupby("period")
    }
    table = pd.concat(tables, names=["period"]).reset_index("period").reset_index(drop=True)

    # One independent factor for each cell gives the multinomial covariance of a class's shares.
    net, cell = numbers(transitions, NET), cells.reset_index(names="cell")
    pairs = cell.merge(cell, on=_STRATUM, suffixes=("", "_factor"))
    slope = (pairs["cell"] == pairs["cell_factor"]) / pairs["share"] - 1
    pairs["slope"] = slope * (pairs["share_factor"] / (pairs["units"] - 1)) ** 0.5
    rows = pd.DataFrame({"row": np.flatnonzero(net), "cell": cell_of_row[net != 0]})
    rows = rows.merge(pairs[["cell", "cell_factor", "slope"]], on="cell")
    row, factor, slope = (rows[name].to_numpy() for name in ("row", "cell_factor", "slope"))
    return MapError(cells, cell_of_row, Loadings(row, factor, net[row] * slope), table)
