"""The sample inventories that ship with the package."""

import filecmp
import os
import shutil
from pathlib import Path

from clareira.errors import InputError, OutputError
from clareira.messages import did_you_mean, listing

_INVENTORY = "inventory.toml"


def _home() -> Path:
    """Inside the package once installed; at the top of the tree in a checkout."""
    package = Path(__file__).parent
    installed = package / "sample_data"
    return installed if installed.is_dir() else package.parents[1] / "sample_data"


def list_samples() -> dict[str, str]:
    """Each sample's name, and its description: the comment that opens its inventory file."""
    descriptions = {}
    for file in sorted(_home().glob(f"*/{_INVENTORY}")):
        first_line = file.read_text(encoding="utf-8").partition("\n")[0]
        descriptions[file.parent.name] = first_line.removeprefix("# ")
    return descriptions


def copy_sample(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy a sample into a folder and return its inventory file. No other file is overwritten.

    Raises
    ------
    InputError
        If there is no such sample, or the folder has a different file under one of its names.
    OutputError
        If the folder cannot be written.
    """
    names = list_samples()
    if name not in names:
        raise InputError(
            "unknown-sample",
            'There is no sample "{name}". Choose one of: {names}.{hint}',
            name=name,
            names=listing(names),
            hint=did_you_mean(name, names),
        )
    target = Path(folder)
    files = [file for file in sorted((_home() / name).iterdir()) if file.is_file()]
    try:
        _copy_files(files, target)
    except OSError as error:
        raise OutputError(
            "cannot-write",
            "The sample cannot be copied to {file} ({reason}). Give another folder.",
            file=str(target),
            reason=error.strerror,
        ) from error
    return target / _INVENTORY


def _copy_files(files: list[Path], folder: Path) -> None:
    """Copy those that the folder lacks, or none if it has a different file in the place of one."""
    copies = {file: folder / file.name for file in files}
    for file, copy in copies.items():
        if copy.exists() and not filecmp.cmp(file, copy, shallow=False):
            raise InputError(
                "file-exists",
                "{file} exists and differs from the sample. Give another folder.",
                file=str(copy),
            )
    folder.mkdir(parents=True, exist_ok=True)
    for file, copy in copies.items():
        if not copy.exists():
            shutil.copyfile(file, copy)
