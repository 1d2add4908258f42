"""The soil stocks of equation 2.25, and the loss from drained organic soil of equation 2.26."""

from dataclasses import replace
from typing import Any

import numpy as np

from clareira.carbon.values import Values
from clareira.ipcc import columns
from clareira.ipcc.carbon.default_lookup import OWN_REFERENCE, PAVED, TIER_1, DefaultLookup, Lack
from clareira.ipcc.carbon.defaults import DRAINED_USES, Gap, Tier1
from clareira.ipcc.carbon.needs import Need
from clareira.ipcc.carbon.own_values import OwnValues
from clareira.model.columns import Column, origin_of
from clareira.model.land_uses import Use
from clareira.notices import notify


def soil_columns(
    needs: dict[Column, Need], own: OwnValues, defaults: DefaultLookup
) -> dict[str, Any]:
    """The columns of mineral and of organic soil."""
    is_organic, loss = _organic_soil(needs[columns.ORGANIC_LOSS], own, defaults)
    before = needs[columns.SOIL_FROM]
    before = replace(before, rows=before.rows & ~is_organic)
    after = replace(needs[columns.SOIL_TO], rows=before.rows)
    found = _mineral_soil(before, after, own, defaults)
    if is_organic.any():
        found[columns.IS_ORGANIC.name] = is_organic.astype(float)
        found |= loss.as_columns(columns.ORGANIC_LOSS)
    return found


def _organic_soil(need: Need, own: OwnValues, defaults: DefaultLookup) -> tuple[np.ndarray, Values]:
    """The rows on organic soil, and their loss. Without a soil class, a given loss marks them."""
    strata = defaults.strata
    is_organic = strata.has("soil", "organic")
    loss = own.of_class(replace(need, rows=need.rows & (is_organic | strata.has("soil", None))))
    is_drained = np.zeros(len(is_organic), bool)
    if is_organic.any():
        for choice, uses in DRAINED_USES.items():
            is_drained |= strata.has("drained", choice) & need.is_of(*uses)
    drained = replace(need, rows=need.rows & is_organic & is_drained)
    general = own.without_class(drained)
    loss.take(Values.of(general.value, general.origin), drained.rows)
    defaults.notify_not_estimated(_gaps(defaults.fill(loss, drained), drained, defaults), drained)
    if (need.rows & is_organic).any():
        notify(
            "organic-soil",
            "Of the managed land on organic soil, {drained_ha:ha} count as drained, and "
            "{other_ha:ha} do not and lose no soil carbon. The key `drained` in [ipcc] says which "
            "uses drain the soil.",
            drained_ha=need.area_ha[is_organic & (drained.rows | loss.is_known)].sum(),
            other_ha=need.area_ha[need.rows & is_organic & ~is_drained & ~loss.is_known].sum(),
        )
    return is_organic | loss.is_known, loss


def _gaps(lacks: list[Lack], need: Need, defaults: DefaultLookup) -> list[Lack]:
    """The gaps of the IPCC's tables. A choice that the user left out is an error."""
    defaults.refuse([lack for lack in lacks if not isinstance(lack.reason, Gap)], need)
    return [lack for lack in lacks if isinstance(lack.reason, Gap)]


def _mineral_soil(
    before: Need, after: Need, own: OwnValues, defaults: DefaultLookup
) -> dict[str, Any]:
    """A stock is that of its class, or else the reference stock times the factors of its use.

    A new settlement keeps a share of the stock before it. Where both stocks rest on the reference
    stock, its error scales their difference; where one does, that stock has the error itself.
    """
    count = len(before.rows)
    needs = (before, after)
    stocks = [own.of_class(need) for need in needs]
    is_own = [stock.is_known for stock in stocks]
    factors = [Values.unknown(count), Values.unknown(count)]
    is_estimated = before.rows
    gaps = []
    for need, stock, factor in zip(needs, stocks, factors, strict=True):
        lacking = replace(need, rows=is_estimated & ~stock.is_known)
        gaps += _gaps(defaults.fill(factor, lacking), need, defaults)
        is_estimated = is_estimated & (stock.is_known | factor.is_known)
    defaults.notify_not_estimated(gaps, after)

    is_paved = is_estimated & after.is_of(Use.SETTLEMENTS) & ~is_own[1]
    by_factor = [is_estimated & ~is_own[0], is_estimated & ~is_own[1] & ~is_paved]
    takes_reference = [
        rows & (factor.value > 0) for rows, factor in zip(by_factor, factors, strict=True)
    ]
    is_referred = takes_reference[0] | takes_reference[1]
    of_reference = replace(before, rows=is_referred, default=Tier1.soil_reference)
    reference = own.without_class(of_reference)
    defaults.refuse(defaults.fill(reference, of_reference), of_reference)

    is_mixed = is_referred & (is_own[0] | is_own[1])
    for stock, factor, rows in zip(stocks, factors, by_factor, strict=True):
        _multiply(stock, reference, factor, rows, is_mixed)
    _pave(stocks[1], stocks[0], factors[1], is_paved)
    _notify_mixed_sources(before.area_ha, is_mixed & (reference.origin == TIER_1))

    scale = Values.unknown(count)
    scale.value[:] = 1
    scale.estimate_id = reference.estimate_id
    is_scaled = is_referred & ~is_mixed & (reference.value > 0)
    scale.se[is_scaled] = reference.se[is_scaled] / reference.value[is_scaled]
    found = scale.as_columns(columns.SOIL_SCALE)
    del found[origin_of(columns.SOIL_SCALE)]
    return found | stocks[0].as_columns(before.column) | stocks[1].as_columns(after.column)


def _multiply(
    stock: Values, reference: Values, factor: Values, rows: np.ndarray, is_mixed: np.ndarray
) -> None:
    """Set the stock of these rows to the reference stock times the factor."""
    reference_tc_ha = np.where(factor.value == 0, 0, reference.value)
    of_factor = reference_tc_ha * factor.se
    of_reference = np.where(is_mixed, np.nan_to_num(reference.se) * factor.value, 0)
    stock.value[rows] = (reference_tc_ha * factor.value)[rows]
    stock.se[rows] = np.hypot(of_factor, of_reference)[rows]
    ids = np.where(of_reference > of_factor, reference.estimate_id, factor.estimate_id)
    stock.estimate_id[rows] = ids[rows]
    is_default = (reference.origin == TIER_1) | (factor.value == 0)
    stock.origin[rows] = np.where(is_default, TIER_1, OWN_REFERENCE)[rows]


def _pave(stock: Values, before: Values, factor: Values, rows: np.ndarray) -> None:
    stock.value[rows] = factor.value[rows] * before.value[rows]
    stock.se[rows] = factor.value[rows] * before.se[rows]
    stock.estimate_id[rows] = before.estimate_id[rows]
    stock.origin[rows] = PAVED


def _notify_mixed_sources(area_ha: np.ndarray, is_mixed: np.ndarray) -> None:
    if is_mixed.any():
        notify(
            "soil-sources-mixed",
            "On {area_ha:ha} the soil passes between a stock of yours and a default of the IPCC. "
            "Their difference may show only that the sources differ. Give soil_tc_ha for every "
            "class.",
            area_ha=abs(area_ha[is_mixed]).sum(),
        )
