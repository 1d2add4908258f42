"""Write the manual's pages of inventory keys, of commands and of refusals from the source.

python3 tasks.py reference    after a key, a command or the description of either has changed
"""

import datetime
import inspect
import json
import re
from pathlib import Path
from pkgutil import resolve_name
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer.main
from markdown.extensions.toc import slugify

from clareira.cli import app
from clareira.inventory import Inventory
from clareira.inventory.declared_errors import DeclaredErrors
from clareira.inventory.maps import Layer, Legend, Polygons
from clareira.inventory.section import Section
from clareira.inventory.sources import ActivitySource
from clareira.methods import METHODS
from clareira.refusals import REFUSALS

DOCS = Path(__file__).resolve().parents[1] / "docs"
NOTE = "<!-- Written by `python3 tasks.py reference`. Edit the source, not this page. -->"

REFUSALS_HEAD = """\
# What cannot be combined

`check` and `run` refuse these before they count a pixel. A setting that the chosen method would
ignore is refused too."""

INVENTORY_HEAD = """\
# Inventory keys

An inventory is one TOML file. It needs `[[maps]]`, `[transitions]` or `[sources]`. Paths are
relative to the file, and an unknown key is an error that suggests the nearest one. A key is
optional unless its default says "required".

The guides have examples: [maps](own-maps.md), [products](products.md), [carbon](carbon.md),
[scenes](sampling.md) and [other sources](sources.md)."""

COMMANDS_HEAD = """\
# Commands

`clareira COMMAND --help` prints the same as this page, and `clareira --version` the release.
Bad input, or a lack of memory, ends a command with one message and the exit code 2."""

# Keys that several sections take are listed once, under these headings.
SHARED_HEADINGS = {
    Legend: "Keys of any legend",
    Polygons: "Keys of any file",
    Layer: "Keys of any raster",
    ActivitySource: "Keys of any source with activity tables",
    DeclaredErrors: "Keys of any source",
}
# `Any` is a `Location`, which from Python may also be an object.
TYPE_NAMES = {
    Any: "path",
    str: "text",
    int: "whole number",
    float: "number",
    bool: "`true` or `false`",
    datetime.date: "date",
}
BOUND_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def markdown_table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)


def link_to(heading):
    return f"[{heading}](#{slugify(heading, '-')})"


def split_docstring(model):
    """A model's opening text, and the meaning of each key that its Attributes list."""
    opening, _, attributes = inspect.getdoc(model).partition("Attributes\n----------\n")
    meanings = {}
    for keys, text in re.findall(r"^(\w.*)\n((?: +.*\n?)+)", attributes, re.MULTILINE):
        for key in keys.split(", "):
            meanings[key] = " ".join(text.split())
    return opening.strip(), meanings


def meaning_of(model, key):
    """What the model, or one that it inherits from, says of a key; empty if none does."""
    for ancestor in model.__mro__:
        if issubclass(ancestor, Section):
            _, meanings = split_docstring(ancestor)
            if key in meanings:
                return meanings[key]
    return ""


def model_in(annotation):
    """The section that a key holds, alone or in a list or table; None for a plain value."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    for argument in get_args(annotation):
        if model := model_in(argument):
            return model
    return None


def heading_of(path, annotation):
    """A section's header as it is typed in TOML."""
    if get_origin(annotation) is list:
        return f"`[[{path}]]`"
    if get_origin(annotation) is dict:
        return f"`[{path}.NAME]`"
    return f"`[{path}]`"


def sections_in(model, prefix=""):
    """The heading, path and model of each section within a model, in the order of the page."""
    for key, field in model.model_fields.items():
        inner = model_in(field.annotation)
        if inner is None or (prefix and inner in SHARED_HEADINGS):
            continue
        path = prefix + key
        yield heading_of(path, field.annotation), path, inner
        yield from sections_in(inner, f"{path}.")


def undescribed_keys(inventory=Inventory):
    """Each key, as `Model.key`, that no docstring explains."""
    models = [inventory, *SHARED_HEADINGS, *(model for _, _, model in sections_in(inventory))]
    return sorted(
        f"{model.__name__}.{key}"
        for model in set(models)
        for key in model.model_fields
        if not meaning_of(model, key)
    )


def bounds_in(metadata):
    for item in metadata:
        yield from bounds_in(getattr(item, "metadata", []))
        for name, sign in BOUND_SIGNS.items():
            if hasattr(item, name):
                yield f"{sign} {getattr(item, name)}"


