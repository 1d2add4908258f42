"""The sentences that say what a run's years or dates mean."""

import pandas as pd

from clareira.inputs.products.traits import maps_in_prodes_years
from clareira.inventory import Inventory
from clareira.messages import Message
from clareira.model.periods import have_own_dates

PRODES_YEARS = Message(
    "Years are PRODES years: each runs from 1 August of the year before to 31 July."
)
YEARS_OF_INPUTS = Message(
    "Years are those of the inputs: a period runs from one year's map to the next."
)
DATES = Message("Periods run between calendar dates.")
DATES_OF_SCENES = Message(
    "Scenes have dates of their own; a period shows the earliest and the latest."
)
UNDATED = Message("The inputs give intervals but no dates.")
YEARS_OF_ACTIVITY = Message("Years are those of the activity data.")


def recorded_calendar(english: str) -> str:
    """The sentence that a run.json has, as a message that can be translated again."""
    known = (PRODES_YEARS, YEARS_OF_INPUTS, DATES, DATES_OF_SCENES, UNDATED, YEARS_OF_ACTIVITY)
    return next((sentence for sentence in known if sentence == english), english)


def calendar_of(rows: pd.DataFrame, settings: Inventory) -> str:
    """The sentence for a run's reported rows, or for any sum of them."""
    if rows["end"].isna().all():
        return UNDATED
    if pd.api.types.is_integer_dtype(rows["end"]):
        return PRODES_YEARS if any(maps_in_prodes_years(settings)) else YEARS_OF_INPUTS
    return DATES_OF_SCENES if have_own_dates(rows) else DATES
