"""hectares_and_rates.zip: the `Estimates` of a run, kept in its folder.

Intervals do not add up, so the transitions alone cannot give those of a new sum. With this file a
reopened folder makes any sum as its run did. It holds Parquet tables and JSON, and no code. The
names in it are a stored format: `tests/stored` has a file that every release must read.
"""

import io
import json
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

import numpy as np
import pandas as pd

from clareira.estimates.accounts import Accounts
from clareira.estimates.rates import Rates
from clareira.estimates.totals import Estimates
from clareira.inputs.results_folder import ResultsFolder
from clareira.inventory import Inventory
from clareira.messages import Message
from clareira.model.columns import END_DENSITY, Role
from clareira.model.scenes import Scenes
from clareira.model.transitions import Transitions
from clareira.overlay.hectares import MULTIPLE, CodedRows, Hectares, Summed
from clareira.sampling.frame import Frame
from clareira.sampling.uncertainty.area_error import AreaError
from clareira.sampling.uncertainty.causes import Cause
from clareira.sampling.uncertainty.sensitivities import Sensitivities, SparseMatrix, sparse
from clareira.study import Study

_ALL_LAND, _AS_MAPPED, _UNSEEN = "all_land/", "as_mapped/", "unseen/"


SOURCE_ERRORS = "source_errors"


def save_archive(file: Path, estimates: Estimates | None, source_errors: pd.DataFrame) -> None:
    """Write what the CSV files cannot tell. If they tell all, there is no file."""
    if estimates and not (estimates.uncertainty.is_assessed or estimates.make_as_mapped):
        estimates = None
    if estimates is None and source_errors.empty:
        return
    with ZipFile(file, "w") as archive:
        if estimates:
            _save_estimates(estimates, archive)
        if not source_errors.empty:
            _save_tables({SOURCE_ERRORS: source_errors}, archive)


def _save_estimates(estimates: Estimates, archive: ZipFile) -> None:
    _save_accounts(estimates.accounts, archive, _ALL_LAND)
    if estimates.as_mapped:
        _save_accounts(estimates.as_mapped.accounts, archive, _AS_MAPPED)
    if estimates.unseen:
        _save_accounts(estimates.unseen, archive, _UNSEEN)
    tables = {"reference_sample": estimates.study.reference_sample}
    if frame := estimates.frame:
        tables |= {"sampling_units": frame.units, "scenes": frame.scenes.table}
        tables["extrapolated"] = estimates.extrapolated
    if error := estimates.area_error:
        shares = error.declared_share.rename_axis("period").reset_index(name="declared_share")
        tables["area_periods"] = shares.assign(has_error=shares["period"].isin(error.periods))
        tables["area_values"] = pd.DataFrame({"relative_se": error.relative_se})
        tables["area_slopes"] = pd.DataFrame(vars(error.sensitivities))
    _save_tables(tables, archive)
    facts = {"always_apart": estimates.always_apart, "scene_keys": frame.keys if frame else None}
    _save(archive, "facts.json", json.dumps(facts))


def _save_tables(
    tables: dict[str, pd.DataFrame | None], archive: ZipFile, folder: str = ""
) -> None:
    for name, table in tables.items():
        if table is not None:
            _save(archive, f"{folder}{name}.parquet", _as_parquet(table))


def _save_accounts(accounts: Accounts, archive: ZipFile, folder: str) -> None:
    hectares, rates, summed = accounts.hectares, accounts.rates, accounts.rates.summed
    stands = {"cell_group": summed.cell_group, "kind_group": summed.kind_group}
    stands["units"] = accounts.stand_units
    tables = {
        "cells": accounts.cells,
        "cell_groups": pd.DataFrame({"group": summed.group_of_cell}),
        "kinds": hectares.kinds,
        "kind_groups": pd.DataFrame({"group": summed.group_of_kind}),
        "stands": rates.stands.rows if hectares.is_listed else _summed_columns(rates.stands),
        "stand_groups": pd.DataFrame(stands),
        "raster_means": pd.DataFrame(rates.raster_means.T).rename(columns=str),
        "terms": pd.DataFrame(rates.terms, copy=False).filter([*rates.amounts, END_DENSITY.error]),
        "periods": rates.periods,
    }
    matrices = {"slopes": rates.slopes, "later": rates.later}
    matrices = {name: matrix.tocoo() for name, matrix in matrices.items() if matrix is not None}
    for name, matrix in matrices.items():
        tables[name] = pd.DataFrame({"value": matrix.data, "row": matrix.row, "column": matrix.col})
    _save_tables(tables, archive, folder)
    stage = Message("Writing the hectares and rates")
    for number, part in enumerate(hectares.each_part(_part_as_parquet, False, stage)):
        _save(archive, f"{folder}rows_{number}.parquet", part)
    facts = {
        "zones": hectares.zones,
        "zones_of_stands": rates.stands.zones,
        "part_count": len(hectares.parts),
        "row_count": hectares.row_count,
        "is_listed": hectares.is_listed,
        "amounts": rates.amounts,
        "relative_se": {cause: values.tolist() for cause, values in rates.relative_se.items()},
        "shapes": {name: list(map(int, matrix.shape)) for name, matrix in matrices.items()},
    }
    _save(archive, f"{folder}facts.json", json.dumps(facts))


