"""How often the 95% sampling interval holds the true total.

    python benchmarks/interval_coverage.py [DATA] [--samples 1000] [--seed 1]

DATA is a folder with prodes/rondonia_100km.tif; without it only synthetic populations are used.
Each sample takes 8 to 12 scenes in each stratum. Every sample becomes a biome of one large
inventory, so the intervals are those that a run writes to by_biome.csv and by_scene.csv.
"""

import argparse
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

from clareira.inventory import Inventory
from clareira.model.columns import GROSS, NET, REMOVAL
from clareira.model.states import State
from clareira.notices import collect_notices
from clareira.sampling import assess_uncertainty, estimate
from clareira.sampling.planning.strata import choose_bounds, label_strata

Population = Callable[[np.random.Generator], pd.DataFrame]

STRATUM_SIZES = (80, 50, 35, 25)
SAMPLES_A_POPULATION = 20
BLOCK_PIXELS = 240
# Each scene's flux, given its auxiliary and the mean auxiliary of its stratum.
FLUXES = {
    "Gamma": lambda rng, x, mean: rng.gamma(2 * x / mean, mean / 2),
    "Lognormal, σ = 0.5": lambda rng, x, mean: x * rng.lognormal(0, 0.5, len(x)),
    "40% zeros": lambda rng, x, mean: (
        x * rng.lognormal(0, 0.6, len(x)) * (rng.random(len(x)) > 0.4)
    ),
    "Lognormal, σ = 1": lambda rng, x, mean: x * rng.lognormal(0, 1, len(x)),
}
# The raster's codes of forest, and of clearing by PRODES year (2007 stands for all before it).
FOREST = 1
CLEARED_IN = {**{year: year - 2001 for year in range(2007, 2019)}, 2019: 27, 2020: 29, 2021: 33}


def synthetic(flux: Callable[..., np.ndarray], rng: np.random.Generator) -> pd.DataFrame:
    """Each stratum has twice the clearing of the one before, and a lognormal auxiliary."""
    stratum = np.repeat(np.arange(len(STRATUM_SIZES)), STRATUM_SIZES)
    level = 2.0**stratum
    x = level * rng.lognormal(-0.32, 0.8, len(stratum))
    return pd.DataFrame({"stratum": stratum.astype(str), "x": x, "y": flux(rng, x, level)})


def rondonia(path: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Blocks of 7 km in four strata of anthropism, with earlier clearing as the auxiliary."""
    with rasterio.open(path) as raster:
        codes = raster.read(1)
    rows = codes.shape[0] // BLOCK_PIXELS
    columns = codes.shape[1] // BLOCK_PIXELS
    blocks = codes[: rows * BLOCK_PIXELS, : columns * BLOCK_PIXELS]
    blocks = blocks.reshape(rows, BLOCK_PIXELS, columns, BLOCK_PIXELS).swapaxes(1, 2)
    blocks = blocks.reshape(rows * columns, -1)
    pixels = np.array([np.bincount(block, minlength=256) for block in blocks])

    def cleared(first: int, last: int) -> np.ndarray:
        return pixels[:, [CLEARED_IN[year] for year in range(first, last + 1)]].sum(axis=1)

    original = cleared(2007, 2021) + pixels[:, FOREST]
    for name, first, years in (("Rondônia, 2017-2021", 2017, 5), ("Rondônia, 2021", 2021, 1)):
        anthropism = pd.Series(100 * cleared(2007, first - 1) / np.maximum(original, 1))
        yield (
            name,
            pd.DataFrame(
                {
                    "stratum": label_strata(anthropism, choose_bounds(anthropism, 4)),
                    "x": cleared(first - years, first - 1),
                    "y": cleared(first, 2021).astype(float),
                }
            ),
        )


def draw_samples(population: Population, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """The scenes of all samples, in a table whose biomes are the samples."""
    populations = [population(rng) for _ in range(math.ceil(count / SAMPLES_A_POPULATION))]
    copies = {f"{n:05}": populations[n // SAMPLES_A_POPULATION] for n in range(count)}
    scenes = pd.concat(copies, names=["biome", "scene"]).reset_index().astype({"scene": "str"})
    stratum = scenes.groupby(["biome", "stratum"]).ngroup()
    quota = rng.integers(8, 13, stratum.max() + 1)[stratum]
    return scenes.assign(
        sampled=pd.Series(rng.random(len(scenes))).groupby(stratum).rank() <= quota
    )


def coverage(scenes: pd.DataFrame, auxiliary: str | None) -> dict[str, float]:
    """Percentages: intervals that hold the truth, and their median width over the true total."""
    mapped = scenes[scenes["sampled"]]
    transitions = mapped[["biome", "scene"]].assign(
        **{"period": 1, "from": State.FOREST.value, "to": State.CLEARED.value, REMOVAL: 0.0},
        **dict.fromkeys(["area_ha", GROSS, NET], mapped["y"]),
    )
    sections = {
        "transitions": {"table": transitions},
        "scenes": {"table": scenes, "auxiliary": auxiliary},
    }
    estimated = estimate(transitions, scenes, Inventory(**sections))
    found = {}
    for interval in ("student", "auto"):
        settings = Inventory(**sections, uncertainty={"interval": interval})
        uncertainty = assess_uncertainty(estimated, scenes, settings)
        for part, keys, among in (
            ("total", ["biome"], scenes),
            ("one scene", ["biome", "scene"], scenes[~scenes["sampled"]]),
        ):
            truth = (
                among.groupby(keys, as_index=False)["y"].sum().merge(uncertainty.intervals(keys))
            )
            low = truth["net_low_tco2_yr"]
            high = truth["net_high_tco2_yr"]
            found[f"{interval}: {part}"] = 100 * truth["y"].between(low, high).mean()
            if part == "total":
                found[f"{interval}: width"] = 100 * ((high - low) / truth["y"]).median()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    populations: dict[str, Population] = {
        name: partial(synthetic, flux) for name, flux in FLUXES.items()
    }
    if arguments.data:
        for name, blocks in rondonia(arguments.data / "prodes/rondonia_100km.tif"):
            populations[name] = lambda rng, blocks=blocks: blocks
    rng = np.random.default_rng(arguments.seed)
    rows = {}
    for name, population in populations.items():
        scenes = draw_samples(population, arguments.samples, rng)
        for estimator, auxiliary in (("ratio", "x"), ("mean", None)):
            with collect_notices():
                rows[name, estimator] = coverage(scenes, auxiliary)
    table = pd.DataFrame(rows).T
    table.loc[("All", ""), :] = table.mean()
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
