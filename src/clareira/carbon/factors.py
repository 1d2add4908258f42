"""factors_used.csv: each density and rate that moved carbon, with its source and its hectares."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clareira.carbon.classes import hides_cleared_class
from clareira.carbon.offers import Source
from clareira.inputs.tables.carbon import SOURCE_OF_ROW, key_columns, keyed_table
from clareira.inventory.section import file_name
from clareira.ipcc import columns as ipcc
from clareira.ipcc.carbon.factors import (
    ABOVE_GROUND,
    LIVING_BIOMASS,
    POOLS_OF_TABLED,
    STRATUM_COLUMNS,
    DefaultLines,
)
from clareira.ipcc.carbon.needs import needs_of_years
from clareira.ipcc.carbon.other_methods import needs_of_changes, takes_default_roots
from clareira.ipcc.carbon.values import MAPPED_BIOMASS, OWN_REFERENCE, PAVED, TIER_1
from clareira.ipcc.year import YearOfLand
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
from clareira.model.land_uses import TO_USE, YEARS_IN_PERIOD
from clareira.model.states import FOREST_LOSS, GROWTH, REGROWTH_LOSS, Basis, Pool, State
from clareira.model.transitions import Transitions
from clareira.notices import collect_notices
from clareira.study import Study

_LEADING = ["factor", "applied_to"]
_TRAILING = ["value", "unit", "se", "pools", "source", "area_ha"]
# Origins of values that the carbon stage did not give.
_OF_METHOD, _BORROWED, _EXTRAPOLATED = -1, -2, -3
_REFERENCES = {
    "brazil-qcn": Message(
        "Brazil’s Fourth National Communication (MCTI), as compiled by SEEG (brazil-qcn)"
    ),
    "brazil-1994": Message("Brazil’s first national inventory, FUNCATE 2004 (brazil-1994)"),
}
_ALL_BIOMASS = Message("Above-ground biomass, roots, dead wood and litter; no soil")
POOLS_AS_GIVEN = Message("As in the source; no soil is added")
_POOL_OF_COLUMN = {
    **{column.name: pool for pool, column in (*POOL_STOCKS.items(), *END_POOL_STOCKS.items())},
    SOIL_LOSS.name: Pool.SOIL,
}
# Under the IPCC's method, the `applied_to` of each column.
_APPLIED_TO = {
    DENSITY: "use_before",
    END_DENSITY: "use_after",
    REGROWTH_RATE: "young_stand",
    ipcc.END_GROWTH: "new_stand",
    ipcc.OLD_GROWTH: "standing_forest",
    POOL_STOCKS[Pool.DEAD_WOOD]: "forest_gained_or_lost",
    POOL_STOCKS[Pool.LITTER]: "forest_gained_or_lost",
    ipcc.SOIL_FROM: "soil_before",
    ipcc.SOIL_TO: "soil_after",
    ipcc.ORGANIC_LOSS: "drained_soil",
}


@dataclass(frozen=True)
class _Use:
    """A carbon column, the name of the change that it is `applied_to`, and the rows of that.

    `area_ha` has the hectares of each row, if those are not its area.
    """

    column: Column
    applied_to: str
    rows: np.ndarray
    area_ha: np.ndarray | None = None


def list_factors(accounted: Transitions, study: Study) -> pd.DataFrame:
    """A row for each value and each kind of change that it was applied to.

    `area_ha` is summed over the periods. Values that differ from pixel to pixel, and those of
    extrapolated land, are given as their mean by area. The rows may be sums, if those keep values
    of different origins apart.
    """
    moving = accounted.only(study.method.moves_carbon(accounted))
    with collect_notices():
        if study.method.follows_land_use:
            lines = list(_lines_of_years(moving, study))
        else:
            lines = list(_lines_of_changes(moving, study))
    nothing = pd.DataFrame(columns=[*_LEADING, *_TRAILING])
    table = pd.concat([part for part in lines if len(part)] or [nothing], ignore_index=True)
    keys = [name for name in table if name not in (*_LEADING, *_TRAILING)]
    keys = [name for name in keys if table[name].notna().any()]
    if study.uses_ipcc_defaults:
        of_strata = [name for name in STRATUM_COLUMNS if name in keys]
        keys = of_strata + [name for name in keys if name not in of_strata]
    if "class" in keys:
        table["class"] = table["class"].astype("Int64")
        table["class_name"] = table["class"].map(study.names_of_table_classes).astype("str")
        keys.insert(keys.index("class") + 1, "class_name")
    table = table.reindex(columns=[*_LEADING, *keys, *_TRAILING])
    language = study.settings.inventory.language
    for name in ("pools", "source"):
        table[name] = [translate(text, language) for text in table[name]]
    numbers = ["value", "se", "area_ha"]
    texts = table.columns.difference([*numbers, "class"])
    return table.astype(dict.fromkeys(texts, "str") | dict.fromkeys(numbers, float))


def _lines_of_changes(moving: Transitions, study: Study) -> Iterator[pd.DataFrame]:
    writer = _Writer(moving, study)
    uses = [use for use in _uses(moving, study) if use.column.name in moving]
    if study.settings.carbon.takes_ipcc_defaults:
        defaults = DefaultLines(moving, study)
        is_mapped = ~moving.has_basis(Basis.EXTRAPOLATED)
        has_origin = is_mapped & ~np.isnan(moving.numbers(origin_of(DENSITY)))
        needs = {need.column: need for need in needs_of_changes(moving, has_origin, study)}
        has_roots = takes_default_roots(moving, study)
        for use in uses:
            origin = moving.numbers(origin_of(use.column))
            is_default = is_mapped & (origin == Source.TABLE)
            yield writer.lines(replace(use, rows=use.rows & ~is_default))
            if use.column in needs:
                need = replace(needs[use.column], rows=use.rows & is_mapped)
                lines = defaults.of_changes(need, is_default, has_roots)
                yield lines.assign(applied_to=use.applied_to)
    else:
        yield from map(writer.lines, uses)
    yield _share_of_old_regrowth(moving, study)


def _lines_of_years(moving: Transitions, study: Study) -> Iterator[pd.DataFrame]:
    """Under the IPCC's method, land counts once for each year in which it takes a value."""
    if TO_USE not in moving:
        return
    moving = moving.only(~moving.has_basis(Basis.EXTRAPOLATED))
    year = YearOfLand(moving, study.settings.ipcc_or_defaults)
    defaults = DefaultLines(moving, study)
    writer = _Writer(moving, study)
    years = moving.numbers(YEARS_IN_PERIOD, 1)
    for column, need in needs_of_years(moving, year, defaults.strata).items():
        is_of_soil = column in (ipcc.SOIL_FROM, ipcc.SOIL_TO)
        area_ha = years * (year.soil_ha if is_of_soil else year.area_ha)
        applied_to = _APPLIED_TO[column]
        yield defaults.of_years(replace(need, area_ha=area_ha)).assign(applied_to=applied_to)
        origin = moving.numbers(origin_of(column))
        is_own = need.rows & ~np.isnan(origin) & (origin != TIER_1)
        if is_own.any():
            lines = writer.lines(_Use(column, applied_to, is_own, area_ha))
            pools = POOLS_OF_TABLED.get(need.tabled, LIVING_BIOMASS)
            yield lines.assign(
                factor=need.tabled, pools=pd.Series([pools] * len(lines), dtype=object)
            )


