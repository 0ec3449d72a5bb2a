"""Intraday units that a Capacity Shortage makes final. The caller holds the market lock."""

from collections.abc import Mapping
from datetime import datetime

from auctions.rules.rights import Holdings
from market.models import Direction
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.rules.unit_calendar import Grid
from market.selectors import directions, unit_calendar
from nominations.models import FrozenHour, FrozenNomination
from nominations.selectors.gates import closed_starts
from nominations.selectors.nominations import firm_flows, frozen_nominations, frozen_starts
from nominations.selectors.shortage import Shortage, entered_intraday_mw, shortages
from nominations.services.gate_closure import close_overdue_gates


def freeze_against_flow(direction: Direction, period: Period, *, now: datetime) -> None:
    """Make what is entered against the netted flow final, once either direction is short (E8.4.8).

    It does the same whichever direction is given.
    """
    units = unit_calendar()
    period, grid = units.widen(period), units.grid(period)
    close_overdue_gates(period, now=now)
    entered = {each.code: entered_intraday_mw(each.code, period) for each in directions()}
    if not (starts := {at for by_start in entered.values() for at in by_start}):
        return
    span = units.widen(grid.step.span(starts))
    short = {at for each in directions() for at in shortages(each, span, grid)}
    closed = closed_starts(span, grid.step)
    for direction_id, by_start in entered.items():
        firm, opposite = firm_flows(direction_id, span, grid.step)
        frozen = frozen_nominations(direction_id, span)
        FrozenNomination.objects.bulk_create(
            FrozenNomination(
                participant_id=id_, direction_id=direction_id, starts_at=at, mw=mw, frozen_at=now
            )
            for at in sorted(short & by_start.keys())
            if opposite[at] > firm[at] and (Timescale.INTRADAY, at) not in closed
            for id_, mw in by_start[at].items()
            if id_ not in frozen[at]
        )


def freeze_curtailed(
    direction: Direction, intraday: Holdings, short: Mapping[datetime, Shortage], grid: Grid
) -> None:
    """Rule E3.2.4."""
    known = frozen_starts(direction.code, grid.step.span(short))
    FrozenHour.objects.bulk_create(
        FrozenHour(direction=direction, starts_at=at, against_flow=shortage.against_flow)
        for at, shortage in short.items()
        if at not in known
        and any(at in by_start for by_start in intraday.values())
        and at == grid.calendar.unit_holding(at, Timescale.INTRADAY).starts_at
    )
