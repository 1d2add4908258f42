"""A point sample with the land use of each point at several dates, as the only source of areas.

The class of a point is its whole history, with its zones. So all periods share the sample's error.
"""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.sheets.table import read_table
from clareira.inputs.tables.reference_sample import (
    ALIASES,
    SAMPLE_COLUMNS,
    read_reference_sample,
)
from clareira.inputs.values.keys import unify_spellings
from clareira.inputs.values.text import refuse_empty_cells
from clareira.inventory.section import describe
from clareira.ipcc.areas.reading import read_land_uses
from clareira.messages import Message, in_column, listing
from clareira.model.columns import NO_ZONE, working
from clareira.model.land_uses import FROM_USE, TO_USE
from clareira.model.rows import ABSENT
from clareira.model.states import Basis
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.sampling.corrections.error_matrix import as_sample
from clareira.sampling.corrections.followed import CHECKED_HA, CHECKED_PERIOD, STANDS_ALONE
from clareira.sampling.corrections.map_error import CELL
from clareira.study import Study

_DESIGN = {name: SAMPLE_COLUMNS[name] for name in ("stratum", "stratum_ha", "count", "unit")}
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
# These come before a year, or before the name of a zone layer, in the columns of the sample.
_USE_IN, _ZONE_IN = working("use in "), working("zone in ")


def read_histories(study: Study) -> pd.DataFrame:
    """The sample as `read_reference_sample` gives it, with a column for each date and layer."""
    section = study.settings.uncertainty
    file = describe(section.reference)
    if section.classes or section.question:
        raise InputError(
            "sample-without-maps",
            "classes and question in [uncertainty] are for a sample that checks maps, and this "
            "inventory has none. Add [[maps]], or remove those keys and give each point of {file} "
            "its land use at each date.",
            file=file,
        )
    layers = _layers(study)
    table = read_table(
        section.reference,
        _DESIGN | dict.fromkeys(layers, "text"),
        required=section.zones,
        aliases={header: name for header, name in ALIASES.items() if "stratum" in name},
        others="text",
    )
    layers = [layer for layer in layers if layer in table]
    dates = _date_columns([name for name in table if name not in (*_DESIGN, *layers)], file)
    if unread := [name for name in table if name not in (*_DESIGN, *layers, *dates.values())]:
        notify(
            "columns-unused",
            "{file}: these columns are not read: {columns}. To report by one of them, list it "
            "under zones in [uncertainty].",
            file=file,
            columns=listing(unread),
        )
    history = pd.DataFrame(index=table.index)
    for layer in layers:
        history[_ZONE_IN + layer] = unify_spellings(table[layer], in_column(file, layer))
    for year, header in dates.items():
        refuse_empty_cells(table[header], in_column(file, header))
        history[f"{_USE_IN}{year}"] = unify_spellings(table[header], in_column(file, header))
    history = history.fillna(NO_ZONE)
    points = _with_strata(table.filter(list(_DESIGN)), section.total_ha, file)
    # The reader joins names that differ only in punctuation, so it is given the number of each row.
    numbers = np.arange(len(points)).astype(str)
    sample = read_reference_sample(points.assign(reference_class=numbers), file=file)
    history = history.take(sample["reference_class"].astype(int)).reset_index(drop=True)
    rows = history.to_numpy().tolist()
    names = [" | ".join([*row[: len(layers)], " > ".join(row[len(layers) :])]) for row in rows]
    sample = sample.join(history).assign(reference_class=names, **{STANDS_ALONE: True})
    return sample[sample["count"] > 0].reset_index(drop=True)


def _layers(study: Study) -> list[str]:
    """The zone layers that the inventory names, and those that choose carbon values."""
    settings = study.settings
    of_carbon = [] if study.carbon_table is None else study.carbon_table.select_dtypes("str")
    choosing = [name for name in of_carbon if name not in ("class", "source", "note")]
    names = [*settings.uncertainty.zones, *settings.zones, *study.layers_of_defaults, *choosing]
    return list({header_key(name): name for name in reversed([*names, "vegetation"])}.values())[
        ::-1
    ]


