"""Checks that the codes met in the maps have a land use, and tells of doubtful uses."""

from collections.abc import Iterable, Mapping, Sequence

from clareira.errors import InputError
from clareira.inputs.products.coding import PlainMap
from clareira.inventory.maps import Code
from clareira.inventory.section import as_written, describe
from clareira.messages import Message, joined, listing
from clareira.model.states import OBSERVED_STATES
from clareira.notices import notify
from clareira.presets.preset import MapClass

# The codes of one map, each with its hectares, or with None if the map was only sampled.
CodeAreas = Mapping[Code, float | None]


def check_uses(entries: Sequence[PlainMap], found: Sequence[CodeAreas]) -> None:
    """Refuse the codes `found` in each entry that have no use, and tell of those in doubt."""
    _refuse_codes_without_use(entries, found)
    classes = {code: kind for entry in entries for code, kind in entry.classes.items()}
    doubtful = [{code: code for code in entry.doubtful} for entry in entries]
    for code, area_ha in _largest_areas(doubtful, found).items():
        _announce_doubt(code, classes[code], area_ha)
    perennial = [{code: code for code in entry.perennial_as_annual} for entry in entries]
    perennial_ha = _largest_areas(perennial, found)
    if perennial_ha:
        notify(
            "perennial-as-annual",
            "Perennial crops count as annual crops, as their carbon depends on the system: codes "
            "{codes}. To count their trees, set perennial_crop in [ipcc].",
            codes=listing(_with_area(*pair) for pair in perennial_ha.items()),
        )


def _largest_areas(
    group_of_code: Iterable[Mapping[Code, Code]], found: Iterable[CodeAreas]
) -> dict[Code, float | None]:
    """The most hectares that any map has of each group of codes that occurs, largest first."""
    largest_ha: dict[Code, float] = {}
    for groups, areas_ha in zip(group_of_code, found, strict=True):
        sums_ha: dict[Code, float] = {}
        for code, area_ha in areas_ha.items():
            if code in groups:
                sums_ha[groups[code]] = sums_ha.get(groups[code], 0) + (area_ha or 0)
        for group, sum_ha in sums_ha.items():
            largest_ha[group] = max(sum_ha, largest_ha.get(group, 0))
    in_order = sorted(largest_ha, key=lambda group: (-largest_ha[group], str(group)))
    return {group: largest_ha[group] or None for group in in_order}


def _with_area(name: object, area_ha: float | None) -> object:
    if area_ha is None:
        return name
    return Message("{name} (up to {area_ha:ha})", name=name, area_ha=area_ha)


def _with_name(code: Code, map_class: MapClass | None) -> str:
    if map_class is None or not map_class.en:
        return as_written(code)
    return joined([as_written(code), map_class.name])


def _refuse_codes_without_use(entries: Sequence[PlainMap], found: Sequence[CodeAreas]) -> None:
    areas_ha = _largest_areas([entry.without_use for entry in entries], found)
    if not areas_ha:
        return
    holders = [
        entry
        for entry, codes in zip(entries, found, strict=True)
        if not entry.without_use.keys().isdisjoint(codes)
    ]
    classes = {code: kind for entry in holders for code, kind in entry.classes.items()}
    names = []
    for code, area_ha in areas_ha.items():
        name = _with_name(code, classes.get(code))
        if code in OBSERVED_STATES:
            name = Message("the state {state}", state=as_written(code))
        names.append(_with_area(name, area_ha))
    raise InputError(
        "no-category",
        "{file} shows land that has no IPCC category: {codes}. Say what each is in [categories], "
        "as in grassland = [{example}]. The categories are forest_land, cropland, grassland, "
        "wetlands, settlements and other_land.",
        file=describe(holders[0].path),
        codes=listing(names, 60),
        example=as_written(next(iter(areas_ha))),
    )


def _announce_doubt(code: Code, map_class: MapClass, area_ha: float | None) -> None:
    assert map_class.use is not None
    notify(
        "doubtful-class",
        "Class {name} is taken as “{use}”, but countries differ on it. To move it, write "
        "{category} = [{code}] in [categories].",
        name=_with_area(_with_name(code, map_class), area_ha),
        use=map_class.use.label,
        category=str(map_class.or_else),
        code=as_written(code),
    )
