"""The sections that describe the sample and its errors."""

from typing import Literal, Self

from pydantic import Field, model_validator

from clareira.inventory.section import Location, Section
from clareira.messages import Message

Estimator = Literal["separate-ratio", "combined-ratio", "mean"]
Interval = Literal["auto", "student", "skewed"]


class ScenesSection(Section):
    """The scenes table, and how its unsampled scenes are extrapolated.

    Attributes
    ----------
    table
        A table of `scene` and, as needed, `biome`, `stratum`, `sampled`, `period`, dates and
        auxiliaries.
    sheet
        Its sheet, if it is a workbook.
    auxiliary
        A column that is known for every scene, and rises with the flux.
    estimator
        By default `separate-ratio`, or `mean` where there is no auxiliary.
    """

    table: Location
    sheet: str | None = None
    auxiliary: str | None = None
    estimator: Estimator | None = None

    @model_validator(mode="after")
    def _mean_takes_no_auxiliary(self) -> Self:
        if self.estimator == "mean" and self.auxiliary:
            raise ValueError(
                Message('estimator = "mean" uses no auxiliary; remove one of the two keys')
            )
        return self


class UncertaintySettings(Section):
    """How errors become intervals, and the corrections for cloud and map error.

    Attributes
    ----------
    method
        How errors are combined: the IPCC's Approach 1 or its Approach 2.
    interval
        The shape of the interval. `auto` allows for the long tails of extrapolated scenes and of
        wide errors; `student` is symmetric.
    draws
        For Monte Carlo: the number of draws.
    seed
        The seed of the random draws.
    distribution
        For Monte Carlo: the distribution of densities and rates. Negative normal draws are set to
        0. With the IPCC's defaults, it is `lognormal` unless you set it.
    fill_clouds
        Whether land that was seen at only one date is filled.
    reference
        The table of a reference sample, by which areas are corrected for map error. Under `ipcc`
        it may also be the only source of areas.
    classes
        The transitions in each class of the reference sample, as in `{ loss = ["forest>cleared"]
        }`.
    question
        In an export of Collect Earth Online, the column that holds the answer.
    total_ha
        For a sample that is the only source of areas and has no strata: the area of all its land.
    zones
        For a sample that is the only source of areas: its columns to report by.
    """

    method: Literal["propagation", "monte-carlo"] = "propagation"
    interval: Interval = "auto"
    draws: int = Field(default=10_000, ge=100, le=1_000_000)
    seed: int = Field(default=1, ge=0)
    distribution: Literal["normal", "lognormal"] = "normal"
    fill_clouds: bool = False
    reference: Location = None
    classes: dict[str, list[str]] = Field(default_factory=dict)
    question: str | None = None
    total_ha: float | None = Field(default=None, gt=0)
    zones: list[str] = []

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        for key in ("draws", "distribution"):
            is_default = getattr(self, key) == type(self).model_fields[key].default
            if self.method != "monte-carlo" and not is_default:
                raise ValueError(
                    Message(
                        '{key} is for method = "monte-carlo"; add that or remove {key}', key=key
                    )
                )
        if self.classes and self.reference is None:
            raise ValueError(
                Message("classes describes a reference sample; add `reference` or remove it")
            )
        if self.question and self.reference is None:
            raise ValueError(
                Message("question describes a reference sample; add `reference` or remove it")
            )
        return self
