from settlement_rules.models import SharingKey
from settlement_rules.rules.keys import KeyTable


def key_table() -> KeyTable:
    keys = {row.pk: row.as_key() for row in SharingKey.objects.prefetch_related("shares")}
    # Stored keys may spell one interconnector in two ways. The one entered last holds.
    latest = {keys[pk].scope: pk for pk in sorted(keys)}
    return KeyTable(key for pk, key in keys.items() if latest[key.scope] == pk)
