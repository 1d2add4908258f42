"""The accounting methods, a module each. Stages ask a method what it needs, never its name."""

from pkgutil import resolve_name

from clareira.errors import InputError
from clareira.inventory import Inventory
from clareira.messages import did_you_mean, listing, quoted
from clareira.methods.method import Method
from clareira.model.columns import Role, with_role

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


def _refuse_zones_named_as_columns(method: Method) -> None:
    names = [name.lower() for name in method.settings.zones]
    if taken := with_role(names, Role.LAND_USE, Role.USE_HISTORY):
        raise InputError(
            "reserved-zone-name",
            "{names} is the name of a result column. Rename that zone layer.",
            names=quoted(taken),
        )


def refuse_idle_settings(method: Method) -> None:
    """A setting that the method would ignore is an error."""
    for other in map(resolve_name, METHODS.values()):
        is_given = other.section is not None and getattr(method.settings, other.section)
        if is_given and other.section != method.section:
            raise InputError(
                "section-of-other-method",
                '[{section}] has no effect on the method {method}. Set method = "{other}" in '
                "[inventory], or remove the section.",
                section=other.section,
                method=method.name,
                other=other.name,
            )
    if method.follows_land_use:
        _refuse_zones_named_as_columns(method)
    elif method.settings.ipcc and method.settings.ipcc.harvest is not None:
        raise InputError(
            "rule-of-other-method",
            "[ipcc] harvest has no effect on the method {method}. Remove it, or use "
            'method = "ipcc".',
            method=method.name,
        )
    elif method.settings.categories and not (
        method.settings.carbon.takes_ipcc_defaults or method.settings.footprint
    ):
        raise InputError(
            "section-of-other-method",
            '[categories] has no effect on the method {method}. Set method = "ipcc" in '
            '[inventory] or table = "ipcc" in [carbon], or remove the section.',
            method=method.name,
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
