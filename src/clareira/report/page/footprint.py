"""The section on the footprint: clearing after the cut-off, and the discounted emission."""

from dataclasses import dataclass

from clareira.analyses.footprint.measure import CLEARED, UNDECIDED
from clareira.model.columns import HECTARES, NO_ZONE
from clareira.report.columns import with_unit
from clareira.report.overview import (
    FOOTPRINT_AMOUNTS,
    FOOTPRINT_INTERVAL,
    file_of_layer,
    footprint_by,
    footprint_terms,
    footprint_year,
)
from clareira.report.page.sheets import Sheets
from clareira.results import Results


@dataclass(frozen=True)
class FootprintSection:
    """What the page says of the footprint.

    Attributes
    ----------
    whole
        The amounts of all the land, by column; None where there is no estimate.
    interval
        The ends of the interval of the discounted emission; empty if it has none.
    dates
        The cut-off and the reporting year, in words.
    terms
        The meaning of each amount, by column.
    tables
        For each zone layer, the name of its sheet and of the file that has it in full.
    """

    whole: dict[str, float | None]
    interval: list[float]
    dates: str
    terms: dict[str, str]
    tables: dict[str, tuple[str, str]]


def describe_footprint(results: Results, sheets: Sheets) -> FootprintSection | None:
    """None if the run has no footprint. Its tables are added to `sheets`."""
    whole = footprint_by(results)
    if whole is None or results.settings.footprint is None:
        return None
    say = sheets.say
    tables = {}
    for layer in results.zones:
        rows = footprint_by(results, layer)
        if rows is None:
            continue
        names = [name for name in dict.fromkeys(["biome", layer]) if name in rows]
        rows = rows[rows[layer].ne(NO_ZONE) | rows["area_ha"].gt(0)]
        rows = rows.replace({name: {NO_ZONE: say.zone(NO_ZONE)} for name in names})
        # Where the maps can decide nothing, the undecided land is what there is to see.
        order = UNDECIDED if rows[UNDECIDED].any() and not rows[CLEARED].any() else CLEARED
        sheet = sheets.add(
            f"footprint {layer}",
            rows,
            names,
            [*results.kept_fields(layer), "mapped_pct", *FOOTPRINT_AMOUNTS, *FOOTPRINT_INTERVAL],
            order=order,
            decimals=dict.fromkeys(with_unit(rows, HECTARES), 2),
        )
        tables[layer] = (sheet, f"footprint_{file_of_layer(results, layer)}")
    return FootprintSection(
        whole=dict.fromkeys(FOOTPRINT_AMOUNTS)
        | whole[FOOTPRINT_AMOUNTS].iloc[0].dropna().to_dict(),
        interval=whole.filter(FOOTPRINT_INTERVAL).iloc[0].dropna().tolist(),
        dates=say(
            "cut-off {date}; reporting year {year}",
            date=say.moment(results.settings.footprint.cutoff.isoformat()),
            year=footprint_year(results),
        ),
        terms=footprint_terms(results, say),
        tables=tables,
    )
