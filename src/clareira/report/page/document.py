"""The page put together from its sections, scripts and data."""

import base64
import gzip
import json
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import clareira
from clareira.notices import collect_notices
from clareira.report.page.land import describe_land
from clareira.report.page.methods import describe_methods
from clareira.report.page.sheets import Sheets
from clareira.report.page.sources import describe_sources
from clareira.report.page.words import Words

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

SCRIPTS = ("common.js", "tables.js", "maps.js", "charts.js", "start.js")


def render_page(results: "ResultTables") -> str:
    """The report as HTML, in the inventory's language."""
    import jinja2

    say = Words(results.settings.inventory.language)
    sheets = Sheets(say)
    # Outlines that only a map needs are read here, and may need repair.
    with collect_notices() as late_notices:
        land = describe_land(results, sheets) if results.has_land else None
        sources = describe_sources(results, sheets) if results.source_results else None
    sheets.fit_to_page()
    data = {
        "sheets": sheets.stored(),
        "maps": {
            "land": [layer.stored(sheets) for layer in land["layers"]] if land else [],
            "sources": [layer.stored(sheets) for layer in sources["layers"]] if sources else [],
        },
        "picture": land and land["picture"],
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("clareira.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    environment.globals.update(say=say, sheets=sheets)
    assets = files(__package__) / "assets"
    return environment.get_template("page.html").render(
        name=results.settings.inventory.name,
        version=clareira.__version__,
        land=land,
        sources=sources,
        notices=list(dict.fromkeys([*results.notices, *late_notices])),
        methods=describe_methods(results, say),
        data=_packed(data),
        style=(assets / "page.css").read_text("utf-8"),
        script="\n".join((assets / name).read_text("utf-8") for name in SCRIPTS),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    )


def _packed(data: dict[str, Any]) -> str:
    """Gzip in base 64: a third of the size, and no user's text can close the script element."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()
