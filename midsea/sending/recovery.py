"""What an operator does about documents that are lost, refused or missing."""

from collections.abc import Collection
from datetime import date, datetime

from django.db.models import F, Max

from market.actors import Actor, Desk
from market.errors import Conflict, InputError, require_reason
from market.locks import market_lock
from market.models import Destination, DocumentOrder, OutgoingDocument
from market.rules.periods import YEARS, Period, contract_day
from market.services import audit
from midsea.sending.delivery import queue_delivery, supersede_earlier
from midsea.sending.making import queue_making
from midsea.sending.orders import order_concerning
from participants.services.changes import require_status

MOST_DAYS = 31
# Elexon's sequence numbers have nine digits, and ENTSO-E's versions three.
LAST_SEQUENCE = 900_000_000
LAST_VERSION = 900

_Status = OutgoingDocument.Status


def resend_document(*, actor: Actor, document: OutgoingDocument, reason: str, now: datetime) -> int:
    """Send the same bytes again, and then each later version, so that the last one stands.

    Return how many that is.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        _require_taking(document.destination, [document.kind], Destination.Status.ACTIVE)
        versions = document.versions().filter(version__gte=document.version)
        count = versions.update(status=_Status.WAITING, error="", resends=F("resends") + 1)
        queue_delivery(document.destination)
        audit.record(
            actor=actor, action="document.resent", subject=document, reason=reason, now=now
        )
        return count


def record_delivery_by_hand(
    *, actor: Actor, document: OutgoingDocument, reason: str, now: datetime
) -> None:
    """Stop sending a version that has reached its receiver in another way, and those before it."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        require_status(document, OutgoingDocument.OPEN)
        earlier = document.versions().filter(version__lt=document.version)
        earlier.filter(status=_Status.WAITING).update(status=_Status.SUPERSEDED)
        supersede_earlier(document)
        document.status, document.sent_at = _Status.BY_HAND, document.sent_at or now
        document.save(update_fields=["status", "sent_at"])
        queue_delivery(document.destination)
        action = "document.delivered_by_hand"
        audit.record(actor=actor, action=action, subject=document, reason=reason, now=now)


def retry_order(*, actor: Actor, order: DocumentOrder, now: datetime) -> None:
    actor.require_desk(Desk.OPERATIONS)
    with market_lock():
        _require_taking(order.destination, [order.kind], Destination.Status.ACTIVE)
        queue_making([order])
        audit.record(actor=actor, action="document.retried", subject=order, now=now)


def order_days(
    *,
    actor: Actor,
    destination: Destination,
    kinds: Collection[str],
    first_day: date,
    last_day: date,
    reason: str,
    now: datetime,
) -> int:
    """Order these Contract Days' documents, and return how many. Unchanged ones are not sent."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    if not (0 <= (last_day - first_day).days < MOST_DAYS and last_day.year in YEARS):
        message = f"The last day must be the first, or one of the {MOST_DAYS - 1} after it."
        raise InputError("invalid_period", message, field="last_day")
    period = Period(contract_day(first_day).starts_at, contract_day(last_day).ends_at)
    with market_lock():
        _require_taking(destination, kinds, Destination.Status.ACTIVE, Destination.Status.PAUSED)
        audit.record(
            actor=actor,
            action="destination.days_ordered",
            subject=destination,
            reason=reason,
            now=now,
            kinds=sorted(kinds),
            days=[first_day, last_day],
        )
        return order_concerning(destination, kinds, period, now)


def continue_numbering(
    *,
    actor: Actor,
    destination: Destination,
    kind: str,
    last_sequence: int,
    highest_version: int,
    reason: str,
    now: datetime,
) -> None:
    """Go on from the numbers that the receiver has, after a restore or another system's files."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        _require_taking(destination, [kind], Destination.Status.PAUSED)
        made = destination.documents.filter(kind=kind).aggregate(last=Max("sequence", default=0))
        for field, value, least, most in [
            ("last_sequence", last_sequence, made["last"], LAST_SEQUENCE),
            ("highest_version", highest_version, 0, LAST_VERSION),
        ]:
            if not least <= value <= most:
                raise InputError("out_of_range", f"Give from {least:,} to {most:,}.", field=field)
        if last_sequence > made["last"]:
            # The receiver has gone past these, so they must not follow what it has.
            waiting = destination.documents.filter(kind=kind, status=_Status.WAITING)
            waiting.update(status=_Status.SUPERSEDED)
        lost = {"lost_sequence": last_sequence, "lost_version": highest_version}
        destination.numberings.update_or_create(
            kind=kind, defaults={**lost, "last_sequence": last_sequence, "continued_at": now}
        )
        order_concerning(destination, [kind], None, now)
        audit.record(
            actor=actor,
            action="destination.numbering_continued",
            subject=destination,
            reason=reason,
            now=now,
            kind=kind,
            last_sequence=last_sequence,
            highest_version=highest_version,
        )


def _require_taking(destination: Destination, kinds: Collection[str], *statuses: str) -> None:
    require_status(destination, statuses)
    if others := sorted(set(kinds) - set(destination.kinds)):
        raise Conflict("kind_not_taken", f"{destination} does not take {', '.join(others)}.")
