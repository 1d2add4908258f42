"""`Preset`, and the records within it. Their fields are the keys of a preset's data file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from clareira.messages import Message
from clareira.model.land_uses import Category, Use
from clareira.model.states import State
from clareira.presets.coding import Code, Coding


class ClassName(Message):
    """A class's official name, which its preset translates and no catalogue."""

    portuguese: str

    def __new__(cls, english: str, portuguese: str) -> Self:
        name = super().__new__(cls, "{name}", name=english)
        name.portuguese = portuguese
        return name

    def in_language(self, language: str) -> str:
        if language == "pt" and self.portuguese:
            return self.portuguese
        return str(self)


@dataclass(frozen=True)
class MapClass:
    """One class of a product.

    Attributes
    ----------
    state
        The state of its land.
    en, pt
        Its name in English and in Portuguese. A label with that name, in any user's legend file,
        is read as this state, unless the preset `shows_cover_only`.
    also
        Its names in other editions.
    is_non_forest
        Whether it is native vegetation with few or no trees, such as grassland.
    use
        Its use under the IPCC's method. Without one, the user must say what it is.
    or_else
        If its category depends on national definitions: the likeliest other one.
    range
        If it cannot be everywhere: the name of its range in `model/ranges.py`.
    """

    state: State
    en: str = ""
    pt: str = ""
    also: Sequence[str] = ()
    is_non_forest: bool = False
    use: Use | None = None
    or_else: Category | None = None
    range: str | None = None

    @property
    def name(self) -> Message:
        return ClassName(self.en, self.pt)

    @property
    def names(self) -> list[str]:
        return [name for name in (self.en, self.pt, *self.also) if name]


@dataclass(frozen=True)
class Regrouping:
    """How one `collection` of a product differs from the preset's classes.

    Attributes
    ----------
    states
        The codes to which it gives another state.
    own_codes
        The codes that only it has, by which its files are known.
    names
        The codes that it names otherwise, each in English and in Portuguese.
    uses
        The codes to which it gives another use.
    """

    states: Mapping[Code, State]
    own_codes: Sequence[int] = ()
    names: Mapping[Code, tuple[str, str]] = field(default_factory=dict)
    uses: Mapping[Code, Use] = field(default_factory=dict)


@dataclass(frozen=True)
class Recognition:
    """How `init` knows a product's files.

    It sets `product` where the name fits and most codes do. Where only the codes fit, and
    `telling_codes` are among them, it suggests the product in a comment. Patterns are regular
    expressions, sought in the names of a file and its bands: in lower case, with no accents, and
    with spaces for underscores.

    Attributes
    ----------
    name
        The pattern of its files' names.
    rank
        Of several presets whose names fit, only those of the lowest rank are tried.
    topic
        A pattern that tells its files from those of another preset with the same `name`.
    other_products
        A pattern of whole words that mark its producer's other products, which are not used.
    blank_codes
        Codes that are not counted when most must fit.
    never_codes
        Codes that rule it out.
    telling_codes
        Lists of codes. A suggestion needs a code of each list.
    fewest_codes
        A suggestion needs this many different codes.
    only_in_brazil
        Whether a suggestion needs a map that lies in Brazil.
    has_polygons
        Whether it also comes as polygons, with its classes in a field.
    year
        A pattern whose one group is a map's year, for names that hold other years too.
    band_years
        For stacks whose bands have no names: a word of the file's name, and the `first` and `last`
        year of its bands, with the `step` between them.
    variable
        The variable that holds the classes in its NetCDF files.
    """

    name: str | None = None
    rank: int = 0
    topic: str | None = None
    other_products: str | None = None
    blank_codes: Sequence[int] = ()
    never_codes: Sequence[int] = ()
    telling_codes: Sequence[Sequence[int]] = ()
    fewest_codes: int = 1
    only_in_brazil: bool = False
    has_polygons: bool = False
    year: str | None = None
    band_years: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    variable: str | None = None


