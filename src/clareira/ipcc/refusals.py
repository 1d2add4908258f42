"""What the method refuses, and its settings that other methods refuse."""

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import Message
from clareira.methods import Method
from clareira.model.periods import have_own_dates
from clareira.refusals import Asked, Refusal, Subject
from clareira.sampling.weights import BY_TRANSITION


def _yearly_tables(settings: Inventory) -> dict[str, object]:
    tables = {key: getattr(settings.ipcc_or_defaults, key) for key in ("harvest", "own_estimates")}
    return {key: table for key, table in tables.items() if table is not None}


def refuse_idle_sections(other: Method) -> None:
    """Raise `InputError` for yearly tables or `[categories]` that another method would ignore."""
    settings = other.settings
    for key in _yearly_tables(settings):
        raise InputError(
            "rule-of-other-method",
            '[ipcc] {key} has no effect on the method {method}. Remove it, or use method = "ipcc".',
            key=key,
            method=other.name,
        )
    if settings.categories and not (settings.carbon.named_table == "ipcc" or settings.footprint):
        raise InputError(
            "section-of-other-method",
            '[categories] has no effect on the method {method}. Set method = "ipcc" in '
            '[inventory] or table = "ipcc" in [carbon], or remove the section.',
            method=other.name,
        )


def harvest_without_dates(file: str) -> Message:
    return Message(
        "{file} gives amounts by year, so each period needs one start and one end for all "
        "the land. Give the periods such dates, or remove the file from [ipcc].",
        file=file,
    )


def _harvests_with_dates_of_scenes(asked: Asked) -> list[str]:
    """The files of yearly amounts, if the scenes of one period differ in their dates."""
    tables = _yearly_tables(asked.settings)
    if not tables or asked.scenes is None:
        return []
    spans = asked.scenes.table.reindex(columns=["period", "date_start", "date_end"])
    spans = spans.set_axis(["period", "start", "end"], axis=1).fillna({"period": 1})
    return list(map(describe, tables.values())) if have_own_dates(spans) else []


def _unfit_for_sample(asked: Asked) -> list[str]:
    """The settings that need each parcel, which the corrected table of areas no longer has."""
    settings = asked.settings
    given = {
        "[scenes]": settings.scenes,
        "[carbon] raster": settings.carbon.raster,
        "[carbon] field": settings.carbon.field,
        "[carbon] pool_fields": settings.carbon.pool_fields,
    }
    has_sample = settings.uncertainty.reference is not None
    return [key for key, value in given.items() if value and has_sample]


def _extrapolates_by_transition(asked: Asked) -> bool:
    sections = filter(None, [asked.settings.scenes, *asked.settings.rules.values()])
    return any(section.auxiliary == BY_TRANSITION for section in sections)


REFUSALS = (
    Refusal(
        Subject.CARBON,
        "table-of-other-method",
        "Brazil's built-in tables under `ipcc`",
        lambda asked: list({asked.carbon.named_table or "ipcc"} - {"ipcc"}),
        lambda method, table: Message(
            "The method {method} keeps five pools apart for every land use, which table = "
            '"{table}" does not. Remove it to use the IPCC’s defaults, give a table of your '
            'own, or use method = "gain-loss".',
            method=method,
            table=table,
        ),
    ),
    Refusal(
        Subject.METHOD,
        "rule-of-other-method",
        "`fill_clouds` under `ipcc`",
        lambda asked: asked.settings.uncertainty.fill_clouds,
        lambda method, _: Message(
            "Remove fill_clouds from [uncertainty]. Under the method {method}, land under cloud "
            "keeps its use, and a change that the cloud hid counts when the land is next seen, so "
            "filling would count it twice. If the last map is cloudy, add a later map, or take the "
            "areas from a reference sample alone.",
            method=method,
        ),
    ),
    Refusal(
        Subject.METHOD,
        "rule-of-other-method",
        "A reference sample with `[scenes]` or a map of densities under `ipcc`",
        _unfit_for_sample,
        lambda method, key: Message(
            "Under the method {method}, a reference sample turns the maps into a table of areas, "
            "which cannot use {key}. Remove that or the sample. Densities can be given in a carbon "
            "table, by zone.",
            key=key,
            method=method,
        ),
    ),
    Refusal(
        Subject.METHOD,
        "rule-of-other-method",
        f'`auxiliary = "{BY_TRANSITION}"` under `ipcc`',
        _extrapolates_by_transition,
        lambda method, _: Message(
            'The auxiliary "{auxiliary}" knows no land categories, so the method {method} '
            "cannot use it. Name a column of the scenes table.",
            auxiliary=BY_TRANSITION,
            method=method,
        ),
    ),
    Refusal(
        Subject.METHOD,
        "years-without-dates",
        "`[ipcc] harvest` or `own_estimates` with scenes that have dates of their own",
        _harvests_with_dates_of_scenes,
        lambda _, file: harvest_without_dates(file),
    ),
)
