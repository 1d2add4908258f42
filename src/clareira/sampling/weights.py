"""Each stratum's estimator and auxiliary, and the weights that they give to its scenes."""

import pandas as pd

from clareira.errors import InputError
from clareira.inventory.sampling import Estimator
from clareira.methods import Method
from clareira.model.biomes import Biomes
from clareira.model.scenes import Scenes
from clareira.notices import notify
from clareira.sampling.units import name_strata, scene_values

# The estimator of `by_transition`, which a method chooses and an inventory cannot.
BY_TRANSITION = "ratio-by-transition"


def add_auxiliaries(
    units: pd.DataFrame, scenes: Scenes, method: Method, chosen: Estimator | None
) -> pd.DataFrame:
    """The units with their `estimator` and `auxiliary`, which is 1 where no ratio is taken.

    `chosen` is the estimator that `[scenes]` names, if it names one.
    """
    units = units.assign(estimator="mean", auxiliary=1.0)
    needs_estimator = ~units.groupby("stratum_id")["sampled"].transform("all")
    biomes = units["biome"][needs_estimator].unique().tolist()
    if "" in biomes and (method.by_transition_biomes or method.rules.differ_in_auxiliary):
        raise InputError(
            "scene-without-biome",
            "The auxiliary depends on the biome. Give every row of {file} a biome.",
            file=scenes.file,
        )
    biomes_by_column: dict[str | None, list[str]] = {}
    for biome in biomes:
        column = _auxiliary_of(biome, method, scenes.biomes)
        biomes_by_column.setdefault(column, []).append(biome)

    for column, its_biomes in biomes_by_column.items():
        members = needs_estimator & units["biome"].isin(its_biomes)
        if column == BY_TRANSITION:
            units.loc[members, "estimator"] = BY_TRANSITION
        elif column and chosen != "mean":
            units.loc[members, "auxiliary"] = scene_values(scenes, column, units[members])
            units.loc[members, "estimator"] = chosen or "separate-ratio"
        elif chosen not in (None, "mean"):
            raise InputError(
                "ratio-without-auxiliary",
                '[scenes] estimator = "{estimator}" needs an auxiliary. Name its column.',
                estimator=chosen,
            )
    return _with_mean_where_no_ratio(units)


def _auxiliary_of(biome: str, method: Method, biomes: Biomes) -> str | None:
    """The column of a biome's auxiliary, or `BY_TRANSITION`, or None for the plain mean."""
    column = method.rules.of(biome).auxiliary
    if not column and biomes.brazilian(biome) in method.by_transition_biomes:
        return BY_TRANSITION
    return column


def _with_mean_where_no_ratio(units: pd.DataFrame) -> pd.DataFrame:
    in_sample = units["auxiliary"] * units["sampled"]
    has_no_ratio = in_sample.groupby(units["stratum_id"]).transform("sum") == 0
    if has_no_ratio.any():
        units.loc[has_no_ratio, ["estimator", "auxiliary"]] = ["mean", 1.0]
        notify(
            "zero-auxiliary",
            "The auxiliary is zero in every sampled scene of {strata}, so it gives no ratio. "
            "Unsampled scenes there get the mean of the sampled ones.",
            strata=name_strata(units[has_no_ratio]),
        )
    return units


def add_weights(units: pd.DataFrame) -> pd.DataFrame:
    """The units with their `ratio_group`, `expansion` and `share`.

    This is the ratio estimator of `estimators`, written as weights. In a stratum with n of N
    scenes sampled, a sampled scene has the design weight N / n. With X the auxiliary's total in
    the ratio group, and X̂ = Σ (N / n) x its estimate from the sample:

        expansion of a sampled scene = (N / n) (X / X̂) - 1
        share of an unsampled scene  = x / Σ x, over the unsampled scenes of the group

    So `expansion` is the scene's calibrated design weight, less 1 for the scene itself, which is
    counted as mapped. Σ expansion y is then the estimate for all unsampled scenes of the group.

    Examples
    --------
    Two of four scenes are sampled. X = 20 and X̂ = 2 (1 + 4), so the expansion is 2 x 2 - 1.

    >>> units = pd.DataFrame({"sampled": [True, True, False, False], "auxiliary": [1, 4, 3, 12]})
    >>> units = units.assign(period=1, biome="", stratum_id=0, estimator="separate-ratio")
    >>> add_weights(units)[["expansion", "share"]].values.tolist()
    [[3.0, 0.0], [3.0, 0.0], [0.0, 0.2], [0.0, 0.8]]
    """
    is_sampled = units["sampled"]
    by_stratum = units.groupby("stratum_id")["sampled"]
    stratum_size = by_stratum.transform("size")
    sample_size = by_stratum.transform("sum")
    # A stratum that is mapped whole needs no ratio, and must not sway that of the others.
    is_combined = (units["estimator"] == "combined-ratio") & (sample_size < stratum_size)
    separate_stratum = units["stratum_id"].mask(is_combined, -1)
    ratio_group = units.groupby(["period", "biome", separate_stratum], sort=False).ngroup()

    def sum_in_group(values: pd.Series) -> pd.Series:
        return values.groupby(ratio_group).transform("sum")

    auxiliary = units["auxiliary"]
    design_weight = is_sampled * stratum_size / sample_size
    calibrated = design_weight * sum_in_group(auxiliary) / sum_in_group(design_weight * auxiliary)
    unsampled_auxiliary = sum_in_group(auxiliary * ~is_sampled)
    extrapolates = unsampled_auxiliary > 0
    return units.assign(
        ratio_group=ratio_group,
        expansion=(calibrated - 1).where(is_sampled & extrapolates, 0),
        share=(auxiliary / unsampled_auxiliary).where(~is_sampled & extrapolates, 0),
    )
