"""The names of the gases and their global warming potentials."""

import re

import globalwarmingpotentials

from clareira.inputs.values.text import fold

_GASES = ("CO2", "CH4", "N2O", "CO", "NOx", "NMHC", "UHC", "PM2.5")


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


def gas_name(text: str) -> str | None:
    """A gas as results spell it, or None if it is unknown.

    >>> [gas_name(text) for text in ("nox", "CH₄", "pm2_5", "methan")]
    ['NOx', 'CH4', 'PM2.5', None]
    """
    return next((gas for gas in _GASES if _key(gas) == _key(text)), None)


def warming_potentials(report: str) -> dict[str, float]:
    """Tonnes of CO2 equivalent in a tonne of each gas, over 100 years, by an IPCC report.

    >>> warming_potentials("AR5")["CH4"]
    28.0
    """
    return {"CO2": 1.0, **globalwarmingpotentials.data[f"{report}GWP100"]}
