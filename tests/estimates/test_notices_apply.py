"""Notices speak only of what this land has, and in the reader's words."""

import pytest
from areas import notice, run_areas
from builders import one_zone, series_inventory

import clareira

QCN = {"table": "brazil-qcn"}


@pytest.mark.parametrize(("method", "is_noticed"), [("gain-loss", True), ("bookkeeping", False)])
def test_roots_are_in_the_fuel_unless_the_method_takes_them_out(method, is_noticed):
    rows = {"biome": "Amazônia", "start": 2020, "end": 2021}
    results = run_areas(rows, method, carbon=QCN, sources={"fire": {}})
    assert bool(notice(results, "fire-total-biomass")) == is_noticed


@pytest.mark.parametrize("rule", ["full-stock", "none"])
def test_only_regrowth_at_a_rate_grows_for_the_whole_period(rule):
    rows = {"biome": ["Amazônia", "Cerrado"], "from": "cleared", "to": "regrowth"}
    rows |= {"area_ha": [2.0, 5.0], "start": 2010, "end": 2020}
    carbon = {"density_tc_ha": 100, "regrowth_tc_ha_yr": 3}
    rules = {"Cerrado": {"regrowth": rule}}
    results = run_areas(rows, carbon=carbon, rules=rules)
    assert notice(results, "regrowth-whole-period").startswith("2.0 ha")
    results = run_areas(rows, carbon=carbon, rules=rules | {"Amazônia": {"regrowth": rule}})
    assert not notice(results, "regrowth-whole-period")


def test_land_without_regrowth_hears_of_no_mapped_regrowth():
    rows = {"biome": "Amazônia", "start": 2020, "end": 2021}
    modelled = notice(run_areas(rows, "bookkeeping", carbon=QCN), "regrowth-modelled")
    assert "shows no regrowth" in modelled and " ha" not in modelled
    assert not notice(run_areas(rows, carbon=QCN | {"regrowth_tc_ha_yr": 3}), "qcn-overrules")


def test_classes_and_columns_are_named_in_both_languages():
    vegetation, cleared = (
        found
        for found in run_areas({"biome": "Cerrado"}, carbon=QCN).notices
        if found.code == "qcn-class-assumed"
    )
    assert 'biome "Cerrado", class 4 "Savanna Formation" (1.0 ha)' in vegetation.message
    assert 'bioma "Cerrado", classe 4 "Formação Savânica" (1,0 ha)' in vegetation.message_pt
    assert 'pastagem: bioma "Cerrado" (1,0 ha)' in cleared.message_pt


@pytest.mark.parametrize(("report_from", "has_history"), [(2002, True), (2001, False)])
def test_hectares_of_history_are_called_so(tmp_path, report_from, has_history):
    inventory = series_inventory(tmp_path, [[3, 6]], [[33, 15]], [[33, 15]], carbon=QCN)
    inventory["legend"] = {"forest": [3, 6], "cleared": [15], "other": [33]}
    inventory["zones"] = {"biome": one_zone("Amazônia")}
    results = clareira.run(inventory | {"inventory": {"report_from": report_from}})
    for code in ("lost-to-other", "qcn-stand-in"):
        assert "1.0 ha" in notice(results, code)
        assert ("end before 2002, which are not reported" in notice(results, code)) == has_history
    assert "not reported" not in notice(results, "codes-read-as-mapbiomas")
