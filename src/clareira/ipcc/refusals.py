"""The method's own rows of the table of refusals."""

from clareira.messages import Message
from clareira.refusals import Asked, Refusal, Subject
from clareira.sampling.weights import BY_TRANSITION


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
)
