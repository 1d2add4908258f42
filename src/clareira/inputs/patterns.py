"""Paths that stand for several files: lists, wildcards and `{scene}`."""

import glob
import re
from pathlib import Path
from typing import Any

from clareira.errors import InputError
from clareira.inputs.values.keys import scene_id
from clareira.inventory.section import describe
from clareira.messages import Message

SCENE = "{scene}"
_SIDE_FILE = re.compile(
    r"\.(xml|ovr|msk|tfw|tifw|wld|prj|hdr|qml|qmd|dbf|shx|cpg|qix|sbn|sbx)$", re.IGNORECASE
)
# Each wildcard as `re.escape` leaves it, and the regular expression that it stands for.
_WILDCARDS = {r"\*\*/": "(?:.*/)?", r"\*": "[^/]*", r"\?": "[^/]"}
# A path and row is tried first, since a wildcard beside it could otherwise swallow a part.
_FORMS_OF_A_SCENE = (r"(?<!\d)\d{1,3}[_-]?\d{2,3}(?!\d)", "[^/]+")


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
    files = matching_files(location)
    if not files:
        raise InputError(
            "file-not-found",
            "No file matches {file}. Paths are relative to the inventory file; correct the "
            "pattern or put the files there.",
            file=describe(location) if location else Message("the empty list"),
        )
    return files


def has_scene(location: Any) -> bool:
    """Whether a path, or any path of a list, holds `{scene}`."""
    if isinstance(location, list):
        return any(map(has_scene, location))
    return isinstance(location, str | Path) and SCENE in str(location)


def files_by_scene(location: Any) -> dict[str, list[Path]]:
    """The files of a path that holds `{scene}`, under the id of their scene."""
    if not isinstance(location, Path):
        raise InputError(
            "bad-path",
            "{file} holds {placeholder}, which works in a single path on disk. Put the files in a "
            "folder and give one path.",
            file=describe(location),
            placeholder=SCENE,
        )
    found: dict[str, list[Path]] = {}
    for file in files_of(location):
        found.setdefault(_scene_of(file, location), []).append(file)
    return found


def _scene_of(file: Path, pattern: Path) -> str:
    """The scene that stands in a file's path where the pattern has `{scene}`.

    >>> _scene_of(Path("maps/232_067_v2.tif"), Path("maps/{scene}_*.tif"))
    '232/067'
    """
    expression = re.escape(pattern.as_posix())
    for wildcard, meaning in _WILDCARDS.items():
        expression = expression.replace(wildcard, meaning)
    before, *rest = expression.split(re.escape(SCENE))
    # Where a pattern has the scene twice, it is the same scene.
    after = "(?P=scene)".join(rest)
    for form in _FORMS_OF_A_SCENE:
        match = re.fullmatch(f"{before}(?P<scene>{form}){after}", file.as_posix())
        if match:
            return scene_id(match["scene"])
    raise InputError(
        "scene-unclear",
        "{file} fits {pattern}, but its name gives no single scene. Rename or move it.",
        file=str(file),
        pattern=str(pattern),
    )
