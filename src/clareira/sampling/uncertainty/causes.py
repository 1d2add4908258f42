"""The causes of error in uncertainty.csv, and the note that stands beside each."""

from enum import StrEnum

from clareira.messages import Message

# From here on, a share prints as 100.0%.
_WHOLE_PCT = 99.95


class Cause(StrEnum):
    """Why the net flux may be wrong, in the order of uncertainty.csv."""

    SAMPLING = "sampling"
    DENSITIES = "densities"
    REGROWTH_RATES = "regrowth_rates"
    SOIL = "soil"
    OWN_ESTIMATES = "own_estimates"
    MAP_ERROR = "map_error"
    AREAS = "areas"
    CLOUDS = "clouds"


def sampling_note(extrapolates: bool, is_assessed: bool, is_indicative: bool) -> Message:
    if not extrapolates:
        return Message("No scene was extrapolated.")
    if not is_assessed:
        return Message("A stratum has one sampled scene, and no other can lend it a variance.")
    if is_indicative:
        return Message(
            "The interval is indicative: it takes the variance of the plain stratified mean, since "
            "the 1988-94 inventory did not publish the auxiliaries of its sampled scenes."
        )
    return Message("From the scatter of the sampled scenes in each stratum.")


def declared_note(cause: Cause, is_assessed: bool, declared_share: float) -> Message:
    """The note on densities, regrowth rates or areas; see `CarbonError` for `declared_share`."""
    if 100 * declared_share < _WHOLE_PCT:
        return Message(
            "Errors are declared for only {percent:,.1f}% of the flux that depends on these "
            "values.",
            percent=100 * declared_share,
        )
    if cause == Cause.SOIL:
        return Message("From the errors of the IPCC’s soil stocks and factors.")
    if cause == Cause.OWN_ESTIMATES:
        return Message(
            "From se_pct of your own estimates. The years of one cell share their error."
        )
    if cause == Cause.AREAS:
        return Message("From area_se_ha. The errors of the rows are taken as independent.")
    if cause == Cause.DENSITIES and is_assessed:
        return Message(
            "From the errors in factors_used.csv. Land that shares a density shares its error."
        )
    if cause == Cause.DENSITIES:
        return Message("No density has a standard error (density_se_tc_ha).")
    if is_assessed:
        return Message(
            "From the errors in factors_used.csv. Land that shares a rate shares its error."
        )
    return Message("No regrowth rate has a standard error (regrowth_se_tc_ha_yr).")


def map_error_note(is_assessed: bool, was_adjusted_earlier: bool) -> Message:
    if is_assessed:
        return Message("From the reference sample, by which the areas were adjusted.")
    if was_adjusted_earlier:
        return Message("An earlier run adjusted the areas, and their error is not in its table.")
    return Message("There is no reference sample, so the maps are taken as right.")


def clouds_note(unobserved_ha: float | None, filled_ha: float | None) -> Message:
    """The note on a period's land that was seen at one date. Both are None if it has none."""
    if filled_ha:
        return Message(
            "{area_ha:,.1f} ha were filled at the rate seen around them; the error of that is not "
            "known.",
            area_ha=filled_ha,
        )
    if unobserved_ha is not None:
        return Message(
            "{area_ha:,.1f} ha were seen at only one of the two dates, and have no flux in this "
            "period.",
            area_ha=unobserved_ha,
        )
    return Message("No land went from observed to unobserved, or back.")
