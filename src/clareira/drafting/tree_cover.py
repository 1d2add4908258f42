"""Recognises the layers of Global Forest Change, and drafts their `[[maps]]`."""

import re

from clareira.drafting.dates import FROM_THE_NAME, years_setting
from clareira.drafting.draft import MAPS, Draft, DraftSection, Setting, Status
from clareira.drafting.found import FoundRaster
from clareira.drafting.rasters import path_or_paths
from clareira.inputs.products.gfc import BANDS, GAIN_YEAR, GFC, LOSS, MIN_COVER_PCT, edition_year
from clareira.inputs.products.years import year_span
from clareira.messages import Message

# The file name of each layer, under its key in `[[maps]]`.
_FILE_NAMES = {
    LOSS: "loss_?year",
    "cover": "tree_?cover",
    "gain": "(?<![a-z])gain",
    "mask": "data_?mask",
}


def is_tree_cover_layer(file: FoundRaster) -> bool:
    return _key_of_layer(file) is not None


def tree_cover_sections(files: list[FoundRaster], draft: Draft) -> list[DraftSection]:
    """The `[[maps]]` of these layers. With no layer of loss among them, they are left out."""
    layers: dict[str, list[FoundRaster]] = {}
    for file in files:
        if key := _key_of_layer(file):
            layers.setdefault(key, []).append(file)
    if LOSS in layers:
        return [_section(layers)]
    reason = Message(
        "a {product} layer needs its {loss} file.", product=GFC.title, loss=BANDS[LOSS]
    )
    for file in filter(is_tree_cover_layer, files):
        draft.leave_out(file.title, reason)
    return []


def _key_of_layer(file: FoundRaster) -> str | None:
    """The key of `[[maps]]` that a file's name or bands mark it for."""
    if BANDS[LOSS] in file.bands:
        return LOSS
    for key, pattern in _FILE_NAMES.items():
        if re.search(f"{pattern}(?![a-z])", file.plain_name):
            return key
    return None


def _section(layers: dict[str, list[FoundRaster]]) -> DraftSection:
    losses = layers[LOSS]
    edition = edition_year([file.path for file in losses])
    last_year = edition or _latest_loss(losses)
    years = list(range(GFC.first_year, last_year + 1))

    settings = [Setting("product", GFC.name)]
    settings += [Setting(key, path_or_paths(layers[key])) for key in BANDS if key in layers]
    if "cover" not in layers and BANDS["cover"] not in losses[0].bands:
        comment = Message("the tree cover of {year}", year=GFC.first_year)
        settings.append(Setting("cover", f"{BANDS['cover']}.tif", comment, Status.TO_DO))
    if "gain" not in layers and BANDS["gain"] in losses[0].bands:
        comment = Message("counts gain as regrowth from {year}", year=GAIN_YEAR)
        settings.append(Setting("gain", path_or_paths(losses), comment, Status.OPTION))
    comment = Message("forest is this much tree cover or more; use your country's definition")
    settings.append(Setting("min_cover_pct", MIN_COVER_PCT, comment))
    if edition:
        settings += [years_setting(years), Setting("last_year", edition, FROM_THE_NAME)]
    else:
        # No edition is older than its layer of gain.
        likely_year = max(last_year, GAIN_YEAR)
        comment = Message(
            "the last year of your edition, as 2023 in GFC-2023-v1.11. No loss was found after "
            "{year}, but the edition may go on",
            year=last_year,
        )
        settings.append(Setting("last_year", likely_year, comment, Status.TO_DO))
        comment = Message("other periods; by default, each year up to last_year is one")
        settings.append(Setting("years", [years[0], likely_year], comment, Status.OPTION))
    settings += losses[0].settings_to_open()
    finding = Message(
        "{product}, {years}; {grid}.",
        product=GFC.title,
        years=year_span(years),
        grid=losses[0].grid_text,
    )
    return DraftSection(MAPS, settings, finding, kind_of_maps=GFC.name)


def _latest_loss(losses: list[FoundRaster]) -> int:
    codes: set[int] = set()
    for file in losses:
        codes |= file.codes_of(BANDS[LOSS] if file.is_stack else 1)
    return max(GFC.coding.years_of_clearing(codes), default=GFC.first_year)
