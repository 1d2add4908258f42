"""Set up a private environment in .venv, then run the samples, the tests or the checks.

python3 tasks.py samples    run brazil_1994 and frontier into results/
python3 tasks.py test       run the tests; further arguments go to pytest
python3 tasks.py check      ruff, mypy and the order of imports
python3 tasks.py messages   update the catalogues and the list of notices; a locale starts a new one
python3 tasks.py reference  update the manual's pages of inventory keys and of commands
python3 tasks.py pictures   make the manual's pictures again; needs Chromium
python3 tasks.py docs       build the manual into site/
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
SAMPLES = ("brazil_1994", "frontier")
# In the order of the files. By default those of few tests come last, and some of them are slow.
BY_FILE = ("--dist", "loadfile", "--no-loadscope-reorder")
TASKS = {
    "samples": [
        ["clareira", "run", f"sample_data/{name}/inventory.toml", "-o", f"results/{name}"]
        for name in SAMPLES
    ],
    "test": [["pytest", "--numprocesses", "auto", "--maxprocesses", "4", *BY_FILE]],
    "check": [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
    ],
    "messages": [["python", "scripts/messages.py"]],
    "reference": [["python", "scripts/reference.py"]],
    "pictures": [["python", "scripts/pictures.py"]],
    "docs": [["mkdocs", "build", "--strict"]],
}


def run_program(program, *arguments):
    if status := subprocess.call([PROGRAMS / program, *arguments], cwd=ROOT):
        sys.exit(status)


def install(target):
    """Once, and again whenever the dependencies change."""
    record = ENVIRONMENT / f"installed{target}.txt"
    dependencies = (ROOT / "pyproject.toml").read_bytes()
    if record.exists() and record.read_bytes() == dependencies:
        return
    print(f"Installing into {ENVIRONMENT}; this takes a minute or two.", flush=True)
    if not any(ENVIRONMENT.glob("installed*.txt")):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    run_program("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target)
    record.write_bytes(dependencies)


def main():
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"clareira needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    task, further = sys.argv[1], sys.argv[2:]
    install("." if task == "samples" else ".[dev]")
    if task == "test":
        # Each core has a process of tests already, and idle threads of BLAS would spin on it.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Tests start Python many times, and each would compile the package again.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for command in TASKS[task]:
        run_program(*command, *further)


if __name__ == "__main__":
    main()
