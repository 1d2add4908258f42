"""An inventory in the making, and its text as TOML."""

import datetime
import os
import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

FILL_IN = "FILL IN"
_WIDTH = 96
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


@dataclass(frozen=True)
class Setting:
    """One key. Unless it is `set`, it is written as a comment: an option, or a thing to fill in."""

    key: str
    value: Any
    comment: str = ""
    status: Literal["set", "option", "to do"] = "set"


@dataclass
class Block:
    """One section, under a comment that says what was found. An `idle` one is commented out.

    Maps of one `kind` can make a series together.
    """

    header: str
    finding: str
    settings: list[Setting]
    idle: bool = False
    kind: str = ""


@dataclass
class Draft:
    """Paths are written relative to `folder`. `unused` says why each other file is left out."""

    folder: Path
    blocks: list[Block] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)

    def has(self, header: str) -> bool:
        return any(block.header == header and not block.idle for block in self.blocks)

    def found(self) -> list[str]:
        blocks = (block for block in self.blocks if block.finding and not block.idle)
        return [f"{block.header} {block.finding}" for block in blocks]

    def to_do(self) -> list[str]:
        return [
            f"{block.header} {setting.key}: {setting.comment}"
            for block in self.blocks
            for setting in block.settings
            if setting.status == "to do"
        ]

    def text(self) -> str:
        lines = _comment("Written by clareira init. Paths are relative to this file.")
        if self.to_do():
            lines += _comment("Where a line is marked below, put in your value and remove its #.")
        for block in self.blocks:
            lines += ["", *_comment(block.finding), "# " * block.idle + block.header]
            for setting in block.settings:
                lines += self._lines(setting, block.idle)
        if self.unused:
            lines += ["", "# Not used:", *(line for why in self.unused for line in _comment(why))]
        return "\n".join(lines) + "\n"

    def _lines(self, setting: Setting, idle: bool) -> list[str]:
        lines = [f"{setting.key} = {self._toml(setting.value)}"]
        if len(lines[0]) > _WIDTH and isinstance(setting.value, list):
            items = [self._toml(item) + "," for item in setting.value]
            if isinstance(setting.value[0], int):
                items = textwrap.wrap(" ".join(items), 64)
            lines = [f"{setting.key} = [", *(f"    {item}" for item in items), "]"]
        if idle or setting.status != "set":
            lines = [f"# {line}" for line in lines]
        remark = f"{FILL_IN}: {setting.comment}" if setting.status == "to do" else setting.comment
        if remark and len(lines) == 1 and len(lines[0]) + len(remark) + 4 <= _WIDTH:
            return [f"{lines[0]}  {_comment(remark)[0]}"]
        return [*_comment(remark), *lines]

    def _toml(self, value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(self._toml, value))}]"
        if isinstance(value, dict):
            return f"{{ {', '.join(f'{k} = {self._toml(v)}' for k, v in value.items())} }}"
        if isinstance(value, Path):
            # On Windows, no relative path leads to another drive.
            same_drive = value.drive == self.folder.drive
            path = Path(os.path.relpath(value, self.folder)) if same_drive else value
            return quoted(re.sub("^~", "./~", path.as_posix()))
        return str(value) if isinstance(value, int | float | datetime.date) else quoted(value)


def quoted(text: str) -> str:
    r"""Text as a TOML string.

    >>> print(quoted('Sítio "Novo"\n'))
    "Sítio \u0022Novo\u0022\u000a"
    """
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda c: f"\\u{ord(c[0]):04x}", text) + '"'


def _comment(text: str) -> list[str]:
    lines = textwrap.wrap(
        _CONTROL.sub(" ", text), _WIDTH - 2, break_long_words=False, break_on_hyphens=False
    )
    return [f"# {line}" for line in lines]