def _summed_columns(stands: Transitions) -> pd.DataFrame:
    """All that sums read of the stands. The rest is in the transitions."""
    names = [*stands.zones, "period", "from", "to", "area_ha", END_DENSITY.name]
    return stands.rows.filter([*names, *stands.columns(Role.FLUX)])


def _save(archive: ZipFile, name: str, contents: str | bytes) -> None:
    """With no time of writing, so that the same run gives the same file."""
    archive.writestr(ZipInfo(name), contents)


def _part_as_parquet(rows: CodedRows) -> bytes:
    amounts = {f"amount_{number}": amount for number, amount in enumerate(rows.amounts)}
    codes = {"cell": rows.cell.astype(np.int32), "kind": rows.kind.astype(np.int32)}
    return _as_parquet(pd.DataFrame(codes | amounts, copy=False))


def _as_parquet(table: pd.DataFrame) -> bytes:
    """A column of Python objects, such as where a density came from, is kept as text."""
    objects = [name for name, dtype in table.dtypes.items() if dtype.name == "object"]
    repeating = [name for name, dtype in table.dtypes.items() if dtype.kind != "f"]
    table = table.astype(dict.fromkeys(objects, "str"))
    return table.to_parquet(index=False, use_dictionary=repeating, write_statistics=False)


class StoredEstimates:
    """Reads the file back from a folder of results."""

    def __init__(self, folder: ResultsFolder, settings: Inventory) -> None:
        self._folder = folder
        self._settings = settings
        with folder.archive() as archive:
            self._names = set(archive.namelist())

    def estimates(self) -> Estimates | None:
        if not self._has(_ALL_LAND):
            return None
        facts = json.loads(self._read("facts.json"))
        study = Study(self._settings)
        study.reference_sample = self.table_if_any("reference_sample")
        estimates = Estimates(self._accounts(_ALL_LAND), study, facts["always_apart"])
        if facts["scene_keys"]:
            scenes = Scenes(self._table("scenes"), "", self._settings.biomes)
            units = self._table("sampling_units")
            estimates.frame = Frame(
                units, scenes, facts["scene_keys"], study.method, np.empty(0, int)
            )
            estimates.extrapolated = self._table("extrapolated")
        if self._has(_UNSEEN):
            estimates.unseen = self._accounts(_UNSEEN)
        if self._has(_AS_MAPPED):
            estimates.make_as_mapped = partial(self._as_mapped, study)
        if (periods := self.table_if_any("area_periods")) is not None:
            estimates.area_error = AreaError(
                Sensitivities(**self._arrays("area_slopes")),
                self._arrays("area_values")["relative_se"],
                periods["period"][periods["has_error"]].to_numpy(),
                periods.set_index("period")["declared_share"],
            )
        return estimates

    def table_if_any(self, name: str) -> pd.DataFrame | None:
        return self._table(name) if f"{name}.parquet" in self._names else None

    def _as_mapped(self, study: Study) -> Estimates:
        return Estimates(self._accounts(_AS_MAPPED), study)

    def _accounts(self, folder: str) -> Accounts:
        facts = json.loads(self._read(f"{folder}facts.json"))
        names = (f"{folder}rows_{number}" for number in range(facts["part_count"]))
        hectares = Hectares(
            self._table(f"{folder}cells"),
            self._table(f"{folder}kinds"),
            tuple(facts["zones"]),
            tuple(partial(self._part, name) for name in names),
            facts["row_count"],
            facts["is_listed"],
        )
        groups = self._arrays(f"{folder}stand_groups")
        stands = Transitions(self._table(f"{folder}stands"), facts["zones_of_stands"])
        summed = Summed(
            stands.only(np.arange(len(stands)) < len(groups["units"])).with_columns(
                **{MULTIPLE: groups["units"]}
            ),
            self._arrays(f"{folder}cell_groups")["group"],
            self._arrays(f"{folder}kind_groups")["group"],
            groups["cell_group"],
            groups["kind_group"],
        )
        periods = self.table_if_any(f"{folder}periods")
        matrices = {
            name: self._matrix(folder + name, shape) for name, shape in facts["shapes"].items()
        }
        rates = Rates(
            stands,
            summed,
            self._table(f"{folder}raster_means").to_numpy().T.reshape(-1, len(summed.cell_group)),
            facts["amounts"],
            self._arrays(f"{folder}terms"),
            {Cause(cause): np.array(values) for cause, values in facts["relative_se"].items()},
            periods=None if periods is None else periods.set_axis(periods["period"].to_numpy()),
            **matrices,
        )
        return Accounts(hectares, rates)

    def _part(self, name: str, in_order: bool) -> CodedRows:
        cell, kind, *amounts = self._arrays(name).values()
        return CodedRows(cell, kind, np.array(amounts))

    def _matrix(self, name: str, shape: list[int]) -> SparseMatrix:
        entries = self._arrays(name)
        return sparse(entries["value"], entries["row"], entries["column"], (shape[0], shape[1]))

    def _read(self, name: str) -> bytes:
        with self._folder.archive() as archive:
            return archive.read(name)

    def _has(self, folder: str) -> bool:
        return f"{folder}facts.json" in self._names

    def _table(self, name: str) -> pd.DataFrame:
        return pd.read_parquet(io.BytesIO(self._read(f"{name}.parquet")))

    def _arrays(self, name: str) -> dict[str, Any]:
        return {str(column): cells.to_numpy() for column, cells in self._table(name).items()}
