"""Each stratum's estimator, and the auxiliary that it reads from the scenes table."""

import numpy as np
import pandas as pd

from clareira.accounting import rules_for
from clareira.errors import InputError
from clareira.inputs.values.keys import parse_numbers
from clareira.inventory import Inventory
from clareira.messages import did_you_mean, listing
from clareira.model.names import fold
from clareira.notices import notify

BY_TRANSITION = "ratio-by-transition"


def name_units(units: pd.DataFrame) -> str:
    """Scenes for a message, each with its biome if it has one."""
    pairs = units.reindex(columns=["scene", "biome"]).astype("str").fillna("").drop_duplicates()
    return listing(f"{scene} ({biome})" if biome else scene for scene, biome in pairs.to_numpy())


def name_strata(units: pd.DataFrame) -> str:
    pairs = units[["biome", "stratum"]].drop_duplicates().to_numpy()
    return listing(f'"{" ".join(filter(None, pair)) or "(all)"}"' for pair in pairs)


def add_auxiliaries(
    units: pd.DataFrame, scenes: pd.DataFrame, settings: Inventory, file: str
) -> pd.DataFrame:
    """The units with their `estimator` and `x`, which is 1 where no ratio is taken."""
    units = units.assign(estimator="mean", x=1.0)
    chosen = settings.scenes.estimator if settings.scenes else None
    extrapolates = ~units.groupby("stratum_id")["sampled"].transform("all")
    biomes = units["biome"][extrapolates].unique().tolist()
    if "" in biomes and (
        settings.inventory.method == "brazil-1994"
        or any(rules.auxiliary for rules in settings.rules.values())
    ):
        raise InputError(f"The auxiliary depends on the biome. Give every row of {file} a biome.")
    columns = {biome: _auxiliary_of(biome, settings) for biome in biomes}
    for column in dict.fromkeys(columns.values()):
        members = extrapolates & units["biome"].isin([b for b in biomes if columns[b] == column])
        if column == BY_TRANSITION:
            units.loc[members, "estimator"] = BY_TRANSITION
        elif column and chosen != "mean":
            units.loc[members, "x"] = scene_values(scenes, column, units[members], file)
            units.loc[members, "estimator"] = chosen or "separate-ratio"
        elif chosen not in (None, "mean"):
            raise InputError(
                f'[scenes] estimator = "{chosen}" needs an auxiliary. Name its column.'
            )

    zero = (units["x"] * units["sampled"]).groupby(units["stratum_id"]).transform("sum") == 0
    if zero.any():
        units.loc[zero, ["estimator", "x"]] = ["mean", 1.0]
        notify(
            "zero-auxiliary",
            f"The auxiliary is zero in every sampled scene of {name_strata(units[zero])}, so it "
            "gives no ratio. Unsampled scenes there get the mean of the sampled ones.",
            f"A variável auxiliar é zero em todas as cenas amostradas de {name_strata(units[zero])}"
            " e não dá uma razão. Ali, as cenas não amostradas recebem a média das amostradas.",
        )
    return units


def _auxiliary_of(biome: str, settings: Inventory) -> str | None:
    auxiliary = rules_for(biome or None, settings).auxiliary
    is_1994 = settings.inventory.method == "brazil-1994"
    if is_1994 and not auxiliary and settings.biomes.brazilian(biome) == "Amazônia":
        return BY_TRANSITION
    return auxiliary


def scene_values(scenes: pd.DataFrame, column: str, units: pd.DataFrame, file: str) -> np.ndarray:
    """A column of the scenes table for the given units; each must have a number, 0 or more."""
    header = {fold(name): name for name in scenes}.get(fold(column))
    if header is None:
        raise InputError(
            f'{file} has no column "{column}", which the sample needs.'
            f"{did_you_mean(column, scenes.columns)} Its columns are {listing(scenes.columns, 30)}."
        )
    cells = scenes[header]
    if not pd.api.types.is_numeric_dtype(cells):
        cells = parse_numbers(cells.astype("str"), f'{file}, column "{header}"')
    values = cells.to_numpy(float, na_value=np.nan)[units["listed"]]
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise InputError(
            f'{file}: "{header}" is empty or negative for {name_units(units[bad])}. The '
            "sample needs a number, 0 or more, there."
        )
    return values
