"""What a run found: its tables and their sums, and the record from which they are reopened."""

from clareira.results.results import Results

__all__ = ["Results"]
