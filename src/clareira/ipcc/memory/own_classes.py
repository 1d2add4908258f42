"""What the carbon table tells apart, and so what must be remembered of the land."""

from typing import NamedTuple

import pandas as pd

from clareira.inputs.tables.carbon import LAND_OF_ROW, YEAR_OF_ROW, key_columns
from clareira.inventory.maps import Code
from clareira.ipcc.columns import OLD_GROWTH
from clareira.model.columns import DENSITY, POOL_STOCKS, REGROWTH_RATE
from clareira.model.land_uses import NATURAL_FOREST, USES_OF, Use
from clareira.model.states import Pool
from clareira.model.transitions import numbers
from clareira.study import Study

# For each map code or name that has a value: the cells of its rows.
_Stocks = dict[int | str, frozenset[str]]


class OwnClass(NamedTuple):
    """A `use`, with the first map `code` that has the same values; None if its own has none."""

    use: Use
    code: int | None


def names_of(use: Use) -> list[str]:
    """The names by which a carbon table may give the values of a use, the narrowest first.

    >>> names_of(Use.SECONDARY_FOREST), names_of(Use.PLANTED_FOREST)
    (['secondary_forest', 'forest', 'forest_land'], ['planted_forest', 'forest_land'])
    """
    natural = [Use.FOREST] if use in NATURAL_FOREST else []
    return list(dict.fromkeys(name.value for name in (use, *natural, use.category)))


def own_names_of(use: Use) -> list[str]:
    """Those that mean this very use. A category means its first use, as in a table of areas."""
    return [use.value, use.category.value] if use == USES_OF[use.category][0] else [use.value]


def has_negative_growth(study: Study) -> bool:
    table = study.carbon_table
    return table is not None and bool((numbers(table, OLD_GROWTH.name) < 0).any())


class OwnClasses:
    """The classes that have stocks of their own. Codes with the same values are one class.

    Attributes
    ----------
    needs_ages
        Whether standing forest may lose carbon, so that its stock, and so its age, must be known.
    """

    def __init__(self, study: Study) -> None:
        table = study.carbon_table
        section = study.settings.ipcc_or_defaults
        self.needs_ages = has_negative_growth(study)
        self._soils = _stocks(table, POOL_STOCKS[Pool.SOIL].name)
        self._plants: _Stocks = {}
        if section.between_classes == "difference" or section.biomass_before_forest == "kept":
            self._plants = _stocks(
                table, DENSITY.name, POOL_STOCKS[Pool.ROOTS].name, REGROWTH_RATE.name
            )

    def soil(self, code: Code | None, use: Use) -> OwnClass:
        """Land that passes between two classes with the same soil keeps its soil's course."""

        def stocks_of(use: Use) -> list[frozenset[str]]:
            return [self._soils[name] for name in names_of(use) if name in self._soils]

        first = _first_like(code, self._soils)
        is_like_forest = first is not None or set(stocks_of(use)) == set(stocks_of(use.soil))
        return OwnClass(use.soil if is_like_forest else use, first)

    def plants(self, code: Code | None, use: Use) -> OwnClass | None:
        """None if the table gives no density for this very class."""
        first = _first_like(code, self._plants)
        is_named = any(name in self._plants for name in own_names_of(use))
        return OwnClass(use, first) if first is not None or is_named else None


def _stocks(table: pd.DataFrame | None, name: str, *others: str) -> _Stocks:
    """The classes that have a value in the column `name`, with their cells of all the columns."""
    if table is None or "class" not in table or name not in table:
        return {}
    classes = table["class"].astype(object)
    if LAND_OF_ROW in table:
        classes = classes.where(classes.notna(), table[LAND_OF_ROW])
    cells = table.filter([*key_columns(table), YEAR_OF_ROW, name, *others]).drop(columns="class")
    has_value = cells.filter([name, *others]).notna().any(axis=1) & classes.notna()
    stocks: _Stocks = {}
    for key in sorted(
        classes[has_value & table[name].notna()].unique(),
        key=lambda key: (isinstance(key, str), key),
    ):
        rows = cells[(has_value & classes.isin([key])).to_numpy()]
        stocks[key if isinstance(key, str) else int(key)] = frozenset(
            map(str, rows.to_numpy().tolist())
        )
    return stocks


def _first_like(code: Code | None, stocks: _Stocks) -> int | None:
    if not isinstance(code, int) or code not in stocks:
        return None
    return next(key for key in stocks if isinstance(key, int) and stocks[key] == stocks[code])
