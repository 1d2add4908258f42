"""One name for each country, whichever database spelt it."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.row_errors import refuse_rows
from clareira.messages import Message, did_you_mean, listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import fold
from clareira.notices import notify

DATA = Path(__file__).parent / "data"
WORLD = "World"

# The words of a name, in any order.
Words = frozenset[str]
_JOINERS = frozenset(("of", "the", "and"))
# Words that do not tell one country from another.
_TITLES = frozenset((
    "federal", "federation", "fed", "is", "isl", "islamic", "island", "islands", "kingdom", "rep",
    "republic", "saint", "st", "state", "states",
))  # fmt: skip
# As in "USSR (1928-1991)".
_YEARS_COVERED = re.compile(r"\s*\(\d{4}[^)]*\)")
# Natural Earth's code for every country that has no ISO code.
_NO_CODE = "-99"


class _Country(NamedTuple):
    """A country's short `name`, the `pattern` that finds it, and the `words` of its own names."""

    name: str
    pattern: re.Pattern[str]
    words: Words


class _Gazetteer(NamedTuple):
    """All `countries`, and their short names by the words of a known name and by ISO code."""

    countries: list[_Country]
    by_words: dict[Words, str]
    by_code: dict[str, str]


class _Identity(NamedTuple):
    """The `country` that a name counts for, and the `status` in historical_countries.csv."""

    country: str
    status: str


def _plain(name: str) -> str:
    return fold(_YEARS_COVERED.sub("", name))


def _words(name: str) -> Words:
    return frozenset(re.findall(r"\w+", _plain(name))) - _JOINERS


@cache
def _gazetteer() -> _Gazetteer:
    from country_converter.country_converter import COUNTRY_DATA_FILE

    # The table is read directly: the CountryConverter of version 1.3.2 fails under pandas 3.
    table = pd.read_csv(COUNTRY_DATA_FILE, sep="\t", dtype=str, keep_default_na=False)
    known = _Gazetteer([], {}, {})
    for row in table.itertuples():
        short = _words(row.name_short)
        official = _words(row.name_official)
        pattern = re.compile(row.regex, re.IGNORECASE)
        known.countries.append(_Country(row.name_short, pattern, short | official))
        known.by_words.update({official: row.name_short, short: row.name_short})
        for code in re.findall("[A-Z]{2,3}", f"{row.ISO2} {row.ISO3}"):
            known.by_code.setdefault(code, row.name_short)
    for name, country in pd.read_csv(DATA / "country_aliases.csv").itertuples(index=False):
        known.by_words.update({_words(name): country, _words(country): country})
    return known


def match_country(name: str) -> str | None:
    """The country of a name or ISO code, or None.

    The library's patterns also fire on parts and unions of states, so one counts only where the
    name says nothing that the country's own names do not.

    >>> [match_country(name) for name in ("ZAIRE", "BRA", "USSR", "Former Sudan")]
    ['DR Congo', 'Brazil', 'Soviet Union (former)', None]
    """
    known = _gazetteer()
    words = _words(name)
    exact = known.by_code.get(name) or known.by_words.get(words)
    if exact:
        return exact
    text = _plain(name)
    found = [country for country in known.countries if country.pattern.search(text)]
    telling_words = words - _TITLES
    if len(found) == 1 and (len(telling_words) == 1 or telling_words <= found[0].words):
        return found[0].name
    return None


