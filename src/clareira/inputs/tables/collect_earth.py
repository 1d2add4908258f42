"""Reads the answers that Collect Earth Online exports, by sample or by plot.

Both exports have Collect Earth Online's own columns, then the uploaded ones as `pl_NAME` and
`smpl_NAME`, and then the answers. By sample, a row is one interpreter's reading of one point, with
a column for each question. By plot, it is one interpreter's reading of a whole plot, with a column
`question:answer` for the percentage of its points that got each answer.
"""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.sheets.cells import HEAD_ROWS
from clareira.inputs.sheets.layout import header_key
from clareira.inputs.sheets.table import Kind, read_cells, read_table
from clareira.inputs.values.text import refuse_cells, refuse_empty_cells, refuse_rows
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import Message, did_you_mean, in_column, listing, quoted
from clareira.model.columns import working
from clareira.model.names import fold
from clareira.notices import notify

# The most plots that one project takes.
MOST_PLOTS = 5_000
# The columns of a sample whose map classes are yet to be read from the maps, in WGS 84.
LONGITUDE, LATITUDE = working("longitude"), working("latitude")

_OWN_COLUMNS = (
    *("plotid", "sampleid", "sample_internal_id", "lon", "lat", "center_lon", "center_lat"),
    *("shape", "size_m", "sample_points", "sample_geom", "email", "guest_interpreters"),
    *("flagged", "flagged_reason", "confidence", "confidence_comment"),
    *("collection_time", "analysis_duration", "used_kml", "used_geodash"),
    *("imagery_title", "imagery_attributions"),
    *("common_securewatch_date", "total_securewatch_dates"),
)
_UPLOAD_PREFIXES = ("pl_", "smpl_")
_DESIGN_COLUMNS: dict[str, Kind] = {
    "period": "text",
    "stratum": "text",
    "stratum_ha": "number",
    "map_class": "text",
}
# In an uploaded file, Collect Earth Online or the reference sample gives these a meaning.
_TAKEN_NAMES = (
    *("plotid", "sampleid", "visible_id", "user", "reviewers"),
    *("lon", "long", "longitude", "x", "center_x", "lat", "latitude", "y", "center_y"),
    *_DESIGN_COLUMNS,
    *("reference_class", "count", "unit"),
)
_EMAIL = r"[^\s@]+@[^\s@]+\.\w"
# Percentages are rounded to two decimals, so a plot's may add up to a little more than 100.
_MOST_PERCENT = 100.5


def upload_columns(zones: Iterable[str]) -> dict[str, str]:
    """The column of each zone layer in a file of plots, which takes only ASCII names.

    >>> upload_columns(["Município", "user", "2020 farms"])
    {'Município': 'municipio', 'user': 'zone_user', '2020 farms': 'zone_2020_farms'}
    """
    taken = set(map(header_key, _TAKEN_NAMES))
    columns = {}
    for zone in zones:
        column = re.sub("[^a-z0-9]+", "_", fold(zone)).strip("_")
        while not column[:1].isalpha() or header_key(column) in taken:
            column = f"zone_{column}"
        taken.add(header_key(column))
        columns[zone] = column
    return columns


