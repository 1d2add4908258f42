"""An analysis needs no change outside its own file."""

import base64
import gzip
import io
import json
import re
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from builders import pixel_box, series_inventory, write_polygons
from rich.console import Console

import clareira
from clareira.cli.summary import print_summary
from clareira.inputs.inventory_file import load_inventory
from clareira.messages import Message
from clareira.model.columns import declare_amount
from clareira.report import analysis as registry
from clareira.report.digest import digest
from clareira.results.declared import Declared
from clareira.study import studying

COST = declare_amount("cost_usd", "USD", Message("Cost of offsets"))


class Costs(registry.Analysis):
    def declare(self):
        tables = self.results.tables_of_zones("cost")
        return {name: Declared(keys, [COST], "Cost by farm") for name, keys in tables.items()}

    def measure(self, stages):
        tables = {}
        for name, table in self.declare().items():
            tonnes = self.results.cumulative_by(table.keys)
            tables[name] = tonnes[table.keys].assign(cost_usd=6 * tonnes["net_tco2"])
        return tables


class LeadingCosts(Costs):
    def views(self):
        return (replace(view, leads=True) for view in super().views())

    short_views = views

    def sections(self):
        return (replace(section, before=None) for section in super().sections())


def run_with(analysis, folder, monkeypatch):
    """The farm 007 clears 1 ha of 150 tC, which is 550 tCO2 and so costs 3,300."""
    monkeypatch.setitem(registry.ANALYSES, f"{__name__}:{analysis.__name__}", lambda _: True)
    farms = write_polygons(folder / "f.gpkg", [pixel_box(0, 0, 2, 1)], name=["007"], town=["Ji"])
    inventory = series_inventory(folder, [[3, 3]], [[3, 15]])
    inventory["zones"] = {"farm": {"path": farms, "field": "name", "keep": ["town"]}}
    inventory["carbon"] = {"density_tc_ha": 150}
    results = clareira.run(inventory)
    results.write(folder / "out", "tables,workbook,report")
    return results


def test_its_table_is_in_every_output(tmp_path, monkeypatch):
    results = run_with(Costs, tmp_path, monkeypatch)
    out = tmp_path / "out"

    written = pd.read_csv(out / "cost_by_farm.csv", dtype={"farm": "str", "cost_usd": float})
    expected = pd.DataFrame({"farm": ["007"], "cost_usd": 6 * 550.0, "town": "Ji"})
    pd.testing.assert_frame_equal(written, expected)
    reopened = clareira.open_results(out)
    pd.testing.assert_frame_equal(reopened.table("cost_by_farm"), expected)

    book = openpyxl.load_workbook(out / "results.xlsx")
    _, row = book["cost_by_farm"].values
    assert row == ("007", pytest.approx(3300), "Ji")
    *_, headings, row = book["Cost by farm"].values
    assert (headings, row) == (("farm", "Cost of offsets\n(USD)"), ("007", pytest.approx(3300)))
    assert ("cost_usd", "Cost of offsets; USD") in book["About"].values

    for shown in (results, reopened):
        terminal = io.StringIO()
        print_summary(shown, Console(file=terminal))
        assert re.search(
            r"Cost by farm\W+farm +Cost of offsets \(USD\)\W+007 +3,300", terminal.getvalue()
        )

    page = (out / "report.html").read_text("utf-8")
    assert re.search(
        r'<h2>Cost by farm</h2>\s*<figure class="table" data-table="cost_by_farm"', page
    )
    data = json.loads(gzip.decompress(base64.b64decode(re.search(r'id="data">(.*?)<', page)[1])))
    farm, cost = data["sheets"]["cost_by_farm"]["columns"]
    assert farm["values"] == ["007"]
    assert (cost["label"], cost["unit"], cost["values"]) == ("Cost of offsets", "USD", [3300])


def test_its_view_can_come_first(tmp_path, monkeypatch):
    results = run_with(LeadingCosts, tmp_path, monkeypatch)
    assert digest(results)[0].title == "Cost by farm"
    book = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert book.sheetnames[:4] == ["About", "Reporting", "Cost by farm", "Totals - farm"]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert re.search(r'<section id="(\w+)"', page)[1] == "cost_by_farm"


class RefusedCosts(Costs):
    @classmethod
    def check(cls, study, some_land):
        raise clareira.InputError("no-price", "There is no price.")


def test_it_can_refuse_an_inventory_before_the_overlay(tmp_path, monkeypatch):
    monkeypatch.setitem(registry.ANALYSES, f"{__name__}:RefusedCosts", lambda _: True)
    settings = load_inventory(series_inventory(tmp_path, [[3, 3]], [[3, 15]]))
    with studying(settings) as study, pytest.raises(clareira.InputError, match="no price"):
        registry.check_analyses(study)


def test_an_analysis_is_loaded_only_if_it_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setitem(registry.ANALYSES, "no_such_module:Costs", lambda it: it.footprint)
    inventory = series_inventory(tmp_path, [[3, 3]], [[3, 15]])
    assert registry.analyses_of(clareira.run(inventory)) == []
