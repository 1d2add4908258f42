"""`clareira sample`: strata, sample sizes and a seeded draw."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from clareira.errors import InputError

if TYPE_CHECKING:
    from clareira.sampling import SampleDesign

Item = TypeVar("Item")
_STRATA, _SIZE, _MAP = "Strata", "Sample size", "From a coarse map"


def _option(text: str, metavar: str, panel: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def sample(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The scenes table to write.", metavar="CSV")
    ],
    scenes: Annotated[
        Path | None,
        typer.Argument(help="A table of all scenes; optional with --map.", metavar="SCENES"),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the draw.", metavar="N")] = 1,
    anthropism: Annotated[
        str, _option("The column with the percentage cleared.", "COLUMN", _STRATA)
    ] = "anthropism_pct",
    bounds: Annotated[str | None, _option("Bounds in percent: 1,5,20.", "LIST", _STRATA)] = None,
    strata: Annotated[int | None, _option("Choose bounds for N strata.", "N", _STRATA)] = None,
    take_all: Annotated[
        str | None, _option("Strata to map whole, by name, or top.", "LIST", _STRATA)
    ] = None,
    error: Annotated[
        float | None, _option("Half the 95% interval to aim for; default 10.", "PERCENT", _SIZE)
    ] = None,
    budget: Annotated[
        float | None, _option("Scenes to map, or with --cost the sum to spend.", "N", _SIZE)
    ] = None,
    cost: Annotated[str | None, _option("Each scene's cost.", "COLUMN", _SIZE)] = None,
    minimum: Annotated[int, _option("The fewest scenes a stratum.", "N", _SIZE)] = 2,
    proxy: Annotated[
        str | None, _option("What varies as the flux will, like recent clearing.", "COLUMN", _SIZE)
    ] = None,
    auxiliary: Annotated[
        str | None, _option("The auxiliary that the run's ratio will use.", "COLUMN", _SIZE)
    ] = None,
    coarse_map: Annotated[
        Path | None, _option("A raster, or an inventory of coarse maps.", "FILE", _MAP, "--map")
    ] = None,
    forest: Annotated[str | None, _option("The raster's vegetation codes.", "LIST", _MAP)] = None,
    cleared: Annotated[str | None, _option("The raster's cleared codes.", "LIST", _MAP)] = None,
    crs: Annotated[
        str | None, _option("The raster's CRS, if its own is wrong.", "CRS", _MAP)
    ] = None,
    biomes: Annotated[Path | None, _option("Biome polygons.", "FILE", _MAP)] = None,
    biome_field: Annotated[str | None, _option("Their name field.", "FIELD", _MAP)] = None,
) -> None:
    """Stratify scenes by anthropism, size the sample and draw it."""
    from clareira.notices import collect_notices
    from clareira.report.files.folder import write_csv
    from clareira.sampling import design_sample, measure_anthropism

    if coarse_map is None and (scenes is None or any((forest, cleared, crs, biomes, biome_field))):
        raise InputError("Give a table of SCENES, or --map with the options that describe the map.")
    if output.resolve() in [path.resolve() for path in (scenes, coarse_map, biomes) if path]:
        raise InputError(f"{output} is an input. Write the sample to another file.")
    with collect_notices() as notices:
        measures = coarse_map and measure_anthropism(
            coarse_map,
            forest=_items(forest, int, "--forest"),
            cleared=_items(cleared, int, "--cleared"),
            crs=crs,
            biomes=biomes,
            biome_field=biome_field,
        )
        design = design_sample(
            scenes or measures,
            measures=measures if scenes else None,
            anthropism=anthropism,
            bounds=_items(bounds, float, "--bounds") or None,
            strata=strata,
            take_all=_items(take_all, str, "--take-all"),
            proxy=proxy,
            auxiliary=auxiliary,
            error_pct=error,
            budget=budget,
            cost=cost,
            minimum=minimum,
            seed=seed,
        )
    write_csv(design.scenes, output)
    _show(design, [*(f"Notice: {notice}" for notice in notices), f"Seed {seed}. Wrote {output}"])


def _items(text: str | None, kind: Callable[[str], Item], option: str) -> list[Item]:
    try:
        return [kind(item) for item in text.split(",")] if text else []
    except ValueError:
        raise InputError(f'{option} "{text}" must be numbers with commas, like 1,5,20.') from None


def _show(design: "SampleDesign", closing: list[str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    console, strata = Console(markup=False, highlight=False, emoji=False), design.strata
    names = ["biome", "stratum"] if "biome" in design.scenes else ["stratum"]
    counts = [Column(title, justify="right") for title in ("Scenes", "Sampled")]
    table = Table(*(name.title() for name in names), *counts, "", box=box.SIMPLE)
    for *labels, size, sampled in strata[[*names, "scenes", "sampled"]].to_numpy():
        table.add_row(*labels, f"{size:,}", f"{sampled:,}", "all" if size == sampled else "")
    console.print(table)
    ids = design.scenes["scene"]
    summary = (
        f"{strata['sampled'].sum():,} of {len(design.scenes):,} scenes, from {ids.min()} to "
        f"{ids.max()}. Expect ±{design.error_pct:.1f}% (95%) "
        f"if the flux varies as {design.proxy} does."
    )
    for line in (summary, *closing):
        console.print(line, soft_wrap=True)
