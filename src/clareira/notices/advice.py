"""Which words of a notice are advice, and which say what it means.

The English text decides. A translation has the same sentences in the same order, so the same ones
are taken from it. The rule needs only the texts, and so serves the folders of every release.
"""

import re
from typing import NamedTuple

from clareira.messages import Message, Term

_VERBS = (
    "add|check|compare|consider|correct|count|declare|empty|export|give|join|keep|leave|list|look|"
    "make|map|mend|multiply|name|narrow|number|put|remove|rename|run|sample|see|set|spell|start|"
    "use|write"
)
_SENTENCE_END = re.compile(r"(?<=[.?]) ")
_ADVICE = re.compile(
    rf"^(To|Or|Did you mean|The key|With \w+ =|{_VERBS.title()}) "
    rf"|^(If|For|Unless|Where) .*, ({_VERBS}) |, so ({_VERBS}) it"
)
# The last clause of a sentence, after a colon or a semicolon.
_LAST_CLAUSE = re.compile(r"(.*)[:;] (.*)", re.DOTALL)
_ADVICE_IN_CLAUSE = re.compile(rf"(to [^,]+, )?({_VERBS}|\w+ =) ")
# The section of a zone layer, or a name between backticks.
_NAME = re.compile(r"\[zones\.([^\]]+)\]|`([^`]+)`")
# The columns that warnings name, as the report calls them.
_COLUMNS = {
    "area_se_ha": Message("Standard error of the area"),
    "cleared_after_cutoff_ha": Message("Cleared after the cut-off"),
    "dead_wood_tc_ha": Message("Dead wood"),
    "density_tc_ha": Message("Carbon density"),
    "discounted_tco2": Message("Discounted emission"),
    "extrapolated_ha": Message("Extrapolated land"),
    "litter_tc_ha": Message("Litter"),
    "mapped_pct": Term("share of a zone", "Mapped"),
    "regrowth_age_yr": Message("Age of regrowth"),
    "regrowth_tc_ha_yr": Message("Rate of regrowth"),
    "soil_tc_ha": Message("Soil"),
    "undecided_ha": Term("area", "Undecided"),
}
_COLUMN = re.compile(rf"(?<![^ ])({'|'.join(_COLUMNS)})(?=[,.;:]?( |$))")


class Divided(NamedTuple):
    meaning: str
    advice: str


def divided(english: str, translation: str | None = None) -> Divided:
    """A text, or its translation, in its two parts. The first sentence is never advice as a whole.

    >>> divided("It has gaps. Most land is in them: check it. To go on, set crs.")
    Divided(meaning='It has gaps. Most land is in them.', advice='Check it. To go on, set crs.')
    >>> divided("A map is late. Add one.", "Um mapa é tardio. Acrescente um.").meaning
    'Um mapa é tardio.'
    """
    originals = _SENTENCE_END.split(english)
    sentences = _SENTENCE_END.split(translation or english)
    if len(sentences) != len(originals):
        return Divided(translation or english, "")
    meaning, advice = [], []
    for place, (original, sentence) in enumerate(zip(originals, sentences, strict=True)):
        clauses = _LAST_CLAUSE.fullmatch(sentence)
        if clauses and _ends_in_advice(original, is_first=place == 0):
            meaning.append(f"{clauses[1]}.")
            advice.append(clauses[2][:1].upper() + clauses[2][1:])
        elif place and _ADVICE.search(original):
            advice.append(sentence)
        else:
            meaning.append(sentence)
    return Divided(" ".join(meaning), " ".join(advice))


def in_readers_words(meaning: str, language: str) -> str:
    """A meaning with plain names in place of those that the inventory and the tables use.

    >>> in_readers_words("In [zones.farm], `other` land (min_cover_pct) is undecided_ha.", "en")
    'In “farm”, “other” land is “Undecided”.'
    """
    meaning = _NAME.sub(r"“\1\2”", meaning.replace(" (min_cover_pct)", ""))
    return _COLUMN.sub(lambda name: f"“{_COLUMNS[name[1]].in_language(language)}”", meaning)


def gives_remedy(english: str) -> bool:
    """Whether a text says what to do. To point at a column of the results is no remedy."""
    advice = divided(english).advice
    return bool(advice) and not advice.startswith("See ")


def _ends_in_advice(sentence: str, is_first: bool) -> bool:
    """In a first sentence, what follows a colon is most often a file's fault or a list of names."""
    clauses = _LAST_CLAUSE.fullmatch(sentence)
    if is_first or not clauses or _ADVICE.search(clauses[1]):
        return False
    return _ADVICE_IN_CLAUSE.match(clauses[2]) is not None
