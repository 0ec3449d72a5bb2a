"""What the timetable does for collateral. It warns and notifies, and never suspends or calls."""

from datetime import datetime

from market.rules.periods import day_of
from market.selectors import business_calendar
from market.services.steps import Handler, StepKind, schedule
from participants.models import CollateralIncident
from participants.rules.deadlines import next_opening
from participants.services.guarantees import warn_of_expiry
from participants.services.incidents import INCIDENT_DEADLINE, check_coverage, pass_deadline

_COLLATERAL_CHECK = StepKind("collateral_check", 80)


def plan(now: datetime) -> None:
    """Schedule the next Business Day's check."""
    due_at = next_opening(now, business_calendar())
    schedule([_COLLATERAL_CHECK.at(due_at, subject=day_of(due_at), lane="collateral checks")])


def _check(subject: str, now: datetime) -> None:
    warn_of_expiry(now=now)
    check_coverage(now=now)
    plan(now)


def _pass_deadline(subject: str, now: datetime) -> None:
    pass_deadline(incident=CollateralIncident.objects.get(pk=subject), now=now)


HANDLERS: dict[StepKind, Handler] = {_COLLATERAL_CHECK: _check, INCIDENT_DEADLINE: _pass_deadline}
