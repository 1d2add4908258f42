"""`design_sample`: strata, sample sizes and a seeded draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.scenes import read_scenes
from clareira.inventory import Inventory
from clareira.inventory.sampling import Scenes
from clareira.inventory.section import describe
from clareira.messages import listing
from clareira.model.names import match_keys
from clareira.notices import notify
from clareira.sampling.auxiliaries import name_strata, name_units, scene_values
from clareira.sampling.planning.allocation import allocate, expected_margin, variances
from clareira.sampling.planning.strata import choose_bounds, label_strata
from clareira.sampling.rows import locate

_USUAL_ERROR_PCT, _USUAL_STRATA, _SCENES_FOR_A_STRATUM = 10.0, 4, 10


@dataclass(frozen=True)
class SampleDesign:
    """The scenes table with `stratum` and `sampled`, its strata, and the error to expect.

    `error_pct` is half the 95% interval, as a percentage of the total of the column `proxy`.
    """

    scenes: pd.DataFrame
    strata: pd.DataFrame
    proxy: str
    error_pct: float


def design_sample(
    scenes: Any,
    *,
    measures: pd.DataFrame | None = None,
    anthropism: str = "anthropism_pct",
    bounds: Sequence[float] | None = None,
    strata: int | None = None,
    take_all: Sequence[str] = (),
    proxy: str | None = None,
    auxiliary: str | None = None,
    error_pct: float | None = None,
    budget: float | None = None,
    cost: str | None = None,
    minimum: int = 2,
    seed: int = 1,
) -> SampleDesign:
    """Stratify the scenes of each biome, size the sample and draw it without replacement.

    Parameters
    ----------
    scenes
        A scenes table, as a file or a DataFrame.
    measures
        Columns from `measure_anthropism`, to be joined to the scenes.
    anthropism
        The column with the cleared percentage of each scene's original vegetation.
    bounds, strata
        The bounds between strata in percent, or the number of strata whose bounds are chosen. With
        neither, the table's own `stratum` is kept, or up to 4 are chosen.
    take_all
        Strata to map whole, by name; "top" is the most cleared stratum of each biome.
    proxy
        The column that varies as the flux is expected to. By default the first there is of
        `increment_ha`, `cleared_ha` and the anthropism.
    auxiliary
        The column that a ratio will use. The proxy's scatter is then taken about that ratio.
    error_pct, budget
        Half the 95% interval to aim for (by default 10%), or what may be spent.
    cost
        The column with each scene's cost. Without it the budget is a number of scenes.
    minimum
        The fewest scenes in a stratum's sample, at least 2.
    seed
        The same seed and scenes give the same draw, in whatever order the rows come.

    Raises
    ------
    InputError
        If a column is absent or has gaps, the budget is too small, or options contradict.
    """
    _check_options(bounds, strata, error_pct, budget, minimum, seed)
    table, file = _read(scenes, measures)
    units = table.reindex(columns=["biome", "scene", "stratum"]).astype("str").fillna("")
    units["listed"] = units.index

    def column(name: str) -> pd.Series:
        return pd.Series(scene_values(table, name, units, file))

    usual = [name for name in ("increment_ha", "cleared_ha") if name in table and name != auxiliary]
    usual = [name for name in usual if table[name].notna().all()] or usual
    proxy = proxy or [*usual, anthropism][0]
    if proxy == auxiliary:
        raise InputError(f'"{proxy}" cannot be both the proxy and the auxiliary. Change one.')
    if bounds is None and strata is None and (units["stratum"] != "").any():
        if len(blank := units[(units["stratum"] == "")]):
            _announce_blank(blank, file)
        units["rank"] = column(anthropism if anthropism in table else proxy)
    else:
        units["rank"] = _percentages(column(anthropism), anthropism, file)
        affordable = budget // (minimum * units["biome"].nunique()) if budget and not cost else None
        units["stratum"] = units.groupby("biome")["rank"].transform(
            lambda values: _stratify(values, bounds, strata, affordable)
        )
    units["y"], units["cost"] = column(proxy), column(cost) if cost else 1.0
    units["x"] = column(auxiliary) if auxiliary else 1.0
    total = units["y"].sum()
    if total == 0 or (units["cost"] == 0).any():
        fault = f'"{cost}" has zeros' if total else f'"{proxy}" is zero throughout'
        raise InputError(f"{file}: {fault}, so no sample can be sized. Use another column.")

    plan = _describe_strata(units, take_all, minimum)
    margin = None if budget is not None else total * (error_pct or _USUAL_ERROR_PCT) / 100
    sampled = allocate(plan, margin=margin, budget=budget)
    _announce(plan.assign(sampled=sampled), proxy == anthropism, table, file)
    lots = np.random.default_rng(seed).random(len(units))
    units["lot"] = pd.Series(lots, units.sort_values(["biome", "scene"]).index)
    quota = sampled[locate(units, plan, ["biome", "stratum"])]
    drawn = units.groupby(["biome", "stratum"])["lot"].rank(method="first") <= quota
    summary = plan[["biome", "stratum", "scenes"]].assign(
        sampled=sampled, proxy_total=plan["total"], proxy_se=variances(plan, sampled) ** 0.5
    )
    table = table.assign(stratum=units["stratum"].replace("", None), sampled=drawn)
    first = [name for name in ("biome", "scene", "stratum", "sampled") if name in table]
    table = table[[*first, *table.columns.drop(first)]]
    return SampleDesign(table, summary, proxy, 100 * expected_margin(plan, sampled) / total)


def _check_options(
    bounds: Sequence[float] | None,
    strata: int | None,
    error_pct: float | None,
    budget: float | None,
    minimum: int,
    seed: int,
) -> None:
    faults = {
        "Give bounds or a number of strata, not both.": bounds is not None and strata is not None,
        "Give a target error or a budget, not both.": error_pct is not None and budget is not None,
        f"The number of strata must be 1 or more, not {strata}.": strata is not None and strata < 1,
        f"The error must be a percentage above 0, not {error_pct}.": error_pct is not None
        and not error_pct > 0,
        f"The budget must be above 0, not {budget}.": budget is not None
        and not 0 < budget < np.inf,
        f"A variance needs a minimum of 2 scenes a stratum, not {minimum}.": minimum < 2,
        f"The seed must be 0 or more, not {seed}.": seed < 0,
    }
    if any(faults.values()):
        raise InputError(" ".join(fault for fault, found in faults.items() if found))


def _read(scenes: Any, measures: pd.DataFrame | None) -> tuple[pd.DataFrame, str]:
    table = read_scenes(Inventory.model_construct(scenes=Scenes(table=scenes)))
    assert table is not None
    table, file = table.reset_index(drop=True), describe(scenes)
    if measures is None:
        return table, file
    keys = [key for key in ("biome", "scene") if key in table and key in measures]
    if table.duplicated(keys).any():
        raise InputError(f"{file} has scenes in several biomes. Give the map a biome layer too.")
    for key in keys:
        table[key] = match_keys(table[key], measures[key].unique(), f'{file}, column "{key}"')
    if len(absent := table[locate(table, measures[keys].drop_duplicates(), keys) < 0]):
        raise InputError(
            f"The map shows neither vegetation nor clearing in {name_units(absent)}. Remove those "
            f"rows from {file}, or use a map that covers them."
        )
    if len(replaced := table.columns.intersection(measures.columns).difference(keys)):
        notify(
            "columns-replaced",
            f"{file}: {listing(replaced)} now come from the map.",
            f"{file}: {listing(replaced)} agora vêm do mapa.",
        )
    return table.drop(columns=replaced).merge(measures, on=keys), file


def _percentages(values: pd.Series, column: str, file: str) -> pd.Series:
    if values.max() > 100:
        raise InputError(
            f'{file}: "{column}" reaches {values.max():g}, but anthropism is a percentage. Divide '
            "the cleared area by the original vegetation, times 100."
        )
    if 0 < values.max() <= 1:
        notify(
            "anthropism-below-one",
            f'{file}: "{column}" is read as a percentage, and never exceeds 1%. If it holds '
            "fractions, multiply it by 100.",
            f'{file}: "{column}" é lida como porcentagem e nunca passa de 1%. Se contém frações, '
            "multiplique-a por 100.",
        )
    return values


def _stratify(
    values: pd.Series, bounds: Sequence[float] | None, count: int | None, affordable: float | None
) -> pd.Series:
    if bounds is None:
        most = _USUAL_STRATA if affordable is None else min(_USUAL_STRATA, int(affordable))
        bounds = choose_bounds(values, count or min(most, len(values) // _SCENES_FOR_A_STRATUM))
    return label_strata(values, bounds)


def _describe_strata(units: pd.DataFrame, take_all: Sequence[str], minimum: int) -> pd.DataFrame:
    keys = ["biome", "stratum"]
    sums = units.groupby(keys)[["y", "x"]].transform("sum")
    residual = units["y"] - (units["x"] * sums["y"] / sums["x"]).fillna(0)
    plan = (
        units.assign(residual=residual)
        .groupby(keys, as_index=False)
        .agg(
            scenes=("y", "size"),
            total=("y", "sum"),
            spread=("residual", "std"),
            cost=("cost", "mean"),
            rank=("rank", "mean"),
        )
        .fillna({"spread": 0})
        .sort_values(["biome", "rank"], ignore_index=True)
    )
    names = plan["stratum"].str.removesuffix("%")
    wanted = [name.strip().removesuffix("%") for name in take_all]
    if unknown := [name for name in wanted if name not in {*names, "top"}]:
        raise InputError(
            f"There is no stratum {listing(unknown)} to take whole. Choose among "
            f"{listing(plan['stratum'].unique(), most=30)}, or top."
        )
    whole = names.isin(wanted) | (("top" in wanted) & ~plan["biome"].duplicated(keep="last"))
    return plan.assign(least=plan["scenes"].where(whole, plan["scenes"].clip(upper=minimum)))


def _announce_blank(units: pd.DataFrame, file: str) -> None:
    notify(
        "scenes-without-stratum",
        f"{file} gives no stratum for {name_units(units)}; they form one in each biome.",
        f"{file} não dá o estrato de {name_units(units)}; elas formam um em cada bioma.",
    )


def _announce(plan: pd.DataFrame, by_anthropism: bool, table: pd.DataFrame, file: str) -> None:
    if "sampled" in table:
        notify(
            "sample-drawn-anew",
            f"The column sampled of {file} was replaced by a new draw.",
            f"A coluna sampled de {file} foi substituída por um novo sorteio.",
        )
    if by_anthropism:
        notify(
            "proxy-is-anthropism",
            "The error to expect is that of anthropism itself. Fluxes vary more within strata, so "
            "theirs will be larger: name recent clearing as the proxy, if you have it.",
            "O erro esperado é o do próprio antropismo. Os fluxos variam mais nos estratos e "
            "terão erro maior: se houver, indique o desmatamento recente como proxy.",
        )
    if len(few := plan[(plan["sampled"] < 8) & (plan["sampled"] < plan["scenes"])]):
        notify(
            "few-scenes-a-stratum",
            f"Fewer than 8 scenes are drawn in {name_strata(few)}. Intervals from so few are less "
            "sure to hold 95%; a minimum of 8 is safer.",
            f"Menos de 8 cenas são sorteadas em {name_strata(few)}. Com tão poucas, é menos certo "
            "que o intervalo cubra 95%; um mínimo de 8 é mais seguro.",
        )
