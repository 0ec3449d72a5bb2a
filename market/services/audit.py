import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import QuerySet

from market import clock, seals
from market.actors import TIMETABLE, Actor
from market.inserts import insert_many
from market.models import AuditRecord
from market.prepared import Prepared

_MARKET_CHAIN = 0
_SUBJECT_LENGTH = 250

_latest: ContextVar[AuditRecord | None] = ContextVar("latest_record", default=None)


def record(
    *,
    actor: Actor,
    action: str,
    subject: object,
    now: datetime,
    participant_id: int | None = None,
    reason: str = "",
    **details: object,
) -> AuditRecord:
    """Add to the audit trail, inside the transaction of the change that it records.

    Each participant has a chain of its own, so that participants need not wait for each other.
    Under a participant's lock, give its id. Operators read the trail: keep open bids out of it.
    The record also seals the rows written since the transaction's last record.
    """
    chain = participant_id or _MARKET_CHAIN
    position, digest = _end_of.first(chain) or (0, "")
    if actor.approved_by:
        details["approved_by"] = actor.approved_by
    details = json.loads(json.dumps(details, cls=DjangoJSONEncoder))
    *overflow, last = seals.as_details(seals.take_waiting()) or [{}]
    parts = [(AuditRecord.SEALED, "", part) for part in overflow]
    for step, (what, why, content) in enumerate([*parts, (action, reason, details | last)], 1):
        entry = AuditRecord(
            chain=chain,
            position=position + step,
            recorded_at=now,
            actor=actor.name,
            action=what,
            subject=str(subject)[:_SUBJECT_LENGTH],
            reason=why,
            details=content,
        )
        digest = entry.digest = entry.digest_after(digest)
        insert_many([entry])
    _latest.set(entry)
    return entry


def seal_waiting(*, subject: object, now: datetime) -> None:
    """Seal the rows that the timetable wrote after its last record. It holds the market lock."""
    if seals.any_waiting():
        record(actor=TIMETABLE, action=AuditRecord.SEALED, subject=subject, now=now)


@contextmanager
def sealing(chain: int) -> Iterator[None]:
    """See that every row written in this block is sealed. The caller holds the chain's lock."""
    token = _latest.set(None)
    try:
        with seals.noting():
            yield
            if seals.any_waiting() and not transaction.get_rollback():
                latest = _latest.get()
                record(
                    actor=Actor(latest.actor if latest else "platform"),
                    action=AuditRecord.SEALED,
                    subject=latest.subject if latest else "",
                    now=latest.recorded_at if latest else clock.now(),
                    participant_id=chain,
                )
    finally:
        _latest.reset(token)


@Prepared
def _end_of(chain: int) -> QuerySet[AuditRecord, tuple[int, str]]:
    records = AuditRecord.objects.filter(chain=chain).order_by("-position")
    return records.values_list("position", "digest")[:1]
