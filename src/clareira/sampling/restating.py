"""Gives fluxes to land that a correction has moved to another transition."""

import numpy as np
import pandas as pd

from clareira.accounting import account
from clareira.inventory import Inventory
from clareira.notices import collect_notices
from clareira.sampling.rows import append_rows


def restate(kept: pd.DataFrame, moved: pd.DataFrame, settings: Inventory) -> pd.DataFrame:
    """Both sets of rows as one accounted table. Moved land keeps its zones and vegetation."""
    table = append_rows(kept, moved.assign(overlay_row=np.nan))
    with collect_notices():
        return account(table, settings)
