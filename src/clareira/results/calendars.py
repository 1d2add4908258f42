"""The sentences that say what a run's years or dates mean."""

from clareira.messages import Message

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
