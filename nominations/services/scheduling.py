"""The steps around gates. `midsea.timetable` says what each one does."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db.models import QuerySet

from auctions.models import Auction
from market.db import columns_of
from market.models import Step
from market.prepared import Prepared
from market.rules.periods import MARKET_ZONE, day_of
from market.rules.terms import Timescale
from market.rules.timetable import GatePlan
from market.selectors import unit_calendar
from market.services import steps
from market.services.steps import StepKind, day_lane
from nominations.models import Gate

CLOSE_GATE = StepKind("close_gate", rank=10)
PAY_UIOSI = StepKind("pay_uiosi", rank=45)
OPEN_GATE = StepKind("open_gate", rank=50)
REMIND = StepKind("send_gate_reminders", rank=55)

_REMINDER_LEAD = timedelta(minutes=15)


def plan_gates(plans: Iterable[GatePlan]) -> None:
    """Create a Contract Day's gates, with their steps. For the planning step."""
    units = unit_calendar()
    gates = Gate.objects.bulk_create(
        Gate(
            timescale=plan.timescale,
            day=day_of(plan.period.starts_at),
            mtu_minutes=units.at(plan.period.starts_at, plan.timescale),
            covers_until=plan.covers_until,
            opens_at=plan.opens_at,
            closes_at=plan.closes_at,
            **columns_of(plan.period),
        )
        for plan in plans
    )
    steps.schedule(step for gate in gates for step in steps_of(gate))


def plan_uiosi(auctions: Iterable[Auction]) -> None:
    """Pay UIOSI when each day-ahead auction is final, or would have been."""
    steps.reschedule(
        PAY_UIOSI.at(auction.final_at, subject=auction, lane=day_lane(auction.first_day))
        for auction in auctions
        if auction.timescale == Timescale.DAY_AHEAD
    )


def steps_of(gate: Gate) -> list[Step]:
    due = {
        OPEN_GATE: gate.opens_at,
        REMIND: max(gate.closes_at - _REMINDER_LEAD, gate.opens_at),
        CLOSE_GATE: gate.closes_at,
    }
    subject = name_of(gate)
    return [kind.at(at, subject=subject, lane=day_lane(gate.day)) for kind, at in due.items()]


def name_of(gate: Gate) -> str:
    return f"{gate.timescale} {gate.starts_at.astimezone(MARKET_ZONE).isoformat('T', 'minutes')}"


def gate_named(subject: str) -> Gate:
    timescale, starts_at = subject.split()
    [gate] = _starting(timescale, datetime.fromisoformat(starts_at))
    return gate


@Prepared
def _starting(timescale: str, starts_at: datetime) -> QuerySet[Gate]:
    return Gate.objects.filter(timescale=timescale, starts_at=starts_at)
