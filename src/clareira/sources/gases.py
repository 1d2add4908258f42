"""The names of the gases and their global warming potentials."""

import re

import globalwarmingpotentials

from clareira.model.names import fold
from clareira.notices import notify

# AR6, table 7.15.
_NON_FOSSIL_CH4_OF_AR6 = 27.0
_GASES = ("CO2", "CH4", "N2O", "CO", "NOx", "NMHC", "NMVOC", "UHC", "PM2.5")


def gas_name(text: str) -> str | None:
    """A gas as results spell it, or None if it is unknown.

    >>> [gas_name(text) for text in ("nox", "CH₄", "pm2_5", "methan")]
    ['NOx', 'CH4', 'PM2.5', None]
    """
    for gas in _GASES:
        if _letters_and_digits(gas) == _letters_and_digits(text):
            return gas
    return None


def _letters_and_digits(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


def warming_potentials(report: str) -> dict[str, float]:
    """Tonnes of CO2 equivalent in a tonne of each gas, over 100 years, by an IPCC report.

    A gas that has no potential, such as CO, is absent.

    >>> warming_potentials("AR5")["CH4"]
    28.0
    """
    if report == "AR6-non-fossil":
        return warming_potentials("AR6") | {"CH4": _NON_FOSSIL_CH4_OF_AR6}
    return {"CO2": 1.0, **globalwarmingpotentials.data[f"{report}GWP100"]}


def notify_methane_of_ar6(report: str, has_coal: bool) -> None:
    """AR6 has three figures for methane, so a run says which one it used."""
    if report == "AR6":
        notify(
            "gwp-ar6-methane",
            "Methane counts 27.9 times CO2, AR6's figure for the gas itself (table 7.SM.7). For "
            "methane from fire and manure, AR6 gives 27.0 (non-fossil, table 7.15). To use that, "
            'set gwp = "AR6-non-fossil".',
        )
    if report == "AR6-non-fossil" and has_coal:
        notify(
            "gwp-ar6-coal",
            "The methane of coal mines is fossil, for which AR6 gives 29.8. It counts 27.0 here.",
        )
