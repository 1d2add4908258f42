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
    """Each sample's name and description."""
    return {
        file.parent.name: file.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        for file in sorted(_home().glob(f"*/{_INVENTORY}"))
    }


def copy_sample(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy a sample into a folder and return its inventory file. No other file is overwritten."""
    names = list_samples()
    if name not in names:
        raise InputError(
            f'There is no sample "{name}". Choose one of: {listing(names)}.'
            f"{did_you_mean(name, names)}"
        )
    source, target = _home() / name, Path(folder)
    copies = {file: target / file.name for file in sorted(source.iterdir()) if file.is_file()}
    try:
        for file, copy in copies.items():
            if copy.exists() and not filecmp.cmp(file, copy, shallow=False):
                raise InputError(f"{copy} exists and differs from the sample. Give another folder.")
        target.mkdir(parents=True, exist_ok=True)
        for file, copy in copies.items():
            if not copy.exists():
                shutil.copyfile(file, copy)
    except OSError as error:
        raise OutputError(
            f"The sample cannot be copied to {target} ({error.strerror}). Give another folder."
        ) from error
    return target / _INVENTORY
