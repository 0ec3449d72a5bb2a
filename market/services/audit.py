import json
from datetime import datetime

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import QuerySet

from market.actors import Actor
from market.compiled import compiled_first
from market.models import AuditRecord

_MARKET_CHAIN = 0
_SUBJECT_LENGTH = 250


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
    """
    chain = participant_id or _MARKET_CHAIN
    position, digest = _end_of(chain) or (0, "")
    entry = AuditRecord(
        chain=chain,
        position=position + 1,
        recorded_at=now,
        actor=actor.name,
        action=action,
        subject=str(subject)[:_SUBJECT_LENGTH],
        reason=reason,
        details=json.loads(json.dumps(details, cls=DjangoJSONEncoder)),
    )
    entry.digest = entry.digest_after(digest)
    entry.save()
    return entry


@compiled_first
def _end_of(chain: int) -> QuerySet[AuditRecord, tuple[int, str]]:
    records = AuditRecord.objects.filter(chain=chain).order_by("-position")
    return records.values_list("position", "digest")
