"""The settings that cannot be used together. Runs, `check` and the manual all read this table."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.inventory.carbon import Carbon
from clareira.messages import Message
from clareira.methods import Method
from clareira.model.columns import POOL_STOCKS
from clareira.model.names import fold
from clareira.model.scenes import Scenes
from clareira.model.states import Pool


class Subject(Enum):
    """What a refusal is about. A stage that is called by itself asks only about its own."""

    ZONES = auto()
    CARBON = auto()
    METHOD = auto()


class Asked(NamedTuple):
    """What an inventory asks for: its method, with the settings, and its small tables."""

    method: Method
    carbon_columns: Sequence[str] = ()
    scenes: Scenes | None = None

    @property
    def settings(self) -> Inventory:
        return self.method.settings

    @property
    def carbon(self) -> Carbon:
        return self.settings.carbon


class Refusal(NamedTuple):
    """One combination.

    Attributes
    ----------
    subject, code
        What it is about, and the code of its error.
    when
        The combination, for the manual.
    found
        Whether an inventory has it; or else the names of the keys or layers that are at fault.
    message
        The reason and the remedy, given the name of the method and one of those names.
    """

    subject: Subject
    code: str
    when: str
    found: Callable[[Asked], bool | list[str]]
    message: Callable[[str, str], Message]


def refuse(subject: Subject, asked: Asked) -> None:
    """Raise an `InputError` for the first refusal about a subject that applies."""
    for refusal in (*asked.method.refusals, *REFUSALS):
        found = refusal.found(asked) if refusal.subject == subject else []
        if found:
            name = "" if found is True else found[0]
            raise InputError(refusal.code, refusal.message(asked.method.name, name))


def each_refused(layer: str, reason: Message) -> Message:
    return Message(
        '[zones.{layer}] cannot have overlap = "each". {reason} Remove overlap from that layer.',
        layer=layer,
        reason=reason,
    )


def _of_each(when: str, applies: Callable[[Asked, str], bool], reason: Message) -> Refusal:
    return Refusal(
        Subject.ZONES,
        "overlap-each-refused",
        f'`overlap = "each"` {when}',
        lambda asked: [name for name in asked.settings.overlapping_layers if applies(asked, name)],
        lambda _, layer: each_refused(layer, reason),
    )


def _chooses_carbon(asked: Asked, layer: str) -> bool:
    return fold(layer) in map(fold, asked.carbon_columns)


def _gives_regions(asked: Asked, layer: str) -> bool:
    sources = asked.settings.sources
    return bool(sources and sources.land_use and sources.land_use.region == layer)


def _has_pools(asked: Asked) -> bool:
    in_table = any(stock.name in asked.carbon_columns for stock in POOL_STOCKS.values())
    return in_table or bool(asked.carbon.pool_fields)


CHOOSES_CARBON = Message(
    "Its zones choose the carbon values, and a hectare can have only one set of those."
)
REFUSALS = (
    _of_each(
        "without `[[maps]]`",
        lambda asked, _: not asked.settings.maps,
        Message("Only [[maps]] can show which land lies in several zones; a table cannot."),
    ),
    _of_each(
        "for `biome`, `scene` or a built-in grid",
        lambda asked, layer: layer in ("scene", "biome") or bool(asked.settings.zones[layer].grid),
        Message("Each hectare lies in one biome, one scene and one cell of a grid."),
    ),
    _of_each("for a key of the carbon table or of `[ipcc]`", _chooses_carbon, CHOOSES_CARBON),
    _of_each(
        "for the `region` of `[sources.land_use]`",
        _gives_regions,
        Message("It gives the regions of [sources.land_use], which must add up to the total."),
    ),
    Refusal(
        Subject.CARBON,
        "carbon-map-without-maps",
        "A map of densities with `[transitions]`",
        lambda asked: bool(asked.settings.transitions and asked.carbon.is_mapped),
        lambda *_: Message(
            "[carbon] raster, field and pool_fields are laid over maps, and [transitions] has "
            "only areas. Give the densities as a table."
        ),
    ),
    Refusal(
        Subject.CARBON,
        "stocks-not-by-class",
        "A map of densities under `stock-difference`",
        lambda asked: asked.method.stocks_by_class and asked.carbon.is_mapped,
        lambda method, _: Message(
            "{method} needs the stock of each class, and a map of densities has one value for "
            'each place. Use a table with a column `class`, or method = "gain-loss".',
            method=method,
        ),
    ),
    Refusal(
        Subject.CARBON,
        "pools-not-taken",
        "Further pools under `brazil-1994` or `bookkeeping`",
        lambda asked: _has_pools(asked) and not asked.method.takes_pools,
        lambda method, _: Message(
            "{method} takes above-ground carbon only, so it cannot use the roots, dead wood, "
            'litter or soil of [carbon]. Remove those, or use method = "gain-loss".',
            method=method,
        ),
    ),
    Refusal(
        Subject.CARBON,
        "pools-counted-twice",
        "`pool_fields` other than soil with `brazil-qcn`",
        lambda asked: (
            asked.carbon.named_table == "brazil-qcn"
            and bool(set(asked.carbon.pool_fields) - {Pool.SOIL})
        ),
        lambda *_: Message(
            "The stocks of brazil-qcn include roots, dead wood and litter already. Remove "
            "those from pool_fields in [carbon]."
        ),
    ),
    Refusal(
        Subject.METHOD,
        "rule-of-other-method",
        '`new_regrowth = "spread"` under `brazil-1994`, `stock-difference` or `ipcc`',
        lambda asked: asked.carbon.spreads_new_regrowth and not asked.method.can_spread_regrowth,
        lambda method, _: Message(
            '[carbon] new_regrowth = "spread" has no meaning in {method}, which has its own rule '
            'for new regrowth. Remove it, or use method = "gain-loss".',
            method=method,
        ),
    ),
)
