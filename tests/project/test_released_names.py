"""Every name that a release exported can still be imported from the same place."""

from importlib import import_module

import pytest

RELEASED = {
    "": "ClareiraError ClareiraWarning InputError OutputError Results compare copy_sample "
    "load_inventory open_results run",
    ".accounting": "account add_intervals prodes_rate prodes_year rules_for",
    ".carbon": "attach_densities load_densities",
    ".carbon.plots": "carbon_1994_kg dry_mass_2014_kg measure_plots tabulate_densities",
    ".inputs.products": "check_codes expand_maps",
    ".inputs.rasters": "NO_CODE Raster RasterView as_codes open_raster sample_codes",
    ".inputs.survey": "survey_files",
    ".inputs.values.keys": "fold match_keys parse_dates parse_flags parse_numbers scene_id "
    "scene_ids unify_spellings",
    ".inventory": "Inventory",
    ".overlay": "Execution Land check_maps measure_land tabulate zone_outlines",
    ".report.page": "render_page",
    ".sampling": "SampleDesign Total Uncertainty adjust_areas assess_uncertainty design_sample "
    "estimate estimate_total measure_anthropism",
    ".sources": "SourceResults check_sources estimate_sources laboratory_factors",
    ".sources.historical": "estimate_historical",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_stay(module):
    package = import_module(f"clareira{module}")
    assert [name for name in RELEASED[module].split() if not hasattr(package, name)] == []
