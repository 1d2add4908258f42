"""One name for each country, whichever database spelt it."""

import re
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.tables.activity import refuse_rows
from clareira.messages import did_you_mean, listing
from clareira.model.columns import NO_ZONE
from clareira.model.names import fold
from clareira.notices import notify

DATA = Path(__file__).parent / "data"
WORLD = "World"

Words = frozenset[str]
_JOINERS = frozenset(("of", "the", "and"))
_TITLES = frozenset((
    "federal", "federation", "fed", "is", "isl", "islamic", "island", "islands", "kingdom", "rep",
    "republic", "saint", "st", "state", "states",
))  # fmt: skip
_YEARS_COVERED = re.compile(r"\s*\(\d{4}[^)]*\)")


class _Country(NamedTuple):
    name: str
    pattern: re.Pattern[str]
    words: Words


class _Gazetteer(NamedTuple):
    countries: list[_Country]
    by_words: dict[Words, str]
    by_code: dict[str, str]


def _words(name: str) -> Words:
    return frozenset(re.findall(r"\w+", fold(_YEARS_COVERED.sub("", name)))) - _JOINERS


@cache
def _gazetteer() -> _Gazetteer:
    from country_converter.country_converter import COUNTRY_DATA_FILE

    # The table is read directly: the CountryConverter of version 1.3.2 fails under pandas 3.
    table = pd.read_csv(COUNTRY_DATA_FILE, sep="\t", dtype=str, keep_default_na=False)
    known = _Gazetteer([], {}, {})
    for row in table.itertuples():
        short, official = _words(row.name_short), _words(row.name_official)
        known.countries.append(
            _Country(row.name_short, re.compile(row.regex, re.I), short | official)
        )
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
    known, words = _gazetteer(), _words(name)
    if exact := known.by_code.get(name) or known.by_words.get(words):
        return exact
    telling, text = words - _TITLES, fold(_YEARS_COVERED.sub("", name))
    found = [country for country in known.countries if country.pattern.search(text)]
    if len(found) == 1 and (len(telling) == 1 or telling <= found[0].words):
        return found[0].name
    return None


class Countries:
    """Names the countries of an inventory's tables, and keeps the record of how it did."""

    def __init__(self, aliases: Mapping[str, str], leave_out: Collection[str]) -> None:
        self._aliases = {fold(name): country for name, country in aliases.items()}
        self._leave_out = leave_out
        self._unmatched: dict[str, str] = {}
        self._record: dict[tuple[str, str], tuple[str, str]] = {}

    def reconcile(self, rows: pd.DataFrame, part: str) -> pd.DataFrame:
        """The rows with the country of their `name` as `region`, less those to be left out."""
        problem = (
            '"-99" is no country, and would merge several. Use a field of names, such as ADMIN.'
        )
        refuse_rows(rows, rows["name"] == "-99", problem)
        unwanted = {self._identify(name)[0] for name in self._leave_out}
        country_of = {}
        for name in rows["name"].unique():
            country_of[name], status = self._identify(name)
            if name != NO_ZONE:
                is_out = country_of[name] in unwanted
                self._record[part, name] = (country_of[name], "left out" if is_out else status)
        rows = rows.assign(region=rows["name"].map(country_of))
        rows = rows[~rows["region"].isin(unwanted)]
        if rows.empty:
            raise InputError(f"[sources.historical] leave_out leaves no {part}. Shorten it.")
        if rows["region"].nunique() > 1 and part != "population":
            problem = '"{name}" would count the countries twice. List it under `leave_out`.'
            refuse_rows(rows, rows["region"] == WORLD, problem)
        return rows

    def report(self) -> pd.DataFrame:
        """Every name met, with its country and status. Raises the notices about names."""
        table = pd.DataFrame(
            [(*key, *outcome) for key, outcome in self._record.items()],
            columns=["input", "name", "country", "status"],
        )
        met = {fold(name) for name in (*table["name"], *table["country"])}
        idle = [name for name in self._aliases if name not in met]
        idle += [name for name in self._leave_out if fold(self._identify(name)[0]) not in met]
        if idle:
            raise InputError(
                f"[sources.historical] aliases or leave_out name {listing(idle)}, which no input "
                f"has.{did_you_mean(idle[0], table['name'])} Correct or remove it."
            )
        if names := listing(table.loc[table["status"] == "unmatched", "name"].unique()):
            notify(
                "countries-unmatched",
                f"These names match no country and are counted under their own: {names}. Join them "
                "to a country with `aliases`; if one is a sum of countries, put it in `leave_out`.",
                f"Estes nomes não correspondem a um país e contam à parte: {names}. Ligue-os a um "
                "país com `aliases`; se algum for uma soma de países, ponha-o em `leave_out`.",
            )
        if names := listing(table.loc[table["status"] == "left out", "name"].unique()):
            notify(
                "source-left-out",
                f"historical: {names} left out, as `leave_out` asks.",
                f"historical: {names} fora do cálculo, como pede `leave_out`.",
            )
        return table

    def country(self, name: str) -> str:
        return self._identify(name)[0]

    def _identify(self, name: str) -> tuple[str, str]:
        if alias := self._aliases.get(fold(name)):
            return match_country(alias) or alias, "alias"
        if country := match_country(name):
            return country, "matched"
        return self._unmatched.setdefault(fold(name), name), "unmatched"


def refuse_overlaps(rows: pd.DataFrame, keys: tuple[str, ...] = ()) -> None:
    """Raise an InputError where two rows cover one year of one country."""
    rows = rows.sort_values(["region", *keys, "start_year"], kind="stable")
    earlier = rows.groupby(["region", *keys])[["end_year", "where", "name"]].shift()
    refuse_rows(
        rows.assign(other=earlier["where"], other_name=earlier["name"]),
        rows["start_year"] < earlier["end_year"],
        '"{name}" gives {region} in {start_year}, and so does "{other_name}" in {other}. Keep one, '
        "or tell them apart with `aliases`.",
    )