def type_in_words(annotation, metadata=()):
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated:
        return type_in_words(arguments[0], [*metadata, *arguments[1:]])
    if origin in (Union, UnionType):
        kinds = [kind for kind in arguments if kind is not NoneType]
        if float in kinds and int in kinds:
            kinds.remove(int)
        return " or ".join(type_in_words(kind, metadata) for kind in kinds)
    if origin is Literal:
        return " or ".join(f'`"{choice}"`' for choice in arguments)
    if origin in (list, tuple):
        return f"list ({type_in_words(arguments[0])})"
    if origin is dict:
        return f"table ({type_in_words(arguments[1])})"
    return f"{TYPE_NAMES[annotation]} {', '.join(bounds_in(metadata))}".strip()


def default_in_words(default, is_required):
    if is_required:
        return "required"
    if default is None or default in ([], (), {}) or isinstance(default, Section):
        return ""
    return f"`{json.dumps(default)}`"


def key_row(model, key, prefix):
    field = model.model_fields[key]
    inner = model_in(field.annotation)
    if inner is None:
        kind = type_in_words(field.annotation, field.metadata)
    elif inner in SHARED_HEADINGS:
        kind = link_to(SHARED_HEADINGS[inner])
    else:
        kind = link_to(heading_of(prefix + key, field.annotation))
    default = default_in_words(field.get_default(call_default_factory=True), field.is_required())
    return [f"`{key}`", kind, default, meaning_of(model, key)]


def describe_keys(model, prefix=""):
    """A table of a model's keys, and a link to those that it shares with other sections."""
    shared = [parent for parent in model.__mro__[1:] if parent in SHARED_HEADINGS]
    keys = list(model.model_fields)
    if shared:
        inherited = shared[0].model_fields
        keys = [key for key in keys if key not in inherited or key in model.__annotations__]
    rows = [key_row(model, key, prefix) for key in keys]
    paragraphs = [markdown_table(["Key", "Type", "Default", "Meaning"], rows)]
    if shared:
        links = " and the ".join(link_to(SHARED_HEADINGS[parent]) for parent in shared)
        paragraphs.append(f"It also takes the {links}.")
    return paragraphs


def inventory_page():
    overview = [
        [link_to(heading_of(key, field.annotation)), meaning_of(Inventory, key)]
        for key, field in Inventory.model_fields.items()
    ]
    paragraphs = [INVENTORY_HEAD, markdown_table(["Section", "Holds"], overview)]
    for heading, path, model in sections_in(Inventory):
        if model in SHARED_HEADINGS:
            paragraphs += [f"## {heading}", meaning_of(Inventory, path)]
            paragraphs.append(f"It takes the {link_to(SHARED_HEADINGS[model])}.")
        else:
            opening, _ = split_docstring(model)
            paragraphs += [f"## {heading}", opening, *describe_keys(model, f"{path}.")]
    for model, heading in SHARED_HEADINGS.items():
        opening, _ = split_docstring(model)
        paragraphs += [f"## {heading}", opening, *describe_keys(model)]
    return "\n\n".join([*paragraphs, NOTE]) + "\n"


def typed_as(parameter):
    """How an argument or option is typed on the command line."""
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return f"{value}..." if parameter.nargs == -1 else value
    flags = ", ".join(sorted(parameter.opts, key=len))
    if isinstance(parameter.default, bool):
        return flags
    return f"{flags} {parameter.metavar or 'VALUE'}"


def describe_command(name, command):
    usage = f"clareira {name}"
    rows = []
    for parameter in command.params:
        typed = typed_as(parameter)
        if parameter.param_type_name == "argument" and not parameter.required:
            usage += f" [{typed}]"
        if parameter.required:
            usage += " " + re.sub(r", --\S+", "", typed)
            default = "required"
        elif parameter.default is None or parameter.default is False:
            default = ""
        else:
            default = f"`{parameter.default}`"
        rows.append([f"`{typed}`", default, parameter.help])
    table = markdown_table(["Argument or option", "Default", "Meaning"], rows)
    return [f"## `{name}`", command.help, f"```text\n{usage}\n```", table]


def commands_page():
    paragraphs = [COMMANDS_HEAD]
    for name, command in typer.main.get_command(app).commands.items():
        paragraphs += describe_command(name, command)
    return "\n\n".join([*paragraphs, NOTE]) + "\n"


def refusals_page():
    of_methods = [row for path in METHODS.values() for row in resolve_name(path).refusals]
    rows = [[row.when, row.message("METHOD", "NAME")] for row in (*REFUSALS, *of_methods)]
    table = markdown_table(["Combination", "What the run says"], rows)
    return "\n\n".join([REFUSALS_HEAD, table, NOTE]) + "\n"


PAGES = {"inventory.md": inventory_page, "commands.md": commands_page, "refusals.md": refusals_page}

if __name__ == "__main__":
    for file, make_page in PAGES.items():
        (DOCS / file).write_text(make_page(), encoding="utf-8", newline="\n")
