"""Time clareira beside the floor and its peers, on a synthetic workload.

The folder holds start.tif, end.tif, zones.gpkg (`zone`), vegetation.gpkg (`veg`) and
inventory.toml. Runs alternate, and the median is reported.
"""

import argparse
import csv
import tempfile
from pathlib import Path

from timing import measure, measure_clareira, median

PEERS = Path(__file__).with_name("peers.py")


def cleared_ha(transitions_csv):
    rows = csv.DictReader(transitions_csv.splitlines())
    return sum(float(r["area_ha"]) for r in rows if (r["from_class"], r["to_class"]) == ("3", "15"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="of clareira and the floor")
    parser.add_argument("--peers", nargs="*", default=["rasterise", "exactextract"])
    options = parser.parse_args()
    inventory = options.folder / "inventory.toml"

    pairs = [
        (measure(PEERS, "floor", options.folder), measure_clareira(inventory))
        for _ in range(options.repeats)
    ]
    floor, own = (median(runs) for runs in zip(*pairs, strict=True))
    with tempfile.TemporaryDirectory() as results:
        again = [measure_clareira(inventory, results) for _ in range(2)][1]
    runs = {"floor": floor, "clareira": own, "clareira, overlay reused": again}
    runs |= {peer: measure(PEERS, peer, options.folder) for peer in options.peers}

    print("| | Seconds | GB | Times the floor | Times clareira | Forest to pasture, ha |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, run in runs.items():
        read_area = float if name in options.peers else cleared_ha
        area = "" if run is floor else f"{read_area(run.printed):,.3f}"
        ratios = f"{run.seconds / floor.seconds:.2f} | {run.seconds / own.seconds:.1f}"
        print(f"| {name} | {run.seconds:.2f} | {run.gigabytes:.2f} | {ratios} | {area} |")


if __name__ == "__main__":
    main()