def _uses(moving: Transitions, study: Study) -> Iterator[_Use]:
    if study.method.stocks_by_class:
        everywhere = np.ones(len(moving), bool)
        for column in (DENSITY, *POOL_STOCKS.values()):
            yield _Use(column, "class_before", everywhere)
        for column in (END_DENSITY, *END_POOL_STOCKS.values()):
            yield _Use(column, "class_after", everywhere)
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
            yield _Use(column, name, rows)
        yield _Use(CLEARED_STOCK, name, rows & ~hides_cleared_class(moving))
        if name != "forest_loss" and REGROWTH_STOCK.name not in unused:
            yield _Use(REGROWTH_STOCK, name, rows & _is_old_regrowth(moving))
    if REGROWTH_RATE.name not in unused:
        by_rate = method.rules.regrows_by_rate(moving.rows)
        yield _Use(REGROWTH_RATE, "regrowth", moving.undergoes(GROWTH) & by_rate)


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


class _Writer:
    """Makes the lines of one use at a time."""

    def __init__(self, moving: Transitions, study: Study) -> None:
        self._moving = moving
        self._study = study
        self._section = study.settings.carbon
        self._table = study.carbon_table
        if self._table is not None and not self._section.named_table:
            with collect_notices():
                self._table = keyed_table(self._table, moving.zones, "")

    def lines(self, use: _Use) -> pd.DataFrame:
        sums = self._sums(use)
        origins = sums.pop("origin").astype(int)
        keys = self._keys_in_table(origins)
        vegetation = sums.pop("vegetation").replace(NO_ZONE, None)
        keys["vegetation"] = vegetation.fillna(keys.get("vegetation", vegetation))
        return pd.concat([keys, sums], axis=1).assign(
            factor=use.column.name.removeprefix("end_"),
            applied_to=use.applied_to,
            unit=use.column.unit,
            pools=pd.Series([self._pools(use.column, origin) for origin in origins], dtype=object),
            source=pd.Series(
                [self._source(use.column, origin) for origin in origins], dtype=object
            ),
        )

    def _sums(self, use: _Use) -> pd.DataFrame:
        """`origin`, `vegetation`, `value`, `se` and `area_ha` of each line, largest first."""
        column = use.column
        land = self._moving
        if use.area_ha is not None:
            land = land.with_columns(area_ha=use.area_ha)
        land = land.only(use.rows & ~np.isnan(land.numbers(column.name)))
        unknown = np.where(land.has_basis(Basis.OBSERVED), _OF_METHOD, _BORROWED)
        origin = land.numbers(origin_of(column))
        origin = np.where(np.isnan(origin), unknown, origin)
        origin[land.has_basis(Basis.EXTRAPOLATED)] = _EXTRAPOLATED
        is_mean = origin <= _BORROWED
        is_on_land = np.isin(origin, [Source.OWN_COLUMN, Source.MAP])
        if self._section.raster and column is DENSITY:
            is_mean |= origin == Source.MAP
            is_on_land &= ~is_mean

        value = land.numbers(column.name)
        se = land.numbers(str(column.error))
        rows = pd.DataFrame(
            {
                "origin": origin,
                "vegetation": np.where(is_on_land, land.rows.get("vegetation", NO_ZONE), NO_ZONE),
                "value": np.where(is_mean, np.nan, value),
                "se": np.where(is_mean, np.nan, se),
                "area_ha": land.area_ha,
                "value_ha": value * land.area_ha,
                "se_ha": se * land.area_ha,
            }
        )
        groups = rows.groupby(["origin", "vegetation", "value", "se"], dropna=False)
        sums = groups.sum(min_count=1).reset_index()
        for name in ("value", "se"):
            sums[name] = sums[name].fillna(sums.pop(f"{name}_ha") / sums["area_ha"])
        order = (-sums["area_ha"].round(6)).argsort(kind="stable")
        return sums.iloc[order].reset_index(drop=True)

    def _keys_in_table(self, origins: pd.Series) -> pd.DataFrame:
        """The keys of the table's row behind each line; empty for values from elsewhere."""
        if self._table is None:
            return pd.DataFrame(index=origins.index)
        in_table = origins[(origins >= 0) & (origins % len(Source) == Source.TABLE)]
        keys = self._table[key_columns(self._table)].iloc[in_table // len(Source)]
        keys = keys.set_axis(in_table.index).reindex(origins.index)
        taken = [*_LEADING, *_TRAILING, "class_name"]
        return keys.rename(columns={name: f"{name}_zone" for name in taken})

    def _pools(self, column: Column, origin: int) -> str:
        if column.name in _POOL_OF_COLUMN:
            return _POOL_OF_COLUMN[column.name].label
        if self._section.takes_ipcc_defaults and origin == Source.MAP:
            has_roots = MAPPED_BIOMASS in self._moving
            return LIVING_BIOMASS if has_roots else POOLS_AS_GIVEN
        if self._section.takes_ipcc_defaults:
            return POOLS_AS_GIVEN
        has_biomass_pools = any(
            POOL_STOCKS[pool].name in self._moving for pool in Pool if pool != Pool.SOIL
        )
        if has_biomass_pools or self._study.method.takes_above_ground:
            return ABOVE_GROUND
        if origin < 0 or origin % len(Source) == Source.TABLE:
            of_table = {"brazil-qcn": _ALL_BIOMASS, "brazil-1994": ABOVE_GROUND}
            return of_table.get(self._section.named_table or "", POOLS_AS_GIVEN)
        return POOLS_AS_GIVEN

    def _source(self, column: Column, origin: int) -> str:
        section = self._section
        if column is SOIL_LOSS and section.soil_loss_pct is not None:
            return Message("{percent:g}% of the soil’s stock", percent=section.soil_loss_pct)
        if origin == _EXTRAPOLATED:
            return Message("Mean over the extrapolated scenes")
        if origin == OWN_REFERENCE:
            return Message("The soil stock of forest in [carbon], times the IPCC’s factors")
        if origin == PAVED:
            return Message("The soil stock before, times the IPCC’s factor")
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
                return Message("Set in [carbon]")
        return Message("Default of the method {method}", method=self._study.method.name)

    def _row_of_table(self, position: int) -> str:
        if self._section.named_table:
            return _REFERENCES[self._section.named_table]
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
            field=section.pool_fields.get(_POOL_OF_COLUMN.get(column.name, ""), section.field),
            file=file_name(vegetation.path),
        )
