import pandas as pd

import clareira


def test_the_series_stands_against_its_level(visit, tmp_path):
    areas = {"year": [2011, 2012, 2013, 2014], "area_ha": [90, 110, 60, 120]}
    level = {"years": [2011, 2012], "standard": "trees", "leakage_pct": 10, "buffer_pct": 5}
    inventory = {
        "transitions": {"table": pd.DataFrame({"from": "forest", "to": "cleared", **areas})},
        "carbon": {"density_tc_ha": 150, "density_se_pct": 10},
        "reference_level": level,
    }
    clareira.run(inventory).write(tmp_path / "out")
    section = visit(tmp_path / "out").locator("#level")

    traces = section.locator("[data-chart]").evaluate("node => node.data.map(t => [t.name, t.y])")
    assert dict(traces) == {
        "Reference years": [49.5, 60.5],
        "Below the level": [33],
        "Above the level": [66],
        "Reference level": [55] * 8,
    }
    assert "not issued credits" in section.locator(".caution").inner_text()
    above = section.locator("[data-table=reductions] tbody tr", has_text="2014").inner_text()
    assert above.split("\t")[1:5] == ["Above the level", "55,000", "66,000", "−11,000"]
    leakage = section.locator("#deductions tr", has_text="Leakage").inner_text()
    assert leakage.split("\t") == ["Leakage", "−2,200", "–", "−2,200"]
