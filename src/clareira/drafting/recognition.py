"""Which product a map is. A name and codes that agree prove it; one alone is only a hint."""

import re
from collections.abc import Set
from dataclasses import replace

from clareira.inputs.products.families import product_of
from clareira.inputs.products.product import Clues
from clareira.messages import Message
from clareira.model.states import State
from clareira.presets import Preset, all_presets
from clareira.presets.coding import USUAL_NODATA

# Codes suggest a product if arbitrary ones would fit it less often than this.
_MOST_CHANCE = 0.01
# Whoever regroups or renumbers classes counts from 0 or 1, and seldom gets further than this.
_LAST_PLAIN_NUMBER = 9


def why_another_product(clues: Clues) -> Message | None:
    """Why a file that is named like a preset's is another product of the same producer."""
    for preset in named_presets(clues):
        words = preset.recognition.other_products
        word = re.search(f"(?<![a-z])(?:{words})(?![a-z])", clues.names) if words else None
        if word:
            return Message(
                'by "{word}" in its name or bands, it is another {producer} product, and not '
                "land cover.",
                word=word[0],
                producer=preset.title,
            )
    return None


def proved_preset(clues: Clues) -> Preset | None:
    """The preset that the clues leave no doubt about."""
    candidates = named_presets(clues)
    if not candidates:
        # A folder may hold other maps too, so its name counts only for codes that tell.
        in_folder = named_presets(replace(clues, names=clues.folder))
        candidates = [
            preset
            for preset in in_folder
            if preset in possible_presets(clues) and is_likely(preset, clues)
        ]
    return next((preset for preset in candidates if _codes_confirm_name(preset, clues)), None)


def possible_presets(clues: Clues) -> list[Preset]:
    """The presets whose codes fit too well for chance, the likeliest first."""
    possible = [preset for preset in all_presets() if _is_possible(preset, clues)]
    return sorted(possible, key=lambda preset: _chance_of_fit(preset, clues.codes))


def is_likely(preset: Preset, clues: Clues) -> bool:
    """Whether a possible preset is told by more than the plain numbers that any map has."""
    has_own_codes = any(min(one) > _LAST_PLAIN_NUMBER for one in preset.recognition.telling_codes)
    return has_own_codes or _chance_of_fit(preset, clues.codes) < _MOST_CHANCE


def named_presets(clues: Clues) -> list[Preset]:
    """The presets that its names speak of, whatever its codes are; only those of the best rank."""
    named = [preset for preset in all_presets() if clues.mention(preset.recognition.name)]
    return [preset for preset in named if preset.recognition.rank == named[0].recognition.rank]


def _codes_confirm_name(preset: Preset, clues: Clues) -> bool:
    codes = clues.codes - set(preset.recognition.blank_codes)
    if not codes.isdisjoint(preset.recognition.never_codes):
        return False
    if preset.shows_cover_only:
        # Their producers' other layers, and renumbered copies, share many of the codes.
        return codes <= preset.coding.codes and not _may_be_regrouped(preset, codes)
    return product_of(preset).confirms_name(codes, clues)


def _may_be_regrouped(preset: Preset, codes: Set[int]) -> bool:
    """Whether the codes would show no forest, or are plain numbers where the product's go on."""
    states = preset.coding.states
    of_land = {code for code in _numbers(preset) if states.get(code) != State.UNOBSERVED}
    held = of_land & codes
    if not any(states.get(code) == State.FOREST for code in held):
        return True
    return max(held) <= _LAST_PLAIN_NUMBER < max(of_land)


def _numbers(preset: Preset) -> set[int]:
    return {code for code in preset.coding.codes if isinstance(code, int)}


def _chance_of_fit(preset: Preset, codes: Set[int]) -> float:
    """How often as many arbitrary numbers, up to the highest of the codes, would all fit."""
    known = _numbers(preset)
    telling = {code for code in codes - USUAL_NODATA if code > 0}
    highest = max(telling, default=1)
    return (sum(0 < code <= highest for code in known) / highest) ** len(telling)


def _is_possible(preset: Preset, clues: Clues) -> bool:
    rules = preset.recognition
    codes = clues.codes - USUAL_NODATA
    if preset.shows_cover_only:
        return codes <= preset.coding.codes and _chance_of_fit(preset, codes) < _MOST_CHANCE
    if not rules.telling_codes or len(codes) < rules.fewest_codes:
        return False
    if rules.only_in_brazil and not clues.may_be_in_brazil:
        return False
    if not codes <= product_of(preset).possible_codes() or codes & set(rules.never_codes):
        return False
    return all(not codes.isdisjoint(telling) for telling in rules.telling_codes)
