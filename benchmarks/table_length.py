"""Time a run on tables of areas, each ten times as long as the last."""

import random
import tempfile
from pathlib import Path

from timing import measure


def main():
    print("| Rows | Seconds | GB |\n|--:|--:|--:|")
    for rows in (10_000, 100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as scratch:
            folder, draw = Path(scratch), random.Random(1)
            with (folder / "areas.csv").open("w") as table:
                table.write("farm;from;to;area_ha;interval_years\n")
                for row in range(rows):
                    table.write(f"farm {row // 10};forest;cleared;{draw.randrange(900)},25;2\n")
            inventory = folder / "inventory.toml"
            inventory.write_text(
                '[transitions]\ntable = "areas.csv"\n[carbon]\ndensity_tc_ha = 150'
            )
            run = measure(
                "-m", "clareira", "run", inventory, "-o", folder / "out", "--outputs", "tables"
            )
        print(f"| {rows:,} | {run.seconds:.2f} | {run.gigabytes:.2f} |")


if __name__ == "__main__":
    main()
