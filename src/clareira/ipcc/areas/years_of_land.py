"""From a table of areas to the yearly rows of `ipcc.columns`, as maps would give them.

Plants and categories follow the rules of `UseHistory`, for the pieces of `divide_rows`. Soil
follows the totals (the IPCC's Approach 1): each conversion changes it for `transition_yr` years,
whatever happens to that land later.
"""

import numpy as np
import pandas as pd

from clareira.ipcc import columns
from clareira.ipcc.areas.calendars import calendar_of_places
from clareira.ipcc.areas.cohorts import LEAST_HA, compare_periods, divide_rows
from clareira.ipcc.areas.reading import PERIOD_USES
from clareira.ipcc.memory.own_classes import OwnClasses
from clareira.ipcc.memory.use_histories import AT_CHANGE, UseHistory, YearKeys, use_columns
from clareira.ipcc.memory.use_table import NO_USE, UseTable
from clareira.messages import listing
from clareira.model.columns import AREA_SE, DENSITY, NO_ZONE, Role
from clareira.model.land_uses import FROM_USE, IS_MANAGED, TO_USE, WAS_MANAGED, MappedUse, Use
from clareira.model.rows import ABSENT, first_rows, group_numbers, positions, take
from clareira.model.states import Basis, State
from clareira.model.transitions import Transitions
from clareira.notices import notify
from clareira.study import Study

# What tells one yearly row from another. `class` is that in which its land ends the period, and
# `error_row` the row of the table whose `area_se_ha` it follows.
_YEAR_KEYS = ["place", "row", "class", "error_row", "year_keys"]
_AMOUNTS = ["area_ha", columns.FOLLOWED_HA, columns.SOIL_HA]
_SOIL_KEYS = ["place", "class", "error_row", "soil_from", "former_category", "years_left"]
_CHANGE = ["from_class", "to_class", "from", "to"]
# Any other value of a row would have to follow its land into later periods.
_OF_CLEARED_PLANTS = [DENSITY.name, str(DENSITY.error)]


def divide_into_years(transitions: Transitions, study: Study) -> Transitions:
    """The yearly rows of a table of periods that has its uses and intervals.

    The table's own hectares keep their `area_ha`. Converted land that it does not list has only
    `followed_ha`, and rows of their own carry the `soil_ha` whose soil is changing. `area_se_ha`
    is the error of those hectares, which all rows with one `area_row` share.

    Raises
    ------
    InputError
        If land has no interval, or the periods do not follow one another.
    """
    transitions = transitions.with_rows(transitions.rows.reset_index(drop=True))
    _notify_unused_columns(transitions)
    _notify_land_seen_late(transitions)
    place = transitions.place_numbers()
    calendar = calendar_of_places(transitions, place)
    classes = _Classes(transitions, calendar, study)
    changes = _changes(transitions, place, classes)

    land = _FollowedLand(classes)
    years = []
    for (period, year_count), of_places in calendar.groupby(["period", "years"]):
        of_period = changes[
            (changes["period"] == period) & changes["place"].isin(of_places["place"])
        ]
        found = land.pass_period(of_period, of_places["place"], year_count)
        years.append(found.assign(period=period))
    land.notify_assumptions()
    rows = _as_rows(pd.concat(years, ignore_index=True), transitions, place, calendar, classes)
    return _hide_in_unseen_scenes(transitions.with_rows(rows), transitions, study)


