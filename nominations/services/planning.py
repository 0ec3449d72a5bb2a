"""Putting Contract Days on the timetable. The caller holds the market lock."""

from datetime import date, datetime

from auctions.rules.lateness import is_too_late
from auctions.services.specifications import plan_daily_auctions
from market.rules import timetable
from market.rules.periods import DAY, day_of
from market.selectors import daily_times, directions, pending_steps
from market.services.steps import StepKind
from nominations.models import Gate
from nominations.services import scheduling

PLAN = StepKind("plan_ahead", rank=0)

# A Contract Day's first step is on D-2, and operators need a day to change what is planned.
DAYS_AHEAD = 3


def plan_day(day: date, *, closing_after: datetime | None = None, skip_late: bool = False) -> None:
    """Create a Contract Day's auctions and gates by its timetable, if not yet done."""
    if Gate.objects.filter(day=day).exists():
        return
    times = daily_times(day)

    def wanted(plan: timetable.AuctionPlan | timetable.GatePlan) -> bool:
        if closing_after and skip_late and isinstance(plan, timetable.AuctionPlan):
            return not is_too_late(
                opens_at=plan.opens_at, closes_at=plan.closes_at, now=closing_after
            )
        return closing_after is None or plan.closes_at > closing_after

    auctions = plan_daily_auctions(
        filter(wanted, timetable.plan_auctions(times, day)), directions()
    )
    scheduling.plan_gates(filter(wanted, timetable.plan_gates(times, day)))
    scheduling.plan_uiosi(auctions)


def plan_overdue_days(now: datetime) -> None:
    """Plan the days that the workers would have planned by now.

    A day without gates looks as if none had closed, so this comes before whatever asks them.
    """
    if step := pending_steps().filter(kind=PLAN.name, due_at__lte=now).first():
        since = date.fromisoformat(step.subject)
        for days in range((day_of(now) - since).days + 1):
            plan_day(since + DAY * (days + DAYS_AHEAD))
