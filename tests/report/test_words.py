"""Every word of the page and the workbook comes from the catalogue, or from the user."""

import base64
import gettext
import gzip
import html
import json
import re
from string import Formatter

import openpyxl
import pytest

import clareira
from clareira.messages import Message, message
from clareira.messages.languages import catalogue_of
from clareira.methods.gain_loss import GainLoss
from clareira.model.columns import COLUMNS, GROSS, SCHEMA, Column, Role
from clareira.report.files.workbook import save_workbook
from clareira.report.page import render_page

# What is written alike in every language: units, a formula, and the package's name.
UNIVERSAL = {"ha", "kt", "Mt", "Gt", "min", "clareira"}


class WordlessCatalogue(gettext.NullTranslations):
    """A language with no words: of each template, only its fields are left."""

    def __init__(self):
        super().__init__()
        self.asked = set()

    def gettext(self, template):
        return self.pgettext(None, template)

    def ngettext(self, singular, plural, count):
        return self._fields(plural)

    def pgettext(self, context, template):
        self.asked.add((context, template))
        return self._fields(template)

    def _fields(self, template):
        parts = Formatter().parse(template)
        return "· " + " ".join(f"{{{name}:{spec}}}" for _, name, spec, _ in parts if name)


def run_in_portuguese(samples, name):
    settings = clareira.load_inventory(samples / name / "inventory.toml")
    inventory = settings.model_dump(exclude_unset=True)
    inventory["inventory"] |= {"name": "X", "language": "pt"}
    return clareira.run(inventory)


def texts_of_page(page):
    """What a reader sees or hears, less the code, with the labels that the scripts are given."""
    scripts = dict(re.findall(r'<script [^>]*id="(\w+)">(.*?)</script>', page, re.S))
    data = json.loads(gzip.decompress(base64.b64decode(scripts["data"])))
    texts = [re.sub(r"{\w+}", "", text) for text in json.loads(scripts["words"]).values()]
    for sheet in data["sheets"].values():
        for column in sheet["columns"]:
            texts += [column["label"], column["unit"]]
            texts += [value for value in column["values"] if isinstance(value, str)]
        for column in sheet.get("period_columns", []) + sheet.get("range_columns", []):
            texts += [column["label"], column["unit"]]
    texts += [text for slots in data["ranges"].values() for text in slots.values()]
    if data["picture"]:
        texts += [kind["label"] or "" for kind in data["picture"]["kinds"] if kind]
    for layer in data["maps"]["land"] + data["maps"]["sources"]:
        texts += [layer["label"], layer["note"], *layer["names"]]
    body = re.sub(r"<(script|style|pre|code)\b.*?</\1>", "", page, flags=re.S)
    texts += re.findall(r'(?:aria-label|data-label|placeholder)="(.*?)"', body)
    return texts + [html.unescape(text) for text in re.split(r"<[^>]*>", body)]


def texts_of_workbook(results, path):
    """The sheets for people, less the cells that hold the tables' keys and names of columns."""
    save_workbook(results, path)
    sheets = [
        sheet for sheet in openpyxl.load_workbook(path) if sheet.title not in results.table_names()
    ]
    cells = {cell for sheet in sheets for row in sheet.values for cell in row}
    for table in results.tables().values():
        # The stage that lists the factors puts their pools and sources in words.
        keys = table.filter(["from", "to", "basis", "cause", "factor", "applied_to", "pools"])
        cells -= set(keys.to_numpy().flat)
    if results.factors is not None:
        cells -= set(results.factors["source"])
    cells -= {column for table in results.tables().values() for column in table}
    if results.sources is not None:
        cells -= set(results.sources["category"])
    return [sheet.title for sheet in sheets] + [cell for cell in cells if isinstance(cell, str)]


def words_in(texts):
    """Words of two letters or more. Keys and names of files are not words."""
    tokens = (token.strip(".,;:()“”\"'") for text in texts for token in str(text).split())
    return {token for token in tokens if re.fullmatch(r"[A-Za-z][a-z-]+", token)}


def users_words(results):
    names = [*results.zones, results.settings.inventory.method]
    if results.has_land:
        names += list(results.transitions[[*results.zones, "vegetation"]].stack().unique())
    if results.scenes is not None:
        names += list(results.scenes["stratum"].unique())
    if results.sources is not None:
        names += list(results.sources["region"].unique())
    return words_in(names)


@pytest.mark.parametrize("sample", ["frontier", "brazil_1994", "land_sector", "historical"])
def test_no_english_is_left_in_another_language(samples, tmp_path, monkeypatch, sample):
    results = run_in_portuguese(samples, sample)
    # Notices and notes are put in words by the stages that give them.
    results.notices = []
    tables = results.origin.tables
    if results.has_land:
        tables["uncertainty"]["note"] = "·"
        tables["factors_used"][["pools", "source"]] = "·"
        tables["breakdown"]["item"] = tables["breakdown"].index.astype("str")
    catalogue = WordlessCatalogue()
    monkeypatch.setattr(message, "catalogue_of", lambda language: catalogue)
    monkeypatch.setattr("babel.lists.format_list", lambda items, locale: " · ".join(items))
    monkeypatch.setattr("babel.dates.format_date", lambda *_: "·")

    texts = texts_of_page(render_page(results)) + texts_of_workbook(results, tmp_path / "a.xlsx")
    assert words_in(texts) - users_words(results) - UNIVERSAL == set()

    portuguese = catalogue_of("pt")
    lacking = WordlessCatalogue()
    monkeypatch.setattr(portuguese, "_fallback", lacking)
    for context, template in catalogue.asked:
        if re.search("[a-z]", re.sub("{.*?}", "", template)):
            if context is None:
                portuguese.gettext(template)
            else:
                portuguese.pgettext(context, template)
    assert len(catalogue.asked) > 50
    assert lacking.asked == set()


def test_a_flux_that_a_method_declares_shows_with_its_label(farms_inventory, tmp_path, monkeypatch):
    peat = Column("peat_co2", Role.FLUX, unit=SCHEMA[GROSS].unit, description=Message("From peat"))
    for declared in (SCHEMA, COLUMNS):
        monkeypatch.setitem(declared, peat.name, peat)
    fluxes = GainLoss.fluxes
    monkeypatch.setattr(
        GainLoss, "fluxes", lambda *given: fluxes(*given).eval(f"peat_co2 = {GROSS} / 2")
    )
    results = clareira.run(farms_inventory)
    # One hectare of 550 tCO2 is cleared in the last period.
    assert "<dt>From peat</dt><dd><b>275.0</b> t CO₂/yr" in render_page(results)
    save_workbook(results, tmp_path / "a.xlsx")
    about = dict(openpyxl.load_workbook(tmp_path / "a.xlsx")["About"].values)
    assert about["From peat (t CO2/yr)"] == pytest.approx(275)
    assert results.to_xarray()["peat_co2"].attrs["units"] == "t yr-1"