def read_collect_earth(location: Any, settings: Inventory) -> pd.DataFrame | None:
    """The answered plots of an export; None if the file is no export of Collect Earth Online.

    The question is the only one there is, or `[uncertainty] question`. Flagged and unanswered
    plots are left out, and the interpreters of one plot are averaged, each with a notice.

    Returns
    -------
    A row for each plot and answer: `unit`, `map_class`, `reference_class` and `count`, and also
    `period`, `stratum`, `stratum_ha` and the zone layers, if those were uploaded. Rows with one
    `unit` are the parts of one plot, and their counts add up to 1. No row names an interpreter.
    Without a `map_class`, it has the `LONGITUDE` and `LATITUDE` of each plot's centre.

    Raises
    ------
    InputError
        If the question is not clear, neither the file nor maps can give the `map_class`, or a
        stratum has no answer.
    """
    headers = _headers_of_export(location)
    if headers is None:
        return None
    file = describe(location)
    uploaded = _uploaded_columns(headers, settings, file)
    is_by_sample = "sampleid" in map(header_key, headers)
    answer_headers = [header for header in headers if _holds_answers(header)]

    kinds: dict[str, Kind] = {"plotid": "text", "sampleid": "text", "email": "text"}
    kinds["flagged"] = "flag"
    kinds |= {header: _DESIGN_COLUMNS.get(name, "text") for name, header in uploaded.items()}
    if is_by_sample:
        question = _choose_question(answer_headers, settings.uncertainty.question, file)
        table = _read(location, kinds | {question: "text"})
        answers = pd.DataFrame({"reference_class": table[question], "count": 1.0}).dropna()
    else:
        answer_of_header = _answer_columns(answer_headers, settings.uncertainty.question, file)
        table = _read(location, kinds | dict.fromkeys(answer_of_header, "number"))
        answers = _answers_by_plot(table, answer_of_header, file)

    rows = _rows_with_units(table, uploaded, file)
    answered = rows[~rows["flagged"]].join(answers, how="inner")
    _refuse_addresses(answered.filter([*uploaded, "reference_class"]), file)
    _account_for_left_out(rows, answered, file)
    return _averaged(answered, list(uploaded), file)


def read_degrees(cells: pd.Series, file: str) -> pd.Series:
    """A column of coordinates. Degrees have no thousands, so a comma is the decimal mark."""
    degrees = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    refuse_cells(
        cells[~(degrees.abs() <= 360)].fillna(""),
        in_column(file, str(cells.name)),
        Message("is not a coordinate"),
        Message("Write decimal degrees in WGS 84."),
    )
    return degrees


def _headers_of_export(location: Any) -> list[str] | None:
    for row in read_cells(location)[:HEAD_ROWS]:
        keys = set(map(header_key, row))
        has_own_columns = "flagged" in keys and bool(keys & {"sampleid", "centerlon"})
        if "plotid" in keys and (has_own_columns or keys & {"plmapclass", "smplmapclass"}):
            return [header for header in row if header]
    return None


def _holds_answers(header: str) -> bool:
    is_own = header_key(header) in map(header_key, _OWN_COLUMNS)
    return not is_own and not header.lower().replace(" ", "_").startswith(_UPLOAD_PREFIXES)


def _uploaded_columns(headers: list[str], settings: Inventory, file: str) -> dict[str, str]:
    """The header of each column of the design and each zone layer. A sample's wins over a plot's.

    No other column is read, since those that assign the plots hold e-mail addresses.
    """
    zones = dict.fromkeys([*settings.zones, "biome", "scene", "vegetation"])
    columns = {name: name for name in _DESIGN_COLUMNS} | upload_columns(zones)
    header_of_key = {header_key(header): header for header in headers}
    found = {}
    for name, column in columns.items():
        for prefix in _UPLOAD_PREFIXES:
            key = header_key(prefix + column)
            if key in header_of_key:
                found[name] = header_of_key[key]
    if "map_class" not in found and settings.maps:
        for name, key in ((LONGITUDE, "lon"), (LATITUDE, "lat")):
            if header := header_of_key.get(f"center{key}") or header_of_key.get(key):
                found[name] = header
    if "map_class" not in found and not {LONGITUDE, LATITUDE} <= set(found):
        raise InputError(
            "missing-column",
            "{file} is an export of Collect Earth Online, but has no column pl_map_class. Add it, "
            "with the class that the map gives each plot.",
            file=file,
        )
    return found


