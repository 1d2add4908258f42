"""Installed outside the checkout, the package carries its samples and runs them."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv

import pandas as pd
import pytest


def call(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory, samples):
    """The working tree as a git repository of its own, so that uncommitted work is tested."""
    if shutil.which("git") is None:
        pytest.skip("needs git")
    folder, root = tmp_path_factory.mktemp("repository"), samples.parent
    for name in ("src", "sample_data"):
        shutil.copytree(root / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(root / name, folder)
    identity = ["-c", "user.name=clareira", "-c", "user.email=tests@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Test"]):
        call("git", *command, cwd=folder)
    return folder


@pytest.mark.parametrize("form", ["wheel", "git"])
def test_the_samples_run(tmp_path, repository, form):
    target = f"git+{repository.as_uri()}"
    if form == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path, repository, cwd=tmp_path)
        (target,) = tmp_path.glob("*.whl")
    home = tmp_path / "environment"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python, command = (os.path.join(paths["scripts"], name) for name in ("python", "clareira"))  # noqa: PTH118
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        target,
        cwd=tmp_path,
    )
    # The dependencies are borrowed. Path files there, which lead to the checkout, are not followed.
    (home / paths["purelib"] / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    assert str(home) in call(
        python, "-c", "import clareira; print(clareira.__file__)", cwd=tmp_path
    )

    net_tco2_yr = {}
    for name in ("brazil_1994", "frontier"):
        call(command, "example", name, name, cwd=tmp_path)
        call(command, "run", f"{name}/inventory.toml", "-o", f"{name}/results", cwd=tmp_path)
        assert (tmp_path / name / "results/report.html").exists()
        net_tco2_yr[name] = pd.read_csv(tmp_path / name / "results/total.csv")["net_tco2_yr"].sum()
    assert net_tco2_yr["brazil_1994"] / 1e6 == pytest.approx(722.5, abs=0.05)
    assert net_tco2_yr["frontier"] > 0

    # The sources' factors are data files, which the package must carry too.
    for name in ("fire", "crop_burning", "manure", "historical", "land_sector") * (form == "wheel"):
        call(command, "example", name, name, cwd=tmp_path)
        call(command, "run", f"{name}/inventory.toml", "-o", f"{name}/results", cwd=tmp_path)
        assert pd.read_csv(tmp_path / name / "results/sources.csv")["emission_t"].sum() > 0
