from settlement_rules.models import SharingKey
from settlement_rules.rules.keys import KeyTable


def key_table() -> KeyTable:
    return KeyTable(row.as_key() for row in SharingKey.objects.prefetch_related("shares"))
