"""The summary of a run fits on one screen, and ends with its warnings. The inputs are synthetic."""

import io
import math

import pandas as pd
import pytest
from rich.console import Console

import clareira
from clareira.cli.summary import print_summary
from clareira.notices import Notice

LONG_WARNINGS = [
    Notice(code, "Names " + "and names " * 90 + "differ. Check them.", "Nomes " * 150 + "há. Veja.")
    for code in ("labels-differ", "zones-swapped", "interval-long", "interval-short")
]


def lines_of(results):
    stream = io.StringIO()
    print_summary(results, Console(file=stream, width=100), ["The end"])
    return stream.getvalue().splitlines()


def series(language, name_length, **sections):
    """Thirty zones that each clear 10 ha of 100 tC/ha in each of twenty years."""
    rows = [
        {"state": f"{zone} ".ljust(name_length, "x"), "start": year, "end": year + 1}
        for zone in range(30)
        for year in range(2000, 2020)
    ]
    areas = pd.DataFrame(rows).assign(**{"from": "forest"}, to="cleared", area_ha=10)
    return clareira.run(
        {
            "inventory": {"language": language},
            "transitions": {"table": areas},
            "carbon": {"density_tc_ha": 100, "density_se_pct": 10},
            **sections,
        }
    )


@pytest.mark.parametrize(
    ("language", "name_length", "sections"),
    [("en", 5, {}), ("pt", 300, {}), ("pt", 5, {"reference_level": {"years": [2001, 2005]}})],
)
def test_a_large_job_fits_in_forty_lines(language, name_length, sections):
    results = series(language, name_length, **sections)
    results.notices[:] = [*LONG_WARNINGS, Notice("year-column", "A note.", "Uma nota.")]
    lines = lines_of(results)
    assert sum(max(1, math.ceil(len(line) / 100)) for line in lines) <= 40
    *tables, one, two, three, further, end = lines
    remedy = {"en": "... Check them.", "pt": "... Veja."}[language]
    assert all(warning.endswith(remedy) for warning in (one, two, three))
    assert "run.json" in further and further.count("1 ") == 2 and end == "The end"
    if not sections:
        # 6,000 ha of 100 tC/ha hold 2.2 Mt of CO2.
        assert any("Total" in line and "2.2" in line.replace(",", ".") for line in tables)


def test_an_interval_says_how_little_it_covers():
    rows = {"from": "forest", "to": "cleared", "density_tc_ha": 100, "interval_years": 1}
    areas = pd.DataFrame({"area_ha": [10, 30], "density_se_tc_ha": [5, None], **rows})
    text = " ".join(lines_of(clareira.run({"transitions": {"table": areas}})))
    assert "only 25.0% of gross emission plus removal" in text


def test_the_level_comes_first_and_no_note_is_printed():
    results = series("en", 5, reference_level={"years": [2001, 2005]})
    lines = lines_of(results)
    assert "eduction" in lines[2]
    assert "not-issued-credits" in [notice.code for notice in results.notices]
    assert not any(line.startswith("Note: ") for line in lines)
