"""Where the literature has two figures, a notice says which is used, and the other can be set."""

import pandas as pd
import pytest
from areas import notice, run_areas

import clareira


def hens(gwp="AR5", **keys):
    herds = pd.DataFrame({"region": ["SP"], "year": 2016, "category": "hens", "head": 1_000_000})
    manure = {"herds": herds, "gases": ["CH4"], **keys}
    return clareira.run({"inventory": {"gwp": gwp}, "sources": {"manure": manure}})


@pytest.mark.parametrize(("gwp", "potential"), [("AR6", 27.9), ("AR6-non-fossil", 27.0)])
def test_methane_under_ar6(tmp_path, gwp, potential):
    results = hens(gwp)
    assert results.sources["co2e_t"].sum() == pytest.approx(30 * potential)
    assert ("AR6-non-fossil" in notice(results, "gwp-ar6-methane")) == (gwp == "AR6")
    assert results.write(tmp_path)


def test_hens():
    assert "developed countries" in notice(hens(), "manure-hens-factor")
    other = hens(ch4_factors=pd.DataFrame({"category": ["hens"], "ef_kg_ch4_per_head_year": 0.02}))
    assert other.sources["emission_t"].sum() == pytest.approx(20)
    assert not notice(other, "manure-hens-factor")


@pytest.mark.parametrize(
    ("chosen", "g_per_kg"), [(None, 9.2), ("mato-grosso", 9.2), ("inpe-em", 6.25)]
)
def test_fire_under_bookkeeping(chosen, g_per_kg):
    rows = {"start": 2000, "end": 2001}
    results = run_areas(rows, "bookkeeping", sources={"fire": {"factor_set": chosen}})
    methane_t = results.sources.query("gas == 'CH4'")["emission_t"].sum()
    assert methane_t == pytest.approx(0.5 * 233 * g_per_kg / 1000)
    assert ("6.25" in notice(results, "fire-factors")) == (chosen is None)
