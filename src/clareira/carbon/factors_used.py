"""factors_used.csv: each density and rate that moved carbon, with its source and its hectares."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clareira.carbon.classes import hides_cleared_class
from clareira.carbon.values import Source
from clareira.inputs.tables.carbon import (
    LAND_OF_ROW,
    SOURCE_OF_ROW,
    YEAR_OF_ROW,
    key_columns,
    keyed_table,
)
from clareira.inventory.carbon import Carbon
from clareira.inventory.section import file_name
from clareira.messages import Message, translate
from clareira.methods.ledger import REGROWTH_STOCK_SHARE
from clareira.model.columns import (
    CLEARED_STOCK,
    DENSITY,
    END_DENSITY,
    END_POOL_STOCKS,
    NO_ZONE,
    POOL_STOCKS,
    REGROWTH_RATE,
    REGROWTH_STOCK,
    SOIL_LOSS,
    Column,
    origin_of,
)
from clareira.model.states import FOREST_LOSS, GROWTH, REGROWTH_LOSS, Basis, Pool, State
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.study import Study

_LEADING = ["factor", "applied_to"]
_TRAILING = ["value", "unit", "se", "pools", "source", "area_ha"]
# Origins of values that the carbon stage did not give.
_OF_METHOD, _BORROWED, _EXTRAPOLATED = -1, -2, -3
_SET_IN_CARBON = Message("Set in [carbon]")
ABOVE_GROUND = Message("Above-ground biomass")
POOLS_AS_GIVEN = Message("As in the source; no soil is added")
POOL_OF_COLUMN = {
    **{column.name: pool for pool, column in (*POOL_STOCKS.items(), *END_POOL_STOCKS.items())},
    SOIL_LOSS.name: Pool.SOIL,
}


@dataclass(frozen=True)
class Application:
    """A carbon column, the name of the change that it is `applied_to`, and the rows of that.

    `area_ha` has the hectares of each row, if those are not its area. `year` has its calendar year,
    if values go by year.
    """

    column: Column
    applied_to: str
    rows: np.ndarray
    area_ha: np.ndarray | None = None
    year: np.ndarray | None = None


def list_factors(accounted: Transitions, study: Study) -> pd.DataFrame:
    """A row for each value and each kind of change that it was applied to.

    `area_ha` is summed over the periods. Values that differ from pixel to pixel, and those of
    extrapolated land, are given as their mean by area. The rows may be sums, if those keep values
    of different origins apart.
    """
    moving = accounted.only(study.method.moves_carbon(accounted))
    named = study.named_table
    with without_notices():
        factors = named.factor_list(moving, study) if named else FactorList(moving, study)
        lines = list(factors.lines())
    nothing = pd.DataFrame(columns=[*_LEADING, *_TRAILING])
    table = pd.concat([part for part in lines if len(part)] or [nothing], ignore_index=True)
    keys = [name for name in table if name not in (*_LEADING, *_TRAILING)]
    keys = [name for name in keys if table[name].notna().any()]
    keys = list(dict.fromkeys([*(name for name in factors.first_keys if name in keys), *keys]))
    if "class" in keys:
        table["class"] = table["class"].astype("Int64")
        table["class_name"] = table["class"].map(study.names_of_table_classes).astype("str")
        keys.insert(keys.index("class") + 1, "class_name")
    if YEAR_OF_ROW in keys:
        keys = [*(key for key in keys if key != YEAR_OF_ROW), YEAR_OF_ROW]
    table = table.reindex(columns=[*_LEADING, *keys, *_TRAILING])
    table["source"] = [_with_own_error(line, study.settings.carbon) for line in table.itertuples()]
    language = study.settings.inventory.language
    for name in ("pools", "source"):
        table[name] = [translate(text, language) for text in table[name]]
    numbers = ["value", "se", "area_ha"]
    texts = table.columns.difference([*numbers, "class", YEAR_OF_ROW])
    table = table.astype(dict.fromkeys(texts, "str") | dict.fromkeys(numbers, float))
    if YEAR_OF_ROW in table:
        table = table.astype({YEAR_OF_ROW: "Int64"}).rename(columns={YEAR_OF_ROW: "year"})
    return table


def _with_own_error(line: Any, section: Carbon) -> str:
    """A line's source. An error that the user gave as a percentage is not that source's."""
    is_rate = line.factor.endswith("_yr") and "growth" in line.factor
    key = "regrowth_se_pct" if is_rate else "density_se_pct"
    percent = getattr(section, key)
    is_typed = percent is not None and np.isclose(line.se, abs(line.value) * percent / 100)
    if not is_typed or line.source == _SET_IN_CARBON:
        return line.source
    return Message("{source}; the error is {key} of [carbon]", source=line.source, key=key)


def _applications(moving: Transitions, study: Study) -> Iterator[Application]:
    if study.method.stocks_by_class:
        everywhere = np.ones(len(moving), bool)
        for column in (DENSITY, *POOL_STOCKS.values()):
            yield Application(column, "class_before", everywhere)
        for column in (END_DENSITY, *END_POOL_STOCKS.values()):
            yield Application(column, "class_after", everywhere)
        return
    method = study.method
    counts_regrowth = method.counts_mapped_regrowth & ~method.rules.regrows_by("none", moving.rows)
    changes = {
        "forest_loss": moving.undergoes(FOREST_LOSS),
        "regrowth_loss": moving.undergoes(REGROWTH_LOSS) & method.follows_regrowth_stock,
        "regrowth": moving.undergoes(GROWTH) & counts_regrowth,
    }
    unused = method.unused_carbon_keys
    for name, rows in changes.items():
        for column in (DENSITY, *POOL_STOCKS.values(), SOIL_LOSS):
            yield Application(column, name, rows)
        yield Application(CLEARED_STOCK, name, rows & ~hides_cleared_class(moving))
        if name != "forest_loss" and REGROWTH_STOCK.name not in unused:
            yield Application(REGROWTH_STOCK, name, rows & _is_old_regrowth(moving))
    if REGROWTH_RATE.name not in unused:
        by_rate = method.rules.regrows_by_rate(moving.rows)
        yield Application(REGROWTH_RATE, "regrowth", moving.undergoes(GROWTH) & by_rate)


def _is_old_regrowth(rows: Transitions) -> np.ndarray:
    return rows.starts_as(State.REGROWTH) & (rows.numbers("regrowth_is_new", 0) == 0)


def _share_of_old_regrowth(moving: Transitions, study: Study) -> pd.DataFrame:
    """The line for regrowth of unknown age and stock, if any was counted."""
    takes_share = _is_old_regrowth(moving) & np.isnan(moving.numbers(REGROWTH_STOCK.name))
    takes_share &= ~moving.has_basis(Basis.EXTRAPOLATED)
    if not (study.method.follows_regrowth_stock and takes_share.any()):
        return pd.DataFrame(columns=[*_LEADING, *_TRAILING])
    line = {
        "factor": "regrowth_stock_share",
        "applied_to": "old_regrowth",
        "value": REGROWTH_STOCK_SHARE,
        "unit": "1",
        "pools": Message("Those of the density"),
        "source": Message("Share of the mature stock, as in Brazil’s national inventory"),
        "area_ha": moving.hectares(takes_share),
    }
    return pd.DataFrame([line], dtype=object)


class FactorList:
    """Makes the lines of factors_used.csv, from the rows that moved carbon.

    A named table gives its `reference`, and the `pools` that its stocks include.

    Attributes
    ----------
    first_keys
        The keys of its lines that stand before any others.
    """

    first_keys: tuple[str, ...] = ()

    def __init__(
        self,
        moving: Transitions,
        study: Study,
        reference: Message | None = None,
        pools: Message = POOLS_AS_GIVEN,
    ) -> None:
        self._moving = moving
        self._study = study
        self._section = study.settings.carbon
        self._reference = reference
        self._pools_of_table = pools
        self._table = study.carbon_table
        if self._table is not None and not reference:
            self._table = keyed_table(self._table, moving.zones, "")

    def lines(self) -> Iterator[pd.DataFrame]:
        for applied in _applications(self._moving, self._study):
            if applied.column.name in self._moving:
                yield from self._lines_of(applied)
        yield _share_of_old_regrowth(self._moving, self._study)

    def _lines_of(self, applied: Application) -> Iterator[pd.DataFrame]:
        if not applied.rows.any():
            return
        sums = self._sums(applied)
        origins = sums.pop("origin").astype(int)
        keys = self._keys_in_table(origins)
        sources = [self._source(applied.column, origin) for origin in origins]
        if YEAR_OF_ROW in keys:
            year_of_row = keys.pop(YEAR_OF_ROW).astype(float)
            for line in np.flatnonzero(abs(year_of_row - sums[YEAR_OF_ROW]) > 0):
                sources[line] = Message(
                    "{source}; from the rows of other years", source=sources[line]
                )
        vegetation = sums.pop("vegetation").replace(NO_ZONE, None)
        keys["vegetation"] = vegetation.fillna(keys.get("vegetation", vegetation))
        yield pd.concat([keys, sums], axis=1).assign(
            factor=applied.column.name.removeprefix("end_"),
            applied_to=applied.applied_to,
            unit=applied.column.unit,
            pools=pd.Series(
                [self._pools(applied.column, origin) for origin in origins], dtype=object
            ),
            source=pd.Series(sources, dtype=object),
        )

    def _sums(self, applied: Application) -> pd.DataFrame:
        """`origin`, `vegetation`, `value`, `se` and `area_ha` of each line, largest first.

        Values that go by year have a line for each year in which they were applied.
        """
        column = applied.column
        land = self._moving
        if applied.year is not None:
            land = land.with_columns(**{YEAR_OF_ROW: applied.year})
        if applied.area_ha is not None:
            land = land.with_columns(area_ha=applied.area_ha)
        land = land.only(applied.rows & ~np.isnan(land.numbers(column.name)))
        unknown = np.where(land.has_basis(Basis.OBSERVED), _OF_METHOD, _BORROWED)
        origin = land.numbers(origin_of(column))
        origin = np.where(np.isnan(origin), unknown, origin)
        origin[land.has_basis(Basis.EXTRAPOLATED)] = _EXTRAPOLATED
        is_mean = origin <= _BORROWED
        is_on_land = np.isin(origin, [Source.OWN_COLUMN, Source.MAP])
        is_dated = np.zeros(len(land), bool)
        if self._table is not None and YEAR_OF_ROW in self._table:
            dated_rows = np.flatnonzero(self._table[YEAR_OF_ROW].notna())
            is_dated = np.isin(origin, dated_rows * len(Source) + Source.TABLE)
        if self._section.raster and column is DENSITY:
            is_mean |= origin == Source.MAP
            is_on_land &= ~is_mean

        value = land.numbers(column.name)
        se = abs(land.numbers(str(column.error)))
        is_mean |= is_dated
        rows = pd.DataFrame(
            {
                "origin": origin,
                "vegetation": np.where(is_on_land, land.rows.get("vegetation", NO_ZONE), NO_ZONE),
                "value": np.where(is_mean, np.nan, value),
                "se": np.where(is_mean, np.nan, se),
                YEAR_OF_ROW: np.where(is_dated, land.numbers(YEAR_OF_ROW), np.nan),
                "area_ha": land.area_ha,
                "value_ha": value * land.area_ha,
                "se_ha": se * land.area_ha,
            }
        )
        groups = rows.groupby(["origin", "vegetation", "value", "se", YEAR_OF_ROW], dropna=False)
        sums = groups.sum(min_count=1).reset_index()
        for name in ("value", "se"):
            sums[name] = sums[name].fillna(sums.pop(f"{name}_ha") / sums["area_ha"])
        has_year = sums[YEAR_OF_ROW].notna()
        sums.loc[has_year, ["value", "se"]] = sums.loc[has_year, ["value", "se"]].round(12)
        order = np.lexsort([-sums["area_ha"].round(6), sums[YEAR_OF_ROW].fillna(0)])
        return sums.iloc[order].reset_index(drop=True)

    def _keys_in_table(self, origins: pd.Series) -> pd.DataFrame:
        """The keys of the table's row behind each line; empty for values from elsewhere."""
        if self._table is None:
            return pd.DataFrame(index=origins.index)
        in_table = origins[(origins >= 0) & (origins % len(Source) == Source.TABLE)]
        keys = self._table.filter([*key_columns(self._table), LAND_OF_ROW, YEAR_OF_ROW])
        keys = keys.iloc[in_table // len(Source)]
        keys = keys.set_axis(in_table.index).reindex(origins.index)
        taken = [*_LEADING, *_TRAILING, "class_name"]
        if LAND_OF_ROW in keys:
            taken.append("use")
        return keys.rename(columns={name: f"{name}_zone" for name in taken} | {LAND_OF_ROW: "use"})

    def _pools(self, column: Column, origin: int) -> str:
        if column.name in POOL_OF_COLUMN:
            return POOL_OF_COLUMN[column.name].label
        has_biomass_pools = any(
            POOL_STOCKS[pool].name in self._moving for pool in Pool if pool != Pool.SOIL
        )
        if has_biomass_pools or self._study.method.takes_above_ground:
            return ABOVE_GROUND
        is_tabled = origin < 0 or origin % len(Source) == Source.TABLE
        return self._pools_of_table if is_tabled else POOLS_AS_GIVEN

    def _source(self, column: Column, origin: int) -> str:
        section = self._section
        if column is SOIL_LOSS and section.soil_loss_pct is not None:
            return Message("{percent:g}% of the soil’s stock", percent=section.soil_loss_pct)
        if origin == _EXTRAPOLATED:
            return Message("Mean over the extrapolated scenes")
        if origin == _BORROWED:
            return Message("Mean of the mapped land with the same transition")
        table_row, source = divmod(origin, len(Source))
        if origin != _OF_METHOD:
            if source == Source.TABLE:
                return self._row_of_table(table_row)
            if source == Source.MAP:
                return self._map(column)
            if source == Source.OWN_COLUMN and self._study.settings.transitions:
                return file_name(self._study.settings.transitions.table)
            if getattr(section, column.name.removeprefix("end_"), None) is not None:
                return _SET_IN_CARBON
        return Message("Default of the method {method}", method=self._study.method.name)

    def _row_of_table(self, position: int) -> str:
        if self._reference:
            return self._reference
        assert self._table is not None
        file = file_name(self._section.table)
        reference = self._table.iloc[position].get(SOURCE_OF_ROW)
        if pd.isna(reference):
            return file
        return Message("{reference} ({file})", reference=str(reference), file=file)

    def _map(self, column: Column) -> str:
        section = self._section
        if column is DENSITY and section.raster:
            return Message("Mean of the raster {file}", file=file_name(section.raster.path))
        vegetation = self._study.settings.vegetation
        assert vegetation is not None
        return Message(
            "The field “{field}” of {file}",
            field=section.pool_fields.get(POOL_OF_COLUMN.get(column.name, ""), section.field),
            file=file_name(vegetation.path),
        )
