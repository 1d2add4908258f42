"""What the short views of the terminal share: a few named rows, with masses in one multiple."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from clareira.messages import ENGLISH, Counted, Message, Term
from clareira.model.columns import working
from clareira.report.columns import heading_of
from clareira.report.overview import labels_of_periods
from clareira.report.view import Shown, View
from clareira.report.wording import Scale, Words

MOST_ROWS = 12
_MOST_UNOBSERVED_ROWS = 3
_NAME = working("name")
# The sources, and the categories of the historical one.
_SOURCE_LABELS = {
    "land_use": Message("Land use"),
    "soil": Term("source", "Other gases of soil"),
    "fire": Message("Fire"),
    "crop_burning": Message("Crop burning"),
    "manure": Message("Manure"),
    "own_estimates": Message("The author’s own estimates"),
    "historical": Message("Historical"),
    "cement": Message("Cement"),
    "coal": Message("Coal"),
    "herds": Message("Herds"),
}


def short_view(
    title: str,
    heading: str,
    rows: pd.DataFrame,
    figures: Sequence[str | Shown],
    ends_in_total: bool = False,
) -> View:
    """A view whose rows are named by their index. `heading` stands above those names."""
    totals = [len(rows) - 1] if ends_in_total else []
    return View(
        title, rows.reset_index(names=_NAME), [Shown(_NAME, heading)], figures, totals=totals
    )


def masses(key: str, label: str, scale: Scale, high: str | None = None) -> Shown:
    """A column of tonnes in the multiple that the view's title names."""
    return Shown(key, label, "", scale.decimals, scale.tonnes, high=high)


def dated(view: View, total: pd.DataFrame, say: Words) -> View:
    """The view with the last period in its title, if that has dates."""
    if pd.isna(total["end"].iloc[-1]):
        return view
    return replace(view, title=f"{say.text(view.title)}, {labels_of_periods(total)[-1]}")


def largest(
    rows: pd.DataFrame, by: str, summed: Sequence[str], say: Words, most_rows: int = MOST_ROWS
) -> pd.DataFrame:
    """The largest rows, then the others as one, and then those that were not observed."""
    rows = rows.sort_values(by, key=abs, ascending=False, kind="stable")
    known = rows[rows[by].notna()]
    if len(known) > most_rows:
        others = known.iloc[most_rows - 1 :]
        name = say(Counted("{count:,} other", "{count:,} others", count=len(others)))
        sums = others[list(summed)].sum(min_count=1).to_frame(name).T
        known = pd.concat([known.head(most_rows - 1), sums])
    unknown = rows[rows[by].isna()]
    if len(unknown) > _MOST_UNOBSERVED_ROWS:
        name = say("{count:,} not observed", count=len(unknown))
        unknown = unknown[[by]].head(1).set_axis([name])
    return pd.concat([known, unknown])


def heading_of_layer(layer: str) -> str:
    heading = heading_of(layer)
    return heading if isinstance(heading, Message) else layer[0].upper() + layer[1:]


def label_of_source(name: str) -> str:
    return _SOURCE_LABELS.get(name, name.replace("_", " ").capitalize())


def key_or_label(key: str, label: str, say: Words) -> str:
    """A key of the tables is English already. Another language has its label."""
    return key if say.language == ENGLISH else say.text(label)
