"""The sampling frame: which scenes were sampled, in which strata, and with what weights."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import did_you_mean, listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import match_keys
from clareira.notices import notify
from clareira.overlay import Land
from clareira.sampling.auxiliaries import add_auxiliaries, name_strata, name_units
from clareira.sampling.rows import UNOBSERVED, is_extrapolated, is_seen, locate, numbers


@dataclass(frozen=True)
class Frame:
    """A sample with scenes left to extrapolate.

    Attributes
    ----------
    units
        A row for each scene (and biome) and period, with `biome`, `scene`, `stratum`,
        `period`, `sampled`, `estimator`, the auxiliary `x`, the numbers `stratum_id` and `pool`
        (strata that share a ratio), and `listed`, its position in `scenes`. A sampled unit stands
        for `expansion` more like it; an unsampled one gets `share` of what its pool's stand for.
    keys
        The columns that tie a row of the transitions to a unit.
    unit_of_row
        Each row's position in `units`, or -1.
    """

    units: pd.DataFrame
    scenes: pd.DataFrame
    keys: list[str]
    unit_of_row: np.ndarray
    file: str

    def of_rows(self, column: str, outside: object) -> np.ndarray:
        """A column of `units` for each row of the transitions."""
        return np.append(self.units[column].to_numpy(), np.array([outside]))[self.unit_of_row]


def build_frame(
    transitions: pd.DataFrame, scenes: pd.DataFrame | None, settings: Inventory, land: Land | None
) -> Frame | None:
    """The frame, or None if there is no scenes table or nothing to extrapolate."""
    if scenes is None:
        return None
    file = describe(settings.scenes.table) if settings.scenes else "The scenes table"
    if "scene" not in transitions:
        raise InputError(
            f"{file} lists scenes, but the land is not divided into scenes."
            f"{did_you_mean('scene', land.zones if land else ())} Add [zones.scene], or a scene "
            "column to the transitions."
        )
    if "biome" in scenes and scenes["biome"].isna().all():
        scenes = scenes.drop(columns="biome")
    keys = ["biome", "scene"] if "biome" in scenes and "biome" in transitions else ["scene"]
    seen = is_seen(transitions) & ~is_extrapolated(transitions)
    mapped = transitions["scene"][seen].unique()
    if "biome" in scenes and len(blank := scenes[scenes["biome"].isna()]):
        if scenes["scene"].isin(mapped).all() and scenes.get("sampled", pd.Series()).all():
            return None
        raise InputError(f"{file} gives no biome for {name_units(blank)}. Fill in every row.")
    scenes = _spelt_as_mapped(scenes, transitions, keys, settings, land, file)
    periods = np.unique(transitions["period"].to_numpy(int))
    listed = _rows_by_period(scenes, keys, periods, file)
    unit_of_row = _unit_of_row(transitions, scenes, keys)
    known = seen & (unit_of_row >= 0)
    has_data = np.bincount(unit_of_row[known], minlength=listed.size).reshape(listed.shape) > 0
    # A scene that is seen and then goes under cloud is still being watched.
    begun = (transitions["from"] != UNOBSERVED).to_numpy() & (unit_of_row >= 0)
    has_start = np.bincount(unit_of_row[begun], minlength=listed.size).reshape(listed.shape) > 0
    sampled = _sampled(scenes, listed, has_start, has_data, mapped, settings, file)
    if sampled.all():
        return None
    _announce_unlisted(transitions[seen & ~known], keys, file)

    labels = scenes.reindex(columns=["biome", "scene", "stratum"]).astype("str").fillna("")
    units = labels.take(listed.ravel()).reset_index(drop=True)
    units = units.assign(
        period=np.tile(periods, len(listed)), sampled=sampled.ravel(), listed=listed.ravel()
    )
    if "biome" in transitions and "biome" not in scenes:
        units["biome"] = _infer_biomes(units, transitions, land, file)
    units["stratum_id"] = units.groupby(["period", "biome", "stratum"], sort=False).ngroup()
    _refuse_empty_strata(units, file)
    units = _weigh(add_auxiliaries(units, scenes, settings, file))
    frame = Frame(units, scenes, keys, unit_of_row, file)
    if settings.maps:
        _announce_partly_seen(frame, transitions, seen, land)
    return frame


def place_rows(frame: Frame, transitions: pd.DataFrame) -> Frame:
    """The same frame for a table whose rows have changed."""
    return replace(frame, unit_of_row=_unit_of_row(transitions, frame.scenes, frame.keys))


def _unit_of_row(transitions: pd.DataFrame, scenes: pd.DataFrame, keys: list[str]) -> np.ndarray:
    listed = locate(transitions, scenes[keys].drop_duplicates(), keys)
    period, periods = pd.factorize(transitions["period"], sort=True)
    return np.where(listed < 0, -1, listed * len(periods) + period)


def _spelt_as_mapped(
    scenes: pd.DataFrame,
    transitions: pd.DataFrame,
    keys: list[str],
    settings: Inventory,
    land: Land | None,
    file: str,
) -> pd.DataFrame:
    scenes = scenes.reset_index(drop=True)
    for key in keys:
        known = [*transitions[key].unique()]
        if land and key in land.unmapped:
            known += land.unmapped[key][key].tolist()
        names = match_keys(scenes[key], known, f'{file}, column "{key}"')
        if key == "biome":
            by_key = {settings.biomes.key(name): name for name in known}
            aliases = set(names) - set(known)
            names = names.replace({n: by_key.get(settings.biomes.key(n), n) for n in aliases})
        scenes[key] = names
    return scenes


def _rows_by_period(
    scenes: pd.DataFrame, keys: list[str], periods: np.ndarray, file: str
) -> np.ndarray:
    """The row of the scenes table for each scene (row) and period (column)."""
    own = [*keys, "period"] if "period" in scenes else keys
    if len(repeated := scenes[scenes.duplicated(own)]):
        remedy = "Keep one row" if "biome" in keys else "Keep one row, or divide the land by biome"
        raise InputError(f"{file} lists {name_units(repeated[keys])} more than once. {remedy}.")
    wanted = scenes[keys].drop_duplicates().merge(pd.DataFrame({"period": periods}), how="cross")
    listed = locate(wanted, scenes, own)
    if len(absent := wanted[listed < 0]):
        raise InputError(
            f"{file} has no row for {name_units(absent)} in period "
            f"{listing(absent['period'].unique())}. Add it, or remove the column period."
        )
    return listed.reshape(-1, len(periods))


def _sampled(
    scenes: pd.DataFrame,
    listed: np.ndarray,
    has_start: np.ndarray,
    has_data: np.ndarray,
    mapped: Collection[str],
    settings: Inventory,
    file: str,
) -> np.ndarray:
    """Whether each scene (row) is in the sample in each period (column)."""
    marks = scenes.reindex(columns=["sampled"])["sampled"].astype("boolean")
    is_marked, ever = marks.notna().to_numpy()[listed], has_data.any(axis=1, keepdims=True)
    sampled = np.where(is_marked, marks.to_numpy(bool, na_value=False)[listed], ever)

    def scenes_where(found: np.ndarray) -> pd.DataFrame:
        return scenes.take(np.unique(listed[found]))

    if len(blank := scenes_where(~is_marked & ~ever)):
        notify(
            "unsampled-inferred",
            f"{file} lists {name_units(blank)}, where nothing was observed, so they are "
            "extrapolated. Remove their rows to leave them out.",
            f"{file} lista {name_units(blank)}, onde nada foi observado; por isso são "
            "extrapoladas. Remova suas linhas para deixá-las de fora.",
        )
    if len(empty := scenes_where(sampled & ~ever)):
        unmapped = empty[~empty["scene"].isin(mapped)]
        if settings.maps and len(unmapped):
            raise InputError(
                f"{file} marks {name_units(unmapped)} as sampled, but the maps show nothing there "
                "at two dates. Add the maps, or set sampled to false to have it extrapolated."
            )
        notify(
            "sampled-without-data",
            f"{file} marks {name_units(empty)} as sampled, but no land was observed there. Each "
            "counts as a scene with no change. If it was not mapped, set sampled to false.",
            f"{file} marca {name_units(empty)} como amostrada, mas nada foi observado ali. Cada "
            "uma conta como cena sem mudança. Se não foi mapeada, mude sampled para false.",
        )
    if len(idle := scenes_where(~sampled & has_data)):
        notify(
            "unsampled-data-unused",
            f"{file} marks {name_units(idle)} as not sampled. The data there were set aside, and "
            "the scenes extrapolated. To use the data, set sampled to true.",
            f"{file} marca {name_units(idle)} como não amostrada. Seus dados foram deixados de "
            "lado, e as cenas, extrapoladas. Para usar os dados, mude sampled para true.",
        )
    # A gap between two sightings needs no estimate, since its loss is booked at the second.
    since_first = np.logical_or.accumulate(has_start, axis=1)
    until_last = np.logical_or.accumulate(has_data[:, ::-1], axis=1)[:, ::-1]
    watched = (since_first & until_last) | ~ever
    if not settings.maps:
        # A table may leave out a period in which nothing changed.
        watched |= is_marked
    if len(lapsed := scenes_where(sampled & ~watched)):
        notify(
            "scene-periods-extrapolated",
            f"{name_units(lapsed)}: extrapolated in the periods before the first observation or "
            "after the last, and sampled in the others.",
            f"{name_units(lapsed)}: extrapolada nos períodos antes da primeira observação ou "
            "depois da última, e amostrada nos demais.",
        )
    return sampled & watched


def _announce_unlisted(rows: pd.DataFrame, keys: list[str], file: str) -> None:
    if len(rows):
        names = name_units(rows[keys].drop_duplicates())
        notify(
            "scenes-not-listed",
            f"{file} does not list {names}. Their land counts as observed, but has no part in the "
            "extrapolation. Add their rows if they belong to the sample.",
            f"{file} não lista {names}. Essa área conta como observada, mas não entra na "
            "extrapolação. Acrescente as linhas se ela pertence à amostra.",
        )


def _infer_biomes(
    units: pd.DataFrame, transitions: pd.DataFrame, land: Land | None, file: str
) -> pd.Series:
    """Each scene's main biome, if all are known and each keeps a sample; otherwise no biome."""
    if transitions["biome"].nunique() == 1 and not (land and land.unmapped):
        return pd.Series(transitions["biome"].iloc[0], units.index)
    areas = land.scene_areas(units["scene"].unique().tolist()) if land else pd.DataFrame()
    areas = areas if "biome" in areas and len(areas) else transitions
    areas = areas[areas["biome"] != NO_ZONE].groupby(["scene", "biome"])["area_ha"].sum()
    main = areas.sort_values().reset_index().groupby("scene")["biome"].last()
    biomes = units["scene"].map(main).astype("str")
    counts = units.groupby([biomes, "stratum", "period"])["sampled"].agg(["sum", "size"])
    if biomes.notna().all() and biomes.nunique() == 1:
        return biomes
    if biomes.notna().all() and (counts["sum"] >= np.minimum(counts["size"], 2)).all():
        notify(
            "scene-biomes-inferred",
            f"{file} has no biome column, so each scene is extrapolated with the biome that holds "
            "most of it. For a row for each biome and scene, add the column.",
            f"{file} não tem a coluna biome; cada cena é extrapolada com o bioma que contém sua "
            "maior parte. Para uma linha por bioma e cena, acrescente a coluna.",
        )
        return biomes
    notify(
        "strata-span-biomes",
        f"{file} has no biome column, so its strata span the biomes: an unsampled scene is "
        "estimated from sampled scenes of any biome. Add the column to keep biomes apart.",
        f"{file} não tem a coluna biome, e seus estratos abrangem os biomas: uma cena não "
        "amostrada é estimada com cenas de qualquer bioma. Acrescente-a para separá-los.",
    )
    return pd.Series("", units.index)


