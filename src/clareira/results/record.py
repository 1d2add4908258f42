"""`Record`: what a run was given and what it assumed, which is kept as run.json."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from clareira.inputs.products.class_names import names_in_presets
from clareira.inputs.results_folder import FORMAT_VERSION, ResultsFolder
from clareira.inventory import Inventory
from clareira.notices import Notice
from clareira.results.calendars import recorded_calendar


@dataclass(eq=False, repr=False, kw_only=True)
class Record:
    """The facts of a run that no table shows. `Results` explains those that users read.

    Attributes
    ----------
    stored_settings
        The settings as the run.json of a reopened folder has them.
    package_version
        The release of clareira that computed the numbers.
    history_from
        The year in which the first period starts, if `report_from` leaves any period out.
    layers_with_overlap
        The zone layers whose polygons share land, which only the first of them was given.
    """

    settings: Inventory
    package_version: str
    fingerprints: dict[str, str]
    notices: list[Notice]
    calendar: str
    has_land: bool
    zones: list[str] = field(default_factory=list)
    overlapping_layers: list[str] = field(default_factory=list)
    layers_with_overlap: list[str] = field(default_factory=list)
    class_names: dict[int, str] = field(default_factory=dict)
    history_from: int | None = None
    indicative: bool = False
    interval_kind: str | None = None
    stored_settings: dict[str, Any] | None = None

    @property
    def recorded_settings(self) -> dict[str, Any]:
        """The settings as run.json has them, with the defaults filled in."""
        return self.stored_settings or self.settings.model_dump(
            mode="json", exclude_none=True, by_alias=True
        )


def as_json(record: Record, source_zones: Mapping[str, object]) -> dict[str, Any]:
    """The contents of run.json, but for the list of the files beside it."""
    always = {
        "format_version": FORMAT_VERSION,
        "package": "clareira",
        "package_version": record.package_version,
        "written": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "calendar": record.calendar,
        "zones": record.zones,
        "layers_with_overlap": record.layers_with_overlap,
        "seed": record.settings.uncertainty.seed,
        "interval_is_indicative": record.indicative,
        "notices": [notice.as_record() for notice in record.notices],
        "settings": record.recorded_settings,
        "fingerprints": record.fingerprints,
    }
    if_any = {
        "history_from": record.history_from,
        "overlapping_layers": record.overlapping_layers,
        "class_names": {str(code): name for code, name in record.class_names.items()},
        "interval_kind": record.interval_kind,
        "source_zones": source_zones,
    }
    return always | {key: value for key, value in if_any.items() if value}


def read_record(folder: ResultsFolder) -> Record:
    """Earlier releases recorded less, and the rest then follows from the settings."""
    stored = folder.record
    settings = folder.read_settings()
    has_land = folder.has("total.csv")
    names = stored.get("class_names") or names_in_presets(settings)
    usual_interval = settings.uncertainty.interval if has_land else None
    return Record(
        settings=settings,
        stored_settings=stored["settings"],
        package_version=stored["package_version"],
        fingerprints=stored["fingerprints"],
        notices=[Notice.from_record(notice) for notice in stored["notices"]],
        calendar=recorded_calendar(stored["calendar"]),
        has_land=has_land,
        zones=list(stored["zones"]),
        overlapping_layers=list(stored.get("overlapping_layers", [])),
        layers_with_overlap=_layers_with_overlap(stored),
        class_names={int(code): name for code, name in names.items()},
        history_from=stored.get("history_from"),
        indicative=stored["interval_is_indicative"],
        interval_kind=stored.get("interval_kind", usual_interval),
    )


def _layers_with_overlap(stored: dict[str, Any]) -> list[str]:
    """Releases before 0.3 named them only in a notice."""
    texts = [one["message"] for one in stored["notices"] if one["code"] == "overlapping-polygons"]
    named = [layer for layer in stored["zones"] if f"[zones.{layer}]" in " ".join(texts)]
    return list(stored.get("layers_with_overlap", named))
