from collections.abc import Iterator

from django.db.models import Q

from market.models import AuditRecord

_BATCH = 2000


def chains() -> Iterator[str]:
    previous: AuditRecord | None = None
    for record in _records():
        position, digest = (
            (previous.position, previous.digest)
            if previous and previous.chain == record.chain
            else (0, "")
        )
        if record.position != position + 1:
            yield f"Chain {record.chain} lacks record {position + 1}."
        elif record.digest != record.digest_after(digest):
            yield f"Record {record.position} of chain {record.chain} does not match its digest."
        previous = record


def _records() -> Iterator[AuditRecord]:
    """Read the trail in order and in batches, as it may not fit in memory."""
    later = in_order = AuditRecord.objects.order_by("chain", "position")
    while batch := list(later[:_BATCH]):
        yield from batch
        last = batch[-1]
        later = in_order.filter(
            Q(chain=last.chain, position__gt=last.position) | Q(chain__gt=last.chain)
        )
