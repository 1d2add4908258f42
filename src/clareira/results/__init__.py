"""What a run found: its tables and their sums, its record, and the comparison of two runs."""

from clareira.results.tables import Results

__all__ = ["Results"]
