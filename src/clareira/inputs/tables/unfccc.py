"""Reads the areas of table 4.1 from the UNFCCC's workbooks, of which each has one year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.patterns import files_of, matching_files
from clareira.inputs.sheets.cells import Sheet, open_sheets
from clareira.inputs.sheets.units import hectares_in, split_off_unit
from clareira.inputs.values.text import cell_text
from clareira.inventory.section import describe
from clareira.messages import Message, listing
from clareira.model.names import fold
from clareira.notices import notify

_SHEET = "Table4.1"
_TITLE = re.compile(r"table ?4\.1\b", re.IGNORECASE)
_YEAR = re.compile(r"(?:inventory )?(\d{4})", re.IGNORECASE)
_FOOTNOTE = re.compile(r"\(\d+(, ?\d+)*\)")
_NUMBER = re.compile(r"\d+(\.\d+)?(e[-+]?\d+)?")
# Not occurring and not applicable; and not estimated, included elsewhere and confidential.
_KEYS_OF_NO_LAND = {"", "NO", "NA"}
_KEYS_OF_UNKNOWN_LAND = {"NE", "IE", "C"}
_INITIAL, _FINAL, _ALL_UNMANAGED = "initial area", "final area", "total unmanaged land"
# The share of all land by which rounded cells may miss their total.
_ROUNDING = 1e-4


@dataclass(frozen=True)
class _Matrix:
    """Table 4.1 of one workbook. `cells` has `from`, `to`, `area_ha` and the `text` of each."""

    name: str
    year: int
    party: str
    cells: pd.DataFrame


def read_submitted_areas(location: Any, sheet: str | None) -> pd.DataFrame | None:
    """`start`, `end`, `from`, `to` and `area_ha`; None for one table that is no such workbook.

    The location may have a wildcard. A notation key counts as 0 ha.

    Raises
    ------
    InputError
        If one of several files has no table 4.1, a cell is no area, or two files have the same year
        or different Parties.
    """
    if not isinstance(location, Path):
        return None
    is_pattern = matching_files(location) != [location]
    if not is_pattern and location.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods"):
        return None
    matrices = []
    for file in files_of(location):
        if file.name.startswith("~$"):
            # Excel keeps this file beside a workbook that is open.
            continue
        if matrix := _read_matrix(file, sheet):
            matrices.append(matrix)
        elif is_pattern:
            raise InputError(
                "no-transition-matrix",
                "{file} has no table 4.1 with its year. A wildcard in [transitions] is only for "
                "the UNFCCC’s workbooks. Narrow the pattern, or join your tables in one file.",
                file=str(file),
            )
    if not matrices:
        return None
    matrices.sort(key=lambda matrix: matrix.year)
    _refuse_mixed(matrices)
    cells = pd.concat(
        matrix.cells.assign(start=str(matrix.year - 1), end=str(matrix.year)) for matrix in matrices
    )
    _notify_reading(cells, describe(location))
    occurs = cells.groupby(["from", "to"])["area_ha"].transform("any").to_numpy(bool)
    return cells.loc[occurs, ["start", "end", "from", "to", "area_ha"]].reset_index(drop=True)


def _read_matrix(file: Path, title: str | None) -> _Matrix | None:
    try:
        sheet = open_sheets(file, title or _SHEET)[0]
    except InputError as error:
        if error.code != "missing-sheet":
            raise
        return None
    rows = [[cell_text(cell) for cell in row] for row in sheet.head]
    corners = [(at, row.index("TO:")) for at, row in enumerate(rows) if "TO:" in row]
    if not corners:
        return None
    header, left = corners[0]
    titles = [cell for row in rows[:header] for cell in row if cell]
    years = [match[1] for cell in titles if (match := _YEAR.fullmatch(cell))]
    if not (any(map(_TITLE.match, titles)) and years):
        return None
    # The year, the submission and the Party stand below each other.
    beside = next(row for row in rows if any(map(_YEAR.fullmatch, row)))
    column = next(at for at, cell in enumerate(beside) if _YEAR.fullmatch(cell))
    stamp = [row[column] for row in rows[:header] if len(row) > column and row[column]]

    captions = [*titles, *rows[header], *rows[header + 1]]
    units = {unit for cell in captions if (unit := split_off_unit(cell)[1])}
    if len(units) != 1:
        raise InputError(
            "matrix-unit-unclear",
            "{file} does not name one unit for its areas. Write (kha), (ha) or (km²) beside FROM:.",
            file=sheet.name,
        )
    cells = pd.DataFrame(_cells(rows, header, left, sheet), columns=["from", "to", "text", "area"])
    cells["area_ha"] = cells.pop("area") * hectares_in(units.pop())
    party = stamp[-1] if len(stamp) > 2 else ""
    return _Matrix(sheet.name, int(years[0]), party, _without_totals(cells, sheet.name))


def _cells(
    rows: list[list[str]], header: int, left: int, sheet: Sheet
) -> Iterator[tuple[str, str, str, float]]:
    """Each cell down to the final areas, with its two labels."""

    def label(cell: str) -> str:
        return fold(_FOOTNOTE.sub("", cell.replace("_x000d_", " ").replace("_x000D_", " ")))

    across = [label(cell) for cell in rows[header][left + 1 :]]
    for number, row in enumerate(rows[header + 1 :], start=header + 2):
        before = label(row[left]) if len(row) > left else ""
        if before in ("", "from:"):
            continue
        for after, text in zip(across, row[left + 1 :], strict=False):
            if not after:
                continue
            is_number = _NUMBER.fullmatch(text.lower())
            if not (is_number or _keys_in(text) <= _KEYS_OF_NO_LAND | _KEYS_OF_UNKNOWN_LAND):
                raise InputError(
                    "bad-cell",
                    '{file}, row {row}: "{cell}" is no area and no notation key. Write a number '
                    "of 0 or more, or one of NO, NA, NE, IE and C.",
                    file=sheet.name,
                    row=number,
                    cell=text,
                )
            yield before, after, text, float(text) if is_number else 0.0
        if before == _FINAL:
            return


def _keys_in(text: str) -> set[str]:
    return {key.strip() for key in text.upper().split(",")}


def _without_totals(cells: pd.DataFrame, file: str) -> pd.DataFrame:
    """The land alone. Unmanaged land may be given by category, as one total, or in both ways."""
    is_final, is_initial = cells["from"] == _FINAL, cells["to"] == _INITIAL
    total_ha = cells["area_ha"][is_final & ~is_initial].sum()
    total_ha = cells["area_ha"][is_final & is_initial].sum() or total_ha
    cells = cells[~is_final & ~is_initial]
    ends = cells[["from", "to"]] == _ALL_UNMANAGED
    by_category = cells[~ends.any(axis=1)]
    if abs(by_category["area_ha"].sum() - total_ha) <= _ROUNDING * total_ha:
        return by_category

    changes = cells[(ends["from"] != ends["to"]) & (cells["area_ha"] > 0)]
    if len(changes):
        raise InputError(
            "unmanaged-without-category",
            '{file}: {area_ha:ha} change from or to "Total unmanaged land", whose stocks are not '
            "known. Move them to the unmanaged forest land, grassland or wetlands.",
            file=file,
            area_ha=changes["area_ha"].sum(),
        )
    if total_ha and abs(cells["area_ha"].sum() - total_ha) > _ROUNDING * total_ha:
        notify(
            "submitted-areas-differ",
            "{file}: the cells add up to {area_ha:ha}, but the final area is {total_ha:ha}. Only "
            "the cells are used. Check them.",
            file=file,
            area_ha=cells["area_ha"].sum(),
            total_ha=total_ha,
        )
    stays = cells[ends.all(axis=1) & (cells["area_ha"] > 0)]
    if len(stays):
        notify(
            "unmanaged-as-other-land",
            '{file}: the {area_ha:ha} of "Total unmanaged land" have no category, and are listed '
            "as unmanaged other land. They have no emission or removal.",
            file=file,
            area_ha=stays["area_ha"].sum(),
        )
    as_other = dict.fromkeys(["from", "to"], "other land (unmanaged)")
    return pd.concat([by_category, stays.assign(**as_other)])


def _refuse_mixed(matrices: list[_Matrix]) -> None:
    for earlier, later in pairwise(matrices):
        if earlier.year == later.year or fold(earlier.party) != fold(later.party):
            raise InputError(
                "workbooks-do-not-fit",
                "{file} and {other} are of {first} and {second}. Give one workbook for each year, "
                "all of one Party and one submission.",
                file=earlier.name,
                other=later.name,
                first=f"{earlier.party} {earlier.year}".strip(),
                second=f"{later.party} {later.year}".strip(),
            )


def _notify_reading(cells: pd.DataFrame, file: str) -> None:
    is_unknown = cells["text"].map(lambda text: bool(_keys_in(text) & _KEYS_OF_UNKNOWN_LAND))
    unknown = cells.loc[is_unknown.to_numpy(bool), ["from", "to", "text"]].drop_duplicates()
    if len(unknown):
        notify(
            "notation-keys-as-zero",
            "{file}: areas that are not estimated (NE), included elsewhere (IE) or confidential "
            "(C) count as 0 ha: {cells}. If such land changed, its emission is missing.",
            file=file,
            cells=listing(
                [
                    Message("{before} → {after} ({key})", before=before, after=after, key=key)
                    for before, after, key in unknown.to_numpy()
                ],
                most=5,
            ),
        )
    notify(
        "submitted-areas",
        "{file}: the areas are those of table 4.1 for {years}. No other table was read.",
        file=file,
        years=" – ".join(dict.fromkeys([cells["end"].iloc[0], cells["end"].iloc[-1]])),
    )
