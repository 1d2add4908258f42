"""run.json: what a run was given, and what it assumed."""

import datetime
from typing import TYPE_CHECKING, Any

import clareira
from clareira.inputs.results_folder import FORMAT_VERSION
from clareira.model.periods import have_own_dates

if TYPE_CHECKING:
    from clareira.results.tables import ResultTables

_CALENDARS = {
    "prodes": (
        "Years are PRODES years: each runs from 1 August of the year before to 31 July.",
        "Os anos são anos PRODES: cada um vai de 1º de agosto do ano anterior a 31 de julho.",
    ),
    "years": (
        "Years are those of the inputs: a period runs from one year's map to the next.",
        "Os anos são os das entradas: um período vai do mapa de um ano ao seguinte.",
    ),
    "dates": (
        "Periods run between calendar dates.",
        "Os períodos vão de uma data do calendário a outra.",
    ),
    "scenes": (
        "Scenes have dates of their own; a period shows the earliest and the latest.",
        "As cenas têm datas próprias; o período mostra a primeira e a última.",
    ),
    "undated": (
        "The inputs give intervals but no dates.",
        "As entradas trazem intervalos, mas não datas.",
    ),
    "sources": ("Years are those of the activity data.", "Os anos são os dos dados de atividade."),
}


def calendar(results: "ResultTables", language: str = "en") -> str:
    """A sentence that says what the periods' years or dates mean."""
    if not results.has_land:
        kind = "sources"
    elif (ends := results.total["end"]).isna().all():
        kind = "undated"
    elif ends.dtype.kind != "i":
        kind = "scenes" if have_own_dates(results.transitions) else "dates"
    else:
        is_prodes = any(notice.code == "prodes-calendar" for notice in results.notices)
        kind = "prodes" if is_prodes else "years"
    return _CALENDARS[kind][language == "pt"]


def run_record(results: "ResultTables") -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "package": "clareira",
        "package_version": clareira.__version__,
        "written": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "calendar": results.calendar,
        "zones": results.zones,
        "seed": results.settings.uncertainty.seed,
        "interval_is_indicative": results.indicative,
        "notices": [notice.as_record() for notice in results.notices],
        "settings": results.settings.model_dump(mode="json", exclude_none=True, by_alias=True),
        "fingerprints": results.fingerprints,
    }