def _choose_question(questions: list[str], asked: str | None, file: str) -> str:
    if not questions:
        raise InputError(
            "missing-column",
            "{file} has no column of answers. Download it again from Collect Earth Online.",
            file=file,
        )
    if asked is None:
        if len(questions) == 1:
            return questions[0]
        raise InputError(
            "several-questions",
            "{file} answers several questions: {questions}. Name the one that gives the class in "
            '[uncertainty], like question = "{first}".',
            file=file,
            questions=quoted(questions),
            first=questions[0],
        )
    for question in questions:
        if header_key(question) == header_key(asked):
            return question
    raise InputError(
        "missing-column",
        '{file} has no question "{asked}".{hint} Its questions are {questions}. Correct '
        "[uncertainty] question.",
        file=file,
        asked=asked,
        hint=did_you_mean(asked, questions),
        questions=quoted(questions),
    )


def _answer_columns(headers: list[str], asked: str | None, file: str) -> dict[str, str]:
    """The answer that each column of the question stands for, in the export by plot.

    A colon in the text of a question or an answer has a space or another colon after it.

    >>> _answer_columns(["Step 1: class?:loss", "Step 1: class?:loss: fire"], None, "plots.csv")
    {'Step 1: class?:loss': 'loss', 'Step 1: class?:loss: fire': 'loss: fire'}
    """
    answers_of_question: dict[str, dict[str, str]] = {}
    for header in headers:
        parts = re.split(r":(?![\s:])", header, maxsplit=1)
        if len(parts) == 1:
            parts = header.rsplit(":", 1)
        if len(parts) == 2:
            answers_of_question.setdefault(parts[0].strip(), {})[header] = parts[1].strip()
    return answers_of_question[_choose_question(list(answers_of_question), asked, file)]


def _read(location: Any, kinds: dict[str, Kind]) -> pd.DataFrame:
    """`read_table`, with errors that quote no interpreter's address."""
    try:
        return read_table(
            location, kinds, required=["plotid"], others="drop", never_suggested=list(kinds)
        )
    except InputError as error:
        quotes_cells = str(error).replace(describe(location), "")
        if error.code != "ragged-row" and "@" not in quotes_cells:
            raise
    raise _cells_out_of_place(describe(location))


def _refuse_addresses(table: pd.DataFrame, file: str) -> None:
    for _, cells in table.items():
        if cells.astype("str").str.contains(_EMAIL).any():
            raise _cells_out_of_place(file)


def _cells_out_of_place(file: str) -> InputError:
    return InputError(
        "ragged-row",
        "{file} has rows whose cells do not lie under their headers. Download it again from "
        "Collect Earth Online, and use it as it comes.",
        file=file,
    )


def _answers_by_plot(
    table: pd.DataFrame, answer_of_header: dict[str, str], file: str
) -> pd.DataFrame:
    """A row for each answer that some points got, with their percentage as its `count`."""
    percent = table[list(answer_of_header)].fillna(0)
    refuse_rows(
        (percent < 0).any(axis=1) | (percent.sum(axis=1) > _MOST_PERCENT),
        file,
        Message(
            "the percentages of the answers are negative or add up to more than 100. Correct them."
        ),
    )
    answers = percent.melt(var_name="reference_class", value_name="count", ignore_index=False)
    answers["reference_class"] = answers["reference_class"].map(answer_of_header)
    return answers[answers["count"] > 0]


