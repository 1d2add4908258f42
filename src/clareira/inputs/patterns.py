"""Paths that stand for several files: lists, wildcards and `{scene}`."""

import glob
import re
from pathlib import Path
from typing import Any

from clareira.errors import InputError
from clareira.inputs.values.keys import scene_id
from clareira.inventory.section import describe

SCENE = "{scene}"
_SIDE_FILE = re.compile(
    r"\.(xml|ovr|msk|tfw|tifw|wld|prj|hdr|qml|qmd|dbf|shx|cpg|qix|sbn|sbx)$", re.IGNORECASE
)
_WILDCARDS = {r"\*\*/": "(?:.*/)?", r"\*": "[^/]*", r"\?": "[^/]"}


def matching_files(location: Any) -> list[Any]:
    """Each file of a list or pattern, in order; anything else as it is. May be empty."""
    if isinstance(location, list):
        return [file for item in location for file in matching_files(item)]
    if not isinstance(location, Path) or location.exists():
        return [location]
    pattern = re.sub(r"\{(scene|year)\}", "*", str(location))
    if not re.search(r"[*?]", pattern):
        return [location]
    # Brackets are common in folder names and rare in patterns.
    found = glob.glob(pattern.replace("[", "[[]"), recursive=True)  # noqa: PTH207
    return [Path(name) for name in sorted(found) if not _SIDE_FILE.search(name)]


def files_of(location: Any) -> list[Any]:
    """Like `matching_files`, but a pattern that matches nothing is an error."""
    if isinstance(location, list) and location:
        return [file for item in location for file in files_of(item)]
    if files := matching_files(location):
        return files
    raise InputError(
        f"No file matches {describe(location or 'the empty list')}. Paths are relative to the "
        "inventory file; correct the pattern or put the files there."
    )


def has_scene(location: Any) -> bool:
    if isinstance(location, list):
        return any(map(has_scene, location))
    return isinstance(location, str | Path) and SCENE in str(location)


def files_by_scene(location: Any) -> dict[str, list[Path]]:
    """The files of a path that holds `{scene}`, under the id of their scene."""
    if not isinstance(location, Path):
        raise InputError(
            f"{describe(location)} holds {SCENE}, which works in a single path on disk. Put the "
            "files in a folder and give one path."
        )
    pattern = re.escape(location.as_posix())
    for wildcard, expression in _WILDCARDS.items():
        pattern = pattern.replace(wildcard, expression)
    before, *rest = pattern.split(re.escape(SCENE))
    after = "(?P=scene)".join(rest)
    # A path and row is tried first, since a wildcard beside it could otherwise swallow a part.
    forms = (r"(?<!\d)\d{1,3}[_-]?\d{2,3}(?!\d)", "[^/]+")
    found: dict[str, list[Path]] = {}
    for file in files_of(location):
        name = file.as_posix()
        matches = (re.fullmatch(f"{before}(?P<scene>{form}){after}", name) for form in forms)
        if (match := next(filter(None, matches), None)) is None:
            raise InputError(
                f"{file} fits {location}, but its name gives no single scene. Rename or move it."
            )
        found.setdefault(scene_id(match["scene"]), []).append(file)
    return found
