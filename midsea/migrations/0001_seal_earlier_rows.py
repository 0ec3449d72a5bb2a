"""Seal, once, the rows that were written before audit records had seals."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.apps import apps as todays_apps
from django.db import migrations, models
from django.utils import timezone

from market import seals
from market.models import AuditRecord

_BATCH = 500
# A row can hold a file of several megabytes.
_FILE_BATCH = 5


def seal_earlier_rows(apps: Any, schema_editor: Any) -> None:
    record_model = apps.get_model("market", "AuditRecord")
    # Run again, this would vouch for whatever has been changed since.
    if _has_seals(record_model.objects):
        return
    chain = record_model.objects.filter(chain=0).order_by("-position")
    position, digest = chain.values_list("position", "digest").first() or (0, "")
    waiting, part = _seals(apps), 0
    while batch := list(islice(waiting, seals.MOST_IN_A_RECORD)):
        part += 1
        (details,) = seals.as_details(batch)
        fields = {
            "chain": 0,
            "position": position + part,
            "recorded_at": timezone.now(),
            "actor": "platform",
            "action": AuditRecord.SEALED_AT_UPGRADE,
            "subject": "Upgrade",
            "details": details | {"part": part},
        }
        digest = AuditRecord(**fields).digest_after(digest)
        record_model.objects.create(**fields, digest=digest)


def _has_seals(records: "models.Manager[Any]") -> bool:
    return records.filter(details__has_key="seals").exists()


def _seals(apps: Any) -> Iterator[seals.Seal]:
    sealed = {m._meta.label for m in todays_apps.get_models() if issubclass(m, seals.SealedModel)}
    for model in apps.get_models():
        if model._meta.label not in sealed:
            continue
        has_files = any(isinstance(field, models.BinaryField) for field in model._meta.fields)
        later = in_order = model.objects.order_by("id")
        while digests := seals.stored_digests(later[: _FILE_BATCH if has_files else _BATCH]):
            for id_, digest in digests.items():
                yield seals.Seal(model._meta.db_table, id_, None, digest)
            later = in_order.filter(id__gt=max(digests))


class Migration(migrations.Migration):
    dependencies = [
        ("auctions", "0002_return_cuts"),
        ("invoicing", "0002_interest_invoices"),
        ("market", "0003_timetable_change"),
        ("nominations", "0004_keep_frozen"),
        ("participants", "0004_refunds_cuts"),
        ("settlement_rules", "0002_annex_1"),
    ]

    operations = [migrations.RunPython(seal_earlier_rows, migrations.RunPython.noop)]
