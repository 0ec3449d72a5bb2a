"""Notices of Force Majeure (Rule F5). `midsea.standing` takes the rights and reimburses them."""

from datetime import datetime, timedelta
from decimal import Decimal

from market.actors import Actor, Desk, Role
from market.db import columns_of
from market.errors import Conflict, InputError, require_reason
from market.locks import participant_lock
from market.rules.money import euro_text
from market.rules.periods import Period
from market.selectors import unit_calendar
from participants.models import ForceMajeure, Participant, Topic
from participants.services.changes import Change, require_status

_LONGEST = timedelta(days=366)
_MOST_UNDECIDED = 10
_Status = ForceMajeure.Status
UNACCEPTED = (_Status.NOTIFIED, _Status.CONTESTED)


def notify_force_majeure(
    *,
    actor: Actor,
    participant: Participant,
    starts_at: datetime,
    ends_at: datetime,
    description: str,
    now: datetime,
) -> ForceMajeure:
    """Give notice of its nature and expected length. Another notice extends it (Rule F5.1)."""
    change = Change.by_either(actor, participant.pk, Role.ADMIN, now, require_reason(description))
    if not timedelta(0) < ends_at - starts_at <= _LONGEST:
        message = f"The end must be after the start, by at most {_LONGEST.days} days."
        raise InputError("invalid_period", message, field="ends_at")
    period = unit_calendar().widen(Period(starts_at, ends_at))
    with participant_lock(participant.pk):
        if participant.force_majeures.filter(status=_Status.NOTIFIED).count() >= _MOST_UNDECIDED:
            raise Conflict("too_many_notices", f"{_MOST_UNDECIDED} notices are already waiting.")
        event = participant.force_majeures.create(
            by_operator=actor.participant_id is None,
            description=change.reason,
            notified_at=now,
            **columns_of(period),
        )
        _record(change, event, change.reason)
    return event


def contest_force_majeure(*, actor: Actor, event: ForceMajeure, reason: str, now: datetime) -> None:
    """Nothing is reimbursed while it is contested (Rule F5.3). It can still be accepted later."""
    change = Change.by_staff(actor, event.participant_id, Desk.OPERATIONS, now, reason)
    with participant_lock(event.participant_id):
        require_status(event, [_Status.NOTIFIED])
        event.status = _Status.CONTESTED
        event.save()
        _record(change, event, change.reason)


def record_acceptance(change: Change, event: ForceMajeure, *, reimbursed: Decimal) -> None:
    """For the service that has checked the actor and taken the rights, under the market lock."""
    require_status(event, UNACCEPTED, rule="F5.3")
    event.status, event.accepted_at, event.reimbursed = _Status.ACCEPTED, change.now, reimbursed
    event.save()
    news = f"Long-term rights worth {euro_text(reimbursed)} before tax are taken back and credited."
    _record(change, event, f"{change.reason}\n{news}", reimbursed=reimbursed)


def record_reimbursement(change: Change, event: ForceMajeure, *, reimbursed: Decimal) -> None:
    """Add what had to wait for a day's UIOSI, under the market lock."""
    event.reimbursed = event.reimbursed.amount + reimbursed
    event.save()
    news = f"Another {euro_text(reimbursed)} before tax is credited, for rights not nominated."
    _record(change, event, news, reimbursed=reimbursed)


def _record(change: Change, event: ForceMajeure, body: str, **details: object) -> None:
    details |= columns_of(event.period)
    change.record(f"force_majeure.{event.status}", event, **details)
    subject = f"Force Majeure from {event.period}: {event.status}"
    change.tell(Topic.ORGANISATION, subject, body, force_majeure=event.pk, **details)
