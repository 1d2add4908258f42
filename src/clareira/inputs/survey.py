"""The place from which release 0.1 exported `survey_files`, which is now in `drafting`."""

from typing import Any

__all__ = ["survey_files"]  # noqa: F822


def __getattr__(name: str) -> Any:
    if name != "survey_files":
        raise AttributeError(name)
    from clareira.drafting import survey_files

    return survey_files
