"""The states of land, the changes between them, the carbon pools, and how a row is known."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from clareira.messages import Message, Term


class Named(StrEnum):
    """Text as the tables hold it, with a `label` for readers and further `spellings` of users."""

    label: Message
    spellings: tuple[str, ...]

    def __new__(cls, value: str, label: Message, spellings: str = "") -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.label = label
        member.spellings = tuple(filter(None, spellings.split(", ")))
        return member


class State(Named):
    """What covers the land at one date. Forest is any native vegetation, savanna too."""

    FOREST = (
        "forest",
        Message("Native vegetation"),
        "floresta, vegetacao nativa, native vegetation",
    )
    REGROWTH = (
        "regrowth",
        Message("Regrowth"),
        "regeneracao, rebrota, vegetacao secundaria, secondary vegetation",
    )
    CLEARED = (
        "cleared",
        Message("Cleared"),
        "desmatado, desmatada, desmatamento, desflorestado, deforested",
    )
    OTHER = "other", Message("Other"), "outro, outra, outros, outras"
    UNOBSERVED = (
        "unobserved",
        Message("Not observed"),
        "nao observado, nao observada, not observed, nuvem, cloud",
    )


VEGETATION = (State.FOREST, State.REGROWTH)
# The states that only a legend can give. Without one, all observed land is `other`.
LAND_USES = (*VEGETATION, State.CLEARED)
OBSERVED_STATES = tuple(state for state in State if state != State.UNOBSERVED)


@dataclass(frozen=True)
class Change:
    """Land that goes from any of the states `before` to any of the states `after`."""

    before: tuple[State, ...]
    after: tuple[State, ...]


FOREST_CLEARING = Change((State.FOREST,), (State.CLEARED,))
# Forest that is regrowth at the next date was cleared in between.
FOREST_LOSS = Change((State.FOREST,), (State.CLEARED, State.REGROWTH))
REGROWTH_LOSS = Change((State.REGROWTH,), (State.CLEARED,))
REGROWTH_GAIN = Change((State.FOREST, State.CLEARED), (State.REGROWTH,))
ABANDONMENT = Change((State.CLEARED,), (State.REGROWTH,))
GROWTH = Change(LAND_USES, (State.REGROWTH,))
LOSS_TO_OTHER = Change(VEGETATION, (State.OTHER,))
RETURN_TO_FOREST = Change((State.REGROWTH, State.CLEARED), (State.FOREST,))


class Pool(Named):
    """A store of carbon beside that of `density_tc_ha`."""

    ROOTS = "roots", Message("Roots")
    DEAD_WOOD = "dead_wood", Message("Dead wood")
    LITTER = "litter", Message("Litter")
    SOIL = "soil", Message("Soil")


class Basis(Named):
    """How the hectares of a row are known."""

    OBSERVED = "observed", Term("basis", "Observed")
    EXTRAPOLATED = "extrapolated", Term("basis", "Extrapolated")
    FILLED = "filled", Term("basis", "Filled under cloud")
    ADJUSTED = "adjusted", Term("basis", "Adjusted")
    INTERPOLATED = "interpolated", Term("basis", "Interpolated between surveys")


# The bases of land that no map shows: unsampled scenes, filled cloud, and years between surveys.
ESTIMATED = (Basis.EXTRAPOLATED, Basis.FILLED, Basis.INTERPOLATED)