class _Classes:
    """The classes of a table, by number. Land that is unobserved at one date keeps its class.

    Attributes
    ----------
    before, after
        The class of each row at its start and at its end.
    use, code, state
        For each class: its number in `table`, its map code, and its state.
    table
        The uses.
    """

    def __init__(self, transitions: Transitions, calendar: pd.DataFrame, study: Study) -> None:
        names = ["use", "is_managed", "code", "state"]
        start = transitions.rows.reindex(columns=[FROM_USE, WAS_MANAGED, "from_class", "from"])
        end = transitions.rows.reindex(columns=[TO_USE, IS_MANAGED, "to_class", "to"])
        dates = pd.concat([start.set_axis(names, axis=1), end.set_axis(names, axis=1)])
        number = group_numbers(dates, ["use", "is_managed", "code"])
        distinct = dates.iloc[first_rows(number)]
        has_use = (distinct["use"] != NO_ZONE).to_numpy(bool)
        before, after = np.split(number, 2)
        self.before = np.where(has_use[before], before, after)
        self.after = np.where(has_use[after], after, self.before)
        self.code = pd.array(distinct["code"], dtype="Int64")
        self.state = pd.array(distinct["state"], dtype="str")

        codes = [None if pd.isna(code) else int(code) for code in self.code]
        mapped = [
            None if use == NO_ZONE else MappedUse(Use[use.upper()], bool(is_managed))
            for use, is_managed in zip(distinct["use"], distinct["is_managed"], strict=True)
        ]
        pairs = list(zip(codes, mapped, strict=True))
        self.table = UseTable(
            [(code, use) for code, use in pairs if use],
            calendar.groupby("period")["years"].max().tolist(),
            OwnClasses(study),
            study.settings.ipcc_or_defaults,
        )
        self.use = np.array([self.table.number_of(code, use) for code, use in pairs])


def _changes(transitions: Transitions, place: np.ndarray, classes: _Classes) -> pd.DataFrame:
    """The table's rows as `divide_rows` takes them."""
    has_error = ~np.isnan(transitions.numbers(AREA_SE)) & (transitions.area_ha > 0)
    changes = pd.DataFrame(
        {
            "place": place,
            "period": transitions["period"],
            "before": classes.before,
            "after": classes.after,
            "ha": transitions.area_ha,
            "is_seen": transitions.is_seen,
            "was_regrowth": transitions.starts_as(State.REGROWTH),
            "error_row": np.where(has_error, np.arange(len(place)), ABSENT),
        }
    )
    if ((transitions.numbers(AREA_SE, 0) > 0) & ~has_error).any():
        notify(
            "area-error-without-area",
            "Some rows of no area have an area_se_ha. The method ipcc follows no land for them, so "
            "the interval leaves their error out.",
        )
    in_sequence = changes.assign(period=changes["period"].rank(method="dense").astype(int))
    compared = compare_periods(in_sequence)
    _notify_mismatch(compared, transitions, place, classes)
    of_rows = in_sequence.rename(columns={"before": "class"})
    at = positions(of_rows, compared, ["place", "class", "period"])
    return changes.assign(is_whole=compared["is_whole"].to_numpy()[at])


