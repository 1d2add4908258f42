"""What every method reads of the transitions, as arrays, and its one way to demand a value."""

import numpy as np
import pandas as pd

from clareira.accounting.intervals import scene_rows
from clareira.accounting.rules import under_rule
from clareira.carbon.land import (
    REGROWTH_STOCK_SHARE,
    column,
    hectares,
    is_state,
    moves_carbon,
    name_land,
    zone_columns,
)
from clareira.columns import CO2_PER_CARBON
from clareira.errors import InputError
from clareira.inputs.tables.scenes import read_scenes
from clareira.inventory import Inventory
from clareira.inventory.section import describe

_FEW_CLASSES = 4


class Ledger:
    """The rows of one call of `account`. Each mask holds only land that moves carbon."""

    def __init__(self, transitions: pd.DataFrame, settings: Inventory) -> None:
        self.transitions, self.settings = transitions, settings
        self.moves = moves_carbon(transitions, settings)
        self.was_forest = self.moves & is_state(transitions, "from", "forest")
        self.was_regrowth = self.moves & is_state(transitions, "from", "regrowth")
        self.grows = self.moves & is_state(transitions, "to", "regrowth")
        self.full_stock = under_rule(transitions, "full-stock", settings)
        self.by_rate = ~self.full_stock & ~under_rule(transitions, "none", settings)
        self.area_ha = column(transitions, "area_ha", 0)
        self.cleared_tc_ha = column(transitions, "cleared_tc_ha", 0)
        self.is_new = ~self.was_regrowth | (column(transitions, "regrowth_is_new", 0) != 0)
        self.age_yr = column(transitions, "regrowth_age_yr", 0) * self.was_regrowth
        self.interval_yr = self.require("interval_years", self.moves)
        self.growing_yr = self.interval_yr + column(transitions, "unseen_yr", 0) * self.was_regrowth

    def require(self, name: str, rows: np.ndarray) -> np.ndarray:
        """A column as floats. It is an InputError if one of `rows` lacks it in a sampled scene."""
        values = column(self.transitions, name)
        lacking = rows & np.isnan(values)
        if lacking.any() and (lacking := lacking & ~self._is_unsampled()).any():
            raise InputError(self._lack(name, lacking))
        return values

    def first_stock_tc_ha(self, density_tc_ha: np.ndarray) -> np.ndarray:
        """What regrowth held when it was first seen, over what cleared land holds."""
        stock = column(self.transitions, "regrowth_stock_tc_ha")
        stock = np.where(np.isnan(stock), REGROWTH_STOCK_SHARE * density_tc_ha, stock)
        return np.where(self.is_new, 0, np.maximum(stock - self.cleared_tc_ha, 0))

    def yearly(self, amount_ha: np.ndarray, factor: float = CO2_PER_CARBON) -> np.ndarray:
        """From tC/ha over the period to tCO2 a year; 0 on land that moves no carbon."""
        flux = np.zeros(len(self.area_ha))
        return np.divide(
            amount_ha * self.area_ha * factor, self.interval_yr, flux, where=self.moves
        )

    def _is_unsampled(self) -> np.ndarray:
        """The rows whose fluxes the extrapolation will replace."""
        scenes = read_scenes(self.settings)
        if scenes is None or "sampled" not in scenes:
            return np.zeros(len(self.moves), bool)
        left_out = np.append(~scenes["sampled"].to_numpy(bool, na_value=True), False)
        rows = left_out[scene_rows(self.transitions, scenes, self.settings)]
        if "basis" in self.transitions:
            rows &= ~is_state(self.transitions, "basis", "extrapolated")
        return rows

    def _lack(self, name: str, rows: np.ndarray) -> str:
        section, area = self.settings.carbon, hectares(self.transitions, rows)[0]
        if name == "interval_years":
            land = name_land(self.transitions, rows, ["biome", "scene", "start", "end"])[0]
            return (
                f"{area} that changed have no interval: {land}. Give them start and end (both "
                "years or both dates) or interval_years, in the table of areas or in the scenes "
                "table."
            )
        key = name.removeprefix("end_")
        land = name_land(self.transitions, rows, self._telling_keys(name, rows), "\n  ")[0]
        sources = [section.table, section.raster and section.raster.path]
        files = [describe(source) for source in sources if source is not None]
        files += [f'the field "{section.field}"'] if section.field else []
        where = f" in {' or '.join(files)}" if files else ""
        remedy = "Give it in the carbon table"
        if section.table is None:
            remedy = 'Give [carbon] a table ("brazil-qcn" is built in, for Brazil)'
        if key in type(section).model_fields:
            remedy += f", or set {key} in [carbon] for all land that lacks one"
        if key == "regrowth_tc_ha_yr":
            remedy += ' (0, or regrowth = "none" in [rules.BIOME], counts no uptake)'
        listed = ". " if land == area else f":\n  {land}\n"
        return f"{area} that changed lack a value of {key}{where}{listed}{remedy}."

    def _telling_keys(self, name: str, rows: np.ndarray) -> list[str]:
        """The columns by which a user can find the land that lacks a value."""
        table = self.transitions
        zones = [
            zone
            for zone in zone_columns(table)
            if zone == "biome" or table[zone][rows].nunique() < table[zone][self.moves].nunique()
        ]
        code = "to_class" if name.startswith("end_") else "from_class"
        # A year-of-clearing raster has dozens of codes for one and the same forest.
        is_few = len(np.unique(column(table, code)[rows])) <= _FEW_CLASSES
        is_by_class = is_few or self.settings.carbon.table is not None
        return [*zones[:3], "vegetation", *([code] if is_by_class else [])]