@dataclass(frozen=True)
class Preset:
    """One map product. A plain one has `title`, `classes` and `recognition`, and needs no code.

    What data cannot say is done by its class in `inputs/products/families.py`.

    Attributes
    ----------
    name
        The value of `product` in the inventory, which is the name of its data file.
    title
        What messages call it.
    classes
        The codes that have one state in every year.
    recognition
        How `init` knows its files.
    keys
        The keys of `[[maps]]` that it takes, beyond those of a plain map.
    collections
        The values of `collection` that group classes in another way: numbers, or countries.
    cleared_in, residual_in, cloud, first_year, last_year
        For one map of all years, whose codes are years of clearing; see `Coding`.
    is_filtered
        Whether its producer has already removed changes that are brief or small.
    shows_cover_only
        Whether it cannot tell native vegetation from land in use. Only its forest then has the
        state forest, and the names of its classes say nothing of the labels of other maps.
    codes_of_other_editions
        Codes which show that a file has another legend, though its other codes may fit.
    new_method_in
        The first year that its producer mapped by another method.
    renumbered_as
        The preset of its copies whose classes have other codes.
    is_unfit_for_change
        Whether its producer advises against comparing its maps to find change.
    range
        If it does not map the world: the name of its range in `model/ranges.py`.
    """

    name: str
    title: str
    classes: Mapping[Code, MapClass]
    recognition: Recognition = Recognition()
    keys: Sequence[str] = ()
    collections: Mapping[str, Regrouping] = field(default_factory=dict)
    cleared_in: Mapping[Code, int] = field(default_factory=dict)
    residual_in: Mapping[Code, int] = field(default_factory=dict)
    cloud: Sequence[int] = ()
    first_year: int = Coding.first_year
    last_year: int | None = None
    is_filtered: bool = False
    shows_cover_only: bool = False
    codes_of_other_editions: Sequence[int] = ()
    new_method_in: int | None = None
    renumbered_as: str | None = None
    is_unfit_for_change: bool = False
    range: str | None = None

    @property
    def has_year_codes(self) -> bool:
        """Whether one map holds all years, in place of a map or band for each."""
        return bool(self.cleared_in)

    @property
    def countries(self) -> list[str]:
        """Those of its collections that are not numbered."""
        return [name for name in self.collections if not name.isdecimal()]

    @cached_property
    def coding(self) -> Coding:
        return Coding(
            {code: map_class.state for code, map_class in self.classes.items()},
            self.cleared_in,
            self.residual_in,
            frozenset(self.cloud),
            self.first_year,
            self.last_year,
        )

    def regrouped_classes(self, collection: float | str | None) -> Mapping[Code, State]:
        """The codes to which a collection gives another state."""
        return self._regrouping(collection).states

    def classes_in(self, collection: float | str | None) -> dict[Code, MapClass]:
        """The classes with the states, names and uses that a collection gives them."""
        regrouping = self._regrouping(collection)
        classes = dict(self.classes)
        for code, state in regrouping.states.items():
            classes[code] = replace(classes[code], state=state)
        for code, (english, portuguese) in regrouping.names.items():
            classes[code] = replace(classes[code], en=english, pt=portuguese)
        for code, use in regrouping.uses.items():
            usual = classes[code].use
            or_else = usual.category if usual else None
            classes[code] = replace(classes[code], use=use, or_else=or_else)
        return classes

    def _regrouping(self, collection: float | str | None) -> Regrouping:
        """A number takes the grouping of the latest numbered collection up to it."""
        if isinstance(collection, int | float):
            numbers = [int(name) for name in self.collections if name.isdecimal()]
            earlier = [number for number in numbers if number <= collection]
            collection = str(max(earlier)) if earlier else None
        if collection is None or collection not in self.collections:
            return Regrouping({})
        return self.collections[collection]