def _date_columns(headers: list[str], file: str) -> dict[int, str]:
    """The header of each year, in their order."""
    years = {header: int(found[0]) for header in headers if (found := _YEAR.search(header))}
    forms = {header_key(_YEAR.sub("", header)) for header in years}
    if len(years) < 2 or len(forms) > 1:
        raise InputError(
            "missing-column",
            "Without maps, {file} must give each point’s land use at two dates or more, in columns "
            "that differ only in their year, like use_2000 and use_2010. No other column may have "
            "a year in its name. Its columns are {columns}.",
            file=file,
            columns=listing(headers, most=30),
        )
    return {years[header]: header for header in sorted(years, key=years.__getitem__)}


def _with_strata(points: pd.DataFrame, total_ha: float | None, file: str) -> pd.DataFrame:
    has_sizes = "stratum_ha" in points
    has_strata = "stratum" in points and points["stratum"].nunique() > 1
    if has_sizes == (total_ha is not None) or (has_strata and not has_sizes):
        raise InputError(
            "stratum-without-value",
            "Give the area that {file} stands for in one way. If it has strata, give it the "
            "columns stratum and stratum_ha. If all land had the same chance of a point, leave "
            "those out and set total_ha in [uncertainty].",
            file=file,
        )
    if not has_strata:
        points = points.assign(stratum=str(Message("All land")))
    return points if has_sizes else points.assign(stratum_ha=total_ha)


def areas_of_histories(study: Study) -> Transitions:
    """A row for each history and period, with its `CELL`, `CHECKED_PERIOD` and `CHECKED_HA`."""
    table = study.reference_sample
    assert table is not None
    file = describe(study.settings.uncertainty.reference)
    names = sorted(table["reference_class"].unique())
    sample = as_sample(table.assign(period=1), names, file)
    area_ha = np.bincount(sample.true, sample.hectares_of_part)
    histories = table.drop_duplicates("reference_class").set_index("reference_class").loc[names]
    histories = histories.reset_index(drop=True)
    layers = {name: name.removeprefix(_ZONE_IN) for name in table if name.startswith(_ZONE_IN)}
    places = histories[list(layers)].rename(columns=layers)
    zones = [layer for layer in places if layer != "vegetation"]
    if "vegetation" not in places:
        places["vegetation"] = NO_ZONE

    years = [int(name.removeprefix(_USE_IN)) for name in table if name.startswith(_USE_IN)]
    periods = []
    for period, (start, end) in enumerate(pairwise(years), start=1):
        uses = {"from": histories[f"{_USE_IN}{start}"], "to": histories[f"{_USE_IN}{end}"]}
        periods.append(places.assign(period=period, start=start, end=end, **uses, area_ha=area_ha))
    rows = pd.concat(periods).rename_axis("history").reset_index()
    rows = read_land_uses(rows.astype({"start": "Int64", "end": "Int64"}), study.settings, file)
    history = rows.pop("history")
    followed = _history_followed(rows, history, list(places))
    # No map has a class for this land, so all of it counts as that of the largest history.
    cell = np.where(followed == ABSENT, ABSENT, area_ha.argmax() * len(names) + followed)
    errors = {CELL: cell, CHECKED_PERIOD: 1, CHECKED_HA: rows["area_ha"] * (rows["period"] == 1)}
    return Transitions(rows.assign(basis=Basis.ADJUSTED.value, **errors), zones)


def _history_followed(rows: pd.DataFrame, history: pd.Series, places: list[str]) -> np.ndarray:
    """The history whose error each row has.

    Converted land keeps the error of its conversion. So a row in which it stays adds only land that
    has long been in that use, and takes the error of the largest history of such land.
    """
    changes = rows[FROM_USE] != rows[TO_USE]
    has_changed = changes.groupby(history).cummax()
    keys = [*places, "period", TO_USE]
    unchanged = rows.assign(followed=history)[~has_changed].sort_values("area_ha")
    largest = unchanged.drop_duplicates(keys, keep="last")[[*keys, "followed"]]
    other = rows[keys].merge(largest, how="left")["followed"].fillna(ABSENT)
    return np.where(has_changed & ~changes, other, history).astype(int)
