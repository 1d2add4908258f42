"""Time clareira beside the floor on a long yearly series, with its transitions as Parquet.

The folder comes from `make_series.py`, and nothing is written to it. Each round is a whole
process with nothing cached. Runs alternate, since a machine's speed drifts, and the median is
reported. The disk is what the results folder holds after the run, with its cache.
"""

import argparse
import csv
import itertools
import re
import shutil
import tempfile
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from timing import Measure, measure, median

FLOOR = Path(__file__).with_name("series_floor.py")
# Run in a process of its own, since every later child would inherit the memory of the import.
COUNT_ROWS = "import sys, pyarrow.parquet as p; print(p.read_metadata(sys.argv[1]).num_rows)"
SAMPLE_UNITS = {
    "deforestation": [40, 0, 6, 4],
    "forest_gain": [0, 35, 5, 10],
    "stable_forest": [3, 1, 140, 6],
    "stable_non_forest": [1, 2, 4, 70],
}


@dataclass
class Run(Measure):
    """A measure of clareira, with the rows of its transitions and the size of its results."""

    rows: str
    disk_gigabytes: float


def with_key(text, section, line):
    """An inventory with one more line in a section."""
    header = f"[{section}]\n"
    if header in text:
        return text.replace(header, f"{header}{line}\n")
    return f"{text}\n{header}{line}\n"


def copy_inventory(folder, copy, min_patch_ha):
    """The inventory with the benchmark's keys, in a new folder of links to its files."""
    copy.mkdir()
    for file in folder.resolve().iterdir():
        if file.name != "inventory.toml":
            (copy / file.name).symlink_to(file)
    text = (folder / "inventory.toml").read_text(encoding="utf-8")
    text = with_key(text, "results", 'transitions = "parquet"')
    if min_patch_ha is not None:
        text = with_key(text, "overlay", f"min_patch_ha = {min_patch_ha}")
    (copy / "inventory.toml").write_text(text, encoding="utf-8")
    return copy / "inventory.toml"


def with_changed_carbon(inventory):
    """A second inventory beside the first, whose carbon table has densities a tenth higher."""
    text = inventory.read_text(encoding="utf-8")
    table = tomllib.loads(text)["carbon"]["table"]
    rows = list(csv.DictReader((inventory.parent / table).read_text("utf-8").splitlines()))
    for row in rows:
        row["density_tc_ha"] = f"{float(row['density_tc_ha']) * 1.1:.2f}"
    with (inventory.parent / "changed.csv").open("x", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    changed = inventory.with_name("changed.toml")
    with changed.open("x", encoding="utf-8") as file:
        file.write(text.replace(table, "changed.csv"))
    return changed


def with_ipcc_method(inventory):
    """A second inventory beside the first, which takes the IPCC's method and its defaults."""
    text = re.sub(r"(?m)^method = .*\n", "", inventory.read_text(encoding="utf-8"))
    text = with_key(text, "inventory", 'method = "ipcc"')
    text = with_key(text, "ipcc", 'climate = "tropical wet"\nsoil = "LAC"\ncontinent = "Americas"')
    changed = inventory.with_name("ipcc.toml")
    changed.write_text(text, encoding="utf-8")
    return changed


def with_corrections(inventory):
    """A second inventory beside the first, with fill_clouds and a synthetic reference sample."""
    text = inventory.read_text(encoding="utf-8")
    periods = range(1, len(tomllib.loads(text)["maps"][0]["years"]))
    with (inventory.parent / "sample.csv").open("x", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["period", "map_class", "reference_class", "count"])
        for period, (mapped, counts) in itertools.product(periods, SAMPLE_UNITS.items()):
            writer.writerows(zip([period] * 4, [mapped] * 4, SAMPLE_UNITS, counts, strict=True))
    changed = inventory.with_name("corrected.toml")
    text = with_key(text, "uncertainty", 'fill_clouds = true\nreference = "sample.csv"')
    changed.write_text(text, encoding="utf-8")
    return changed


def run_clareira(inventory, results, outputs):
    run = measure("-m", "clareira", "run", inventory, "-o", results, "--outputs", outputs)
    table = results / "transitions.parquet"
    rows = "not written"
    if table.exists():
        rows = f"{int(measure('-c', COUNT_ROWS, table).printed):,}"
    disk = sum(file.stat().st_size for file in results.rglob("*") if file.is_file())
    return Run(**vars(run), rows=rows, disk_gigabytes=disk / 1e9)


def print_table(runs):
    floor = runs.get("floor")
    print("| | Seconds | Peak GB | Times the floor | Rows | Disk with the cache, GB |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, run in runs.items():
        ratio = f"{run.seconds / floor.seconds:.2f}" if floor else ""
        sizes = " | " if run is floor else f"{run.rows} | {run.disk_gigabytes:.3f}"
        print(f"| {name} | {run.seconds:.1f} | {run.gigabytes:.2f} | {ratio} | {sizes} |")


def read_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=3, help="runs of each kind")
    parser.add_argument("--outputs", default="tables", help="as for clareira run")
    parser.add_argument("--min-patch-ha", type=float, help="set this key of [overlay]")
    parser.add_argument(
        "--changed-carbon", action="store_true", help="run again with another carbon table"
    )
    parser.add_argument("--ipcc", action="store_true", help="run the IPCC's method too")
    parser.add_argument(
        "--corrected", action="store_true", help="run with clouds and map error too"
    )
    parser.add_argument("--no-floor", action="store_true", help="skip the floor")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="a new folder for the last results"
    )
    options = parser.parse_args()
    if not (options.folder / "inventory.toml").is_file():
        parser.error(f"{options.folder} has no inventory.toml")
    if options.rounds < 1:
        parser.error("--rounds must be 1 or more")
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists; give --keep a new folder, so that nothing is cached")
    return options


def main():
    options = read_options()
    found = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        inventory = copy_inventory(options.folder, Path(scratch, "inputs"), options.min_patch_ha)
        inventories = {"clareira": inventory}
        if options.changed_carbon:
            inventories["clareira, carbon changed"] = with_changed_carbon(inventory)
        if options.ipcc:
            inventories["clareira, method ipcc"] = with_ipcc_method(inventory)
        if options.corrected:
            inventories["clareira, corrected"] = with_corrections(inventory)
        results = options.keep or Path(scratch, "results")
        for _ in range(options.rounds):
            if results.exists():
                shutil.rmtree(results)
            if not options.no_floor:
                found["floor"].append(measure(FLOOR, inventory))
            for name, file in inventories.items():
                if file.name in ("ipcc.toml", "corrected.toml"):
                    shutil.rmtree(results)
                found[name].append(run_clareira(file, results, options.outputs))
    print_table({name: median(measures) for name, measures in found.items()})


if __name__ == "__main__":
    main()