class _FollowedLand:
    """The cohorts of all places, and the conversions whose soil is still changing."""

    def __init__(self, classes: _Classes) -> None:
        self._classes = classes
        self._table = classes.table
        nothing = np.zeros(0, np.int64)
        self._memory = list(vars(UseHistory(nothing, self._table)))
        self._cohorts = self._long_as_it_is(nothing).assign(
            place=nothing, age_yr=nothing, error_row=nothing, ha=0.0, **{"class": nothing}
        )
        self._soils = pd.DataFrame(dict.fromkeys(_SOIL_KEYS, nothing)).assign(ha=0.0)
        self._assumed_ha = 0.0
        self._excess_ha = 0.0

    def pass_period(self, changes: pd.DataFrame, places: pd.Series, years: int) -> pd.DataFrame:
        """Move these places on by a period. Gives the `_AMOUNTS` of its years, by `_YEAR_KEYS`."""
        has_cohort = self._cohorts["place"].isin(places)
        has_soil = self._soils["place"].isin(places)
        pieces = self._pieces(changes, self._cohorts[has_cohort].reset_index(drop=True), years)
        soils = self._soils[has_soil]
        history = UseHistory(pieces["use"].to_numpy(), self._table)
        vars(history).update({name: pieces[name].to_numpy(copy=True) for name in self._memory})
        new_use = self._classes.use[pieces["class"]]
        year_of_change = pieces["year_of_change"].to_numpy()
        listed_ha = pieces["ha"].where(pieces["row"] != ABSENT, 0)
        amounts = {"area_ha": listed_ha, columns.FOLLOWED_HA: pieces["ha"], columns.SOIL_HA: 0.0}

        found = []
        for year in range(1, years + 1):
            shown = np.where(year >= year_of_change, new_use, NO_USE)
            phase = AT_CHANGE + np.where(year_of_change > 0, np.sign(year - year_of_change), 0)
            keys, soil = history.pass_year(shown, year, phase, self._table)
            found.append(pieces[_YEAR_KEYS[:-1]].assign(year_keys=keys, **amounts))
            started = pieces.assign(
                soil_from=soil.before,
                former_category=history.former_category,
                years_left=self._table.transition_yr,
            )
            soils = pd.concat([soils, started.loc[soil.starts & (pieces["ha"] > 0), soils.columns]])
            found.append(self._year_of_soils(soils, year))
            soils = soils.assign(years_left=soils["years_left"] - 1)
            soils = soils[soils["years_left"] > 0]

        self._soils = pd.concat([self._soils[~has_soil], soils], ignore_index=True)
        cohorts = self._cohorts_after(pieces.assign(**vars(history)), years)
        self._cohorts = pd.concat([self._cohorts[~has_cohort], cohorts], ignore_index=True)
        sums = pd.concat(found).groupby(_YEAR_KEYS)[_AMOUNTS].sum() / years
        return sums.reset_index()

    def _long_as_it_is(self, use: np.ndarray) -> pd.DataFrame:
        """What is remembered of land that no row has brought to its use."""
        return pd.DataFrame(vars(UseHistory(use, self._table)))

    def _pieces(self, changes: pd.DataFrame, cohorts: pd.DataFrame, years: int) -> pd.DataFrame:
        """The land of a period with its past. Land that changes has an equal part for each year.

        `year_of_change` is 0 for land that stays, and `age_yr` is `ABSENT` outside the cohorts.
        """
        is_natural = self._table.is_any(Use.FOREST, Use.SECONDARY_FOREST)[cohorts["use"]]
        code = pd.factorize(self._classes.code)[0]
        cohorts = cohorts.assign(
            is_new_forest=is_natural & (cohorts["stand_yr"] > 0), code=code[cohorts["class"]]
        )
        division = divide_rows(changes.assign(code=code[changes["before"]]), cohorts)
        self._assumed_ha += division.assumed_ha
        self._excess_ha += division.excess_ha

        rows = changes.reset_index(drop=True)
        row = changes.index.get_indexer(division.pieces["row"])
        cohort = division.pieces["cohort"].to_numpy()
        unconverted = self._long_as_it_is(self._classes.use[rows["before"]]).assign(
            place=rows["place"], age_yr=ABSENT, error_row=rows["error_row"]
        )
        pasts = pd.concat([cohorts[unconverted.columns], unconverted], ignore_index=True)
        pieces = pasts.take(np.where(cohort == ABSENT, len(cohorts) + row, cohort))
        does_change = take(rows["before"] != rows["after"], row, False)
        new_class = np.where(
            row == ABSENT, take(cohorts["class"], cohort, ABSENT), take(rows["after"], row, ABSENT)
        )
        part_count = np.where(does_change, years, 1)
        pieces = pieces.reset_index(drop=True).assign(
            row=division.pieces["row"],
            ha=division.pieces["ha"] / part_count,
            first_use=lambda pieces: pieces["use"],
            **{"class": new_class},
        )
        pieces.loc[does_change, "error_row"] = take(rows["error_row"], row, ABSENT)[does_change]
        parts = pieces.loc[pieces.index.repeat(part_count)]
        year_of_change = (parts.groupby(level=0).cumcount() + 1) * does_change[parts.index]
        return parts.assign(year_of_change=year_of_change.to_numpy()).reset_index(drop=True)

    def _cohorts_after(self, pieces: pd.DataFrame, years: int) -> pd.DataFrame:
        """The cohorts at the end of a period: the earlier ones, and land whose use has changed."""
        has_new_use = (pieces["use"] != pieces["first_use"]) & (pieces["year_of_change"] > 0)
        is_cohort = (has_new_use | (pieces["age_yr"] != ABSENT)) & (pieces["ha"] > LEAST_HA)
        age_yr = np.where(
            has_new_use, years + 1 - pieces["year_of_change"], pieces["age_yr"] + years
        )
        # Once land is remaining, only the age of its trees tells its cohorts apart.
        age_yr = np.maximum(np.minimum(age_yr, self._table.transition_yr + 1), pieces["stand_yr"])
        cohorts = pieces.assign(age_yr=age_yr)[is_cohort]
        keys = [name for name in self._cohorts if name != "ha"]
        return cohorts.groupby(keys, as_index=False)["ha"].sum()

    def _year_of_soils(self, soils: pd.DataFrame, year: int) -> pd.DataFrame:
        """Rows that change only the soil, under the categories of the conversion that began it."""
        use = self._classes.use[soils["class"]]
        zero = np.zeros(len(soils), np.int64)
        keys = YearKeys(*[zero] * len(YearKeys._fields))._replace(
            year=zero + year,
            phase=zero + AT_CHANGE,
            before=use,
            after=use,
            former_category=soils["former_category"].to_numpy(),
            was_managed=zero + 1,
            is_managed=zero + 1,
            soil_from=soils["soil_from"].to_numpy() + 1,
        )
        amounts = {"area_ha": 0.0, columns.FOLLOWED_HA: 0.0, columns.SOIL_HA: soils["ha"]}
        return soils[["place", "class", "error_row"]].assign(
            row=ABSENT, year_keys=keys.packed(), **amounts
        )

    def notify_assumptions(self) -> None:
        if self._assumed_ha > 0:
            notify(
                "leaving-land-assumed",
                "{area_ha:ha} leave a class to which other land had come earlier. The table does "
                "not list the land that stays in that class, so they are taken to have long been "
                "in it, and the earlier land is still followed. If that is wrong, add the rows of "
                "land that stays, or write regrowth in the column `from` for new forest.",
                area_ha=self._assumed_ha,
            )
        if self._excess_ha > 0:
            notify(
                "converted-exceeds-listed",
                "Earlier periods bring more land to a class than a later period lists in it: "
                "{area_ha:ha} more, summed over the periods. That land is still followed, so "
                "by_land_category.csv has more land than total.csv. Check the areas.",
                area_ha=self._excess_ha,
            )


