"""`Message`: English text that remembers how it was made, so that it can be translated."""

import re
from gettext import NullTranslations
from string import Formatter
from typing import Any, Self

from clareira.messages.languages import ENGLISH, catalogue_of, format_number

# A field with the spec `ha`, or one that the unit follows.
_HECTARES = re.compile(r":ha\}|\} ha\b")


class Message(str):
    """A template filled with its values. As a `str` it is the English text.

    The template is a literal with fields in braces, by which the catalogues know it. A number
    with a format spec takes the language's marks, and the spec `ha` writes an area. A value that
    is itself a message is translated too. An f-string or `+` gives plain English, so messages are
    put together with a template, or with `joined`.

    >>> message = Message("{file} lacks {area_ha:ha}.", file="a.tif", area_ha=1234.56)
    >>> message, message.file, message.in_language("pt")
    ('a.tif lacks 1,234.6 ha.', 'a.tif', 'a.tif lacks 1.234,6 ha.')
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        return cls._made(template, template, values)

    @classmethod
    def _made(cls, english: str, template: str, values: dict[str, Any]) -> Self:
        message = str.__new__(cls, _Filler(ENGLISH).vformat(english, (), values))
        message.template = template
        message.values = values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), self.__dict__

    def in_language(self, language: str) -> str:
        """The text in a language, or in English if its catalogue lacks the template."""
        template = self._template_in(catalogue_of(language))
        return _Filler(language).vformat(template, (), self.values)

    def _template_in(self, catalogue: NullTranslations) -> str:
        # To gettext, the empty text stands for the catalogue's header.
        return self.template and catalogue.gettext(self.template)

    @property
    def file(self) -> str | None:
        """The file that the message is about: its value `file`, or that of a message within."""
        own = self.values.get("file")
        if own is not None:
            return getattr(own, "file", None) or str(own)
        inner = (value.file for value in self.values.values() if isinstance(value, Message))
        return next(filter(None, inner), None)

    @property
    def gives_hectares(self) -> bool:
        """Whether it, or a message within it, has a field that is written as hectares."""
        inner = (value for value in self.values.values() if isinstance(value, Message))
        has_own = _HECTARES.search(self.template) is not None
        return has_own or any(message.gives_hectares for message in inner)


class Counted(Message):
    """A message with a singular and a plural form.

    >>> Counted("{count} map", "{count:,} maps", count=1200)
    '1,200 maps'
    """

    plural: str

    def __new__(cls, singular: str, plural: str, /, count: int, **values: Any) -> Self:
        english = singular if count == 1 else plural
        message = cls._made(english, singular, {"count": int(count), **values})
        message.plural = plural
        return message

    def _template_in(self, catalogue: NullTranslations) -> str:
        return catalogue.ngettext(self.template, self.plural, self.values["count"])


class Term(Message):
    """A word that other languages translate by its context, as they do an adjective."""

    context: str

    def __new__(cls, context: str, template: str, /, **values: Any) -> Self:
        message = cls._made(template, template, values)
        message.context = context
        return message

    def _template_in(self, catalogue: NullTranslations) -> str:
        return catalogue.pgettext(self.context, self.template)


def translate(text: str, language: str) -> str:
    """A message in a language. Any other text is the user's own, and stays as it is."""
    return text.in_language(language) if isinstance(text, Message) else text


class _Filler(Formatter):
    def __init__(self, language: str) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, str):
            is_english = self._language == ENGLISH
            return str(value) if is_english else translate(value, self._language)
        if format_spec == "ha":
            return format_number(value, f",.{_decimals_of_area(value)}f", self._language) + " ha"
        if format_spec:
            return format_number(value, format_spec, self._language)
        return str(value)


def _decimals_of_area(area_ha: float) -> int:
    if 0 < area_ha < 0.01:
        return 4
    if 0 < area_ha < 1:
        return 2
    return 1
