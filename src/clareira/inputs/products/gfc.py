"""Global Forest Change as a stack of plain maps."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clareira.errors import InputError
from clareira.inputs.patterns import matching_files
from clareira.inputs.products.coding import PlainMap, as_legend, by_code
from clareira.inputs.products.presets import GFC_LOSS
from clareira.inputs.products.years import band_names
from clareira.inventory.maps import Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.notices import notify

DEFAULT_MIN_COVER_PCT = 30
# `gain` says only that trees grew at some time from 2000 to this year.
GAIN_YEAR = 2012
BAND_OF_KEY = {"path": "lossyear", "cover": "treecover2000", "gain": "gain", "mask": "datamask"}


def edition_year(path: Any) -> int | None:
    """The last year of the edition, where the names of the files give it.

    >>> edition_year(Path("Hansen_GFC-2023-v1.11_lossyear_20N_080W.tif"))
    2023
    """
    names = [re.split(r"[/\\]", describe(file))[-1] for file in matching_files(path)]
    found = (re.search(r"(?i)(?:gfc|forest.change)[-_ ]?(20\d\d)(?!\d)", name) for name in names)
    years = [int(match[1]) for match in found if match]
    return min((year for year in years if year >= GAIN_YEAR), default=None)


def gfc_layers(section: MapSection) -> dict[str, dict[str, Any]]:
    """The path and band of each layer, under its key. One file may hold them all as bands."""
    own_bands, layers = band_names(section), {}
    for key, band in BAND_OF_KEY.items():
        path = getattr(section, key)
        if path is None and key != "gain" and band in own_bands:
            path = section.path
        if path is not None:
            names = band_names(section.model_copy(update={"path": path}))
            layers[key] = {"path": path, "band": band if len(names) > 1 else None}
    if section.band is not None:
        layers["path"]["band"] = section.band
    if "cover" not in layers:
        sibling = Path(describe(section.path).replace("lossyear", "treecover2000"))
        found = "lossyear" in describe(section.path) and matching_files(sibling)
        example = sibling.name if found else "FILE"
        raise InputError(
            f"{describe(section.path)} gives the year of loss, but not where the forest was. "
            f'Add the tree cover of 2000 beside the path: cover = "{example}".'
        )
    return layers


def gfc_stacks(
    section: MapSection, losses: list[PlainMap], amendments: Mapping[Code, str]
) -> list[PlainMap]:
    """Each year's loss map with the other layers on top, which take out what was not forest."""
    layers = gfc_layers(section)
    threshold = section.min_cover_pct or DEFAULT_MIN_COVER_PCT
    _announce(section, threshold)
    entries = []
    for loss in losses:
        year = loss.when
        assert isinstance(year, int)
        stack: list[tuple[str, Mapping[Code, str], list[str] | None]] = [
            ("cover", by_code(other=range(threshold), keep=range(threshold, 101)), None)
        ]
        if "gain" in layers and year < GAIN_YEAR:
            # As cleared land, it will start its growth from the stock of cleared land.
            stack.append(("gain", {0: "keep", 1: "cleared"}, ["other"]))
        elif "gain" in layers:
            stack.append(("gain", {0: "keep", 1: "regrowth"}, ["other", "cleared"]))
            lost_since: dict[Code, str] = {
                code: "cleared" if GAIN_YEAR <= when <= year else "keep"
                for code, when in GFC_LOSS.cleared_in.items()
            }
            stack.append(
                ("path", lost_since | dict.fromkeys([0, *amendments], "keep"), ["regrowth"])
            )
        if "mask" in layers:
            stack.append(("mask", {0: "unobserved", 1: "keep", 2: "other"}, None))
        entries.append(loss.model_copy(update=layers["path"]))
        for key, states, over in stack:
            update = layers[key] | {"legend": as_legend(states), "over": over}
            update["outside"] = "keep" if over else None
            update["nodata"] = loss.nodata if key == "path" else None
            entries.append(loss.model_copy(update=update))
    return entries


def _announce(section: MapSection, threshold: int) -> None:
    notify(
        "gfc-forest",
        f"Forest is land with a tree cover of {threshold}% or more in 2000 (min_cover_pct). Every "
        "loss on it counts as clearing, fire and harvest included, by calendar year.",
        f"Floresta é a área com cobertura arbórea de {threshold}% ou mais em 2000 (min_cover_pct). "
        "Toda perda nela conta como desmatamento, inclusive fogo e colheita, por ano civil.",
    )
    if section.gain is not None:
        notify(
            "gfc-gain",
            f"Gain has no date. It is regrowth from {GAIN_YEAR} on, where the land was not forest "
            f"in 2000 or was lost before {GAIN_YEAR}; a later loss clears it.",
            f"O ganho não tem data. É regeneração a partir de {GAIN_YEAR} onde não havia floresta "
            f"em 2000 ou ela foi perdida antes de {GAIN_YEAR}; uma perda posterior a suprime.",
        )