def _as_rows(
    years: pd.DataFrame,
    listed: Transitions,
    place: np.ndarray,
    calendar: pd.DataFrame,
    classes: _Classes,
) -> pd.DataFrame:
    """The yearly amounts with the columns of the transitions."""
    years = years.sort_values(["place", "period"], kind="stable", ignore_index=True)
    row = years["row"].to_numpy()
    is_listed = row != ABSENT
    new_class = years["class"].to_numpy()
    old_class = np.where(is_listed, classes.before[row], new_class)

    def of(table: pd.DataFrame, at: np.ndarray) -> pd.DataFrame:
        return table.take(at).reset_index(drop=True)

    place_columns = [*listed.zones, *listed.columns(Role.VEGETATION)]
    places = of(listed.rows[place_columns], first_rows(place)[years["place"]])
    times = of(calendar, positions(years, calendar, ["place", "period"]))
    code = classes.code.take(new_class)
    state = classes.state.take(new_class)
    staying = pd.DataFrame(dict(zip(_CHANGE, [code, code, state, state], strict=True)))
    own = of(listed.rows.reindex(columns=_CHANGE).astype(staying.dtypes), row)
    change = own.where(pd.Series(is_listed), staying, axis=0)

    kinds = change.assign(period=1, from_class=classes.code.take(old_class), to_class=code)
    of_years = use_columns(years["year_keys"].to_numpy(), kinds, classes.table)
    of_years[columns.YEARS_IN_PERIOD] = times["years"]
    rows = pd.concat([places, times[["period", "start", "end"]], change], axis=1)
    rows = rows.assign(area_ha=years["area_ha"], **of_years)
    rows = rows.join(years[[columns.FOLLOWED_HA, columns.SOIL_HA]]).join(times["interval_years"])
    if AREA_SE in listed:
        error_row = years["error_row"].to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            relative_se = take(listed.numbers(AREA_SE) / listed.area_ha, error_row, np.nan)
        rows[AREA_SE] = relative_se * (rows[columns.FOLLOWED_HA] + rows[columns.SOIL_HA])
        rows[columns.AREA_ROW] = pd.Series(error_row + 1, dtype="Int64").mask(error_row == ABSENT)
    for name in listed.rows.columns.intersection(_OF_CLEARED_PLANTS):
        rows[name] = np.where(
            rows[columns.IS_REPLACED], take(listed.numbers(name), row, np.nan), np.nan
        )
    if "basis" in listed:
        rows["basis"] = pd.array(take(listed["basis"], row, Basis.OBSERVED.value), dtype="str")
    return rows


