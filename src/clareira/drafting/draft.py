"""An inventory in the making, and its text as TOML."""

import datetime
import os
import re
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from clareira.inputs.open_questions import question_mark
from clareira.messages import ENGLISH, Message, joined, translate
from clareira.model.periods import year_of
from clareira.presets import Preset, load_preset

HEADER = "[inventory]"
MAPS = "[[maps]]"
_WIDTH = 96
_WIDTH_OF_NUMBERS = 64
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Status(Enum):
    """Only a key that is `SET` takes effect. The others are written as comments.

    No run starts while a key is `TO_DO`. A run asks for one that is `IF_NEEDED` only where its
    land needs it.
    """

    SET = auto()
    OPTION = auto()
    TO_DO = auto()
    IF_NEEDED = auto()


@dataclass(frozen=True)
class Setting:
    """One key of the inventory.

    Attributes
    ----------
    key, value
        What is written. Unless the key is set, the value is the likely answer or an example.
    comment
        What is written beside it.
    status
        Whether the files prove it, the user may want it, or the user must fill it in.
    other_answers
        For a key to fill in: the keys or sections that the user may give in its place.
    """

    key: str
    value: Any
    comment: str = ""
    status: Status = Status.SET
    other_answers: Sequence[str] = ()

    @property
    def is_asked(self) -> bool:
        return self.status in (Status.TO_DO, Status.IF_NEEDED)


@dataclass
class DraftSection:
    """One section of the inventory.

    Attributes
    ----------
    header
        Its first line, such as `[carbon]`.
    settings
        Its keys.
    finding
        What was found, for the comment above it and for the terminal.
    is_commented_out
        Whether all of it is only a suggestion.
    kind_of_maps
        For maps and their legend: a name that is equal for those that can make a series together.
    codes
        For maps and their legend: the codes that were found, if they were looked for.
    """

    header: str
    settings: list[Setting]
    finding: str = ""
    is_commented_out: bool = False
    kind_of_maps: str = ""
    codes: Collection[int | str] | None = None

    @property
    def preset(self) -> Preset | None:
        """The preset of its `product`, if that is set."""
        product = self.value_of("product")
        return None if product is None else load_preset(product)

    def value_of(self, key: str) -> Any:
        """The value of a key that is set, or else None."""
        for setting in self.settings:
            if setting.key == key and setting.status == Status.SET:
                return setting.value
        return None


@dataclass
class Draft:
    """An inventory in the making.

    Attributes
    ----------
    folder
        Where it is to be saved. Paths are written relative to it.
    language
        The language of its comments.
    sections
        Its sections, in order.
    unused
        Why each other file is left out.
    """

    folder: Path
    language: str = ENGLISH
    sections: list[DraftSection] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)

    @property
    def maps(self) -> list[DraftSection]:
        return [one for one in self.sections if one.header == MAPS]

    @property
    def years(self) -> list[int]:
        """The years of the maps that the files prove, in order."""
        years: set[int] = set()
        for section in self.maps:
            years.update(section.value_of("years") or ())
            if year := year_of(section.value_of("year") or section.value_of("date")):
                years.add(year)
        return sorted(years)

    def has(self, header: str) -> bool:
        return any(one.header == header and not one.is_commented_out for one in self.sections)

    def leave_out(self, file: str, reason: str) -> None:
        self.unused.append(Message("{file}: {reason}", file=file, reason=reason))

    def found(self) -> list[str]:
        """A line for each thing that was recognised."""
        return [
            joined([section.header, section.finding])
            for section in self.sections
            if section.finding and not section.is_commented_out
        ]

    def to_do(self) -> list[str]:
        """A line for each key that the user must fill in."""
        return [
            joined([section.header, f"{setting.key}:", setting.comment])
            for section in self.sections
            for setting in section.settings
            if setting.is_asked
        ]

    def text(self) -> str:
        """The inventory file."""
        lines = self._comment(Message("Written by clareira init. Paths are relative to this file."))
        if self.to_do():
            lines += self._comment(
                Message("Where a line is marked below, put in your value and remove its first #.")
            )
        for section in self.sections:
            header = f"# {section.header}" if section.is_commented_out else section.header
            lines += ["", *self._comment(section.finding), header]
            for setting in section.settings:
                lines += self._lines(setting, section.is_commented_out)
        if self.unused:
            lines += ["", *self._comment(Message("Not used:"))]
            for reason in self.unused:
                lines += self._comment(reason)
        return "\n".join(lines) + "\n"

    def _lines(self, setting: Setting, is_commented_out: bool) -> list[str]:
        lines = [f"{setting.key} = {self._toml(setting.value)}"]
        # A line to fill in is never broken, so that it has only one # to remove.
        if len(lines[0]) > _WIDTH and isinstance(setting.value, list) and not setting.is_asked:
            lines = self._long_list(setting.key, setting.value)
        if is_commented_out or setting.status != Status.SET:
            lines = [f"# {line}" for line in lines]
        comment = translate(setting.comment, self.language)
        if setting.is_asked:
            mark = question_mark(setting.other_answers)
            if setting.status == Status.IF_NEEDED:
                mark = joined([mark, Message("if your land needs it")])
            lines[0] += f"  # {translate(mark, self.language)}"
            return [*self._comment(comment), *lines]
        fits_beside = len(lines) == 1 and len(f"{lines[0]}  # {comment}") <= _WIDTH
        if comment and fits_beside:
            return [f"{lines[0]}  {self._comment(comment)[0]}"]
        return [*self._comment(comment), *lines]

    def _long_list(self, key: str, value: list[Any]) -> list[str]:
        items = [self._toml(item) + "," for item in value]
        if isinstance(value[0], int):
            items = textwrap.wrap(" ".join(items), _WIDTH_OF_NUMBERS)
        return [f"{key} = [", *(f"    {item}" for item in items), "]"]

    def _toml(self, value: Any) -> str:
        if isinstance(value, list):
            return "[" + ", ".join(map(self._toml, value)) + "]"
        if isinstance(value, dict):
            pairs = [f"{key} = {self._toml(item)}" for key, item in value.items()]
            return "{ " + ", ".join(pairs) + " }"
        if isinstance(value, Path):
            # On Windows, no relative path leads to another drive.
            if value.drive == self.folder.drive:
                value = Path(os.path.relpath(value, self.folder))
            # A name that starts with ~ must not be read as the home folder.
            return _toml_string(re.sub("^~", "./~", value.as_posix()))
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, int | float | datetime.date):
            return str(value)
        return _toml_string(value)

    def _comment(self, text: str) -> list[str]:
        text = _CONTROL.sub(" ", translate(text, self.language))
        lines = textwrap.wrap(text, _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
        return [f"# {line}" for line in lines]


def _toml_string(text: str) -> str:
    r"""Text in quotes, with the signs escaped that would end it.

    >>> print(_toml_string('Sítio "Novo"\n'))
    "Sítio \u0022Novo\u0022\u000a"
    """
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda sign: f"\\u{ord(sign[0]):04x}", text) + '"'
