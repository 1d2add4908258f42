"""What the outputs say of the IPCC's default factors, under any method."""

from collections.abc import Iterator

import pandas as pd

from clareira.ipcc.choices import layers_of_choices
from clareira.ipcc.columns import OLD_GROWTH, ORGANIC_LOSS
from clareira.ipcc.strata_names import CHOICES
from clareira.messages import Message
from clareira.model.columns import Column, declare
from clareira.model.land_uses import Category, Use
from clareira.model.result_columns import COLUMNS
from clareira.report.analysis import Analysis, Topic
from clareira.report.columns import FACTOR_LABELS

# In factors_used.csv, these say what chose each default.
for _key in CHOICES.keys() - COLUMNS.keys():
    declare(Column(_key, kind="text"))

# The defaults, and the figures that they are made of.
FACTOR_LABELS |= {
    OLD_GROWTH.name: Message("Growth of older forest"),
    ORGANIC_LOSS.name: Message("Loss from drained organic soil"),
    "above_ground_biomass": Message("Dry matter above ground"),
    "above_ground_growth": Message("Growth above ground"),
    "root_ratio": Message("Root-to-shoot ratio"),
    "carbon_fraction": Message("Carbon fraction"),
    "grass_carbon_fraction": Message("Carbon fraction"),
    "grass_biomass": Message("Dry matter of grassland"),
    "crop_stock": Message("Carbon of crops"),
    "crop_growth": Message("Growth of crops"),
    "soil_reference": Message("Reference stock of soil"),
    "soil_use_factor": Message("Factor of land use (FLU)"),
    "soil_management_factor": Message("Factor of management (FMG)"),
    "soil_input_factor": Message("Factor of input (FI)"),
    "drained_on_site": Message("Carbon lost on site"),
    "drained_off_site": Message("Dissolved carbon"),
    "drained_n2o_n": Message("N₂O of drained soil"),
    "drained_ch4_land": Message("CH₄ of drained land"),
    "drained_ch4_ditches": Message("CH₄ of ditches"),
    "ditch_share": Message("Share of ditches"),
    "cn_ratio": Message("C:N ratio"),
    "ef1": Message("Direct N₂O (EF1)"),
    "leached_share": Message("Share leached (FracLEACH)"),
    "ef5": Message("N₂O of leaching (EF5)"),
    "use_before": Message("Use before the change"),
    "use_after": Message("Use after the change"),
    "earlier_use": Message("Class that it was before"),
    "past_years": Message("Mean of the past years"),
    "new_stand": Message("First year of a stand"),
    "young_stand": Message("Young stand"),
    "standing_forest": Message("Standing forest"),
    "forest_gained_or_lost": Message("Forest gained or lost"),
    "soil_before": Message("Soil before the change"),
    "soil_after": Message("Soil after the change"),
    "drained_soil": Message("Drained organic soil"),
    "soil_loss": Message("Loss from mineral soil"),
}
# The cells of `unit` in factors_used.csv that have words.
_UNITS = {
    "t/ha/yr": Message("t/ha/yr"),
    "tC/t": "t C/t",
    "kg CH4/ha/yr": Message("kg CH₄/ha/yr"),
    "kg CH4/ha of ditch/yr": Message("kg CH₄/ha of ditch/yr"),
    "kg N2O-N/ha/yr": Message("kg N₂O-N/ha/yr"),
    "kg N2O-N/kg N": "kg N₂O-N/kg N",
}
_GUIDELINES = Message(
    "IPCC (2006 and 2019). Guidelines for National Greenhouse Gas Inventories, and their "
    "Refinement, volume 4."
)


class Defaults(Analysis):
    """It has no tables, only words."""

    def sentences(self, topic: Topic, usual: list[Message]) -> list[Message]:
        if topic is Topic.CARBON:
            return [*self._choices(), *usual]
        if topic is Topic.REFERENCES:
            return [_GUIDELINES, *usual]
        return usual

    def factors_in_words(self, factors: pd.DataFrame) -> pd.DataFrame:
        """The many columns that choose a default become one, with the names that `[ipcc]` takes."""
        say = self.say
        rows = factors.replace({"unit": {unit: say.text(text) for unit, text in _UNITS.items()}})
        if "use" not in rows:
            return rows
        rows["use"] = rows["use"].map({use.value: say(use.label) for use in (*Use, *Category)})
        keys = [key for key in CHOICES if key in rows]
        strata = [
            ", ".join(filter(pd.notna, names)) or None for names in rows[keys].to_numpy(object)
        ]
        rows = rows.drop(columns=keys)
        rows.insert(rows.columns.tolist().index("use") + 1, "stratum", strata)
        return rows

    def _choices(self) -> Iterator[Message]:
        settings = self.results.settings
        section = settings.ipcc_or_defaults
        chosen = [f"{key} = {getattr(section, key)}" for key in CHOICES if getattr(section, key)]
        if chosen:
            yield Message("The defaults are chosen by {choices}.", choices=self.say.listing(chosen))
        layers = layers_of_choices(settings, self.results.zones).values()
        if layers:
            yield Message(
                "The defaults go by the zones of {layers}.", layers=self.say.listing(layers)
            )