def _rows_with_units(table: pd.DataFrame, uploaded: dict[str, str], file: str) -> pd.DataFrame:
    """The uploaded columns, with `flagged`, the plot as `unit`, and a number for its `reading`.

    A reading is all that one interpreter said of one plot.
    """
    design = [name for name in _DESIGN_COLUMNS if name in uploaded]
    for header in ("plotid", *(uploaded[name] for name in design)):
        refuse_empty_cells(table[header], in_column(file, header))
    rows = pd.DataFrame({name: table[header] for name, header in uploaded.items()})
    rows["unit"] = table["plotid"]
    if "period" in rows and rows["period"].nunique() > 1:
        # The samples of several periods each number their plots from 1.
        rows["unit"] = rows["period"].astype("str") + "/" + rows["unit"]
    if LONGITUDE in rows:
        for name in (LONGITUDE, LATITUDE):
            degrees = read_degrees(table[uploaded[name]], file)
            rows[name] = degrees.groupby(rows["unit"]).transform("mean")
        # Until the maps are read, the plots that are left out are counted as one class.
        rows["map_class"] = str(Message("All land"))
    refuse_rows(
        rows.groupby("unit")[_stratum_column(rows)].transform("nunique") > 1,
        file,
        Message(
            "one plot lies in several strata. Give each plot its own plotid, and one pl_stratum."
        ),
    )
    own = table.reindex(columns=["sampleid", "email", "flagged"]).assign(unit=rows["unit"])
    # Without addresses, the second row of a point is that of the second interpreter.
    own["repeat"] = own.groupby(["unit", "email", "sampleid"], dropna=False).cumcount()
    rows["reading"] = own.groupby(["unit", "email", "repeat"], dropna=False).ngroup()
    is_flagged = own["flagged"].astype("boolean").fillna(False).astype(bool)
    rows["flagged"] = is_flagged.groupby(rows["reading"]).transform("any")
    return rows


def _stratum_column(rows: pd.DataFrame) -> str:
    return "stratum" if "stratum" in rows else "map_class"


def _account_for_left_out(rows: pd.DataFrame, answered: pd.DataFrame, file: str) -> None:
    """Count the plots without an answer, and refuse a stratum that has only such plots."""
    if answered.empty:
        raise InputError(
            "empty-table",
            "{file} has no answered plot. Download it again when the plots are interpreted.",
            file=file,
        )
    stratum = _stratum_column(rows)
    strata = [name for name in ("period", stratum) if name in rows]
    plots = rows.groupby([*strata, "unit"], as_index=False)["flagged"].any()
    plots["left_out"] = ~plots["unit"].isin(answered["unit"])
    in_empty_stratum = plots.groupby(strata)["left_out"].transform("all")
    if in_empty_stratum.any():
        raise InputError(
            "stratum-not-sampled",
            "{file}: every plot of {strata} is flagged or unanswered. Interpret at least two "
            "plots in each stratum.",
            file=file,
            strata=listing(plots.loc[in_empty_stratum, stratum].unique()),
        )
    left_out = plots[plots["left_out"]]
    if left_out.empty:
        return
    plot_counts = plots[stratum].value_counts()
    counts = [
        Message(
            "{count:,} of {total:,} in {stratum}",
            count=count,
            total=plot_counts[name],
            stratum=name,
        )
        for name, count in left_out.groupby(stratum).size().items()
    ]
    notify(
        "plots-left-out",
        "{file}: plots that are flagged ({flagged:,}) or unanswered ({unanswered:,}) were left "
        "out: {counts}. The estimate takes them to be like the others of their stratum.",
        file=file,
        flagged=left_out["flagged"].sum(),
        unanswered=(~left_out["flagged"]).sum(),
        counts=listing(counts, most=30),
    )


def _averaged(answered: pd.DataFrame, columns: list[str], file: str) -> pd.DataFrame:
    """Each answer's share of a reading's answered points, as the mean over the plot's readings."""
    share = answered["count"] / answered.groupby("reading")["count"].transform("sum")
    readings = answered.groupby("unit")["reading"].transform("nunique")
    if (readings > 1).any():
        notify(
            "interpreters-averaged",
            "{file}: plots with several interpreters ({count:,}) each count once, with the mean "
            "of their answers.",
            file=file,
            count=answered.loc[readings > 1, "unit"].nunique(),
        )
    parts = answered.assign(count=share / readings)
    keys = ["unit", *columns, "reference_class"]
    return parts.groupby(keys, dropna=False, sort=False, as_index=False)["count"].sum()
