"""Gives rows their Tier 1 defaults, and tells of the land that has none."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clareira.carbon.values import Source, Values
from clareira.errors import InputError
from clareira.ipcc.carbon.defaults import BIOMASS_CLASSES_T_HA, Default, Gap, MissingChoice, Tier1
from clareira.ipcc.carbon.figures import Figure
from clareira.ipcc.carbon.needs import Need
from clareira.ipcc.carbon.strata import Case, Strata
from clareira.ipcc.choices import missing_choice
from clareira.ipcc.strata_names import ZONES_OF_CLIMATE
from clareira.messages import Message, joined
from clareira.model.transitions import Transitions, describe_land
from clareira.notices import notify
from clareira.study import Study

# The origin of a Tier 1 default. The plain numbers of `[carbon]` have `Source.DEFAULT` itself.
TIER_1 = len(Source) + Source.DEFAULT
# The origin of a soil stock that is the user's stock of natural forest times the IPCC's factors.
OWN_REFERENCE = 2 * len(Source) + Source.DEFAULT
# The origin of the soil stock of a settlement, which is a share of the stock before it.
PAVED = 3 * len(Source) + Source.DEFAULT
_OF_FOREST = ("above_ground_biomass", "above_ground_growth", "root_ratio")


@dataclass(frozen=True)
class Lack:
    """A `case` that got no default, and the `reason`."""

    case: Case
    reason: Gap | MissingChoice


class DefaultLookup:
    """Looks up each distinct stratum and use of some transitions once.

    Attributes
    ----------
    strata
        The strata of the rows.
    """

    def __init__(self, transitions: Transitions, study: Study) -> None:
        self.strata = Strata(transitions.rows, transitions.zones, study)
        self._transitions = transitions
        self._study = study
        self._older_figures: dict[Message, None] = {}

    def tier1(self, case: Case, has_roots: bool = True) -> Tier1:
        return Tier1(case.stratum, case.use, self._study.settings, has_roots)

    def find(
        self, need: Need, has_roots: bool = True
    ) -> Iterator[tuple[Case, Default | Gap | MissingChoice]]:
        """Each case of a need, with its default or the reason why it has none."""
        for case in self.strata.cases(need.rows, need.use):
            try:
                yield case, need.default(self.tier1(case, has_roots))
            except (Gap, MissingChoice) as reason:
                yield case, reason

    def fill(self, values: Values, need: Need, has_roots: bool = True) -> list[Lack]:
        """Give the default to the rows that need a value and have none. Returns what is left."""
        lacks = []
        for case, found in self.find(replace(need, rows=need.rows & ~values.is_known), has_roots):
            if isinstance(found, Default):
                fill_with(values, case.rows, found)
                self._note_editions(case, *found.figures)
            else:
                lacks.append(Lack(case, found))
        return lacks

    def root_ratios(self, need: Need, biomass_t_ha: np.ndarray) -> Iterator[tuple[Case, Figure]]:
        """The rows that have a mapped biomass above ground, by their default root ratio."""
        size_class = np.digitize(biomass_t_ha, BIOMASS_CLASSES_T_HA, right=True)
        is_mapped = need.rows & ~np.isnan(biomass_t_ha)
        lacks = []
        for number in np.unique(size_class[is_mapped]):
            for case in self.strata.cases(is_mapped & (size_class == number), need.use):
                try:
                    ratio = self.tier1(case).root_ratio(biomass_t_ha[case.rows[0]])
                except (Gap, MissingChoice) as reason:
                    lacks.append(Lack(case, reason))
                else:
                    self._note_editions(case, ratio)
                    yield case, ratio
        self.refuse(lacks, need)

    def add_roots(
        self, value: np.ndarray, se: np.ndarray, need: Need, biomass_t_ha: np.ndarray
    ) -> None:
        """Multiply mapped densities by 1 + R, in place. An error that they have gains that of R."""
        for case, ratio in self.root_ratios(need, biomass_t_ha):
            of_ratio = value[case.rows] * np.nan_to_num(ratio.se)
            se[case.rows] = np.hypot(se[case.rows] * (1 + ratio.value), of_ratio)
            value[case.rows] *= 1 + ratio.value

    def _note_editions(self, case: Case, *figures: Figure) -> None:
        for figure in figures:
            if figure.factor in _OF_FOREST and "2006" in figure.table:
                text = Message(
                    "{factor} of {zone} ({table})",
                    factor=figure.factor,
                    zone=case.stratum["ecological_zone"],
                    table=figure.source,
                )
                self._older_figures[text] = None

    def refuse(self, lacks: list[Lack], need: Need) -> None:
        """Raise an InputError for land without a default, unless its scene is extrapolated."""
        scenes = self._study.scenes
        if lacks and scenes is not None:
            is_unsampled = scenes.marks_unsampled(self._transitions.rows)
            lacks = [lack for lack in lacks if not is_unsampled[lack.case.rows].all()]
        if not lacks:
            return
        reason = lacks[0].reason
        alike = [lack for lack in lacks if vars(lack.reason) == vars(reason)]
        if isinstance(reason, MissingChoice):
            raise self._without_choice(reason.key, self.hectares(alike, need))
        raise InputError(
            "missing-default",
            "The IPCC has no default of {factor} for {land}. {remedy}",
            factor=reason.factor,
            land=self.describe(alike, need),
            remedy=self._remedy(reason, need),
        )

    def _without_choice(self, key: str, area_ha: float) -> InputError:
        if key == "climate" and "climate" not in self.strata.layers:
            key = "ecological_zone" if "ecological_zone" in self.strata.layers else key
        if key not in self.strata.layers:
            return missing_choice(key)
        return InputError(
            "missing-stratum",
            "{area_ha:ha} need the IPCC’s defaults, and have no {key} in {file}. Make it cover "
            "all the land, or leave that land out of the inventory.",
            area_ha=area_ha,
            key=key,
            file=self.strata.file_of(key),
        )

    def _remedy(self, gap: Gap, need: Need) -> Message:
        if gap.factor == "root_ratio":
            return Message("Check those choices, or set root_ratio in [ipcc].")
        return Message(
            "Check those choices, or give [carbon] a table with your own {column} for that land.",
            column=need.tabled,
        )

    def hectares(self, lacks: list[Lack], need: Need) -> float:
        return float(sum(abs(need.area_ha[lack.case.rows]).sum() for lack in lacks))

    def describe(self, lacks: list[Lack], need: Need) -> Message:
        """The strata and uses that lack a default, each with its hectares."""
        lines = []
        for lack in lacks:
            keys = lack.reason.keys if isinstance(lack.reason, Gap) else ()
            line = {"use": lack.case.use.value} | {key: lack.case.stratum[key] for key in keys}
            lines.append(line | {"area_ha": self.hectares([lack], need)})
        land = pd.DataFrame(lines)
        return describe_land(land, np.ones(len(land), bool), list(land.columns.drop("area_ha")))

    def notify_not_estimated(self, lacks: list[Lack], need: Need) -> None:
        if not lacks:
            return
        remedy = Message(
            "To count it, give {column} in the carbon table.",
            column=need.tabled,
        )
        if any(isinstance(lack.reason, MissingChoice) for lack in lacks):
            remedy = Message(
                "To count it, give that land’s climate and ecological_zone, or {column} in the "
                "carbon table.",
                column=need.tabled,
            )
        notify(
            "pool-not-estimated",
            "{area_ha:ha} have no default of {column}, so that pool is not estimated there: "
            "{land}. {remedy}",
            area_ha=self.hectares(lacks, need),
            column=need.tabled,
            land=self.describe(lacks, need),
            remedy=remedy,
        )

    def notify_choices(self) -> None:
        """Tell of older figures that were used, and of ecological zones in the wrong climate."""
        if self._older_figures:
            notify(
                "older-default",
                "These defaults come from the 2006 Guidelines, as no figure of the 2019 "
                "Refinement fits the land: {figures}.",
                figures=joined(self._older_figures, "; "),
            )
        area_ha = np.bincount(self.strata.of_row, self._transitions.area_ha)
        odd_pairs: dict[tuple[str, str], float] = defaultdict(float)
        for stratum, hectares in zip(self.strata.distinct, area_ha, strict=True):
            climate = stratum["climate"]
            zone = stratum["ecological_zone"]
            if climate and zone and zone not in ZONES_OF_CLIMATE[climate]:
                odd_pairs[climate, zone] += hectares
        if odd_pairs:
            keys = ["climate", "ecological_zone"]
            land = pd.Series(odd_pairs, name="area_ha").rename_axis(keys).reset_index()
            notify(
                "zone-unlike-climate",
                "Table 4.1 of the IPCC does not pair these climates and ecological zones: {land}. "
                "Forest takes the defaults of the zone, and soil and grass those of the climate. "
                "Check both.",
                land=describe_land(land, np.ones(len(land), bool), keys),
            )


def fill_with(values: Values, rows: np.ndarray, default: Default) -> None:
    """Give a default to the rows at these positions, unless they have a value."""
    given = Values.of(np.full(len(rows), default.value), TIER_1, default.se, default.number)
    values.fill(rows, given)


def notify_default_roots(area_ha: float) -> None:
    notify(
        "default-roots",
        "On {area_ha:ha} the mapped biomass counts as above ground, and gets the IPCC’s ratio of "
        "roots.",
        area_ha=area_ha,
    )
