"""Looks at a user's files and drafts an inventory for them.

What the files prove is written as a setting. What they leave open is commented out and marked,
so that a run stops there instead of using a guess.
"""

from clareira.drafting.assembly import survey_files

__all__ = ["survey_files"]
