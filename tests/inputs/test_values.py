import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clareira.errors import InputError
from clareira.inputs.values.keys import (
    parse_dates,
    parse_flags,
    parse_numbers,
    scene_id,
    scene_ids,
    unify_spellings,
)
from clareira.model.names import match_keys
from clareira.notices import collect_notices

STYLES = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\u00a0")]
DATES = st.dates(datetime.date(1950, 1, 1), datetime.date(2049, 12, 31))


def column(*cells):
    return pd.Series(cells, range(2, len(cells) + 2))


@given(
    st.lists(st.integers(-(10**11), 10**11) | st.integers(0, 10**6), min_size=1, max_size=6),
    st.integers(0, 4),
    st.sampled_from(STYLES),
)
def test_numbers_are_read_right_or_refused(digits, decimals, style):
    numbers = [digit / 10**decimals for digit in digits]
    marks = str.maketrans({".": style[0], ",": style[1]})
    texts = [f"{number:,.{decimals}f}".translate(marks) for number in numbers]
    try:
        assert parse_numbers(column(*texts), "t").tolist() == numbers
    except InputError:
        assert decimals in (0, 3)
        assert all(text.count(".") + text.count(",") <= 1 for text in texts)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6))
def test_full_precision_survives(numbers):
    assert parse_numbers(column(*map(repr, numbers)), "t", ",").tolist() == numbers


@given(st.text("0123456789.,-+e 'x", max_size=8))
def test_any_text_is_a_number_or_an_input_error(text):
    try:
        number = parse_numbers(column(text), "t").iloc[0]
    except InputError as error:
        assert "row 2" in str(error)
    else:
        assert pd.isna(number) != any(letter.isdigit() for letter in text)


@pytest.mark.parametrize("text", ["12 ha", "1,23,4", "1 2", "inf", "1e999", "#DIV/0!", "12%", "<5"])
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(InputError, match="stocks, row 3"):
        parse_numbers(column("1", text), "stocks")


def test_a_column_with_both_marks_cannot_settle_a_doubt():
    assert parse_numbers(column("1.5", "2,5", "−3"), "t").tolist() == [1.5, 2.5, -3]
    with pytest.raises(InputError, match=r'"1.234" may be 1234'):
        parse_numbers(column("1.5", "2,5", "1.234"), "t", ",")


@given(
    DATES,
    st.sampled_from(
        [
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y%m%d",
            "%Y-%m-%dT13:05:00Z",
            "%d/%m/%Y",
            "%d/%m/%Y 00:00",
            "%d.%m.%Y",
            "%d-%m-%Y",
            "%d/%m/%y",
            "%d-%b-%y",
            "%B %d, %Y",
        ]
    ),
)
def test_dates_in_any_form(date, form):
    assert parse_dates(column(date.strftime(form)), "t").iloc[0].date() == date


@given(DATES)
def test_excel_serials(date):
    serial = 36526 + (date - datetime.date(2000, 1, 1)).days
    assert parse_dates(column(serial, str(serial)), "t").dt.date.tolist() == [date, date]


@pytest.mark.parametrize(
    ("other", "month", "notice"),
    [("2024-01-01", 2, "day/month"), ("13/02/2024", 2, None), ("02/13/2024", 1, "month/day")],
)
def test_the_order_of_day_and_month_is_proven_or_stated(other, month, notice):
    with collect_notices() as notices:
        assert parse_dates(column("01/02/2024", other), "t").iloc[0].month == month
    assert [notice in found.message for found in notices] == ([True] if notice else [])


def test_portuguese_months():
    dates = parse_dates(column("1 de março de 2020", "05/out/2020", "7-dez-20"), "t")
    assert dates.dt.month.tolist() == [3, 10, 12]


@pytest.mark.parametrize("text", ["02/13/2024", "30/02/2024", "2020", "16-08-01", "soon"])
def test_what_is_not_a_date_is_refused(text):
    with pytest.raises(InputError, match=f'row 3: "{text}" is not a date'):
        parse_dates(column("13/02/2024", text), "t")


@given(
    st.integers(1, 233),
    st.integers(1, 99),
    st.sampled_from(
        ["{:03}/{:03}", "{}/{}", "{:03}{:02}", "{:03}{:03}", "{:03}_{:03}", " {}-{:02} ", "p{}r{}"]
    ),
)
def test_scene_ids_in_any_form(path, row, form):
    assert scene_id(form.format(path, row)) == f"{path:03}/{row:03}"


@given(st.text("0123456789/_-A.", max_size=8))
def test_normalising_an_id_twice_changes_nothing(text):
    assert scene_id(scene_id(text)) == scene_id(text)


@pytest.mark.parametrize("text", ["007", "12", "SB.20", "20LNR", "234/066", "000066", "1-2"])
def test_other_ids_stay_as_typed(text):
    assert scene_id(text) == text


def test_lost_zeros_are_put_back_only_on_evidence():
    assert scene_ids(column(232066, 1057, 10057), "t").tolist() == ["232/066", "001/057", "010/057"]
    assert scene_ids(column("232066", "23066"), "t").tolist() == ["232/066", "230/066"]
    assert scene_ids(column("101", "102"), "t").tolist() == ["101", "102"]


def test_flags():
    assert parse_flags(column("Sim", "TRUE", "yes", 1, True, "VERDADEIRO"), "t").all()
    assert not parse_flags(column("Não", "NAO", "false", 0, "FALSO"), "t").any()
    with pytest.raises(InputError, match='"talvez" is neither'):
        parse_flags(column("talvez"), "t")


def test_keys_match_without_case_accents_or_spacing():
    matched = match_keys(column("MATA_ATLANTICA", "amazonia"), ["Amazônia", "Mata Atlântica"], "t")
    assert matched.tolist() == ["Mata Atlântica", "Amazônia"]


def test_different_keys_are_never_merged():
    assert match_keys(column("SP", "Sp"), ["Sp", "SP"], "t").tolist() == ["SP", "Sp"]
    assert match_keys(column("SP", "Sp"), ["Sp"], "t").tolist() == ["SP", "Sp"]
    with pytest.raises(InputError, match="not clear which"):
        match_keys(column("PARANA"), ["Paraná", "Paranã"], "t")
    names = column("Paraná", "Paranã", "Sp", "SP", "PARANÁ")
    assert unify_spellings(names, "t").tolist() == ["Paraná", "Paranã", "Sp", "SP", "Paraná"]


def test_a_plain_path_is_the_file_of_errors_and_notices():
    with pytest.raises(InputError) as error:
        parse_numbers(column("ten"), "stocks.csv")
    assert (error.value.code, error.value.file) == ("bad-cell", "stocks.csv")
    with collect_notices() as notices:
        parse_numbers(column("2.450", "350"), "stocks.csv", ",")
    assert [notice.file for notice in notices] == ["stocks.csv"]
    assert '"2.450" is 2.450' in notices[0].message
    assert '"2.450" vale 2,450' in notices[0].message_pt
