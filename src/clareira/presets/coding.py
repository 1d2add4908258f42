"""What a map's codes mean in a given year."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from clareira.model.states import State

# A raster's codes are numbers. Those of polygons may be text.
Code = int | str
# Many files use one of these for no data, whatever their legend says.
USUAL_NODATA = frozenset({0, 255})


@dataclass(frozen=True)
class Coding:
    """The meaning of each code of a map, from a preset or from a legend file.

    Attributes
    ----------
    states
        The codes that have one state in every year.
    cleared_in
        The codes of clearing, each with its year.
    residual_in
        The codes of older clearing that was found late, each with the year of its detection.
    cloud
        The codes that hide forest in the edition's last year. Earlier editions saw it standing.
    first_year, last_year
        The bounds of the years that a map of clearing can show. The last may be unknown.
    labels
        The name of each code in the legend file, if the coding comes from one.
    """

    states: Mapping[Code, State]
    cleared_in: Mapping[Code, int] = field(default_factory=dict)
    residual_in: Mapping[Code, int] = field(default_factory=dict)
    cloud: frozenset[Code] = frozenset()
    first_year: int = 2000
    last_year: int | None = None
    labels: Mapping[Code, str] = field(default_factory=dict)

    @property
    def codes(self) -> set[Code]:
        return {*self.states, *self.cleared_in, *self.residual_in, *self.cloud}

    def years_of_clearing(self, codes: Collection[Code]) -> set[int]:
        """The years that these codes stand for. Residual clearing is not among them."""
        return {year for code, year in self.cleared_in.items() if code in codes}

    def codes_to_come(self) -> set[Code]:
        """The codes of clearing in years that have not begun, which no map can hold yet."""
        this_year = datetime.date.today().year
        return {code for code, year in self.cleared_in.items() if year > this_year}

    def states_in(self, year: int, last_year: int, residual_detected: bool) -> dict[Code, State]:
        """The state of each code at the end of a year.

        Land is forest before its year of clearing. Residual clearing is older than every year,
        unless it is to count in the year in which it was detected.

        >>> coding = Coding({}, cleared_in={20: 2020, 21: 2021}, residual_in={61: 2021})
        >>> states = coding.states_in(2020, last_year=2021, residual_detected=False)
        >>> {code: state.value for code, state in states.items()}
        {20: 'cleared', 21: 'forest', 61: 'cleared'}
        """
        states = dict(self.states)
        for code, cleared_in in self.cleared_in.items():
            states[code] = State.FOREST if year < cleared_in else State.CLEARED
        for code, detected_in in self.residual_in.items():
            is_standing = residual_detected and year < detected_in
            states[code] = State.FOREST if is_standing else State.CLEARED
        for code in self.cloud:
            states[code] = State.FOREST if year < last_year else State.UNOBSERVED
        return states
