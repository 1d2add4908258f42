"""`clareira points`: the reference sample, drawn from an inventory's maps."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from clareira.cli.progress_bars import showing_progress
from clareira.cli.summary import print_text
from clareira.cli.terminal import as_line, encodable, translated, use_language_of
from clareira.errors import InputError, OutputError
from clareira.messages import Message
from clareira.notices import collect_notices, without_notices

if TYPE_CHECKING:
    from rich.console import Console

    from clareira.sampling import PointSample

Number = TypeVar("Number", int, float)
_SIZE = Message("Sample size")


def _size_option(text: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=_SIZE)


def points(
    inventory: Annotated[
        Path, typer.Argument(help=Message("The inventory file (TOML)."), metavar="FILE")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", help=Message("The table of points to write."), metavar="CSV"
        ),
    ],
    period: Annotated[
        str | None,
        typer.Option(
            help=Message(
                "The period's number or last year, or years like 2013-2017; default: the last "
                "period."
            ),
            metavar="N",
        ),
    ] = None,
    buffer: Annotated[
        float | None,
        typer.Option(
            help=Message("Make stable forest this near to mapped loss a stratum."), metavar="METRES"
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help=Message("Seed of the draw."), metavar="N")] = 1,
    workers: Annotated[
        int | None,
        typer.Option(help=Message("Threads for the overlay; default: one a core."), metavar="N"),
    ] = None,
    anyway: Annotated[
        bool,
        typer.Option(
            "--anyway",
            help=Message("Draw even if a run of this inventory would refuse the sample."),
        ),
    ] = False,
    standard_error: Annotated[
        float | None,
        _size_option(
            Message("Standard error of the overall accuracy to aim for; default 1."), "PERCENT"
        ),
    ] = None,
    accuracy: Annotated[
        str | None,
        _size_option(
            Message(
                "Expected user's accuracies in percent, like deforestation=80; default 70 "
                "for change, 90 for stable land."
            ),
            "LIST",
        ),
    ] = None,
    minimum: Annotated[int, _size_option(Message("The fewest points of a stratum."), "N")] = 100,
    total: Annotated[
        int | None,
        _size_option(Message("The number of points, in place of a standard error."), "N"),
    ] = None,
    by_stratum: Annotated[
        str | None,
        _size_option(
            Message("The points of some strata, like stable_forest=900,deforestation=150."),
            "LIST",
            "--points",
        ),
    ] = None,
) -> None:
    """Draw a stratified sample of points with which to check the maps."""
    from rich.console import Console

    from clareira.report.files.folder import write_csv
    from clareira.sampling import draw_points

    use_language_of(inventory)
    output = output.expanduser()
    _refuse_output(output)
    if not anyway:
        _refuse_useless_sample(inventory)
    with showing_progress(Message("Overlaying maps")), collect_notices() as notices:
        sample = draw_points(
            inventory,
            period=period,
            buffer_m=buffer,
            total=total,
            points=_by_name(by_stratum, int, "--points"),
            standard_error_pct=standard_error,
            accuracy_pct=_by_name(accuracy, float, "--accuracy"),
            minimum=minimum,
            seed=seed,
            workers=workers,
        )
    # A country takes long enough for someone to have saved answers there meanwhile.
    _refuse_output(output)
    write_csv(sample.points, output)
    _write_layer(sample, _layer_beside(output))

    console = Console(markup=False, highlight=False, emoji=False)
    for notice in notices:
        print_text(as_line(notice), console, "yellow")
    heading = Message(
        "{count:,} points for period {number} ({label})",
        count=len(sample.points),
        number=sample.period,
        label=sample.period_label,
    )
    if isinstance(sample.points["period"].iloc[0], str):
        heading = Message(
            "{count:,} points for the years {label}",
            count=len(sample.points),
            label=sample.period_label,
        )
    print_text(heading, console, "bold")
    _print_strata(sample, console)
    for line in _expectations(sample):
        print_text(line, console)
    print_text(Message("Seed {seed}. Wrote {file}", seed=seed, file=output), console)
    print_text(Message("The same points for QGIS: {file}", file=_layer_beside(output)), console)


def _layer_beside(output: Path) -> Path:
    return output.with_suffix(".gpkg")


def _write_layer(sample: "PointSample", file: Path) -> None:
    import geopandas as gpd
    from pyogrio.errors import DataSourceError

    places = gpd.points_from_xy(sample.points["LON"], sample.points["LAT"], crs=4326)
    layer = gpd.GeoDataFrame(sample.points, geometry=places)
    try:
        file.unlink(missing_ok=True)
        # Later versions open with a warning in the QGIS releases that offices still run.
        layer.to_file(file, layer="points", dataset_options={"VERSION": "1.2"})
    except (OSError, DataSourceError) as error:
        raise OutputError(
            "cannot-write",
            "{file} cannot be written. Close it in QGIS, and draw the points again.",
            file=file,
        ) from error


def _by_name(text: str | None, kind: Callable[[str], Number], option: str) -> dict[str, Number]:
    """The numbers of an option that lists them by stratum.

    >>> _by_name("forest>cleared=80, stable_forest=95", int, "--accuracy")
    {'forest>cleared': 80, 'stable_forest': 95}
    """
    if not text:
        return {}
    try:
        pairs = [item.rsplit("=", 1) for item in text.split(",")]
        return {name.strip(): kind(number) for name, number in pairs}
    except ValueError:
        raise InputError(
            "bad-option",
            '{option} "{text}" must be strata with their numbers, like '
            "deforestation=80,stable_forest=95.",
            option=option,
            text=text,
        ) from None


def _refuse_useless_sample(inventory: Path) -> None:
    """Answering the points takes people weeks, so they must know before they begin."""
    from clareira.inputs.inventory_file import load_inventory
    from clareira.sampling.points.sample import refusal_of_sample

    with without_notices():
        settings = load_inventory(inventory)
    if settings.maps and (reason := refusal_of_sample(settings)):
        raise InputError(
            "sample-will-be-refused",
            "No points were drawn, because a run of {file} would refuse them as its reference "
            "sample: {reason} To draw points for another inventory of the same maps, add --anyway.",
            file=inventory,
            reason=reason,
        )


def _refuse_output(file: Path) -> None:
    if file.suffix.lower() != ".csv":
        raise OutputError(
            "bad-option",
            "The points are written as CSV. Give {file} a name that ends in .csv.",
            file=file,
        )
    outputs = {file: _is_unanswered_sample, _layer_beside(file): _is_unanswered_layer}
    for output, is_unanswered in outputs.items():
        if output.exists() and not is_unanswered(output):
            raise OutputError(
                "output-has-answers",
                "{file} holds answers or other data, so it is not overwritten. Write the points to "
                "another file.",
                file=output,
            )


def _is_unanswered_layer(file: Path) -> bool:
    import pyogrio

    try:
        if pyogrio.list_layers(file)[:, 0].tolist() != ["points"]:
            return False
        table = pyogrio.read_dataframe(file, read_geometry=False)
    except pyogrio.errors.DataSourceError:
        return False
    return list(table)[-1:] == ["reference_class"] and not table["reference_class"].notna().any()


def _is_unanswered_sample(file: Path) -> bool:
    """Whether a file has the first and last columns of ours, and no `reference_class` in it."""
    from clareira.inputs.sheets.table import read_cells

    try:
        with without_notices():
            header, *rows = read_cells(file) or [[]]
    except InputError:
        return False
    if header[:4] != ["PLOTID", "LAT", "LON", "stratum"] or header[-1] != "reference_class":
        return False
    return not any(cell for row in rows for cell in row[len(header) - 1 :])


def _print_strata(sample: "PointSample", console: "Console") -> None:
    from rich import box
    from rich.table import Table

    table = Table(translated(Message("Stratum")), box=box.SIMPLE)
    headings = (
        Message("Hectares"),
        Message("Points"),
        Message("Assumed accuracy"),
    )
    for heading in headings:
        table.add_column(translated(heading), justify="right")
    for stratum in sample.strata.to_dict("records"):
        cells = [
            stratum["stratum"],
            Message("{number:,.1f}", number=stratum["stratum_ha"]),
            Message("{count:,}", count=stratum["points"]),
            Message("{number:g}%", number=stratum["accuracy_pct"]),
        ]
        table.add_row(*(encodable(translated(cell), console.encoding) for cell in cells))
    console.print(table)


def _expectations(sample: "PointSample") -> list[Message]:
    """What the design can be expected to show of the area of loss."""
    lines = []
    if sample.mapped_loss_ha:
        lines.append(
            Message(
                "The maps show {loss_ha:,.0f} ha of loss. Expect the 95% interval of its true area "
                "to reach about {below_ha:,.0f} ha below the estimate and {above_ha:,.0f} ha above "
                "it, if the maps miss as much loss as they wrongly show. If they miss more, it "
                "will be wider.",
                loss_ha=sample.mapped_loss_ha,
                below_ha=sample.below_ha,
                above_ha=sample.above_ha,
            )
        )
    else:
        lines.append(
            Message("No stratum holds only loss, so the margin of its area cannot be foreseen.")
        )
    for stratum in sample.strata.to_dict("records"):
        if not math.isnan(stratum["could_hide_ha"]):
            lines.append(
                Message(
                    "In {stratum}, each point that shows loss adds {point_ha:,.1f} ha. If none "
                    "does, up to {hidden_ha:,.0f} ha of loss could still hide there.",
                    stratum=stratum["stratum"],
                    point_ha=stratum["stratum_ha"] / stratum["points"],
                    hidden_ha=stratum["could_hide_ha"],
                )
            )
    if 0 < sample.mapped_loss_ha < sample.strata["could_hide_ha"].sum():
        lines.append(
            Message(
                "More loss could hide than the maps show, so this sample says little about its "
                "area. Give stable forest more points, or check a longer period or a smaller "
                "[area]."
            )
        )
    return lines