def _refuse_empty_strata(units: pd.DataFrame, file: str) -> None:
    empty = units[~units.groupby("stratum_id")["sampled"].transform("any")]
    if len(empty):
        several = units["period"].nunique() > 1
        when = f" in period {listing(empty['period'].unique())}" if several else ""
        raise InputError(
            f"{file}: no scene was sampled{when} in {name_strata(empty)}, so nothing can be "
            f"extrapolated to {listing(empty['scene'].unique())}. Map two of those scenes, give "
            "them the stratum of similar sampled scenes, or remove their rows."
        )


def _weigh(units: pd.DataFrame) -> pd.DataFrame:
    by_stratum, sampled = units.groupby("stratum_id")["sampled"], units["sampled"]
    size, taken = by_stratum.transform("size"), by_stratum.transform("sum")
    # A stratum that is mapped whole needs no ratio, and must not sway that of the others.
    combined = (units["estimator"] == "combined-ratio") & (taken < size)
    own = units["stratum_id"].mask(combined, -1)
    pool = units.groupby(["period", "biome", own], sort=False).ngroup()

    def pool_sum(values: pd.Series) -> pd.Series:
        return values.groupby(pool).transform("sum")

    x, weight = units["x"], sampled * size / taken
    unsampled_x = pool_sum(x * ~sampled)
    expansion = (weight * pool_sum(x) / pool_sum(weight * x) - 1).where(unsampled_x > 0, 0)
    return units.assign(
        pool=pool,
        expansion=expansion.where(sampled, 0),
        share=(x / unsampled_x).where(~sampled & (unsampled_x > 0), 0),
    )


