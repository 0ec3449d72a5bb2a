"""Extra holidays. A deadline that is already set stays; later ones count with the new days."""

from datetime import date, datetime

from market.actors import Actor, Desk
from market.errors import NotFound, require_reason
from market.locks import market_lock
from market.models import Holiday
from market.services import audit
from midsea.amendments.common import require_plausible, save_checked


def set_holiday(
    *,
    actor: Actor,
    day: date,
    name: str,
    instead_of: date | None = None,
    reason: str,
    now: datetime,
) -> Holiday:
    """Add a holiday. With `instead_of`, move or rename the one on that day."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    require_plausible(day, field="day")
    with market_lock():
        holiday = _holiday_on(instead_of) if instead_of else Holiday()
        changes = save_checked(holiday, {"day": day, "name": name})
        action = "holiday.changed" if instead_of else "holiday.added"
        audit.record(
            actor=actor, action=action, subject=holiday, reason=reason, now=now, changes=changes
        )
        return holiday


def withdraw_holiday(*, actor: Actor, day: date, reason: str, now: datetime) -> None:
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        holiday = _holiday_on(day)
        holiday.delete()
        audit.record(actor=actor, action="holiday.deleted", subject=holiday, reason=reason, now=now)


def _holiday_on(day: date) -> Holiday:
    if holiday := Holiday.objects.filter(day=day).first():
        return holiday
    raise NotFound("unknown_holiday", f"No holiday was added on {day}.", field="day")
