"""What share of a run's answer each of its warnings puts at stake."""

from clareira.notices.kinds import Stake, kind_of
from clareira.results.results import Results

# The table of the whole that each stake is a share of, and its column: the first that it has.
_WHOLES = {
    Stake.REDUCTION: ("cumulative_reductions", ["reduction_tco2"]),
    Stake.CHANGE: ("cumulative", ["deforestation_ha", "forest_loss_ha"]),
    Stake.LAND: ("total", ["observed_ha"]),
}


def weigh_notices(results: Results) -> None:
    """Give the notices their shares, where they have none. A tiny share makes a note of one."""
    for place, notice in enumerate(results.notices):
        kind = kind_of(notice.code)
        amount = notice.at_stake_tco2 or notice.at_stake_ha
        if not (kind and kind.stake in _WHOLES and amount) or notice.at_stake_pct is not None:
            continue
        table, columns = _WHOLES[kind.stake]
        if table in results.table_names():
            whole = results.table(table).filter(columns).iloc[:, 0].abs().max()
            if whole > 0:
                results.notices[place] = notice.with_share(float(100 * amount / whole))
