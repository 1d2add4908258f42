"""`clareira rate`: the PRODES annual rate."""

from pathlib import Path
from typing import Annotated

import typer

from clareira.cli.terminal import say
from clareira.errors import InputError
from clareira.notices import collect_notices


def rate(
    increments: Annotated[
        Path, typer.Argument(help="A table of increments, image dates and seasons by scene.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A CSV file for each scene's rate.")
    ] = None,
) -> None:
    """Compute the PRODES annual rate from increments, image dates and dry seasons."""
    from clareira.accounting.prodes_rate import prodes_rate, yearly_rates
    from clareira.report.files.folder import write_csv

    if output is not None and output.resolve() == increments.resolve():
        raise InputError(f"{output} is the table of increments itself. Give -o another name.")
    with collect_notices() as notices:
        rates = prodes_rate(increments)
    if output is not None:
        write_csv(rates, output)
    totals = yearly_rates(rates)[["year", "scenes", "increment_km2", "rate_km2_yr"]]
    headers = ["Year", "Scenes", "Increment, km2", "Rate, km2/yr"]
    say(
        totals.set_axis(headers, axis=1).to_string(
            index=False, float_format="{:,.1f}".format, na_rep="no earlier image"
        )
    )
    for notice in notices:
        say(f"Note: {notice}", is_error=True)
    if output is not None:
        say(f"Wrote {output}")
