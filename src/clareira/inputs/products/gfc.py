"""Global Forest Change as a stack of plain maps: loss, with tree cover, gain and a mask on top."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from clareira.errors import InputError
from clareira.inputs.patterns import matching_files
from clareira.inputs.products.coding import LayerRole, PlainMap, as_legend
from clareira.inputs.products.product import (
    CodesByFile,
    Expansion,
    Names,
    Product,
    it_holds,
    up_to_year,
)
from clareira.inputs.products.years import band_names, file_name, filled
from clareira.inputs.rasters import sample_codes
from clareira.inventory.maps import KEEP, Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import describe
from clareira.messages import Message, joined
from clareira.model.states import State
from clareira.notices import notify
from clareira.presets import load_preset
from clareira.presets.coding import Coding

GFC = load_preset("gfc")
# The tree cover from which land is forest, unless the inventory says otherwise.
MIN_COVER_PCT = 30
# Gain has no date. It says only that trees grew between the first year and this one.
GAIN_YEAR = 2012
# The key of `[[maps]]` that holds the layer of loss.
LOSS = "path"
# The band name of each layer, under its key in `[[maps]]`.
BANDS = {LOSS: "lossyear", "cover": "treecover2000", "gain": "gain", "mask": "datamask"}
_EDITION = re.compile(r"(?:gfc|forest.change)[-_ ]?(20\d\d)(?!\d)", re.IGNORECASE)
_ROLES: dict[str, LayerRole] = {
    LOSS: "later-loss",
    "cover": "cover",
    "gain": "gain",
    "mask": "mask",
}


@dataclass(frozen=True)
class _UpperLayer:
    """One layer above that of loss.

    Attributes
    ----------
    key
        The key of `[[maps]]` that gives its file.
    states
        The state of each of its codes, or `KEEP`.
    over
        The only states below that it may change; all of them, if empty.
    """

    key: str
    states: Mapping[Code, str]
    over: tuple[State, ...] = ()


class Gfc(Product):
    """It maps trees, and not native vegetation of every kind."""

    def coding(self, section: MapSection) -> Coding:
        return replace(self.preset.coding, last_year=edition_year(section.path))

    def stack(self, maps: list[PlainMap], expansion: Expansion) -> list[PlainMap]:
        """Each year's loss with the other layers on top, which take out what was not forest."""
        section = expansion.section
        places = _layer_places(section)
        min_cover_pct = section.min_cover_pct or MIN_COVER_PCT
        _announce(section, min_cover_pct)
        by_cover: dict[Code, str] = {
            cover_pct: State.OTHER if cover_pct < min_cover_pct else KEEP
            for cover_pct in range(101)
        }
        entries = []
        for loss, year in zip(maps, section.calendar_years, strict=True):
            layers = [_UpperLayer("cover", by_cover)]
            if "gain" in places:
                layers += _layers_of_gain(year, expansion.coding, expansion.amendments)
            if "mask" in places:
                layers.append(_UpperLayer("mask", {0: State.UNOBSERVED, 1: KEEP, 2: State.OTHER}))
            entries.append(loss.model_copy(update=places[LOSS]))
            for layer in layers:
                keys = {
                    "role": _ROLES[layer.key],
                    "legend": as_legend(layer.states),
                    "over": [state.value for state in layer.over] or None,
                    "outside": KEEP if layer.over else None,
                    "nodata": loss.nodata if layer.key == LOSS else None,
                }
                entries.append(loss.model_copy(update=places[layer.key] | keys))
        return entries

    def names(self, section: MapSection) -> Names:
        """Forest has the code of its year of loss. Other land has that of the layer on top."""
        of_forest = names_of_losses(section.last_year or edition_year(section.path))
        least_pct = section.min_cover_pct or MIN_COVER_PCT
        of_other: Names = {
            percent: Message("{percent}% tree cover", percent=percent)
            for percent in range(least_pct)
        }
        further: Names = {}
        if section.gain is not None:
            further[1] = Message("gain of tree cover")
        if section.mask is not None:
            further |= {0: Message("no data"), 2: Message("water")}
        for code, name in further.items():
            of_other[code] = joined([of_other.get(code, ""), name], " / ")
        names = of_forest | of_other
        for code in of_forest.keys() & of_other.keys():
            names[code] = Message(
                "{loss} (outside forest: {cover})", loss=of_forest[code], cover=of_other[code]
            )
        return names

    def codes_found(self, section: MapSection, found: CodesByFile) -> set[Code]:
        codes = super().codes_found(section, found)
        if not codes:
            return codes
        places = _layer_places(section)
        loss = places.pop(LOSS)
        files = {describe(filled(section.path, year)) for year in section.calendar_years}
        # Where other layers are bands of the same file, `found` mixes their codes with the years.
        if any(describe(place["path"]) in files for place in places.values()):
            return {*sample_codes(section.model_copy(update=loss))}
        return codes

    def why_other_coding(self, section: MapSection, codes: set[Code]) -> Message | None:
        no_years = codes.intersection(range(101)) - self.possible_codes()
        if not no_years:
            return None
        return Message(
            "{it_holds}. Give the lossyear file as `path`, and the tree cover as `cover`.",
            it_holds=it_holds(no_years),
        )


