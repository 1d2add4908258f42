"""Drafts `[categories]` and `[ipcc]`, with what the files leave to choose."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from clareira.drafting.draft import MAPS, Draft, DraftSection, Setting, Status
from clareira.drafting.legends import LEGEND
from clareira.errors import InputError
from clareira.inputs.products import expand_maps
from clareira.inputs.products.coding import PlainMap
from clareira.inventory import Inventory
from clareira.inventory.categories import KINDS
from clareira.inventory.maps import Code
from clareira.inventory.section import as_written
from clareira.ipcc.strata_names import CHOICES, USUAL_CHOICES
from clareira.messages import Message, joined, listing
from clareira.model.land_uses import Category, Use
from clareira.model.states import State
from clareira.presets.preset import MapClass

METHOD = "ipcc"
_CATEGORIES = "[categories]"
_MOST_CHOICES = 30
_KINDS = {
    "secondary": Message("those of forest_land that are secondary forest"),
    "degraded": Message("those of forest_land that are degraded, as by logging or fire"),
    "planted": Message(
        "those of forest_land that are plantations; unless they are listed here, natural forest "
        "that becomes a plantation emits nothing"
    ),
    "perennial": Message("those of cropland with perennial crops, such as oil palm or coffee"),
    "rice": Message("those of cropland that are paddy rice"),
}


@dataclass
class _OpenChoices:
    """What the products of the maps leave to the user.

    Attributes
    ----------
    without_use
        The codes and states that need a category, each with the one to give as an example.
    doubtful
        The codes whose category depends on national definitions.
    classes
        The product's class of those codes.
    has_perennials, has_degradation
        Whether the maps show such land.
    """

    without_use: dict[Code, Category] = field(default_factory=dict)
    doubtful: set[Code] = field(default_factory=set)
    classes: dict[Code, MapClass] = field(default_factory=dict)
    has_perennials: bool = False
    has_degradation: bool = False

    def add(self, entry: PlainMap, codes: Collection[Code]) -> None:
        states = entry.legend.state_of_code() if entry.legend else {}
        self.classes |= entry.classes
        for code in codes:
            if code in entry.without_use:
                name = entry.without_use[code]
                is_cleared = states[code] == State.CLEARED and name != State.OTHER
                self.without_use[name] = Category.CROPLAND if is_cleared else Category.GRASSLAND
            if code in entry.doubtful:
                self.doubtful.add(code)
            self.has_perennials |= code in entry.perennial_as_annual
            if code in entry.uses:
                self.has_degradation |= entry.uses[code].use == Use.DEGRADED_FOREST

    def names(self, codes: Collection[Code]) -> Message:
        return listing(map(self._name, codes), _MOST_CHOICES)

    def _name(self, code: Code) -> str:
        if code in self.classes:
            return joined([as_written(code), self.classes[code].name])
        if code == State.CLEARED:
            return Message("cleared land")
        if code == State.OTHER:
            return Message("other land without forest")
        return as_written(code)


def suits(land: list[DraftSection], has_carbon_table: bool) -> bool:
    """Whether this is the usual method: for a product of global land cover, with no own stocks."""
    is_global = any(section.preset and section.preset.shows_cover_only for section in land)
    return is_global and not has_carbon_table


def adapt_to_method(draft: Draft, carbon: DraftSection, has_carbon_table: bool) -> None:
    """Add the method's sections. Its defaults take the place of the carbon values to fill in."""
    _add_sections(draft)
    if has_carbon_table:
        return
    carbon.settings = [setting for setting in carbon.settings if setting.key == "raster"]
    carbon.finding = ""


def offer_defaults(draft: Draft, carbon: DraftSection) -> None:
    """Under another method: `[ipcc]` as a suggestion, if `[carbon]` offers the IPCC's defaults."""
    if any(setting.key == "table" and setting.value == METHOD for setting in carbon.settings):
        draft.sections.append(_strata_section(draft, Status.OPTION))


def _add_sections(draft: Draft) -> None:
    """Put `[categories]` in place of the legends to fill in, and add `[ipcc]`."""
    choices = _OpenChoices()
    for section in draft.maps:
        _note_choices(section, choices)
    legends = [section for section in draft.sections if section.header == LEGEND]
    if legends:
        position = draft.sections.index(legends[0])
        draft.sections[position : position + 1] = _sections_of_own_maps(legends[0])
    elif choices.without_use or choices.doubtful:
        last_map = max(at for at, one in enumerate(draft.sections) if one.header == MAPS)
        draft.sections.insert(last_map + 1, _categories_of_products(choices))
    section = _strata_section(draft, Status.TO_DO)
    section.settings += _further_settings(choices)
    draft.sections.append(section)


