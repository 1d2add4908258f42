"""`clareira rate`: the PRODES annual rate."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.terminal import say, translated
from clareira.errors import InputError
from clareira.messages import Message
from clareira.notices import collect_notices

_HEADINGS = {
    "year": Message("Year"),
    "scenes": Message("Scenes"),
    "increment_km2": Message("Increment, km2"),
    "rate_km2_yr": Message("Rate, km2/yr"),
}


def rate(
    increments: Annotated[
        Path,
        typer.Argument(help=Message("A table of increments, image dates and seasons by scene.")),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help=Message("A CSV file for each scene's rate.")),
    ] = None,
) -> None:
    """Compute the PRODES annual rate from increments, image dates and dry seasons."""
    from clareira.accounting.prodes_rate import prodes_rate, yearly_rates
    from clareira.report.files.folder import write_csv

    if output is not None and output.resolve() == increments.resolve():
        raise InputError(
            "output-is-input",
            "{file} is the table of increments itself. Give -o another name.",
            file=output,
        )
    with collect_notices() as notices:
        rates = prodes_rate(increments)
    if output is not None:
        write_csv(rates, output)
    totals = yearly_rates(rates)[list(_HEADINGS)]
    totals = totals.rename(columns=lambda name: translated(_HEADINGS[name]))
    missing = translated(Message("no earlier image"))
    say(totals.to_string(index=False, float_format="{:,.1f}".format, na_rep=missing))
    for notice in notices:
        say(Message("Note: {notice}", notice=notice), is_error=True)
    if output is not None:
        say(Message("Wrote {file}", file=output))