def _announce_partly_seen(
    frame: Frame, transitions: pd.DataFrame, seen: np.ndarray, land: Land | None
) -> None:
    units, slot, area_ha = frame.units, frame.unit_of_row + 1, numbers(transitions, "area_ha")
    seen_ha = np.bincount(slot, area_ha * seen, len(units) + 1)[1:]
    whole_ha = np.bincount(slot, area_ha, len(units) + 1)[1:] + unmapped_ha(frame, land)
    if len(partial := units[(units["expansion"] > 0) & (seen_ha < 0.8 * whole_ha) & (seen_ha > 0)]):
        names = name_units(partial[frame.keys].drop_duplicates())
        notify(
            "sampled-scenes-partly-seen",
            f"Over a fifth of the land was not observed in the sampled scenes {names}, yet they "
            "stand for whole scenes. If the rest belongs to the inventory, the extrapolation is "
            "too low: set sampled to false for them, or fill_clouds = true in [uncertainty].",
            f"Mais de um quinto da área não foi observada nas cenas amostradas {names}, que ainda "
            "representam cenas inteiras. Se o resto faz parte do inventário, a extrapolação fica "
            "baixa: mude sampled para false nessas cenas, ou use fill_clouds em [uncertainty].",
        )


def unmapped_ha(frame: Frame, land: Land | None) -> np.ndarray:
    """Each unit's land beyond the maps, as far as the overlay knows it."""
    if land is None or "scene" not in land.unmapped:
        return np.zeros(len(frame.units))
    beyond = land.unmapped["scene"].groupby(frame.keys, as_index=False)["unmapped_ha"].sum()
    return np.append(beyond["unmapped_ha"], 0)[locate(frame.units, beyond, frame.keys)]
