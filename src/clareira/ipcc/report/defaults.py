"""What the outputs say of the IPCC's default factors, under any method."""

from clareira.analyses.registry import Analysis
from clareira.ipcc.strata_names import CHOICES
from clareira.model.columns import Column, declare
from clareira.model.result_columns import COLUMNS

# In factors_used.csv, these say what chose each default.
for _key in CHOICES.keys() - COLUMNS.keys():
    declare(Column(_key, kind="text"))


class Defaults(Analysis):
    """The words for the defaults."""
