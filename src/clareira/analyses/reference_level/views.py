"""What the outputs say of `[reference_level]`."""

import pandas as pd

from clareira.analyses.reference_level.tables import declare_reductions, measure_reductions
from clareira.analyses.registry import Analysis
from clareira.estimates import Stages
from clareira.results.declared import Declared


class Level(Analysis):
    def declare(self) -> dict[str, Declared]:
        return declare_reductions(self.results)

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        return measure_reductions(self.results, stages)
