"""The land use of each code of the maps, from their products and from `[categories]`.

The category of a code at a date is the first of these that there is:

1. The one under which `[categories]` lists the code.
2. That of its class in the product, unless a legend gives the code another state.
3. The one under which `[categories]` lists its state.
4. Forest land, if its state is forest or regrowth, unless its class is known to have few trees.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from clareira.errors import InputError
from clareira.inputs.products.coding import PlainMap, as_legend
from clareira.inputs.products.families import product_of
from clareira.inputs.products.labels import classes_by_labels
from clareira.inventory import Inventory
from clareira.inventory.categories import CATEGORY_KEYS, KINDS, UNMANAGED, Categories
from clareira.inventory.maps import KEEP, Code
from clareira.inventory.products import MapSection
from clareira.inventory.section import as_written, describe
from clareira.messages import Message, listing
from clareira.model.land_uses import USES_OF, Category, MappedUse, Use
from clareira.model.states import OBSERVED_STATES, VEGETATION, State
from clareira.notices import notify
from clareira.presets.coding import Coding
from clareira.presets.preset import MapClass

# The maps of one entry of `[[maps]]`, with the coding of its product or legend file, if any.
SectionMaps = tuple[MapSection, Coding | None, list[PlainMap]]

_USE_OF_STATE: dict[str, Use] = {State.FOREST: Use.FOREST, State.REGROWTH: Use.SECONDARY_FOREST}
# Any other use is cleared land. So is other land, as forest that becomes bare ground was cleared.
_STATE_OF_USE = {
    Use.FOREST: State.FOREST,
    Use.DEGRADED_FOREST: State.FOREST,
    Use.SECONDARY_FOREST: State.REGROWTH,
    Use.WETLANDS: State.OTHER,
}
# These may be native vegetation, land in use, or neither.
_OPEN_LAND = (Use.GRASSLAND, Use.WETLANDS, Use.OTHER_LAND)
_PERENNIAL_CROP = "perennial_crop"


def state_of_use(use: Use) -> State:
    """The state of land of which only the use is known."""
    return _STATE_OF_USE.get(use, State.CLEARED)


@dataclass(frozen=True)
class _Land:
    """What is known of the land of one code, before `[categories]`.

    Attributes
    ----------
    state
        Its state, or None if only `[categories]` lists the code.
    listed_as
        The code by which `[categories]` may list it; None if only its state will do.
    map_class
        Its class in the product, if that applies.
    """

    state: str | None
    listed_as: Code | None = None
    map_class: MapClass | None = None


class _Placer:
    """Applies `[categories]` to maps, and remembers which of its codes had an effect."""

    def __init__(self, settings: Inventory, needs_uses: bool) -> None:
        self._settings = settings
        self._needs_uses = needs_uses
        self._categories = settings.categories or Categories()
        self._category_of = self._categories.category_of_code()
        self._kind_of = self._categories.kind_of_code()
        self._applied: set[tuple[str, Code | None]] = set()
        self._moved: dict[Code, Use] = {}
        self._perennial_system = settings.ipcc.perennial_crop if settings.ipcc else None
        has_system = settings.ipcc_or_defaults.has_perennial_system
        self._knows_perennials = has_system or _PERENNIAL_CROP in settings.zones

    def with_uses(self, entry: PlainMap, section: MapSection, coding: Coding | None) -> PlainMap:
        states = entry.legend.state_of_code() if entry.legend else {}
        uses: dict[Code, MappedUse] = {}
        without_use: dict[Code, Code] = {}
        classes: dict[Code, MapClass] = {}
        doubtful = []
        perennial_as_annual = []
        for code, land in self._lands(entry, section, coding).items():
            mapped = self._use_of(land)
            if mapped is None:
                if land.state in OBSERVED_STATES:
                    has_name = land.map_class is not None and land.map_class.en
                    is_own_code = land.listed_as == code and (has_name or coding is None)
                    without_use[code] = code if is_own_code else str(land.state)
            else:
                if self._is_placed(land) and _has_own_state(code, entry, coding):
                    states[code] = self._state_once_placed(code, land, mapped.use, section, coding)
                elif land.map_class and land.map_class.or_else and not self._is_placed(land):
                    doubtful.append(code)
                uses[code] = self._as_counted(mapped)
                if uses[code] != mapped and self._perennial_system is None:
                    perennial_as_annual.append(code)
            if land.map_class and (code in without_use or code in doubtful):
                classes[code] = land.map_class
        keys = {
            "legend": as_legend(states),
            "shows_cover_only": entry.shows_cover_only or _is_all_by_category(entry),
            "amended": [*entry.amended, *self._category_of],
            "uses": uses,
            "outside_use": self._outside_use(entry, coding),
            "without_use": without_use,
            "doubtful": doubtful,
            "perennial_as_annual": perennial_as_annual,
            "classes": classes,
        }
        return entry.model_copy(update=keys)

    def _lands(
        self, entry: PlainMap, section: MapSection, coding: Coding | None
    ) -> dict[Code, _Land]:
        """The codes that show land at this date."""
        states = entry.legend.state_of_code() if entry.legend else {}
        classes = {}
        if coding is not None and entry.role is None:
            classes = _classes_of(entry, section, coding)
        lands = {}
        for code, state in states.items():
            if state not in OBSERVED_STATES:
                continue
            map_class = classes.get(code)
            if entry.role not in (None, "later-loss"):
                lands[code] = _land_of_upper_layer(entry, state, coding)
            elif state == State.FOREST and not _has_own_state(code, entry, coding):
                lands[code] = _Land(state, _code_of_standing(coding))
            elif map_class and map_class.state == state:
                lands[code] = _Land(state, code, map_class)
            else:
                lands[code] = _Land(state, code)
        if entry.role is not None or entry.class_field is not None:
            return lands
        by_user = self._states_by_user(section, coding)
        for code in self._category_of:
            is_possible = isinstance(code, int) or entry.field is not None
            is_new = code not in lands and code not in by_user and code != section.nodata
            if is_possible and is_new and _has_own_state(code, entry, coding):
                lands[code] = _Land(None, code)
        return lands

    def _states_by_user(self, section: MapSection, coding: Coding | None) -> dict[Code, str]:
        """The states of the legend that the user wrote for these maps."""
        legend = section.legend
        has_plain_map = any(
            one.legend is None and one.product is None and one.qml is None
            for one in self._settings.maps
        )
        if legend is None and (coding is None or not has_plain_map):
            legend = self._settings.legend
        return legend.state_of_code() if legend else {}

    def _is_placed(self, land: _Land) -> bool:
        return land.listed_as in self._category_of or land.listed_as in self._kind_of

    def _use_of(self, land: _Land) -> MappedUse | None:
        use = self._use_by_category(land)
        if use is None:
            return None
        # The code comes last, and so wins over its state.
        names = [land.state, land.listed_as]
        if use == Use.DEGRADED_FOREST:
            # What is said of all forest must not hide its degradation.
            names = [land.listed_as]
        for name in names:
            if name in self._kind_of and KINDS[self._kind_of[name]].category == use.category:
                use = KINDS[self._kind_of[name]]
                self._applied.add((self._kind_of[name], name))
        unmanaged = set(names).intersection(self._categories.unmanaged)
        self._applied.update((UNMANAGED, name) for name in unmanaged)
        return MappedUse(use, is_managed=not unmanaged)

    def _use_by_category(self, land: _Land) -> Use | None:
        """The use by the first of the four rules at the top of this module that applies."""
        if land.listed_as in self._category_of:
            return self._use_under(land.listed_as, land.state)
        if land.map_class and land.map_class.use:
            return land.map_class.use
        if land.state in self._category_of:
            return self._use_under(land.state, land.state)
        if land.map_class and land.map_class.is_non_forest:
            return None
        return _USE_OF_STATE.get(str(land.state))

    def _use_under(self, name: Code, state: str | None) -> Use:
        category = self._category_of[name]
        self._applied.add((category.value, name))
        if category == Category.FOREST_LAND and state == State.REGROWTH:
            return Use.SECONDARY_FOREST
        return USES_OF[category][0]

    def _as_counted(self, mapped: MappedUse) -> MappedUse:
        if mapped.use == Use.PERENNIAL_CROP and not self._knows_perennials:
            return MappedUse(Use.ANNUAL_CROP, mapped.is_managed)
        return mapped

    def _state_once_placed(
        self, code: Code, land: _Land, use: Use, section: MapSection, coding: Coding | None
    ) -> str:
        """The state of a code that `[categories]` lists. It follows the use, where it must."""
        if land.map_class and land.map_class.use not in (None, use):
            self._moved[code] = use
        if land.state is None:
            return state_of_use(use)
        if code in self._states_by_user(section, coding):
            _refuse_contradiction(code, land.state, use, section)
            return land.state
        shows_cover_only = section.preset is not None and section.preset.shows_cover_only
        if use in _OPEN_LAND and not shows_cover_only:
            return land.state
        return state_of_use(use)

    def _outside_use(self, entry: PlainMap, coding: Coding | None) -> MappedUse | None:
        if entry.outside not in OBSERVED_STATES:
            return None
        land = _Land(entry.outside)
        if entry.outside == State.FOREST:
            land = _Land(entry.outside, _code_of_standing(coding))
        mapped = self._use_of(land)
        if mapped is not None:
            return self._as_counted(mapped)
        if self._needs_uses:
            raise InputError(
                "no-category",
                '{file} has outside = "{state}", and nothing says which land category that is. '
                'List the state under one in [categories], as in grassland = ["{state}"].',
                file=describe(entry.path),
                state=entry.outside,
            )
        return None

    def refuse_idle_codes(self) -> None:
        """Refuse a code in `[categories]` that changes nothing, since it is likely a mistake."""
        for key, code in self._categories.listed():
            if (key, code) not in self._applied:
                raise InputError(
                    "category-without-effect",
                    "[categories] lists {code} under {key}, where it has no effect: {reason}",
                    code=as_written(code),
                    key=key,
                    reason=_why_idle(key, code),
                )

    def announce_moves(self) -> None:
        if self._moved:
            changes = [
                Message("{code} ({use})", code=code, use=use.label)
                for code, use in self._moved.items()
            ]
            notify(
                "categories-amended",
                "[categories] gives these codes another use than their product does: {changes}.",
                changes=listing(changes, 30),
            )


def with_uses(maps: Sequence[SectionMaps], settings: Inventory, needs_uses: bool) -> list[PlainMap]:
    """All the maps with their `uses`, and with the states that follow from `[categories]`.

    Raises `InputError` if `[categories]` goes against a legend, is ambiguous or has no effect.
    A code may be left with no use: that is an error only if it occurs. With `needs_uses`, the
    state of `outside` must have one.
    """
    _refuse_ambiguous_codes(maps, settings.categories or Categories())
    placer = _Placer(settings, needs_uses)
    entries = [
        placer.with_uses(entry, section, coding)
        for section, coding, of_section in maps
        for entry in of_section
    ]
    placer.refuse_idle_codes()
    placer.announce_moves()
    return entries


def _classes_of(entry: PlainMap, section: MapSection, coding: Coding) -> dict[Code, MapClass]:
    """The class of each code that has one state in every year. Its `use` may be None."""
    if section.preset is None or section.qml is not None:
        classes = classes_by_labels(coding.labels, section.preset)
    else:
        classes = product_of(section.preset).classes(entry, section, coding)
    if not coding.cleared_in:
        return classes
    # Standing vegetation must share its use with the land that is yet to be cleared.
    return {code: kind for code, kind in classes.items() if kind.state != State.FOREST}


def _is_all_by_category(entry: PlainMap) -> bool:
    """Whether no legend gives any of its land a state."""
    states = entry.legend.state_of_code().values() if entry.legend else ()
    return set(states).isdisjoint(OBSERVED_STATES)


def _has_own_state(code: Code, entry: PlainMap, coding: Coding | None) -> bool:
    """False for the codes whose state is tied to the date, or to another layer."""
    if entry.role is not None or code == _code_of_standing(coding):
        return False
    if coding is None:
        return True
    return not (code in coding.cleared_in or code in coding.residual_in or code in coding.cloud)


def _code_of_standing(coding: Coding | None) -> Code | None:
    """In a map of clearing, the code of the vegetation that is never cleared."""
    if coding is None or not coding.cleared_in:
        return None
    return next((code for code, state in coding.states.items() if state == State.FOREST), None)


def _land_of_upper_layer(entry: PlainMap, state: str, coding: Coding | None) -> _Land:
    if entry.role == "mask":
        return _Land(state, map_class=MapClass(State.OTHER, use=Use.WETLANDS))
    if entry.role == "degradation":
        degraded = MapClass(State.FOREST, use=Use.DEGRADED_FOREST)
        return _Land(state, map_class=degraded)
    if entry.role == "gain" and state == State.CLEARED:
        # Until its trees count, it is like all land with little tree cover.
        return _Land(State.OTHER)
    if state == State.FOREST:
        return _Land(state, _code_of_standing(coding))
    return _Land(state)


def _refuse_contradiction(code: Code, state: str, use: Use, section: MapSection) -> None:
    if use in _OPEN_LAND or state == State.OTHER:
        return
    is_vegetation = state_of_use(use) in VEGETATION
    is_plantation = use == Use.PLANTED_FOREST
    if is_vegetation != (state in VEGETATION) and not is_plantation:
        raise InputError(
            "category-against-legend",
            "Code {code} is {state} in the legend of {file}, but {category} in [categories]. "
            "Correct one of them. If it is a plantation, list it under planted too.",
            code=code,
            state=state,
            file=describe(section.path),
            category=use.category.value,
        )


def _why_idle(key: str, code: Code) -> Message:
    if key in KINDS:
        return Message(
            "it is not {category}. List it under {category} too, or remove it.",
            category=KINDS[key].category.value,
        )
    if key not in CATEGORY_KEYS:
        return Message("it has no category. List it under one too, or remove it.")
    if code in OBSERVED_STATES:
        return Message("no land of that state is without a category. List its codes instead.")
    return Message("no map shows land with that code. Check it against the legend and `nodata`.")


def _refuse_ambiguous_codes(maps: Sequence[SectionMaps], categories: Categories) -> None:
    """Refuse a code in `[categories]` that the maps of two products could both hold."""
    for _, code in categories.listed():
        file_of_coding = {}
        for section, coding, _ in maps:
            if isinstance(code, int) and _may_show(code, section, coding):
                file_of_coding[section.product, str(section.qml)] = describe(section.path)
        if len(file_of_coding) > 1:
            files = list(file_of_coding.values())
            raise InputError(
                "legend-for-several-products",
                "[categories] lists {code}, which is a code of both {file} and {other_file}, and "
                "their products differ. Give each map a `legend`, and list states in [categories], "
                'as in cropland = ["cleared"].',
                code=code,
                file=files[0],
                other_file=files[1],
            )


def _may_show(code: int, section: MapSection, coding: Coding | None) -> bool:
    if coding is not None:
        return code in coding.codes
    if section.legend is None:
        return True
    return section.legend.state_of_code().get(code, KEEP) in OBSERVED_STATES
