"""Under `report_from`, notices say that their hectares include the periods that are history."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from clareira.inventory import Inventory
from clareira.messages import Message
from clareira.model.periods import year_of
from clareira.notices import Notice, collect_notices, repeat_notice


def has_history(settings: Inventory, areas: pd.DataFrame | None = None) -> bool:
    """Whether a period ends before `report_from`: one of the maps, or else of the table `areas`."""
    report_from = settings.inventory.report_from
    if report_from is None:
        return False
    ends: list[object] = []
    if settings.maps:
        dates: set[object] = set()
        for section in settings.maps:
            dates.update(section.years or [section.when])
        ends += sorted(dates, key=str)[1:]
    elif areas is not None and "end" in areas:
        ends += areas["end"].dropna().unique().tolist()
    return any((year_of(end) or report_from) < report_from for end in ends)


def with_history_note(notice: Notice, settings: Inventory) -> Notice:
    """The notice, and a sentence which says that its hectares include the history."""
    note = Message(
        "These hectares include the periods that end before {year}, which are not reported.",
        year=settings.inventory.report_from,
    )
    return notice.followed_by(note)


@contextmanager
def noting_history(settings: Inventory, areas: pd.DataFrame) -> Iterator[None]:
    """For a stage that works on all periods: its notices that give hectares get the sentence."""
    if not has_history(settings, areas):
        yield
        return
    try:
        with collect_notices() as notices:
            yield
    finally:
        for notice in notices:
            if notice.gives_hectares:
                repeat_notice(with_history_note(notice, settings))
            else:
                repeat_notice(notice)
