"""The accounting methods, a module each. Stages ask a method what it needs, never its name."""

from pkgutil import resolve_name

import clareira.ipcc.columns  # noqa: F401  A table may have its columns under any method.
from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.messages import did_you_mean, listing, quoted
from clareira.methods.method import Method
from clareira.model.columns import with_role

# Where the class of each method is. It is loaded when an inventory names it.
METHODS = {
    "gain-loss": "clareira.methods.gain_loss:GainLoss",
    "brazil-1994": "clareira.methods.brazil_1994:Brazil1994",
    "stock-difference": "clareira.methods.stock_difference:StockDifference",
    "bookkeeping": "clareira.methods.bookkeeping:BookkeepingMethod",
    "ipcc": "clareira.ipcc.method:IpccMethod",
}


def method_of(settings: Inventory) -> Method:
    """The inventory's method, with its settings."""
    name = settings.inventory.method
    if name not in METHODS:
        raise InputError(
            "unknown-method",
            '[inventory] method = "{name}" is not a method.{hint} The methods are {methods}.',
            name=name,
            hint=did_you_mean(name, METHODS),
            methods=listing(METHODS),
        )
    return resolve_name(METHODS[name])(settings)


def refuse_idle_settings(method: Method) -> None:
    """A setting that the method would ignore is an error."""
    for other in map(resolve_name, METHODS.values()):
        if not isinstance(method, other):
            other.refuse_settings_under(method)
    if taken := with_role([name.lower() for name in method.settings.zones], *method.own_roles):
        raise InputError(
            "reserved-zone-name",
            "{names} is the name of a result column. Rename that zone layer.",
            names=quoted(taken),
        )
    for biome, rules in method.settings.rules.items():
        if rules.regrowth and rules.regrowth not in method.regrowth_rules:
            raise InputError(
                "rule-of-other-method",
                '[rules.{biome}] regrowth = "{rule}" has no meaning in {method}. Remove it.',
                biome=biome,
                rule=rules.regrowth,
                method=method.name,
            )