def names_of_losses(last_year: int | None = None) -> Names:
    """The names of the codes of the layer of loss, taken alone."""
    coding = up_to_year(GFC.coding, last_year or datetime.date.today().year)
    names: Names = {0: Message("No loss")}
    for code, year in coding.cleared_in.items():
        names[code] = Message("Loss in {year}", year=year)
    return names


def edition_year(path: Any) -> int | None:
    """The last year of the edition, where the names of the files give it.

    >>> edition_year(Path("Hansen_GFC-2023-v1.11_lossyear_20N_080W.tif"))
    2023
    """
    years = []
    for file in matching_files(path):
        edition = _EDITION.search(file_name(file))
        # No edition is older than its layer of gain.
        if edition and int(edition[1]) >= GAIN_YEAR:
            years.append(int(edition[1]))
    return min(years, default=None)


def _layer_places(section: MapSection) -> dict[str, dict[str, Any]]:
    """The path and band of each layer, under its key. One file may hold them all as bands."""
    bands_beside_loss = band_names(section)
    places = {}
    for key, band in BANDS.items():
        path = getattr(section, key)
        # Gain counts only if it is asked for.
        if path is None and key != "gain" and band in bands_beside_loss:
            path = section.path
        if path is not None:
            has_several_bands = len(band_names(section.model_copy(update={"path": path}))) > 1
            places[key] = {"path": path, "band": band if has_several_bands else None}
    if section.band is not None:
        places[LOSS]["band"] = section.band
    if "cover" not in places:
        raise InputError(
            "no-tree-cover",
            "{file} gives the year of loss, but not where the forest was. Add the tree cover of "
            '2000 beside the path: cover = "{example}".',
            file=describe(section.path),
            example=_likely_cover_file(describe(section.path)),
        )
    return places


def _likely_cover_file(loss_file: str) -> str:
    loss_band = BANDS[LOSS]
    cover_file = Path(loss_file.replace(loss_band, BANDS["cover"]))
    if loss_band in loss_file and matching_files(cover_file):
        return cover_file.name
    return "FILE"


def _layers_of_gain(year: int, coding: Coding, amendments: Mapping[Code, str]) -> list[_UpperLayer]:
    """Gain is regrowth from `GAIN_YEAR` on, until a later loss clears it."""
    if year < GAIN_YEAR:
        # As cleared land, it will start its growth from the stock of cleared land.
        return [_UpperLayer("gain", {0: KEEP, 1: State.CLEARED}, over=(State.OTHER,))]
    lost_since: dict[Code, str] = {
        code: State.CLEARED if GAIN_YEAR <= lost_in <= year else KEEP
        for code, lost_in in coding.cleared_in.items()
    }
    lost_since |= dict.fromkeys([*coding.states, *amendments], KEEP)
    return [
        _UpperLayer("gain", {0: KEEP, 1: State.REGROWTH}, over=(State.OTHER, State.CLEARED)),
        _UpperLayer(LOSS, lost_since, over=(State.REGROWTH,)),
    ]


def _announce(section: MapSection, min_cover_pct: int) -> None:
    notify(
        "gfc-forest",
        "Forest is land with a tree cover of {cover}% or more in 2000 (min_cover_pct). Every loss "
        "on it counts as clearing, fire and harvest included, by calendar year.",
        cover=min_cover_pct,
    )
    if section.gain is not None:
        notify(
            "gfc-gain",
            "Gain has no date. It is regrowth from {year} on, where the land was not forest in "
            "2000 or was lost before {year}; a later loss clears it.",
            year=GAIN_YEAR,
        )
