"""The rules that hold in each biome."""

import numpy as np
import pandas as pd

from clareira.errors import InputError, did_you_mean, listing
from clareira.inputs.geography.biomes import biome_key, brazilian_biome
from clareira.inventory import Inventory
from clareira.inventory.accounting import Rules
from clareira.notices import notify

RULES_OF_1994 = {
    "Amazônia": Rules(regrowth="rate"),
    "Cerrado": Rules(regrowth="full-stock", auxiliary="original_area_index"),
    "Caatinga": Rules(regrowth="none", auxiliary="original_area_index"),
    "Pantanal": Rules(regrowth="full-stock"),
    "Mata Atlântica": Rules(regrowth="rate"),
}


def rules_for(biome: str | None, settings: Inventory) -> Rules:
    """The regrowth rule and the auxiliary of a biome, whose name may have any case or accents.

    `[rules.NAME]` comes first, then `[scenes] auxiliary`, then what `brazil-1994` has built in.
    Regrowth is otherwise "rate". Amazônia has no single auxiliary in `brazil-1994`.
    """
    key = biome_key(biome or "", settings)
    names = [name for name in settings.rules if biome_key(name, settings) == key]
    if len(names) > 1:
        raise InputError(f"[rules] has {listing(names)}, which are the same biome. Keep one.")
    own, built_in = settings.rules[names[0]] if names else Rules(), Rules()
    if settings.inventory.method == "brazil-1994":
        built_in = RULES_OF_1994.get(brazilian_biome(biome or "", settings) or "", built_in)
    general = settings.scenes.auxiliary if settings.scenes else None
    return Rules(
        regrowth=own.regrowth or built_in.regrowth or "rate",
        auxiliary=own.auxiliary or general or built_in.auxiliary,
    )


def biomes_of(transitions: pd.DataFrame) -> list[str]:
    return transitions["biome"].dropna().unique().tolist() if "biome" in transitions else []


def in_biomes(transitions: pd.DataFrame, names: list[str], settings: Inventory) -> np.ndarray:
    """The rows in any of these biomes, however each is spelt."""
    keys = {biome_key(name, settings) for name in names}
    found = [name for name in biomes_of(transitions) if biome_key(name, settings) in keys]
    return (
        transitions["biome"].isin(found).to_numpy() if found else np.zeros(len(transitions), bool)
    )


def under_rule(transitions: pd.DataFrame, rule: str, settings: Inventory) -> np.ndarray:
    """The rows whose biome has "full-stock" or "none" as its rule for regrowth."""
    names = [b for b in biomes_of(transitions) if rules_for(b, settings).regrowth == rule]
    return in_biomes(transitions, names, settings)


def check_rules(
    transitions: pd.DataFrame,
    scenes: pd.DataFrame | None,
    settings: Inventory,
    only_regrowth: bool = False,
) -> None:
    """Each `[rules.NAME]` must name a biome of the land, or of the scenes table."""
    listed = [] if scenes is None else biomes_of(scenes)
    present = list(dict.fromkeys(biomes_of(transitions) + listed))
    for name, rules in settings.rules.items():
        if rules.regrowth or not only_regrowth:
            among = present if rules.regrowth is None or "biome" in transitions else []
            check_biome_names([name], among, f"[rules.{name}]", settings)


def check_biome_names(
    names: list[str], present: list[str], where: str, settings: Inventory
) -> None:
    """A setting for a biome that is absent: a notice for one of Brazil's, else an error."""
    keys = {biome_key(name, settings) for name in present}
    for name in names:
        if biome_key(name, settings) in keys:
            continue
        if not present:
            raise InputError(
                f'{where} names the biome "{name}", but the land has no biomes. Add [zones.biome], '
                "or a column biome to the table of areas."
            )
        if not brazilian_biome(name, settings):
            raise InputError(
                f'{where} names the biome "{name}", which does not occur.'
                f"{did_you_mean(name, present)} The biomes are {listing(present)}. Mend the name, "
                "or remove it."
            )
        notify(
            "biome-absent",
            f'{where} names "{name}", which does not occur; the biomes are {listing(present)}.',
            f'{where} cita "{name}", que não ocorre; os biomas são {listing(present)}.',
        )
