"""Every sentence is an English template in the source, and is whole in each catalogue."""

import ast
import json
import pickle
import re
from string import Formatter

import messages as script
import numpy as np
import pytest

from clareira import InputError
from clareira.messages import Message, in_column, listing
from clareira.notices import Notice, collect_notices, notify, speaking

SOURCE = {file: file.read_bytes() for file in sorted(script.SOURCE.rglob("*.py"))}
CATALOGUES = sorted(script.CATALOGUES.glob("*.po"))
REMEDY = "run `python3 tasks.py messages`"


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name is not None}


def is_literal(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def calls(*names):
    for file, source in SOURCE.items():
        for name, call in script.calls_in(source):
            if name in names:
                yield f"{file.relative_to(script.SOURCE)}:{call.lineno}", call


@pytest.mark.parametrize("file", CATALOGUES, ids=lambda file: file.stem)
def test_a_catalogue_is_whole_and_compiled(file):
    catalogue = script.read_catalogue(file)
    listed = {(message.context, message.id) for message in catalogue}
    assert listed == {(found.context, found.id) for found in script.templates_in_source()}, REMEDY
    for message in list(catalogue)[1:]:
        for english, translated in zip(
            script.as_tuple(message.id), script.as_tuple(message.string), strict=True
        ):
            assert translated, english
            assert fields(translated) == fields(english), english
    assert file.with_suffix(".mo").read_bytes() == script.compiled(catalogue), REMEDY


def test_the_manual_lists_the_notices_of_the_source():
    assert script.NOTICES_PAGE.read_text(encoding="utf-8") == script.notices_page(), REMEDY


def test_every_error_and_notice_has_a_code_and_a_template():
    without = [
        place
        for place, call in calls("InputError", "OutputError", "notify")
        if len(call.args) != 2 or isinstance(call.args[1], ast.JoinedStr | ast.BinOp)
    ]
    assert without == []


def test_every_template_is_given_its_values():
    lacking = []
    for place, call in calls("InputError", "OutputError", "notify", "Message", "Term"):
        given = {keyword.arg for keyword in call.keywords}
        if call.args and is_literal(template := call.args[-1]) and None not in given:
            wanted = {re.split(r"[.\[]", name)[0] for name, _ in fields(template.value)}
            if not wanted <= given:
                lacking.append(place)
    assert lacking == []


def test_no_portuguese_sentence_is_in_the_source():
    words = re.compile(r"\b(não|são|uma|para o|para a|dos|das|com|que|foi|foram|pelo|pela)\b")
    found = [
        f"{file.name}: {node.value}"
        for file, source in SOURCE.items()
        for node in ast.walk(ast.parse(source))
        if is_literal(node) and len(set(words.findall(node.value))) > 1
    ]
    assert found == []


def test_a_users_braces_stay_text():
    message = Message(
        "{where} has {names}.", where=in_column("{a}.csv", "{0}"), names=listing(["{}"])
    )
    assert message == '{a}.csv, column "{0}" has {}.'
    assert message.in_language("pt") == '{a}.csv, coluna "{0}" has {}.'
    assert message.file == "{a}.csv"


def test_an_error_keeps_its_code_file_and_language_when_pickled():
    with pytest.raises(InputError) as raised, speaking("pt"):
        raise InputError(
            "bad-cell", "{where}: {area_ha:ha}", where=in_column("a.csv", "x"), area_ha=1234.5
        )
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.file) == ("bad-cell", "a.csv")
    assert str(error) == 'a.csv, coluna "x": 1.234,5 ha'


def test_an_error_can_be_made_from_a_text_alone():
    error = InputError("{x} is wrong.")
    assert (str(error), error.args, error.code) == ("{x} is wrong.", ("{x} is wrong.",), None)


def test_a_notice_has_both_languages_and_its_file():
    with collect_notices() as notices:
        notify("test", "{where}: {share:.1%}", where=in_column("a.csv", "x"), share=0.125)
    assert [notice.as_record() for notice in notices] == [
        {
            "code": "test",
            "message": 'a.csv, column "x": 12.5%',
            "message_pt": 'a.csv, coluna "x": 12,5%',
            "file": "a.csv",
            "rank": "warning",
            "values": {"where": {"file": "a.csv", "column": "x"}, "share": 0.125},
        }
    ]


def test_the_values_of_a_notice_come_back_from_json():
    farms = listing([Message("{farm} ({area_ha:ha})", farm="A", area_ha=np.float32(1.25)), "B"])
    with collect_notices() as notices:
        notify("test", "{farms}: {count}, {mean}", farms=farms, count=np.int64(2), mean=np.nan)
    record = json.loads(json.dumps(notices[0].as_record(), allow_nan=False))
    assert notices[0].gives_hectares
    assert Notice.from_record(record).values == {
        "farms": [{"farm": "A", "area_ha": 1.25}, "B"],
        "count": 2,
        "mean": None,
    }
    assert Notice.from_record({"code": "old", "message": "Text."}).values == {}


@pytest.mark.parametrize(
    ("template", "gives_hectares"),
    [
        ("{size:ha}", True),
        ("({size:,.1f} ha)", True),
        ("{size} has", False),
        ("{size} t/ha", False),
    ],
)
def test_a_message_knows_whether_it_gives_hectares(template, gives_hectares):
    assert listing([Message(template, size=2.0)]).gives_hectares == gives_hectares