def _hide_in_unseen_scenes(years: Transitions, listed: Transitions, study: Study) -> Transitions:
    """Land that is only carried along must not make a scene count as seen, and so as sampled."""
    scenes = study.scenes
    if scenes is None or "scene" not in listed:
        return years
    keys = [name for name in ("biome", "scene", "period") if name in listed]
    seen = listed.rows.loc[listed.is_seen, keys].drop_duplicates()
    marks = scenes.table.reindex(columns=["sampled"])["sampled"].astype("boolean").fillna(False)
    is_marked_sampled = take(marks.to_numpy(bool), scenes.positions_of(years.rows), False)
    is_hidden = (positions(years.rows, seen, keys) == ABSENT) & ~is_marked_sampled
    is_hidden &= years.area_ha == 0
    years.rows.loc[is_hidden, ["from", "to"]] = State.UNOBSERVED.value
    return years


def _notify_unused_columns(transitions: Transitions) -> None:
    read = transitions.columns(
        Role.VEGETATION, Role.PERIOD, Role.INTERVAL, Role.STATE, Role.AREA, Role.BASIS, Role.FLUX
    )
    read += [*transitions.zones, *PERIOD_USES, *_CHANGE, *_OF_CLEARED_PLANTS]
    has_density = ~np.isnan(transitions.numbers(DENSITY.name))
    degrades = has_density & transitions.holds(TO_USE, Use.DEGRADED_FOREST)
    if degrades.any():
        notify(
            "columns-unused",
            "The density_tc_ha of a row counts only where its land is cleared. Forest that is "
            "degraded ({area_ha:ha}) takes its density from [carbon] or the IPCC’s defaults.",
            area_ha=transitions.hectares(degrades),
        )
    unused = [
        name for name, cells in transitions.rows.items() if name not in read and cells.notna().any()
    ]
    if unused:
        notify(
            "columns-unused",
            "The method ipcc does not use these columns of the table of areas: {columns}. It "
            "counts ages itself, and takes stocks from [carbon] and the IPCC’s defaults. Give your "
            "own stocks in a carbon table, by class.",
            columns=listing(unused),
        )


def _notify_land_seen_late(transitions: Transitions) -> None:
    is_later = transitions.numbers("period") > transitions["period"].min()
    appears = transitions.starts_as(State.UNOBSERVED) & ~transitions.ends_as(State.UNOBSERVED)
    if (area_ha := transitions.hectares(is_later & appears)) > 0:
        notify(
            "land-seen-late",
            "{area_ha:ha} go from unobserved to a category after the first period, and count as "
            "unchanged. If that land was seen earlier, write its last category in the column "
            "`from`, so that a change under the cloud is counted.",
            area_ha=area_ha,
        )


def _notify_mismatch(
    compared: pd.DataFrame, transitions: Transitions, place: np.ndarray, classes: _Classes
) -> None:
    use_number = classes.use[compared["class"]]
    differs = (compared["mismatch_ha"] > LEAST_HA).to_numpy() & (use_number != NO_USE)
    if not differs.any():
        return
    found = compared[differs]
    starts = transitions.rows.groupby("period")["start"].first()
    land = transitions.rows[list(transitions.zones)].take(first_rows(place)[found["place"]])
    land = land.assign(
        start=starts.array.take(found["period"].to_numpy() - 1),
        area_ha=found["mismatch_ha"].to_numpy(),
        from_class=classes.code.take(found["class"].to_numpy()),
        **{"from": [classes.table.uses[number - 1].value for number in use_number[differs]]},
    )
    keys = [*transitions.zones[:2], "start", "from", "from_class"]
    notify(
        "areas-do-not-carry-over",
        "Some classes start a period with another area than they had at the end of the period "
        "before. The difference appears or vanishes with no conversion, and so with no emission "
        "or removal: {land}. Check the areas.",
        land=transitions.with_rows(land).describe(np.ones(len(land), bool), keys),
    )
