"""The registrations that this border requires, and what a firm has stated of them."""

from collections.abc import Iterable

from django.db.models import QuerySet

from market.models import Zone
from market.prepared import Prepared
from participants.models import Particulars
from participants.rules.registrations import BUILT_IN, Registration


def required_registrations(zone: Zone | None = None) -> list[Registration]:
    """Return one zone's, or those of both. One that both zones name counts once."""
    lists = [zone.registrations] if zone else _of_each_zone()
    named = {each["code"]: each["name"] for listed in lists for each in listed}
    return [Registration(code, name) for code, name in named.items()]


def unasked_fields() -> set[str]:
    """Return those of a firm's fields that belong to other borders' registrations."""
    asked = {name for each in required_registrations() for name in each.own_fields}
    return {name for fields in BUILT_IN.values() for name in fields} - asked


def asked_for(names: Iterable[str]) -> list[str]:
    """Leave those out, and `registrations` too if this border has none that is a text."""
    unasked = unasked_fields()
    if all(each.own_fields for each in required_registrations()):
        unasked.add("registrations")
    return [name for name in names if name not in unasked]


def stated_registrations(firm: Particulars) -> list[tuple[str, str]]:
    """Return a label and a text for each thing that the border asks of a firm."""
    stated = []
    for each in required_registrations():
        for name in each.own_fields:
            value = getattr(firm, name)
            text = {True: "Yes", False: "No"}.get(value, value)
            stated.append((str(firm._meta.get_field(name).verbose_name), text))  # type: ignore[union-attr]
        if not each.own_fields:
            stated.append((each.label, firm.registrations.get(each.code, "")))
    return stated


@Prepared
def _of_each_zone() -> QuerySet[Zone, list[dict[str, str]]]:
    return Zone.objects.values_list("registrations", flat=True)
