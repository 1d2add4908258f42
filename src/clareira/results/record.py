"""run.json: what a run was given, and what it assumed."""

import datetime
from typing import Any

from clareira.inputs.results_folder import FORMAT_VERSION
from clareira.messages import ENGLISH, translate
from clareira.results import Results


def calendar(results: Results, language: str = ENGLISH) -> str:
    """A sentence that says what the periods' years or dates mean."""
    return translate(results.calendar, language)


def run_record(results: Results) -> dict[str, Any]:
    """The contents of run.json, but for the list of the files beside it."""
    record = {
        "format_version": FORMAT_VERSION,
        "package": "clareira",
        "package_version": results.package_version,
        "written": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "calendar": results.calendar,
        "zones": results.zones,
        "seed": results.settings.uncertainty.seed,
        "interval_is_indicative": results.indicative,
        "notices": [notice.as_record() for notice in results.notices],
        "settings": results.recorded_settings,
        "fingerprints": results.fingerprints,
    }
    # No table shows these, and a report from the reopened folder needs them.
    if results.history_from is not None:
        record["history_from"] = results.history_from
    if results.overlapping_layers:
        record["overlapping_layers"] = results.overlapping_layers
    if results.class_names:
        record["class_names"] = {str(code): name for code, name in results.class_names.items()}
    if results.interval_kind:
        record["interval_kind"] = results.interval_kind
    if results.source_results and results.source_results.zones:
        record["source_zones"] = results.source_results.zones
    return record
