"""`Resolver`: each row's value of a carbon column, from the first source that has one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from clareira.carbon.mapped import mapped_offer
from clareira.carbon.values import Offer, Source, Values
from clareira.inventory.carbon import Carbon
from clareira.model.columns import DENSITY, END_DENSITY, SCHEMA, TABLED_CARBON, Column, Role
from clareira.model.transitions import Transitions
from clareira.study import Study


class Resolver:
    """The sources of carbon values for some rows.

    Attributes
    ----------
    offers
        What each `Source` has. That of the table is empty until the caller gives it, since the keys
        by which a table is read depend on the method.
    """

    def __init__(self, transitions: Transitions, study: Study) -> None:
        self._count = len(transitions)
        self.offers = {
            Source.OWN_COLUMN: _own_columns(transitions),
            Source.MAP: mapped_offer(transitions, study),
            Source.TABLE: Offer(),
            Source.DEFAULT: _plain_numbers(self._count, study.settings.carbon),
        }

    def resolve(
        self,
        name: str,
        reach: Mapping[Source, np.ndarray] | None = None,
        values: Values | None = None,
    ) -> Values:
        """The values of a column.

        With `reach`, only those sources serve, each on the rows that it marks. With `values`, it
        fills their gaps.
        """
        values = values or Values.unknown(self._count)
        for source, offer in self.offers.items():
            if reach is None or source in reach:
                values.take(offer.values.get(name), True if reach is None else reach[source])
        return values


def _own_columns(transitions: Transitions) -> Offer:
    columns = [SCHEMA[name] for name in SCHEMA if name in transitions.columns(Role.CARBON)]
    estimates: dict[str, np.ndarray] = {}
    # Equal values of one unit are one estimate, in whichever column they stand.
    for unit in {column.unit for column in columns}:
        alike = [column for column in columns if column.unit == unit and column.estimate_id]
        estimates |= _estimates(transitions, alike) if alike else {}
    return Offer(
        {
            column.name: Values.of(
                transitions.numbers(column.name),
                Source.OWN_COLUMN,
                transitions.numbers(str(column.error)),
                estimates.get(column.name, 0),
            )
            for column in columns
        }
    )


def _estimates(transitions: Transitions, columns: list[Column]) -> dict[str, np.ndarray]:
    """The table's own ids. A value that has none takes that of an equal value, or a new one."""
    values = np.concatenate([transitions.numbers(column.name) for column in columns])
    ids = np.concatenate([transitions.numbers(str(column.estimate_id)) for column in columns])
    ids[ids < 0] = np.nan
    ids = np.where(np.isnan(ids), pd.Series(ids).groupby(values).transform("first"), ids)
    has_none = np.isnan(ids)
    ids[has_none] = ids[~has_none].max(initial=-1) + 1 + pd.factorize(values[has_none])[0]
    names = [column.name for column in columns]
    return dict(zip(names, np.split(ids, len(columns)), strict=True))


def _plain_numbers(count: int, section: Carbon) -> Offer:
    """Each plain number of `[carbon]` is one estimate, for all the land that takes it."""
    given = section.model_dump(exclude_none=True, include=set(SCHEMA))
    values = {
        column.name: Values.of(
            np.full(count, given[column.name]), Source.DEFAULT, given.get(str(column.error), np.nan)
        )
        for column in TABLED_CARBON
        if column.name in given
    }
    if DENSITY.name in values:
        values[END_DENSITY.name] = values[DENSITY.name]
    return Offer(values)
