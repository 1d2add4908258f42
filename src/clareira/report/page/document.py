"""The page put together from its sections, scripts and data."""

import datetime
from importlib.resources import files

import clareira
from clareira.messages import Term
from clareira.model.columns import NO_ZONE
from clareira.model.states import Basis
from clareira.notices import collect_notices, ranked
from clareira.report.analysis import analyses_of, answers_of
from clareira.report.headline import gross_and_removal, note_on_coverage
from clareira.report.overview import (
    ONLY_WHAT_MAPS_SHOW,
    note_on_overlap,
    words_of,
)
from clareira.report.page.cards import Cards, layers_with_cards
from clareira.report.page.land import LandSections, describe_land
from clareira.report.page.methods import describe_methods
from clareira.report.page.opening import interval_in_words
from clareira.report.page.packing import packed
from clareira.report.page.sheets import Sheet, Sheets
from clareira.report.page.sources import describe_sources
from clareira.report.reading import explain_terms, list_references
from clareira.report.settings_text import SettingsText
from clareira.report.view import as_text
from clareira.report.wording import Words
from clareira.results import Results
from clareira.results.limits import FULLY_MAPPED_PCT

_SCRIPTS = ("common", "sheets", "tables", "maps", "picture", "charts", "cards")
MOST_BYTES = 15_000_000
# The page's own text, styles and scripts take less than this.
_BYTES_OF_TEXT = 600_000
_LEAST_BYTES_OF_CARDS = 500_000


def render_page(results: Results) -> str:
    """The report as HTML, in the inventory's language."""
    import jinja2

    say = words_of(results)
    settings = SettingsText(results.settings)
    sheets = Sheets(say, results.total["period"].tolist() if results.has_land else [])
    # Outlines that only a map needs are read here, and may need repair.
    with collect_notices() as late_notices:
        land = describe_land(results, sheets) if results.has_land else None
        sources = describe_sources(results, sheets) if results.source_results else None
    added = [section for analysis in analyses_of(results) for section in analysis.sections()]
    for section in added:
        for view in section.views:
            sheets.add(view)
    with_cards = layers_with_cards(results) if land else []
    _link_to_cards(sheets, with_cards)
    sheets.fit_to_page()
    data = {
        "sheets": sheets.stored(),
        "maps": {
            "land": [layer.stored(sheets) for layer in land.layers] if land else [],
            "sources": [layer.stored(sheets) for layer in sources.layers] if sources else [],
        },
        "picture": land.picture.drawing if land and land.picture else None,
        "ranges": land.opening.ranges if land else {},
        "not_estimated": sorted(results.not_estimated),
        "fully_mapped_pct": FULLY_MAPPED_PCT,
        "has_interval": bool(land and land.has_interval),
    }
    packed_data = packed(data)
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    cards = None
    if with_cards:
        room = MOST_BYTES - _BYTES_OF_TEXT - len(plotly) - len(packed_data)
        cards = Cards(results, max(room, _LEAST_BYTES_OF_CARDS), say)
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader("clareira.report.page"), jinja2.PackageLoader("clareira", "")]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    overlap_notes = {layer: note_on_overlap(layer, say) for layer in results.overlapping_layers}
    environment.globals.update(
        note_on_coverage=note_on_coverage,
        gross_and_removal=gross_and_removal,
        say=say,
        sheets=sheets,
        Basis=Basis,
        as_text=as_text,
        overlap_notes=overlap_notes,
    )
    environment.filters["translate"] = say.text
    warnings, further_warnings, notes = ranked(
        list(dict.fromkeys([*results.notices, *late_notices]))
    )
    assets = files(__package__) / "assets"
    scripts = [assets / f"{name}.js" for name in _SCRIPTS]
    scripts += [files("clareira") / section.script for section in added if section.script]
    scripts.append(assets / "start.js")
    return environment.get_template("page.html").render(
        name=results.settings.inventory.name,
        author=results.settings.inventory.author,
        date=datetime.date.today().isoformat(),
        terms=explain_terms(results),
        references=list_references(results),
        version=clareira.__version__,
        results=results,
        not_estimated=results.not_estimated,
        land=land,
        added=added,
        sources=sources,
        cards=cards,
        only_maps=ONLY_WHAT_MAPS_SHOW,
        answers=answers_of(results),
        warnings=warnings,
        further_warnings=further_warnings,
        notes=notes,
        settings=settings,
        methods=describe_methods(results, settings, say),
        script_words=_script_words(say) | _card_words(results, land, say),
        data=packed_data,
        style=(assets / "page.css").read_text("utf-8"),
        script="\n".join(script.read_text("utf-8") for script in scripts),
        plotly=plotly,
    )


def _link_to_cards(sheets: Sheets, layers: list[str]) -> None:
    """In the tables of these layers, the name of a zone leads to its card."""
    for layer in layers:
        for name, sheet in sheets.items():
            if name == f"by {layer}" or (isinstance(sheet, Sheet) and sheet.view.layer == layer):
                sheet.extras["cards"] = {"layer": layer, "outside": sheets.say.zone(NO_ZONE)}


def _script_words(say: Words) -> dict[str, str]:
    """The words of the scripts, which fill in the fields that are left in braces."""
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {
        "separators": get_decimal_symbol(say.locale) + get_group_symbol(say.locale),
        "north": say(Term("compass", "N")),
        "south": say(Term("compass", "S")),
        "east": say(Term("compass", "E")),
        "west": say(Term("compass", "W")),
        "rows_shown": say(
            "Rows {first}–{last} of {count}", first="{first}", last="{last}", count="{count}"
        ),
        "no_rows": say("No rows"),
        "no_rows_here": say("No rows here, but this table is not whole: see the note below."),
        "no_value": say("No estimate"),
        "extrapolated": say(Basis.EXTRAPOLATED.label),
        "observed": say(Basis.OBSERVED.label),
        "not_estimated": say(Term("removal or regrowth", "not estimated")),
        "share_mapped": say("{percent}% mapped", percent="{percent}"),
        "total": say("Total"),
        "from_to": say("From ↓ to →"),
        "map_subject": say("{label} by {layer}", label="{label}", layer="{layer}"),
    }


def _card_words(results: Results, land: LandSections | None, say: Words) -> dict[str, str]:
    """As `_script_words`, for the cards."""
    if land is None:
        return {}
    return {
        "span": land.span,
        "period": say.heading("period"),
        "interval": interval_in_words("{low}", "{high}", results.indicative, say),
        "matches": say(
            "Zones that match: {count}. Listed: {shown}.", count="{count}", shown="{shown}"
        ),
        "no_interval": say(
            "No interval is given, as no cause of error was assessed. The figure is not exact."
        ),
        "no_interval_of_range": say(
            "Zones have no interval for these years: they have one for a single period and for "
            "the whole span."
        ),
        "no_width": say(
            "An interval of no width means that no assessed error reaches the zone, not that its "
            "figure is exact."
        ),
    }
