"""What the method refuses, and its settings that other methods refuse."""

from clareira.errors import InputError
from clareira.inventory.section import describe
from clareira.messages import Message
from clareira.methods import Method
from clareira.model.periods import have_own_dates
from clareira.refusals import Asked, Refusal, Subject
from clareira.sampling.weights import BY_TRANSITION


def refuse_idle_sections(other: Method) -> None:
    """Raise `InputError` for harvests or `[categories]` that another method would ignore."""
    settings = other.settings
    if settings.ipcc_or_defaults.harvest is not None:
        raise InputError(
            "rule-of-other-method",
            "[ipcc] harvest has no effect on the method {method}. Remove it, or use "
            'method = "ipcc".',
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
        "{file} gives harvests by year, so each period needs one start and one end for all "
        "the land. Give the periods such dates, or remove harvest from [ipcc].",
        file=file,
    )


def _harvests_with_dates_of_scenes(asked: Asked) -> list[str]:
    """The file of the harvests, if the scenes of one period differ in their dates."""
    harvest = asked.settings.ipcc_or_defaults.harvest
    if harvest is None or asked.scenes is None:
        return []
    spans = asked.scenes.table.reindex(columns=["period", "date_start", "date_end"])
    spans = spans.set_axis(["period", "start", "end"], axis=1).fillna({"period": 1})
    return [describe(harvest)] if have_own_dates(spans) else []


def _corrections(asked: Asked) -> list[str]:
    section = asked.settings.uncertainty
    given = {"reference": section.reference is not None, "fill_clouds": section.fill_clouds}
    return [key for key, is_given in given.items() if is_given]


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
        "`fill_clouds` or a reference sample under `ipcc`",
        _corrections,
        lambda method, key: Message(
            "[uncertainty] {key} cannot be used with the method {method}, which follows each "
            "parcel from year to year. Remove it, or give the corrected areas as "
            "[transitions], with their area_se_ha.",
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
        "`[ipcc] harvest` with scenes that have dates of their own",
        _harvests_with_dates_of_scenes,
        lambda _, file: harvest_without_dates(file),
    ),
)
