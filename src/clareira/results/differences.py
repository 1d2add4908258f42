"""The settings, input files and versions in which two runs differ."""

from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

from clareira.messages import Message
from clareira.results import Results

_NOT_SET = Message("not set")


def differences(a: Results, b: Results) -> list[str]:
    """A line for each difference, from run A to run B."""
    lines = []
    if a.package_version != b.package_version:
        lines.append(_from_to("clareira", a.package_version, b.package_version))
    return [*lines, *_changed_settings(a, b), *_changed_files(a, b)]


def contents_of(fingerprint: str) -> str:
    """A fingerprint without the file's times, which change when it is only copied."""
    return fingerprint.partition(" times:")[0]


def _changed_settings(a: Results, b: Results) -> Iterator[str]:
    settings_a = dict(_flattened(a.recorded_settings))
    settings_b = dict(_flattened(b.recorded_settings))
    for key in settings_a | settings_b:
        old = settings_a.get(key, _NOT_SET)
        new = settings_b.get(key, _NOT_SET)
        old_fingerprint = a.fingerprints.get(str(old))
        new_fingerprint = b.fingerprints.get(str(new))
        if old_fingerprint and new_fingerprint:
            # A file is known by what it holds, wherever it lies.
            is_same_file = contents_of(old_fingerprint) == contents_of(new_fingerprint)
            if not is_same_file and _file_name(old) != _file_name(new):
                yield _from_to(key, _file_name(old), _file_name(new))
        elif old != new:
            yield _from_to(key, old, new)


def _changed_files(a: Results, b: Results) -> Iterator[str]:
    files_a = _contents_by_name(a.fingerprints)
    files_b = _contents_by_name(b.fingerprints)
    for name in sorted(files_a.keys() & files_b.keys()):
        if files_a[name] != files_b[name]:
            yield Message("{file}: its contents differ", file=name)


def _contents_by_name(fingerprints: dict[str, str]) -> dict[str, set[str]]:
    """Files in different folders may share a name."""
    contents: dict[str, set[str]] = {}
    for path, fingerprint in fingerprints.items():
        contents.setdefault(_file_name(path), set()).add(contents_of(fingerprint))
    return contents


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting with its full key.

    >>> dict(_flattened({"maps": [{"year": 2020}], "legend": {"forest": [3]}}))
    {'maps[1].year': 2020, 'legend.forest': [3]}
    """
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, start=1):
            yield from _flattened(item, f"{key}[{number}]")
    else:
        yield key, value


def _from_to(key: str, old: object, new: object) -> Message:
    return Message("{key}: {old} -> {new}", key=key, old=old, new=new)


def _file_name(path: str) -> str:
    # A Windows path splits at either slash, and the runs may come from different systems.
    return PureWindowsPath(path).name
