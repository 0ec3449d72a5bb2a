"""The test for a Capacity Shortage (Rule E8.2.1)."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from auctions.rules.rights import unit_totals
from auctions.selectors.rights import published_rights_entries, total_mw
from market.models import Direction
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.unit_calendar import Grid
from market.selectors import capability_mw, directions, unit_calendar
from nominations.rules.curtailment import curtailment_quantity
from nominations.selectors.nominations import current_nominations, firm_flows, frozen_nominations


@dataclass(frozen=True)
class Shortage:
    quantity_mw: int
    # Whether the unit's firm nominations net to the other direction (Rule E8.4.8).
    against_flow: bool


def shortages(
    direction: Direction,
    period: Period,
    grid: Grid,
    *,
    extra: Iterable[tuple[Period, Form, int]] = (),
) -> dict[datetime, Shortage]:
    """Return the steps of the grid that are short, counting any extra rights as held.

    Unpublished results count from their publication, since a shortage would give them away.
    """
    # Once a gate has closed, the ledger holds exactly what is firm.
    standing = total_mw(published_rights_entries().filter(direction=direction), period, grid.step)
    more = unit_totals(extra, period, grid.step)
    firm, opposite = firm_flows(direction.code, period, grid.step)
    opposite_frozen = _frozen_against_flow(_opposite(direction), period, grid)
    found = {}
    for at, mw in grid.levelled(capability_mw(direction, period, grid.step), min).items():
        quantity_mw = curtailment_quantity(
            capability_mw=mw,
            rights_mw=standing[at] - firm[at] + more[at],
            firm_mw=firm[at],
            opposite_firm_mw=opposite[at] + opposite_frozen[at],
        )
        if quantity_mw:
            found[at] = Shortage(quantity_mw, against_flow=opposite[at] > firm[at])
    return found


def remaining_shortfalls(direction: Direction, period: Period) -> list[tuple[Period, int]]:
    """Return what curtailment has left short, by today's capability."""
    units = unit_calendar()
    grid = units.grid(period)
    short = shortages(direction, units.widen(period), grid)
    return list(grid.step.runs((at, shortage.quantity_mw) for at, shortage in short.items()))


def entered_intraday_mw(direction_id: str, period: Period) -> dict[datetime, dict[int, int]]:
    """Return the intraday nominations that stand, by unit and participant, without zeros."""
    entered: dict[datetime, dict[int, int]] = defaultdict(dict)
    for nomination in current_nominations(
        period.days(), timescale=Timescale.INTRADAY, direction_id=direction_id
    ):
        for at, mw in nomination.mw_by_start.items():
            if mw and at in period:
                entered[at][nomination.participant_id] = mw
    return entered


def _frozen_against_flow(direction: Direction, period: Period, grid: Grid) -> Counter[datetime]:
    """Return what is frozen and counts as firm, in units whose gate has not made it so."""
    frozen = frozen_nominations(direction.code, period)
    if not frozen:
        return Counter()
    firm, _ = firm_flows(direction.code, period, grid.step, timescale=Timescale.INTRADAY)
    by_step = grid.spread(frozen, Timescale.INTRADAY)
    return Counter({at: sum(mw.values()) for at, mw in by_step.items() if not firm[at]})


def _opposite(direction: Direction) -> Direction:
    return next(other for other in directions() if other != direction)
