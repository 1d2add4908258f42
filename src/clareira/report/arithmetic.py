"""Short tables that a reader can redo with a calculator: as they are printed, they add up."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from clareira.messages import Message
from clareira.report.short_views import short_view
from clareira.report.view import Shown, View
from clareira.report.wording import Scale, Words

_MOST_DECIMALS = 9


def with_rounding(
    rows: pd.DataFrame, columns: Sequence[str], decimals: int, say: Words, divisor: float = 1
) -> pd.DataFrame:
    """The rows, whose last is their sum, with a row before it for any difference as printed.

    >>> rows = pd.DataFrame({"tco2": [1.4, 1.4, 2.8]}, ["a", "b", "Total"])
    >>> with_rounding(rows, ["tco2"], 0, Words("en"))["tco2"].to_dict()
    {'a': 1.4, 'b': 1.4, 'Rounding': 1.0, 'Total': 2.8}
    """
    printed = (rows[list(columns)] / divisor).map(lambda value: round(value, decimals))
    rest = (printed.iloc[-1] - printed.iloc[:-1].sum()).round(decimals)
    if not rest.any():
        return rows
    is_rounding = rest.abs().max() <= len(rows) * 10.0**-decimals
    name = say("Rounding") if is_rounding else say("In no row above")
    line = (rest.where(rest != 0) * divisor).to_frame(name).T
    return pd.concat([rows.iloc[:-1], line, rows.iloc[-1:]])


def decimals_of_factors(
    first: Sequence[float], second: Sequence[float], decimals: int
) -> tuple[int, int]:
    """The fewest decimals with which two factors still give their products, at these decimals.

    Each factor keeps three figures or more.

    >>> decimals_of_factors([1000.4], [567.27], -3), decimals_of_factors([1000.4], [567.27], 0)
    ((0, 0), (1, 2))
    """
    pairs = [(float(a), float(b)) for a, b in zip(first, second, strict=True) if pd.notna(a * b)]

    def suffices(places: tuple[int, int]) -> bool:
        for a, b in pairs:
            shown = round(a, places[0]), round(b, places[1])
            if round(shown[0] * shown[1], decimals) != round(a * b, decimals):
                return False
            if not np.allclose(shown, (a, b), rtol=0.005):
                return False
        return True

    choices = sorted(product(range(_MOST_DECIMALS), range(_MOST_DECIMALS)), key=sum)
    return next(filter(suffices, choices), choices[-1])


def products_view(title: str, rows: pd.DataFrame, scale: Scale, has_total: bool = True) -> View:
    """`area_ha` × `tco2_ha` = `tco2`, with the tonnes as `scale` writes them.

    The index names the rows.
    """
    in_tonnes = scale.decimals - round(np.log10(scale.tonnes))
    of_area, of_rate = decimals_of_factors(
        rows["area_ha"].tolist(), rows["tco2_ha"].tolist(), in_tonnes
    )
    figures = [
        Shown("area_ha", Message("Area"), "ha", of_area),
        Shown("tco2_ha", "× t CO₂/ha", "", of_rate),
        Shown("tco2", f"= {scale.unit} CO₂", "", scale.decimals, scale.tonnes),
    ]
    return short_view(title, Message("Change"), rows, figures, has_total)
