"""Every notice has a rank, a meaning for readers, and, if it is a warning, a remedy."""

import json
import re
from string import Formatter

import messages as script
import pandas as pd
import pytest

import clareira
from clareira.messages import languages
from clareira.messages.languages import catalogue_of
from clareira.notices import Notice, collect_notices, notify, ranked
from clareira.notices.advice import divided, gives_remedy, in_readers_words
from clareira.notices.kinds import NOTES, WARNINGS, Stake

TEMPLATES = script.templates_of_notices()
# A section, a key with its value, a name with an underscore that is no file's, or a flag.
KEY = re.compile(r"[\[`]| = |\b\w+_\w+\b(?!\.csv)|--\w")
FIELD_OF_STAKE = {Stake.REDUCTION: "{tco2:", Stake.SHARE: "{share:"}


def notice_of(code, **values):
    with collect_notices() as notices:
        notify(code, "Text.", **values)
    return notices[0]


def without_fields(template):
    return "X".join(literal for literal, *_ in Formatter().parse(template))


def test_every_code_has_one_rank_and_every_rank_a_code():
    assert sorted([*WARNINGS, *NOTES]) == list(TEMPLATES)


def test_every_warning_says_what_to_do():
    silent = [
        code
        for code, kind in WARNINGS.items()
        if not (kind.remedy or all(map(gives_remedy, TEMPLATES[code])))
    ]
    assert silent == []


def test_a_stake_is_among_the_values_of_its_warning():
    lacking = [
        code
        for code, kind in WARNINGS.items()
        if kind.stake and FIELD_OF_STAKE.get(kind.stake, "{area_ha:") not in str(TEMPLATES[code])
    ]
    assert lacking == []


@pytest.mark.parametrize("language", languages())
def test_meanings_have_no_advice_and_those_of_warnings_no_key(language):
    faults = []
    for code, templates in TEMPLATES.items():
        for english in templates:
            translation = catalogue_of(language).gettext(english)
            parts = divided(english, translation)
            if bool(parts.advice) != bool(divided(english).advice):
                faults.append(f"{code}: other sentences than in English")
            if re.search(r"\b[Ss]et \w+ (=|in \[|to )", parts.meaning):
                faults.append(f"{code}: {parts.meaning}")
            if code in WARNINGS:
                own = WARNINGS[code].meaning
                meaning = own.in_language(language) if own else without_fields(parts.meaning)
                if KEY.search(in_readers_words(meaning, language)):
                    faults.append(f"{code}: {meaning}")
    assert faults == []


def test_an_unknown_code_and_an_old_record_have_a_rank():
    assert notice_of("not-listed").rank == "warning"
    old = Notice.from_record({"code": "lost-to-other", "message": "It is lost. To count it, go."})
    assert (old.rank, old.at_stake_ha, old.meaning()) == ("warning", None, "It is lost.")
    assert Notice.from_record({"code": "prodes-calendar", "message": "Text."}).rank == "note"


def test_warnings_go_by_their_stakes_and_the_first_are_of_three_kinds():
    tiny, small, large = (notice_of("seen-at-one-date", share=share) for share in (0.009, 0.3, 0.6))
    lost = notice_of("lost-to-other", area_ha=4).with_share(40)
    slight, general = notice_of("zones-partly-mapped"), notice_of("short-history")
    first, further, notes = ranked([tiny, slight, general, small, lost, large])
    assert [(one.code, one.at_stake_pct) for one in [*first, *further, *notes]] == [
        ("seen-at-one-date", 60),
        ("lost-to-other", 40),
        ("short-history", None),
        ("seen-at-one-date", 30),
        ("zones-partly-mapped", None),
        ("seen-at-one-date", pytest.approx(0.9)),
    ]
    assert (len(first), len(notes)) == (3, 1)


@pytest.mark.parametrize(("area_ha", "rank"), [(5, "note"), (250, "warning")])
def test_a_run_weighs_a_warning_against_its_answer(area_ha, rank, tmp_path):
    rows = {"from": "forest", "to": "cleared", "vegetation": ["a", "b"], "interval_years": 1}
    areas = pd.DataFrame(rows).assign(area_ha=[1000 - area_ha, area_ha])
    table = pd.DataFrame({"vegetation": ["a"], "density_tc_ha": [150]})
    inventory = {"transitions": {"table": areas}, "carbon": {"table": table, "density_tc_ha": 90}}
    clareira.run(inventory).write(tmp_path, "tables")
    record = json.loads((tmp_path / "run.json").read_text("utf-8"))
    (stored,) = record["notices"]
    assert (stored["code"], stored["rank"]) == ("carbon-default", rank)
    assert (stored["at_stake_ha"], stored["at_stake_pct"]) == (area_ha, area_ha / 10)

    # As a release without ranks wrote it.
    del stored["rank"], stored["at_stake_ha"], stored["at_stake_pct"]
    (tmp_path / "run.json").write_text(json.dumps(record), "utf-8")
    (reopened,) = clareira.open_results(tmp_path).notices
    assert reopened.rank == rank
    assert reopened.meaning().endswith(f"took a general one. This concerns up to {area_ha}.0 ha.")
    assert "density_tc_ha = 90" in reopened.with_remedy()
