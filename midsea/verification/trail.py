"""The audit trail's chains: each record's digest covers the one before it."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC
from typing import Any

from django.apps import apps
from django.db.models import Exists, OuterRef

# A record can hold a thousand seals.
_BATCH = 250


def chains() -> Iterator[str]:
    chain, position, digest = None, 0, ""
    for record in _records():
        if record["chain"] != chain:
            chain, position, digest = record["chain"], 0, ""
        if record["position"] != position + 1:
            yield f"Chain {chain} lacks record {position + 1}."
        elif record["digest"] != _digest(record, digest):
            yield f"Record {record['position']} of chain {chain} does not match its digest."
        position, digest = record["position"], record["digest"]
    yield from _missing_chains()


def records() -> Any:
    return apps.get_model("market.AuditRecord").objects.all()


def _missing_chains() -> Iterator[str]:
    """A participant's chain begins with its admission."""
    firms = apps.get_model("participants.Participant").objects.order_by("id")
    without = firms.filter(~Exists(records().filter(chain=OuterRef("id"))))
    for id_, name in without.values_list("id", "name"):
        yield f"Chain {id_}, of {name}, is missing."


def _digest(record: dict[str, Any], previous_digest: str) -> str:
    content = [
        previous_digest,
        record["chain"],
        record["position"],
        record["recorded_at"].astimezone(UTC).isoformat(),
        *(record[name] for name in ("actor", "action", "subject", "reason", "details")),
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _records() -> Iterator[dict[str, Any]]:
    """Read the trail in order and in batches, as it may not fit in memory."""
    later = in_order = records().order_by("chain", "position").values()
    while batch := list(later[:_BATCH]):
        yield from batch
        chain, position = batch[-1]["chain"], batch[-1]["position"]
        # Two plain ranges, each of which the index can find at once.
        later = in_order.filter(chain=chain, position__gt=position)
        if not later.exists():
            later = in_order.filter(chain__gt=chain)
