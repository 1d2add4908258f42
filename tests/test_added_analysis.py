"""An analysis needs no change outside its own file."""

import openpyxl
import pandas as pd
import pytest
from builders import pixel_box, series_inventory, write_polygons

import clareira
from clareira.analyses import registry
from clareira.messages import Message
from clareira.model.columns import declare_amount
from clareira.results.declared import Declared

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


def test_its_tables_are_written_and_read_back(tmp_path, monkeypatch):
    monkeypatch.setitem(registry.ANALYSES, f"{__name__}:Costs", lambda settings: True)
    farms = write_polygons(tmp_path / "f.gpkg", [pixel_box(0, 0, 2, 1)], name=["007"], town=["Ji"])
    inventory = series_inventory(tmp_path, [[3, 3]], [[3, 15]])
    inventory["zones"] = {"farm": {"path": farms, "field": "name", "keep": ["town"]}}
    inventory["carbon"] = {"density_tc_ha": 150}
    clareira.run(inventory).write(tmp_path / "out", "tables,workbook")

    expected = pd.DataFrame({"farm": ["007"], "cost_usd": 6 * 550.0, "town": "Ji"})
    found = clareira.open_results(tmp_path / "out").table("cost_by_farm")
    pd.testing.assert_frame_equal(found, expected)
    _, row = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["cost_by_farm"].values
    assert row == ("007", pytest.approx(3300), "Ji")
