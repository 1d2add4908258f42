"""The MapBiomas class of each row at both dates, as far as the maps' codes tell it."""

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products.mapbiomas import MAPBIOMAS
from clareira.inputs.products.traits import ClassCodes
from clareira.messages import listing
from clareira.model.periods import read_moments
from clareira.model.states import VEGETATION, State
from clareira.model.transitions import Transitions
from clareira.notices import notify

NATIVE_CLASSES = [code for code, state in MAPBIOMAS.states.items() if state == State.FOREST]
_FARMED_CLASSES = [code for code, state in MAPBIOMAS.states.items() if state == State.CLEARED]
# With sand, other bare land and aquaculture, which a collection or a legend may count as cleared.
CLEARED_CLASSES = [*_FARMED_CLASSES, 23, 25, 31]
_FOREST_PLANTATION = 9
# A heading of the MapBiomas legend, which its maps never hold. In other maps it is often forest.
_FOREST_HEADING = 1
# The first digit of a deforestation code in the year in which primary or secondary growth is cut.
_CLEARING_DIGITS = (4, 6)
_ENDS = ("from", "to")


def with_mapbiomas_classes(
    transitions: Transitions, kinds: frozenset[ClassCodes], are_required: bool, is_needed: bool
) -> Transitions:
    """The table with `from_class` and `to_class` as MapBiomas classes, or else missing.

    Undeclared codes count if they all fit that legend. If they do not, and classes `are_required`,
    that is an error where the land has no states either.
    """
    own = {f"{end}_class": transitions.numbers(f"{end}_class") for end in _ENDS}
    if kinds == {ClassCodes.MAPBIOMAS}:
        return transitions.with_columns(**own)
    if kinds == {ClassCodes.END_IN_LAST_YEARS_CLASS}:
        return transitions.with_columns(**_classes_in_deforestation_codes(transitions))
    could_be = kinds <= {ClassCodes.MAPBIOMAS, ClassCodes.UNDECLARED}
    if not could_be or not _fit_the_legend(transitions, are_required):
        return transitions.with_columns(from_class=np.nan, to_class=np.nan)
    if is_needed:
        notify(
            "codes-read-as-mapbiomas",
            "The class codes fit the MapBiomas legend, and brazil-qcn read them as its classes.",
        )
    return transitions.with_columns(**own)


def _classes_in_deforestation_codes(transitions: Transitions) -> dict[str, np.ndarray]:
    """A code's last two digits are the class of the year before, so the next map tells a year's.

    Without that map, a code's own digits serve where they fit its state: 403 is cleared land, but
    not of class 3.
    """
    codes = {end: transitions.numbers(f"{end}_class") for end in _ENDS}
    own_digits = {end: np.where(code >= 100, code % 100, np.nan) for end, code in codes.items()}
    offers = {end: [own_digits[end]] for end in _ENDS}
    if _end_in_last_years_class(codes["to"], transitions.area_ha):
        offers["from"].append(np.where(_is_yearly(transitions), own_digits["to"], np.nan))
        offers["to"].append(transitions.numbers("to_cover_class"))
    classes = {}
    for end in _ENDS:
        state = transitions[end]
        chosen = np.full(len(transitions), np.nan)
        for offer in offers[end]:
            fits = state.isin(VEGETATION) & np.isin(offer, NATIVE_CLASSES)
            fits |= (state == State.CLEARED) & np.isin(offer, CLEARED_CLASSES)
            fits |= (state == State.OTHER) & ~np.isnan(offer)
            chosen = np.where(fits, offer, chosen)
        classes[f"{end}_class"] = chosen
    return classes


def _is_yearly(transitions: Transitions) -> np.ndarray:
    years = read_moments(transitions["end"])[0] - read_moments(transitions["start"])[0]
    return np.where(np.isnan(years), transitions.numbers("interval_years").round(), years) == 1


def _end_in_last_years_class(codes: np.ndarray, area_ha: np.ndarray) -> bool:
    """Some older exports have the class of the same year, and their clearings show it."""
    is_clearing = np.isin(codes // 100, _CLEARING_DIGITS)
    native_ha = area_ha[is_clearing & np.isin(codes % 100, NATIVE_CLASSES)].sum()
    farmed_ha = area_ha[is_clearing & np.isin(codes % 100, CLEARED_CLASSES)].sum()
    if native_ha < farmed_ha:
        notify(
            "classes-of-same-year",
            "Most codes of clearing end in a farmed class, so their last two digits were read as "
            "the class of the same year. MapBiomas's own files give that of the year before.",
        )
    return bool(native_ha >= farmed_ha)


def _fit_the_legend(transitions: Transitions, are_required: bool) -> bool:
    """Whether every code is a MapBiomas class, on the same side of cleared and native."""
    met: set[tuple[int, State]] = set()
    for end in _ENDS:
        pairs: pd.DataFrame = transitions.rows.reindex(columns=[f"{end}_class", end])
        pairs = pairs[pairs[end] != State.UNOBSERVED].dropna().drop_duplicates()
        met |= {(int(code), state) for code, state in pairs.itertuples(index=False)}
    allowed = {
        State.FOREST: [*NATIVE_CLASSES, _FOREST_PLANTATION],
        State.REGROWTH: NATIVE_CLASSES,
        State.CLEARED: CLEARED_CLASSES,
    }
    strange = sorted(
        {code for code, state in met if code not in allowed.get(state, MAPBIOMAS.states)}
    )
    has_no_legend = all(state == State.OTHER for _, state in met)
    if strange and are_required and has_no_legend:
        raise InputError(
            "codes-not-mapbiomas",
            "The codes {codes} are not MapBiomas classes, which brazil-qcn is keyed by. Give the "
            "maps their `product` or a legend, or use a carbon table of your own.",
            codes=listing(strange),
        )
    return bool(met) and not strange and all(code != _FOREST_HEADING for code, _ in met)
