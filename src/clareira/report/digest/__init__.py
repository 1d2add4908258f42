"""A run or a comparison in a few short tables of text, for the terminal and for notebooks."""

from html import escape

from clareira.analyses.compare.comparison import Comparison
from clareira.messages import Message
from clareira.report.digest.comparison import ComparisonWriter
from clareira.report.digest.land import LandWriter
from clareira.report.digest.sections import SectionWriter
from clareira.report.digest.sources import SourceWriter
from clareira.report.digest.text import TextTable
from clareira.results import Results

__all__ = ["TextTable", "digest", "digest_comparison", "digest_html"]


def digest(results: Results) -> list[TextTable]:
    """The closing tables of a run, in its language."""
    writer = SectionWriter(results)
    tables = LandWriter(results).land() if results.has_land else []
    if results.has_land and results.method.follows_land_use:
        tables.append(writer.categories())
    if results.settings.footprint:
        tables.append(writer.footprint())
    if results.settings.reference_level:
        tables += writer.reference_level()
    sources = results.source_results
    if sources:
        is_historical = sources.emissions["source"] == "historical"
        if not is_historical.all():
            tables.append(SourceWriter(results).sources(sources))
        if is_historical.any():
            tables.append(SourceWriter(results).historical(sources))
    return tables


def digest_comparison(comparison: Comparison, layer: str | None) -> list[TextTable]:
    """The change by period, and the last period's largest changes by zone and by transition."""
    writer = ComparisonWriter(comparison)
    tables = []
    if comparison.cells is not None or layer:
        tables += writer.land(layer)
    if comparison.sources is not None:
        tables.append(writer.sources(comparison.sources))
    return tables


def digest_html(results: Results) -> str:
    """The closing tables and the notices, for a notebook."""

    def row(tag: str, texts: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    parts = [f"<h3>{escape(results.settings.inventory.name)}</h3>"]
    for table in digest(results):
        head = row("th", table.header)
        body = "".join(row("td", cells) for cells in table.rows)
        if table.total:
            body += row("th", table.total)
        parts.append(f"<p><b>{escape(table.title)}</b></p>")
        parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
        parts += [f"<p>{escape(note)}</p>" for note in table.notes]
    if results.notices:
        heading = Message("Notices").in_language(results.language)
        texts = [notice.in_language(results.language) for notice in results.notices]
        items = "".join(f"<li>{escape(text)}</li>" for text in texts)
        parts.append(f"<p><b>{heading}</b></p><ul>{items}</ul>")
    # The classes keep Jupyter from reading text between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
