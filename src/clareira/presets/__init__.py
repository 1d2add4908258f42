"""The map products that clareira knows: a TOML file each, in this folder.

A file's keys are the fields of `Preset`. Where codes are keys, `6-17` stands for a run of them, and
`"1, 111"` for a list. In `cleared_in` and `residual_in`, a run is given the first of as many
consecutive years.
"""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from clareira.model.land_uses import Category, Use
from clareira.model.states import State
from clareira.presets.coding import Code
from clareira.presets.preset import MapClass, Preset, Recognition, Regrouping

__all__ = ["Preset", "all_presets", "load_preset", "preset_names"]

_FOLDER = Path(__file__).parent


@cache
def preset_names() -> tuple[str, ...]:
    """The values that `product` may have. No file is read for this."""
    return tuple(sorted(file.stem for file in _FOLDER.glob("[!.]*.toml")))


def all_presets() -> list[Preset]:
    """Every preset, in the order in which `init` tries them."""
    return sorted(map(load_preset, preset_names()), key=lambda preset: preset.recognition.rank)


@cache
def load_preset(name: str) -> Preset:
    """The preset of one of `preset_names()`. Raises `ValueError` if its file has a mistake.

    >>> preset = load_preset("prodes")
    >>> preset.cleared_in[21], preset.classes[100].name.in_language("pt")
    (2021, 'Vegetação nativa')
    """
    file = _FOLDER / f"{name}.toml"
    try:
        return _as_preset(name, tomllib.loads(file.read_text(encoding="utf-8")))
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{file} is no valid preset: {error!r}") from error


def _as_preset(name: str, fields: dict[str, Any]) -> Preset:
    dated_tables = [key for key in ("cleared_in", "residual_in") if key in fields]
    listed = list(fields.get("cloud", ()))
    for key in ("classes", *dated_tables):
        listed += [code for code, _, _ in _each_code(fields[key])]
    if len(set(listed)) < len(listed):
        raise ValueError(f"code {max(listed, key=listed.count)} has two meanings")

    fields["classes"] = _classes(fields["classes"])
    for key in dated_tables:
        fields[key] = {code: year + step for code, step, year in _each_code(fields[key])}
    fields["recognition"] = Recognition(**fields.get("recognition", {}))
    collections = fields.get("collections", {})
    fields["collections"] = {key: _regrouping(**table) for key, table in collections.items()}
    return Preset(name, **fields)


def _each_code(table: Mapping[str, Any]) -> Iterator[tuple[int, int, Any]]:
    """Each code among a table's keys, with its place in its run and the run's value."""
    for key, value in table.items():
        for step, code in enumerate(_run_of_codes(key)):
            yield code, step, value


def _run_of_codes(key: str) -> list[int]:
    codes: list[int] = []
    for run in key.split(","):
        first, _, last = run.partition("-")
        codes += range(int(first), int(last or first) + 1)
    return codes


def _classes(table: Mapping[str, dict[str, Any]]) -> dict[Code, MapClass]:
    classes: dict[Code, MapClass] = {}
    for key, fields in table.items():
        fields["state"] = _state(fields["state"])
        for name, choices in (("use", Use), ("or_else", Category)):
            if name in fields:
                fields[name] = choices(fields[name])  # type: ignore[call-arg]
        classes |= dict.fromkeys(_run_of_codes(key), MapClass(**fields))
    return classes


def _regrouping(states: Mapping[str, str], **others: Any) -> Regrouping:
    names = others.get("names", {})
    others["names"] = {code: (name["en"], name["pt"]) for code, _, name in _each_code(names)}
    uses = _each_code(others.get("uses", {}))
    others["uses"] = {code: Use(name) for code, _, name in uses}  # type: ignore[call-arg]
    return Regrouping({code: _state(name) for code, _, name in _each_code(states)}, **others)


def _state(name: str) -> State:
    return State(name)  # type: ignore[call-arg]
