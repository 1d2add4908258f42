"""What a map's codes mean in a given year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from clareira.inventory.maps import Code, Legend, MapEntry


class PlainMap(MapEntry):
    """One map at one date, with what its preset tells the overlay.

    Attributes
    ----------
    has_last_years_class
        Whether a code of 100 or more ends in the land-cover class of the year before.
    has_years_by_biome
        Whether the years that were mapped differ from biome to biome.
    class_field
        For polygons that are coded by a date or year: the field that says what each shows.
    coded_by_class
        The classes of that field whose polygons take the class as their code.
    left_out
        The classes of that field whose polygons do not count.
    """

    has_last_years_class: bool = False
    has_years_by_biome: bool = False
    class_field: str | None = None
    coded_by_class: list[str] = []
    left_out: list[str] = []


@dataclass(frozen=True)
class Coding:
    """Codes with one state for ever, and codes that carry the year of a clearing.

    `cloud` hides forest in the edition's last year only: earlier editions saw it standing.
    `first_year` and `last_year` bound the years that it can show, and `labels` are the names
    that a legend file gives.
    """

    states: Mapping[Code, str]
    cleared_in: Mapping[Code, int] = field(default_factory=dict)
    residual_in: Mapping[Code, int] = field(default_factory=dict)
    cloud: frozenset[Code] = frozenset()
    first_year: int = 2000
    last_year: int | None = None
    labels: Mapping[Code, str] = field(default_factory=dict)

    @property
    def codes(self) -> set[Code]:
        return {*self.states, *self.cleared_in, *self.residual_in, *self.cloud}

    def states_in(self, year: int, last_year: int, residual_detected: bool) -> dict[Code, str]:
        """The state of each code at the end of a year.

        >>> Coding({}, {20: 2020, 21: 2021}, {61: 2021}).states_in(2020, 2021, False)
        {20: 'cleared', 21: 'forest', 61: 'cleared'}
        """
        dated = {**self.cleared_in, **(self.residual_in if residual_detected else {})}
        return {
            **self.states,
            **{code: "cleared" if when <= year else "forest" for code, when in dated.items()},
            **{code: "cleared" for code in self.residual_in if code not in dated},
            **dict.fromkeys(self.cloud, "unobserved" if year >= last_year else "forest"),
        }


def by_code(**codes_of_state: Iterable[Code]) -> dict[Code, str]:
    return {code: state for state, codes in codes_of_state.items() for code in codes}


def as_legend(states: Mapping[Code, str]) -> Legend:
    codes: dict[str, list[Code]] = {}
    for code, state in states.items():
        codes.setdefault(state, []).append(code)
    return Legend.model_validate(codes)
