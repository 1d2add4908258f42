"""What the outputs say of `[footprint]`."""

import pandas as pd

from clareira.analyses.footprint.tables import declare_footprints, measure_footprints
from clareira.analyses.registry import Analysis
from clareira.estimates import Stages
from clareira.results.declared import Declared


class Footprint(Analysis):
    def declare(self) -> dict[str, Declared]:
        return declare_footprints(self.results)

    def measure(self, stages: Stages) -> dict[str, pd.DataFrame]:
        return measure_footprints(self.results, stages)
