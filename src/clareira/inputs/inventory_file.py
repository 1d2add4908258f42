"""Reads the inventory file and words its problems."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from clareira.errors import InputError
from clareira.inputs.files import decode, read_bytes
from clareira.inputs.limits import MAX_INVENTORY_BYTES
from clareira.inventory import Inventory
from clareira.inventory.section import as_on_disk
from clareira.messages import did_you_mean, listing

_COMMENT_OR_STRING = re.compile(
    r"""\#[^\n]*|'''.*?'''|\"\"\".*?\"\"\"|'[^'\n]*'"""
    # A quote after a backslash ends the string if it stands where a folder's name would end.
    r"""|"(?:[^"\n]|(?<=\\)"(?![ ]*(?:[,\]}\#][^"\n]*(?:"[^"\n]*"[^"\n]*){0,9})?$))*\"""",
    re.DOTALL | re.MULTILINE,
)
_TOML_HINTS = (
    (r"\xa0", "It has a no-break space, as text copied from a page does; type the line again."),
    (r"[“”‘’]", 'Use straight quotes ("), not curly ones.'),
    (r"=\s*\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}", "Write a date as year-month-day: 2020-08-01."),
    (r"=\s*[\d.]+,\d+\s*(#|$)", "Write a number with a decimal point and no thousands mark."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\s\d\"'\[{+-]", 'Put text in quotes: key = "text".'),
    (r"^\s*\[maps\]", "Head each map with [[maps]], in double brackets."),
)
_EXPECTED = {
    "model": "a section with keys of its own",
    "dict": "a section with keys of its own",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "string": "text in quotes",
    "int": "a whole number",
    "float": "a number with a decimal point",
    "bool": "true or false",
    "date": "a date like 2020-08-01",
}


def load_inventory(source: str | os.PathLike[str] | Mapping[str, Any] | Inventory) -> Inventory:
    """The validated inventory, from its file, its folder or a dictionary of the same shape.

    Paths become absolute: from the file's folder or, for a dictionary, the working folder.

    Raises
    ------
    InputError
        One error that lists every problem of the file.
    """
    if isinstance(source, Inventory):
        return source
    if isinstance(source, Mapping):
        return _validate(dict(source), Path.cwd(), "The inventory")
    path = as_on_disk(Path(source).expanduser())
    if (path / "inventory.toml").is_file():
        path /= "inventory.toml"
    content = read_bytes(path, MAX_INVENTORY_BYTES, "Give the inventory's TOML file, not its data.")
    return _validate(_parse(decode(content, str(path)), path), path.absolute().parent, str(path))


