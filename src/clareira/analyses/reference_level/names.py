"""The names of the tables and columns of emission reductions."""

from clareira.messages import Message, Term
from clareira.model.columns import CO2_A_YEAR, Column, declare, declare_amount
from clareira.model.result_columns import declare_tonnes
from clareira.model.states import Named

REDUCTIONS = "reductions"
CUMULATIVE_REDUCTIONS = "cumulative_reductions"
DEDUCTIONS = "deductions"
# Every reported period with the emission that the level counts.
COUNTED_EMISSIONS = "counted_emissions"
# The standards judge a reduction by this interval, and not by that of 95%.
CONFIDENCE = 0.90

REFERENCE = "reference_tco2_yr"
EMISSION = "emission_tco2_yr"
REDUCTION = "reduction_tco2_yr"
REDUCTION_SE = "reduction_se_tco2_yr"
REDUCTION_LOW = "reduction_low90_tco2_yr"
REDUCTION_HIGH = "reduction_high90_tco2_yr"
ESTIMATES = (REFERENCE, EMISSION, REDUCTION)
INTERVAL = (REDUCTION_SE, REDUCTION_LOW, REDUCTION_HIGH)
YEARLY_AMOUNTS = (*ESTIMATES, *INTERVAL)
# The same over all the monitored years.
TONNES = {name: name.removesuffix("_yr") for name in YEARLY_AMOUNTS}
# The part of the level that is the adjustment for high forest and low deforestation.
HIGH_FOREST = "hfld_tco2_yr"
UNCERTAINTY = "uncertainty_pct"
IS_ABOVE = "is_above_level"

_YEARLY_COLUMNS = (
    declare_amount(REFERENCE, CO2_A_YEAR, Message("Reference level")),
    declare_amount(EMISSION, CO2_A_YEAR, Term("against a level", "Emission")),
    declare_amount(REDUCTION, CO2_A_YEAR, Message("Reduction")),
    declare_amount(REDUCTION_SE, CO2_A_YEAR, Message("Standard error of the reduction")),
    declare_amount(REDUCTION_LOW, CO2_A_YEAR, Message("90% lower")),
    declare_amount(REDUCTION_HIGH, CO2_A_YEAR, Message("90% upper")),
)
COLUMNS = (
    *_YEARLY_COLUMNS,
    *map(declare_tonnes, _YEARLY_COLUMNS),
    declare_amount(
        HIGH_FOREST, CO2_A_YEAR, Message("Part of the level for high forest and low deforestation")
    ),
    declare_amount(
        UNCERTAINTY,
        "%",
        Message("Half of the 90% interval, over the reduction"),
        Message("Uncertainty"),
    ),
    declare(
        Column(
            IS_ABOVE, kind="flag", description=Message("Whether the emission is above the level")
        )
    ),
    declare(Column("line", kind="text")),
    declare_amount("rate_pct", "%", Message("Rate of the deduction")),
    declare_amount("step_tco2", "", Message("The line with its sign")),
)

NOT_CREDITS = Message(
    "Emission reductions and deductions are estimates. They are not verified, and are not issued "
    "credits."
)


class Line(Named):
    """The lines of deductions.csv, in their order."""

    REDUCTION = "reduction", Term("line", "Emission reduction")
    NOT_CREDITED = "not_credited", Term("line", "Outside the credited share")
    ABOVE_MEAN = (
        "above_reference_mean",
        Term("line", "Emission above the mean of the reference years"),
    )
    WITHOUT_TITLE = "without_clear_title", Term("line", "Without clear title")
    SOLD = "sold", Term("line", "Sold or used elsewhere")
    UNCERTAINTY = "uncertainty", Term("line", "Uncertainty")
    LEAKAGE = "leakage", Term("line", "Leakage")
    BUFFER = "buffer", Term("line", "Buffer pool")
    OTHER = "other_programmes", Term("line", "Held by others")
    REVERSAL_BUFFER = "reversal_buffer", Term("line", "Reversal buffer")
    POOLED_BUFFER = "pooled_buffer", Term("line", "Pooled reversal buffer")
    REVERSAL = "reversal", Term("line", "Reversal")
    NOT_BELOW_ZERO = "not_below_zero", Term("line", "Credits are never below zero")
    ESTIMATED_CREDITS = "estimated_credits", Term("line", "Estimated credits, not issued")
