"""Asks what the codes of a map mean, where no preset or legend file is proved to say it."""

from collections.abc import Sequence

from clareira.drafting.draft import DraftSection, Setting, Status
from clareira.drafting.recognition import is_likely, named_presets, possible_presets
from clareira.inputs.products.product import Clues
from clareira.inventory.maps import Code
from clareira.messages import Message, Term, joined, listing
from clareira.model.states import State
from clareira.presets import Preset

LEGEND = "[legend]"
# The kinds of maps that are of no known product.
OWN_RASTERS = Message("own rasters")
OWN_POLYGONS = Message("own polygons")
_EXAMPLES = {
    State.OTHER: Term("example of a state", "water, rock"),
    State.UNOBSERVED: Term("example of a state", "cloud"),
}


def product_to_ask(clues: Clues) -> tuple[Preset | None, list[Setting]]:
    """The product that the codes make likely, if any, and the lines that offer products.

    A product that only the name suggests is not likely: a regrouped copy keeps its name.
    """
    possible = possible_presets(clues)
    likely = next((preset for preset in possible if is_likely(preset, clues)), None)
    codes = sorted(clues.codes)
    settings = []
    if likely:
        comment = Message(
            "the codes {codes} fit {product}, but the file's name does not say that it is that",
            codes=listing(codes, 45),
            product=likely.title,
        )
        other_answers = ("legend", "categories")
        settings.append(Setting("product", likely.name, comment, Status.TO_DO, other_answers))
    named = [preset for preset in named_presets(clues) if preset not in possible]
    for preset in [*possible, *named]:
        comment = Message(
            "it may be {product}, or a regrouped copy, or another map. Set this only if its codes "
            "mean: {classes}",
            product=preset.title,
            classes=listing((_class_in(preset, code) for code in codes), 12),
        )
        if preset is not likely:
            settings.append(Setting("product", preset.name, comment, Status.OPTION))
    return likely, settings


def _class_in(preset: Preset, code: int) -> Message:
    if code not in preset.coding.codes:
        return Message("{code} (no such class)", code=str(code))
    if code in preset.classes:
        return joined([str(code), preset.classes[code].name])
    return Message("{code} (a year of clearing, or cloud)", code=str(code))


def legend_section(codes: Sequence[Code], kind_of_maps: str, status: Status) -> DraftSection:
    """`status` is that of its first key: an option, where a likely product is asked about."""
    comment = Message(
        "list each of the codes {codes} under its state; forest is any native vegetation",
        codes=listing(codes, 100),
    )
    settings = [Setting(State.FOREST, [], comment, status, ("product", "qml"))]
    for state in State:
        if state != State.FOREST:
            settings.append(Setting(state, [], _EXAMPLES.get(state, ""), Status.OPTION))
    return DraftSection(LEGEND, settings, kind_of_maps=kind_of_maps, codes=codes)
