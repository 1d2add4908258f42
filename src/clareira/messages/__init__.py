"""Sentences for users: English where they are raised, and other languages from catalogues."""

from clareira.messages.languages import ENGLISH, format_number, languages, locale_of
from clareira.messages.message import Counted, Message, Term, translate
from clareira.messages.phrases import did_you_mean, in_column, joined, listing, quoted

__all__ = [
    "ENGLISH",
    "Counted",
    "Message",
    "Term",
    "did_you_mean",
    "format_number",
    "in_column",
    "joined",
    "languages",
    "listing",
    "locale_of",
    "quoted",
    "translate",
]
