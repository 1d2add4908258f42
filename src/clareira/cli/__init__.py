"""The `clareira` command: arguments, progress and messages."""

import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from clareira.errors import ClareiraError

app = typer.Typer(
    help="Land-cover maps to net CO2 by scene, biome or any region, with an interval.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _options() -> None:
    pass


for _name in ("run", "example", "init", "check", "densities", "sample", "rate", "compare"):
    if find_spec(f"clareira.cli.{_name}"):
        app.command(_name)(getattr(import_module(f"clareira.cli.{_name}"), _name))


def main() -> None:
    try:
        app()
    except ClareiraError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