def _parse(text: str, path: Path) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return tomllib.loads(_COMMENT_OR_STRING.sub(_keep_backslashes, text))
    except RecursionError:
        raise InputError(f"{path} nests its brackets too deeply. Check that they close.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip(" \t")[:200] if place else ""
        hint = next(
            (hint for pattern, hint in _TOML_HINTS if re.search(pattern, line)),
            "Each line must be a [section] or key = value, with no key or section given twice.",
        )
        quoted = f"\n    {line}\n" if line else " "
        raise InputError(f"{path} is not valid TOML: {error}.{quoted}{hint}") from None


def _keep_backslashes(match: re.Match[str]) -> str:
    r"""Doubles the single backslashes of a Windows path, where TOML would take \t for a tab."""
    token = match[0]
    if not token.startswith('"') or token.startswith('"""'):
        return token
    body = token[1:-1]
    # No value has a use for a control character, so only these escapes can have been meant.
    if "\\" not in re.sub(r'\\\\|\\"|\\u0[0-3][0-9a-fA-F]{2}', "", body):
        return token
    return '"' + re.sub(r'\\(?!")', r"\\\\", body) + '"'


def _validate(content: dict[str, Any], folder: Path, name: str) -> Inventory:
    try:
        return Inventory.model_validate(content, context={"folder": folder})
    except ValidationError as error:
        by_place: dict[str, list[str]] = {}
        for problem in error.errors():
            place, text = _describe(problem, content)
            by_place.setdefault(place, []).append(text)
    lines = [
        (f"{place}: " if place else "") + "; ".join(dict.fromkeys(texts))
        for place, texts in by_place.items()
    ]
    if len(lines) == 1:
        raise InputError(f"{name}: {lines[0]}")
    raise InputError("\n  - ".join([f"{name} has {len(lines)} problems:", *lines]))


def _describe(problem: Any, content: dict[str, Any]) -> tuple[str, str]:
    """Where one of pydantic's errors is, in the file's own terms, and what to do about it."""
    kind, value, keys = problem["type"], problem["input"], _keys_in_file(problem["loc"], content)
    if kind == "missing":
        return _place(keys), f'"{problem["loc"][-1]}" is missing; add it'
    if kind == "extra_forbidden":
        return _place(keys), _unknown_key(keys)
    if kind in ("value_error", "assertion_error"):
        return _place(keys), str(problem["ctx"]["error"])
    if keys == ["maps"]:
        return _place(keys), "head each map with [[maps]], in double brackets"
    rule = problem["msg"].replace("Input should", "must").replace("'", '"')
    if kind.endswith(("_type", "_parsing", "_from_float")) and kind.split("_")[0] in _EXPECTED:
        rule = f"must be {_EXPECTED[kind.split('_')[0]]}"
    hint = ""
    if kind == "literal_error":
        hint = did_you_mean(str(value), re.findall("'(.*?)'", problem["ctx"]["expected"]))
    shown = f'"{value}"' if isinstance(value, str) else str(value)
    return _place(keys), f"{rule}, not {shown[:80]}" + (f".{hint}" if hint else "")


def _keys_in_file(location: tuple[str | int, ...], content: Any) -> list[str | int]:
    """An error's location without the names that pydantic adds for the members of a union."""
    keys = []
    for key in location:
        in_list = isinstance(content, list | tuple) and isinstance(key, int) and key < len(content)
        if in_list or (isinstance(content, Mapping) and key in content):
            keys.append(key)
            content = content[key]
    return keys


def _place(keys: list[str | int]) -> str:
    if len(keys) > 1 and isinstance(keys[1], int):
        return f"[[{keys[0]}]] number {keys[1] + 1} {'.'.join(map(str, keys[2:]))}".strip()
    names = [key for key in keys if isinstance(key, str)]
    if len(names) < 2 or (len(names) == 2 and names[0] in ("zones", "rules", "sources")):
        return f"[{'.'.join(names)}]" if names else ""
    return f"[{'.'.join(names[:-1])}] {names[-1]}"


def _unknown_key(keys: list[str | int]) -> str:
    annotations: list[Any] = [Inventory]
    for key in keys[:-1]:
        annotations = [inner for outer in annotations for inner in _beneath(outer, key)]
    known = [name for outer in annotations for model in _models(outer) for name in _fields(model)]
    key = str(keys[-1])
    homes = [
        f"[{section}]"
        for section, annotation in _fields(Inventory).items()
        if any(key in _fields(model) for model in _models(annotation))
    ]
    hint = did_you_mean(key, known)
    if not hint and homes:
        hint = f" It belongs under {' or '.join(homes)}."
    return "unknown key." + (hint or f" The keys here are {listing(known, most=30)}.")


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            yield annotation
    elif get_origin(annotation) not in (list, dict):
        for member in get_args(annotation):
            yield from _models(member)


def _beneath(annotation: Any, key: str | int) -> list[Any]:
    """The types that the value under `key` may have."""
    if get_origin(annotation) in (list, dict):
        return [get_args(annotation)[-1]]
    if get_origin(annotation):
        return [inner for member in get_args(annotation) for inner in _beneath(member, key)]
    return [_fields(model).get(str(key)) for model in _models(annotation)]
