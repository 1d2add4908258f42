"""`Study`: an inventory with its method chosen and its small tables read and checked, once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import cached_property

import pandas as pd

from clareira.errors import InputError
from clareira.inputs.products.class_names import names_in_preset, names_of_maps
from clareira.inputs.tables.carbon import NAME_OF_CLASS, load_carbon_table
from clareira.inputs.tables.reference_sample import read_reference_sample
from clareira.inputs.tables.scenes import read_scenes
from clareira.inventory import Inventory
from clareira.inventory.section import describe
from clareira.messages import Message
from clareira.methods import Method, method_of, refuse_idle_settings
from clareira.model.columns import CLEARED_STOCK
from clareira.model.history import refuse_late_year
from clareira.model.names import fold
from clareira.model.scenes import Scenes
from clareira.model.transitions import Transitions
from clareira.named_tables import NamedTable, named_table_of
from clareira.notices import speaking
from clareira.presets import load_preset
from clareira.refusals import Asked, Subject, refuse

# Takes a method and the rows that it booked, and gives them with another emission and removal.
Recount = Callable[[Method, Transitions], pd.DataFrame]


class Study:
    """What the stages are given beside the transitions. Each table is read when first used.

    Attributes
    ----------
    settings
        The validated inventory.
    method
        Its accounting method.
    recount
        Set only in the study of `counting`.
    """

    def __init__(self, settings: Inventory) -> None:
        self.settings = settings
        self.method = method_of(settings)
        self.recount: Recount | None = None

    def counting(self, recount: Recount | None) -> "Study":
        """A study whose net flux, with its errors, is only what `recount` leaves of the fluxes."""
        study = copy(self)
        study.recount = recount
        return study

    @property
    def has_land(self) -> bool:
        return bool(self.settings.maps or self.settings.transitions)

    @cached_property
    def named_table(self) -> NamedTable | None:
        """The built-in table or the defaults that give carbon values, if any do."""
        return named_table_of(self.method)

    @cached_property
    def scenes(self) -> Scenes | None:
        return self._as_scenes(read_scenes(self.settings))

    @cached_property
    def carbon_table(self) -> pd.DataFrame | None:
        """The table of `[carbon]`, in tC/ha and tC/ha/yr."""
        named = self.settings.carbon.named_table and self.named_table
        table = named.read() if named else load_carbon_table(self.settings)
        self._refuse_unsuited_carbon([] if table is None else list(table))
        return table

    @property
    def layers_of_defaults(self) -> list[str]:
        """The names of the zone layers that can choose among the defaults."""
        return list(self.named_table.layers) if self.named_table else []

    @property
    def has_cleared_stock_by_class(self) -> bool:
        """Whether regrowth starts from a stock that depends on the class of the cleared land."""
        table = self.carbon_table
        if table is None or self.method.counts_other_land:
            return False
        if self.settings.carbon.named_table == "brazil-qcn":
            return True
        return "class" in table and CLEARED_STOCK.name not in table

    @cached_property
    def class_names(self) -> dict[int, str]:
        """The name of each map code that has one. That of the carbon table comes first."""
        names = names_of_maps(self.settings)
        table = self.carbon_table if self.has_land else None
        if table is not None and "class" in table:
            # With a table of areas, the carbon table still has the headers of its file.
            headers = [
                name for name in table if name == NAME_OF_CLASS or fold(name) == "class name"
            ]
            for header in headers:
                named = table[["class", header]].dropna().drop_duplicates("class")
                names |= {int(code): str(name) for code, name in named.itertuples(index=False)}
        return names

    @property
    def names_of_table_classes(self) -> dict[int, str]:
        """The names of the carbon table's classes, which for brazil-qcn are those of MapBiomas."""
        if self.settings.carbon.named_table and self.carbon_table is not None:
            return names_in_preset(load_preset("mapbiomas"), self.settings.inventory.language)
        return self.class_names

    @cached_property
    def reference_sample(self) -> pd.DataFrame | None:
        location = self.settings.uncertainty.reference
        if self.settings.has_sample_alone and (followed := self.method.followed_sample()):
            return followed.read_alone(self)
        return None if location is None else read_reference_sample(location, self.settings)

    def early_checks(self) -> list[Callable[[], object]]:
        """The steps that come before the overlay, so that a slip in a table does not cost one."""
        if not self.has_land:
            return []
        return [
            self._refuse_late_report,
            lambda: self.scenes,
            lambda: self.carbon_table,
            lambda: self.reference_sample,
            self.refuse_misplaced_each,
            self.refuse_unsuited_to_method,
            self._refuse_idle_defaults,
            *(self.named_table.early_checks(self) if self.named_table else []),
        ]

    def refuse_misplaced_each(self) -> None:
        """Raise `InputError` for a layer with `overlap = "each"` whose zones must not overlap."""
        if self.settings.overlapping_layers:
            columns = [] if self.carbon_table is None else list(self.carbon_table)
            refuse(Subject.ZONES, Asked(self.method, [*columns, *self.layers_of_defaults]))

    def refuse_unsuited_to_method(self) -> None:
        """Raise `InputError` for a setting that the method would ignore, or cannot follow."""
        refuse_idle_settings(self.method)
        refuse(Subject.METHOD, Asked(self.method, scenes=self.scenes))

    def _refuse_idle_defaults(self) -> None:
        if self.settings.ipcc and not (self.named_table and self.named_table.as_defaults):
            raise InputError(
                "section-of-other-method",
                '[ipcc] has no effect on the method {method}. Set table = "ipcc" in [carbon] or '
                'method = "ipcc" in [inventory], or remove the section.',
                method=self.method.name,
            )

    def use_scenes(self, table: pd.DataFrame | None) -> None:
        """Take this table, or none, in place of that of `[scenes]`."""
        self.scenes = self._as_scenes(table)

    def _as_scenes(self, table: pd.DataFrame | None) -> Scenes | None:
        if table is None:
            return None
        section = self.settings.scenes
        file = describe(section.table) if section else Message("The scenes table")
        return Scenes(table, file, self.settings.biomes)

    def _refuse_late_report(self) -> None:
        report_from = self.settings.inventory.report_from
        if report_from is None or not self.settings.maps:
            return
        ends = [year for entry in self.settings.maps for year in entry.calendar_years]
        if self.scenes:
            ends += self.scenes.table.filter(["date_end"]).stack().tolist()
        refuse_late_year(report_from, ends)

    def _refuse_unsuited_carbon(self, columns: list[str]) -> None:
        refuse(Subject.CARBON, Asked(self.method, columns))
        needs_table = columns or (self.settings.maps and not self.named_table)
        if self.method.stocks_by_class and needs_table and "class" not in columns:
            raise InputError(
                "stocks-not-by-class",
                "{method} needs the stock of each map code. Give [carbon] a table with the columns "
                'class and density_tc_ha, or table = "brazil-qcn" for MapBiomas.',
                method=self.method.name,
            )


@contextmanager
def studying(settings: Inventory) -> Iterator[Study]:
    """The study of an inventory. Errors and warnings inside the block are in its language."""
    with speaking(settings.inventory.language):
        yield Study(settings)
