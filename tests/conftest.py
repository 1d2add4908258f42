import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("CLAREIRA_SHARED", ROOT.parent / "shared"))


def shared_folder(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"needs the third-party files in {SHARED / name}, which are not distributed")
    return SHARED / name


@pytest.fixture(scope="session")
def data():
    return shared_folder("data")


@pytest.fixture(scope="session")
def reference():
    return shared_folder("reference")


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_data"


@pytest.fixture(scope="session")
def cli():
    """Runs the command in a process of its own, as a user does."""

    def run(*arguments, cwd=None):
        command = [sys.executable, "-m", "clareira", *map(str, arguments)]
        environment = {**os.environ, "COLUMNS": "120", "PYTHONUTF8": "1"}
        return subprocess.run(
            command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", check=False
        )

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every file and program that a test needs, so a skip there would hide a test."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return (yield from pytest_runtest_makereport())
