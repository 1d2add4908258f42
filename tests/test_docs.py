"""The manual's commands and examples run, and it names every inventory key."""

import re
import shlex
import typing
from pathlib import Path

import pytest
from pydantic import BaseModel

from clareira.inventory import Inventory

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {page.name: page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("*.md"))}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if blocks(text, "console")])
def test_commands_run(cli, tmp_path, page):
    lines = "".join(blocks(PAGES[page], "console")).replace("\\\n", " ").splitlines()
    for program, *arguments in (
        shlex.split(line[2:], comments=True) for line in lines if line.startswith("$ ")
    ):
        assert program == "clareira"
        done = cli(*arguments, cwd=tmp_path)
        assert done.returncode == 0, f"{arguments}: {done.stderr}"


def test_the_api_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(blocks(PAGES["api.md"], "python")), names)
    assert names["results"].total["net_tco2_yr"].item() > 0


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    for argument in typing.get_args(annotation):
        yield from keys_of(argument)


def test_every_inventory_key_is_in_the_manual():
    code = " ".join(re.findall(r"`[^`\n]+`", " ".join(PAGES.values())))
    missing = set(keys_of(Inventory)) - set(re.findall(r"\w+", code))
    assert not missing
