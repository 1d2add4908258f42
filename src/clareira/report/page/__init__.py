"""`report.html`: one page that needs no other file and no network."""

from clareira.report.page.document import render_page

__all__ = ["render_page"]
