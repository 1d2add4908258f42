"""What share of a run's answer each of its warnings puts at stake."""

from clareira.notices.kinds import Stake, kind_of
from clareira.results.results import Results


def weigh_notices(results: Results) -> None:
    """Give the notices their shares, where they have none. A tiny share makes a note of one."""
    for place, notice in enumerate(results.notices):
        kind = kind_of(notice.code)
        amount = notice.at_stake_tco2 or notice.at_stake_ha
        if kind and amount and notice.at_stake_pct is None:
            whole = _whole_of(kind.stake, results)
            if whole > 0:
                results.notices[place] = notice.with_share(float(100 * amount / whole))


def _whole_of(stake: Stake | None, results: Results) -> float:
    """What a stake is a share of; 0 if that is not known."""
    if not results.has_land:
        return 0
    total = results.total
    if stake is Stake.CHANGE:
        return total["deforestation_ha" if "deforestation_ha" in total else "forest_loss_ha"].sum()
    if stake is Stake.LAND:
        return total["observed_ha"].max()
    if stake is Stake.REDUCTION and "cumulative_reductions" in results.table_names():
        return results.table("cumulative_reductions")["reduction_tco2"].abs().max()
    return 0
