"""Interconnector Capability by the time unit."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

from market.rules.periods import Period
from market.rules.time_units import TimeUnit


def lowest_capability(
    rating_mw: int,
    changes: Sequence[tuple[Period, int]],
    period: Period,
    unit: TimeUnit,
) -> dict[datetime, int]:
    """Return each unit's lowest capability in any minute (Rule E8.2.1).

    Changes come oldest first, and a later one overrides an earlier one where they overlap.
    """
    edges = {period.starts_at, period.ends_at}
    for changed, _ in changes:
        edges.update(edge for edge in (changed.starts_at, changed.ends_at) if edge in period)
    lowest: dict[datetime, int] = {}
    for starts_at, ends_at in pairwise(sorted(edges)):
        mw = next((mw for changed, mw in reversed(changes) if starts_at in changed), rating_mw)
        for at in unit.starts(unit.widen(Period(starts_at, ends_at))):
            lowest[at] = min(mw, lowest.get(at, mw))
    return lowest
