"""Runs the command in a process of its own, without the seconds that its imports take.

Each process is a fork of one server, which has imported the libraries and has run nothing.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

# `clareira.cli` is not among them, since it looks at the terminal when it is imported.
_IMPORTED_ONCE = [
    "clareira.pipeline",
    "clareira.checks",
    "clareira.drafting",
    "clareira.report.files.writing",
    "clareira.report.files.workbook",
    "clareira.report.page",
    "clareira.sources.estimate",
    "babel.numbers",
    "filelock",
    "jinja2",
    "matplotlib.colors",
    "openpyxl",
    "pyarrow.parquet",
    "pytest",
    "rich.progress",
    "rich.table",
    "scipy.sparse",
    "scipy.special",
    "typer",
]

if "forkserver" in multiprocessing.get_all_start_methods():
    _processes = multiprocessing.get_context("forkserver")
    _processes.set_forkserver_preload(_IMPORTED_ONCE)
else:
    _processes = multiprocessing.get_context("spawn")


def run_command(*arguments, cwd=None):
    """The exit code and the output of `clareira` with these arguments."""
    arguments = [str(argument) for argument in arguments]
    environment = {**os.environ, "COLUMNS": "120"}
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = _processes.Process(
            target=_main, args=(arguments, cwd or Path.cwd(), environment, outputs)
        )
        process.start()
        process.join()
        texts = [output.read_text(encoding="utf-8") for output in outputs]
    return CompletedProcess(arguments, process.exitcode, *texts)


def _main(arguments, cwd, environment, outputs):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, stream, output in zip((1, 2), (sys.stdout, sys.stderr), outputs, strict=True):
        with output.open("wb") as file:
            os.dup2(file.fileno(), descriptor)
        stream.reconfigure(encoding="utf-8")
    sys.argv = ["clareira", *arguments]
    from clareira.cli import main

    main()