class Countries:
    """Names the countries of an inventory's tables, and keeps the record of how it did."""

    def __init__(self, aliases: Mapping[str, str], leave_out: Collection[str]) -> None:
        self._aliases = {fold(name): country for name, country in aliases.items()}
        self._leave_out = leave_out
        # A name that matches no country keeps the spelling in which it was first met.
        self._first_spellings: dict[str, str] = {}
        self._record: dict[tuple[str, str], _Identity] = {}

    def country(self, name: str) -> str:
        """The country that a name counts for."""
        return self._identify(name).country

    def reconcile(self, rows: pd.DataFrame, part: str) -> pd.DataFrame:
        """The rows with the country of their `name` as `region`, less those to be left out.

        `part` is the key of the input that they come from, such as "cement".
        """
        refuse_rows(
            rows,
            rows["name"] == _NO_CODE,
            "bad-cell",
            Message(
                '"-99" is no country, and would merge several. Use a field of names, such as ADMIN.'
            ),
        )
        unwanted = {self.country(name) for name in self._leave_out}
        country_of_name = {}
        for name in rows["name"].unique():
            identity = self._identify(name)
            if identity.country in unwanted:
                identity = _Identity(identity.country, "left out")
            country_of_name[name] = identity.country
            if name != NO_ZONE:
                self._record[part, name] = identity
        rows = rows.assign(region=rows["name"].map(country_of_name))
        rows = rows[~rows["region"].isin(unwanted)]
        if rows.empty:
            raise InputError(
                "all-left-out",
                "[sources.historical] leave_out leaves no {part}. Shorten it.",
                part=part,
            )
        # Population is only looked up, and never summed.
        if rows["region"].nunique() > 1 and part != "population":
            refuse_rows(
                rows,
                rows["region"] == WORLD,
                "counted-twice",
                lambda row: Message(
                    '"{name}" would count the countries twice. List it under `leave_out`.', **row
                ),
            )
        return rows

    def report(self) -> pd.DataFrame:
        """Every name met, with its country and status. It also gives the notices about names.

        An alias or a name to leave out that no input has is an InputError.
        """
        table = pd.DataFrame(
            [(part, name, *identity) for (part, name), identity in self._record.items()],
            columns=["input", "name", "country", "status"],
        )
        self._refuse_unused_names(table)
        unmatched = table.loc[table["status"] == "unmatched", "name"].unique()
        if len(unmatched):
            notify(
                "countries-unmatched",
                "These names match no country and are counted under their own: {names}. Join them "
                "to a country with `aliases`; if one is a sum of countries, put it in `leave_out`.",
                names=listing(unmatched),
            )
        left_out = table.loc[table["status"] == "left out", "name"].unique()
        if len(left_out):
            notify(
                "source-left-out",
                "historical: {names} left out, as `leave_out` asks.",
                names=listing(left_out),
            )
        return table

    def _refuse_unused_names(self, table: pd.DataFrame) -> None:
        met = {fold(name) for name in (*table["name"], *table["country"])}
        unused = [name for name in self._aliases if name not in met]
        unused += [name for name in self._leave_out if fold(self.country(name)) not in met]
        if unused:
            raise InputError(
                "unknown-name",
                "[sources.historical] aliases or leave_out name {names}, which no input has.{hint} "
                "Correct or remove it.",
                names=listing(unused),
                hint=did_you_mean(unused[0], table["name"]),
            )

    def _identify(self, name: str) -> _Identity:
        alias = self._aliases.get(fold(name))
        if alias:
            return _Identity(match_country(alias) or alias, "alias")
        country = match_country(name)
        if country:
            return _Identity(country, "matched")
        return _Identity(self._first_spellings.setdefault(fold(name), name), "unmatched")


def refuse_overlapping_years(rows: pd.DataFrame, keys: Sequence[str] = ()) -> None:
    """Raise an InputError where two rows with the same `keys` cover one year of one country."""
    rows = rows.sort_values(["region", *keys, "start_year"], kind="stable")
    earlier = rows.groupby(["region", *keys])[["end_year", "where", "name"]].shift()
    refuse_rows(
        rows.assign(earlier_where=earlier["where"], earlier_name=earlier["name"]),
        rows["start_year"] < earlier["end_year"],
        "repeated-row",
        lambda row: Message(
            '"{name}" gives {region} in {start_year}, and so does "{earlier_name}" in {earlier}. '
            "Keep one, or tell them apart with `aliases`.",
            earlier=row["earlier_where"].message,
            **row,
        ),
    )
