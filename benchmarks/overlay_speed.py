"""Time clareira beside the floor and its peers, on a synthetic workload.

The folder comes from `make_workload.py`. Runs alternate, since a machine's speed drifts, and the
median is reported.
"""

import argparse
import csv
import tempfile
from collections import defaultdict
from pathlib import Path

from timing import measure, measure_clareira, median

PEERS = Path(__file__).with_name("peers.py")


def cleared_ha(transitions_csv):
    rows = csv.DictReader(transitions_csv.splitlines())
    return sum(float(r["area_ha"]) for r in rows if (r["from_class"], r["to_class"]) == ("3", "15"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=3, help="runs of each peer")
    parser.add_argument("--repeats", type=int, default=2, help="runs of clareira before each peer")
    parser.add_argument("--peers", nargs="*", default=["rasterise", "exactextract"])
    options = parser.parse_args()
    inventory = options.folder / "inventory.toml"

    found = defaultdict(list)
    for _ in range(options.rounds):
        for peer in options.peers or [None]:
            for _ in range(options.repeats):
                found["floor"].append(measure(PEERS, "floor", options.folder))
                with tempfile.TemporaryDirectory() as results:
                    for name in ("clareira", "clareira, overlay reused"):
                        found[name].append(measure_clareira(inventory, results))
            if peer:
                found[peer].append(measure(PEERS, peer, options.folder))
    runs = {name: median(measures) for name, measures in found.items()}
    floor, own = runs["floor"], runs["clareira"]

    print("| | Seconds | GB | Times the floor | Times clareira | Forest to pasture, ha |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, run in runs.items():
        read_area = float if name in options.peers else cleared_ha
        area = "" if run is floor else f"{read_area(run.printed):,.3f}"
        ratios = f"{run.seconds / floor.seconds:.2f} | {run.seconds / own.seconds:.1f}"
        print(f"| {name} | {run.seconds:.2f} | {run.gigabytes:.2f} | {ratios} | {area} |")


if __name__ == "__main__":
    main()
