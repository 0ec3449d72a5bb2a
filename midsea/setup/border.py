"""A border as plain values, in the shape of its file. docs/border.md describes the fields.

Each dated section maps a first day to its values, and None to those that hold already.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from settlement_rules.rules.keys import written_share

Border = dict[str, Any]
Dated = dict[date | None, Any]
# Where a value is, such as ("zones", "DK1", "eic").
Path = tuple[Any, ...]

DATED_SECTIONS = ("losses", "timetable", "time_units", "owners")
INVOICE_RUN_FIELDS = ("invoice_business_day", "invoice_time")
# The Interconnector's column for each field.
CABLE_COLUMNS: dict[Path, str] = {
    ("name",): "name",
    ("eic",): "border_eic",
    ("operator", "name"): "operator_name",
    ("operator", "eic"): "operator_eic",
    ("operator", "address"): "operator_address",
    ("operator", "country"): "operator_country",
    ("operator", "vat_number"): "operator_vat_number",
    ("operator", "iban"): "iban",
    ("operator", "bic"): "bic",
    ("operator", "invoice_prefix"): "invoice_prefix",
    ("operator", "email"): "operator_email",
    ("operator", "phone"): "operator_phone",
    ("rules", "title"): "rules_title",
    ("rules", "url"): "rules_url",
    ("rules", "daily_transfers"): "daily_transfers",
}
ZONE_COLUMNS = (
    "name",
    "eic",
    "system_operator",
    "system_operator_eic",
    "time_zone",
    "settlement_minutes",
    "unit",
    "holidays",
    "registrations",
)


@dataclass(frozen=True)
class Difference:
    path: Path
    old: str | None
    new: str | None

    def __str__(self) -> str:
        return f"{named(self.path)}: {self.old or '(none)'} -> {self.new or '(none)'}"


def value_at(border: Border, path: Path) -> Any:
    """Return the value, or None where the border has none."""
    value: Any = border
    for key in path:
        if not isinstance(value, Mapping) or key not in value:
            return None
        value = value[key]
    return value


def put(border: Border, path: Path, value: object) -> None:
    for key in path[:-1]:
        border = border.setdefault(key, {})
    border[path[-1]] = value


def named(path: Path) -> str:
    """Return a path as messages give it: `zones.DK1.eic`, or `losses.percent from 2027-03-08`."""
    days = "".join(f" from {key}" for key in path if isinstance(key, date))
    return ".".join(str(key) for key in path if isinstance(key, str | int)) + days


def directions_between(codes: Mapping[str, object]) -> list[str]:
    one, other = sorted(codes)
    return [f"{one}-{other}", f"{other}-{one}"]


def in_force(dated: Dated, day: date | None) -> Any:
    begun = [first for first in dated if first and day and first <= day]
    return dated.get(max(begun, default=None), {})


def without_repeats(dated: Dated) -> Dated:
    """Leave out each date that changes nothing."""
    kept: Dated = {}
    for day in sorted(dated, key=lambda day: day or date.min):
        if day is None or dated[day] != in_force(kept, day):
            kept[day] = dated[day]
    return kept


def written(value: Any) -> Any:
    """Return a single value as a file gives it."""
    match value:
        case time():
            return value.isoformat("seconds" if value.second else "minutes")
        case Fraction():
            return written_share(value)
        case Decimal():
            return Decimal(f"{value.normalize():f}")
    return value


def differences(before: Border, after: Border) -> list[Difference]:
    found: list[Difference] = []
    for name in after | before:
        was, becomes = before.get(name, {}), after.get(name, {})
        if name in DATED_SECTIONS:
            found += _dated_differences(name, was, becomes)
            continue
        old, new = dict(_flat(was, (name,))), dict(_flat(becomes, (name,)))
        found += (Difference(path, old.get(path), new.get(path)) for path in new | old)
    return [each for each in found if each.old != each.new]


def _dated_differences(name: str, was: Dated, becomes: Dated) -> Iterator[Difference]:
    """Compare each day with what would have held on it, and say where a difference ends."""
    standing: dict[Path, tuple[str | None, str | None]] = {}
    for day in sorted({None, *was, *becomes}, key=lambda day: day or date.min):
        old, new = (dict(_flat(in_force(dated, day))) for dated in (was, becomes))
        for field in dict.fromkeys([*new, *old, *standing]):
            change, earlier = (old.get(field), new.get(field)), standing.get(field)
            if change[0] != change[1]:
                standing[field] = change
                if change != earlier:
                    yield Difference((name, day, *field), *change)
            elif earlier:
                del standing[field]
                yield Difference((name, day, *field), earlier[1], change[1])


def _flat(value: Any, path: Path = ()) -> Iterator[tuple[Path, str]]:
    if isinstance(value, Mapping):
        for key, member in value.items():
            yield from _flat(member, (*path, key))
    elif isinstance(value, list):
        for position, row in enumerate(value, start=1):
            yield (*path, position), ", ".join(f"{k} {written(v)}" for k, v in row.items())
    elif text := str(written(value)):
        yield path, text.replace("\n", ", ")
