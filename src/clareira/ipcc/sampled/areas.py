"""`SampledUses`: from a reference sample to a table of areas, and on to yearly rows with errors."""

import numpy as np
import pandas as pd

from clareira.accounting.intervals import time_periods
from clareira.errors import InputError
from clareira.inventory.section import describe
from clareira.ipcc import columns
from clareira.ipcc.sampled.alone import areas_of_histories, read_histories
from clareira.ipcc.sampled.classes import CATEGORY_WORDS
from clareira.ipcc.sampled.periods import (
    CATEGORY_OF_USE,
    CHANGE,
    Kinds,
    carried_over,
    table_of_maps,
)
from clareira.model.columns import AREA_SE, NO_ZONE, Role, is_working
from clareira.model.land_uses import FROM_USE, TO_USE
from clareira.model.rows import ABSENT, take
from clareira.model.transitions import Transitions
from clareira.notices import without_notices
from clareira.overlay.hectares import Hectares
from clareira.sampling.corrections.followed import CHECKED_HA, CHECKED_PERIOD
from clareira.sampling.corrections.map_error import CELL, adjust_transitions, unseen_flows
from clareira.sampling.corrections.restating import MOVED
from clareira.sampling.estimation import with_basis
from clareira.study import Study


class SampledUses:
    """The method's `FollowedSample`."""

    words = CATEGORY_WORDS

    def read_alone(self, study: Study) -> pd.DataFrame:
        return read_histories(study)

    def areas_alone(self, study: Study) -> Transitions:
        return _plain(areas_of_histories(study))

    def words_of_codes(self, hectares: Hectares) -> pd.DataFrame:
        table = table_of_maps(hectares, [])
        rows = table.rows[table.is_seen].sort_values("area_ha")
        words = rows[["period", *CHANGE]].assign(
            before=rows[FROM_USE].map(CATEGORY_OF_USE), after=rows[TO_USE].map(CATEGORY_OF_USE)
        )
        return words.drop_duplicates(["period", *CHANGE], keep="last", ignore_index=True)

    def corrected(self, hectares: Hectares, study: Study) -> tuple[Transitions, Transitions | None]:
        if study.settings.has_sample_alone:
            with without_notices():
                table = areas_of_histories(study)
            return _followed(table, study), None
        mapped = with_basis(_table_of(hectares, study), study)
        kinds = Kinds(mapped)
        adjusted = adjust_transitions(kinds.in_categories(mapped), study)

        def in_uses(rows: pd.DataFrame) -> Transitions:
            rows = kinds.in_uses(rows, rows[MOVED].to_numpy(bool))
            checked = {CHECKED_PERIOD: rows["period"], CHECKED_HA: rows["area_ha"]}
            return mapped.with_rows(
                rows.drop(columns="overlay_row", errors="ignore").assign(**checked)
            )

        table = in_uses(adjusted.rows)
        first_checked = table["period"][table[CELL] != ABSENT].min()
        land = _followed(carried_over(table, mapped, first_checked), study)
        flows = unseen_flows(adjusted, study)
        if flows.empty:
            return land, None
        # Rows of no area give the flows all the periods into which they are followed.
        periods = adjusted.rows.drop_duplicates("period").assign(area_ha=0.0, **{CELL: ABSENT})
        with without_notices():
            unseen = _followed(in_uses(pd.concat([flows, periods], ignore_index=True)), study)
        return land, unseen.only(unseen[CELL].to_numpy() != ABSENT)


def _table_of(hectares: Hectares, study: Study) -> Transitions:
    """The land as a table of periods, with `interval_years`."""
    settings = study.settings
    if settings.transitions is None:
        table = table_of_maps(hectares, settings.layers_that_add_up(hectares.zones))
        # Sums by overlapping zones are made from the maps.
        in_no_zone = dict.fromkeys(settings.overlapping_layers, NO_ZONE)
        table = Transitions(table.rows.assign(**in_no_zone), hectares.zones)
    else:
        table = Transitions(hectares.whole(), hectares.zones)
        if columns.YEAR_OF_PERIOD in table or AREA_SE in table or "basis" in table:
            raise InputError(
                "areas-already-estimated",
                "{file} has area_se_ha, has interpolated years, or was written by a run. The "
                "method ipcc corrects only areas as they were mapped. Run from those or from the "
                "maps, or remove reference from [uncertainty].",
                file=describe(settings.transitions.table),
            )
    if "interval_years" in table:
        return table
    with without_notices():
        timed = time_periods(table.with_rows(table.rows.drop_duplicates("period")), study)
    years = timed.rows.groupby("period")["interval_years"].first()
    return table.with_columns(interval_years=table["period"].map(years))


def _plain(table: Transitions) -> Transitions:
    return table.with_rows(
        table.rows.drop(columns=list(filter(is_working, table.rows))).drop(columns=CELL)
    )


def _followed(table: Transitions, study: Study) -> Transitions:
    """The yearly rows of a table, each with the `CELL` of the row that its land follows from."""
    table = table.with_rows(table.rows.reset_index(drop=True))
    cell = table.numbers(CELL, ABSENT).astype(int)
    # Only a row that has an error is named in the `AREA_ROW` of the land that follows from it.
    marked = _plain(table).with_columns(**{AREA_SE: np.where(cell == ABSENT, np.nan, 0.0)})
    years = time_periods(marked, study)
    years = _with_every_checked_row(years, table, cell)
    years = with_basis(study.method.with_further_rows(years, study), study)
    source = years.numbers(columns.AREA_ROW, 0).astype(int) - 1
    source[study.method.is_further_row(years)] = ABSENT
    keys = pd.DataFrame({"source": source, "period": years["period"].to_numpy()})
    last_year_first = np.argsort(-years.numbers(columns.YEAR_OF_PERIOD, 0), kind="stable")
    is_first = ~keys.take(last_year_first).duplicated().sort_index().to_numpy()
    errors = {
        CELL: take(cell, source, ABSENT),
        CHECKED_PERIOD: take(table.numbers(CHECKED_PERIOD), source, np.nan),
        CHECKED_HA: take(table.numbers(CHECKED_HA, 0), source, 0) * is_first,
    }
    return years.with_rows(years.rows.drop(columns=[AREA_SE, columns.AREA_ROW]).assign(**errors))


def _with_every_checked_row(
    years: Transitions, table: Transitions, cell: np.ndarray
) -> Transitions:
    """A checked row whose land all follows from earlier rows gets a yearly row of no area."""
    is_named = np.isin(np.arange(len(table)) + 1, years.numbers(columns.AREA_ROW))
    lacking = np.flatnonzero((cell != ABSENT) & (table.numbers(CHECKED_HA, 0) > 0) & ~is_named)
    keys = [*table.zones, *table.columns(Role.VEGETATION), "period"]
    named = table.rows[keys].iloc[lacking].assign(**{columns.AREA_ROW: lacking + 1})
    examples = years.rows.drop_duplicates(keys).drop(columns=columns.AREA_ROW)
    no_area = dict.fromkeys(["area_ha", columns.FOLLOWED_HA, columns.SOIL_HA], 0.0)
    further = named.merge(examples).assign(**no_area)
    return years.with_rows(pd.concat([years.rows, further], ignore_index=True))