def _note_choices(section: DraftSection, choices: _OpenChoices) -> None:
    """Read the section as a run would. Dates and a CRS to fill in have their example values."""
    keys = {}
    for setting in list(section.settings):
        if setting.key == "legend" and setting.status == Status.TO_DO:
            section.settings.remove(setting)
            choices.without_use |= dict.fromkeys(setting.value[State.OTHER], Category.WETLANDS)
        elif setting.status != Status.OPTION:
            keys[setting.key] = setting.value
    try:
        settings = Inventory.model_validate({"inventory": {"method": METHOD}, "maps": [keys]})
        entries = expand_maps(settings, needs_uses=True)
    except (InputError, ValidationError):
        # Once the section is filled in, the run says what is left to choose.
        return
    for entry in entries:
        listed = entry.legend.state_of_code() if entry.legend else {}
        choices.add(entry, listed if section.codes is None else section.codes)


def _sections_of_own_maps(legend: DraftSection) -> list[DraftSection]:
    comment = Message(
        "list each of the codes {codes} under its category",
        codes=listing(legend.codes or (), 100),
    )
    settings = [replace(legend.settings[0], key=Category.FOREST_LAND, comment=comment)]
    settings += [Setting(category, [], "", Status.OPTION) for category in list(Category)[1:]]
    settings += [Setting(key, [], _KINDS[key], Status.OPTION) for key in KINDS]
    comment = Message("those of the codes above that have no emission or removal")
    settings.append(Setting("unmanaged", [], comment, Status.OPTION))
    comment = Message("cloud, and the sea")
    unobserved = Setting(State.UNOBSERVED, [], comment, Status.OPTION)
    return [DraftSection(_CATEGORIES, settings), DraftSection(LEGEND, [unobserved])]


def _categories_of_products(choices: _OpenChoices) -> DraftSection:
    settings = []
    for category in Category:
        open_codes = [code for code, example in choices.without_use.items() if example == category]
        doubtful = [code for code in choices.doubtful if choices.classes[code].or_else == category]
        if open_codes:
            open_codes.sort(key=lambda code: f"{code:>9}")
            comment = Message(
                "the category of {classes}; this one is only an example, and the choices are "
                "{categories}",
                classes=choices.names(open_codes),
                categories=listing(one.value for one in Category),
            )
            settings.append(Setting(category, open_codes, comment, Status.TO_DO))
        elif doubtful:
            doubtful.sort(key=lambda code: f"{code:>9}")
            comment = Message(
                "moves {classes} here, if your country's definitions say so",
                classes=choices.names(doubtful),
            )
            settings.append(Setting(category, doubtful, comment, Status.OPTION))
    return DraftSection(_CATEGORIES, settings)


def _strata_section(draft: Draft, status: Status) -> DraftSection:
    """`[ipcc]` with the keys that have no default, less those that a zone layer gives."""
    is_asked = status == Status.TO_DO
    settings = []
    for key in ("climate", "ecological_zone", "soil", "continent"):
        comment = _one_of(key)
        setting = Setting(key, "", comment, status)
        if key == "ecological_zone":
            comment = Message(
                "{choices}; a tropical wet, moist or montane climate needs none",
                choices=comment,
            )
            setting = Setting(key, "", comment, Status.IF_NEEDED if is_asked else status)
        if not draft.has(f"[zones.{key}]"):
            settings.append(setting)
    return DraftSection("[ipcc]", settings, is_commented_out=not is_asked)


def _one_of(key: str) -> Message:
    return Message(
        "one of {choices}",
        choices=listing(CHOICES[key], _MOST_CHOICES),
    )


def _further_settings(choices: _OpenChoices) -> list[Setting]:
    settings = []
    if choices.has_degradation:
        loss = Message("the biomass that degradation takes, in percent; 25 is only an example")
        recovery = Message("the years in which it comes back; 20 is only an example")
        settings.append(Setting("degradation_loss_pct", 25, loss, Status.TO_DO))
        settings.append(Setting("degradation_recovery_yr", 20, recovery, Status.TO_DO))
    comment = Message("counts the growth of standing forest")
    settings.append(Setting("managed_forest", True, comment, Status.OPTION))
    keys = ["forest_type", "forest_status", "tillage", "input", "grassland"]
    if choices.has_perennials:
        keys.append("perennial_crop")
    for key in keys:
        settings.append(Setting(key, USUAL_CHOICES[key], _one_of(key), Status.OPTION))
    return settings
