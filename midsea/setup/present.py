"""The border that the database holds, as it is today and with the changes announced."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, time
from typing import Any

from market.errors import Refusal
from market.models import Interconnector, LossFactor, Timetable, Zone
from market.rules.written_times import (
    LATE_GATE_FIELDS,
    SCHEDULE_2_FIELDS,
    WINDOW_FIELDS,
    WrittenTimes,
)
from market.selectors import announced_times, changes_after, directions, unit_calendar
from midsea.setup.border import (
    CABLE_COLUMNS,
    INVOICE_RUN_FIELDS,
    ZONE_COLUMNS,
    Border,
    Dated,
    put,
    without_repeats,
)
from midsea.setup.scalars import in_stored_form
from settlement_rules.models import SharingKey
from settlement_rules.selectors.keys import cable_sharing


def present_border(today: date) -> Border:
    cable = Interconnector.objects.first()
    if cable is None:
        return {}
    details: Border = {}
    for path, column in CABLE_COLUMNS.items():
        value = getattr(cable, column)
        put(details, path, in_stored_form(column, value) if isinstance(value, str) else value)
    return {
        "name": details.pop("name"),
        "eic": details.pop("eic"),
        "rating_mw": {direction.code: direction.rating_mw for direction in directions()},
        "zones": present_zones(),
        **{name: read(today) for name, read in DATED_READERS.items()},
        **details,
    }


def present_zones() -> Border:
    return {zone.code: _zone(zone) for zone in Zone.objects.all()}


def _zone(zone: Zone) -> dict[str, Any]:
    values = {column: getattr(zone, column) for column in ZONE_COLUMNS}
    values |= {k: in_stored_form(k, v) for k, v in values.items() if isinstance(v, str)}
    return values | {"registrations": {row["code"]: row["name"] for row in zone.registrations}}


def _losses(today: date) -> Dated:
    return without_repeats(
        {
            row.valid_from if row.valid_from > today else None: {
                "percent": row.percent,
                "borne": row.borne,
            }
            for row in LossFactor.objects.order_by("valid_from")
        }
    )


def _timetable(today: date) -> Dated:
    if not (run := Timetable.objects.values(*INVOICE_RUN_FIELDS).first()):
        return {}
    changes = list(changes_after(today))
    days = [None, *(change.valid_from for change in changes)]
    versions = [*(change.former_times for change in changes), announced_times()]
    return without_repeats(
        {day: _typed(times) | dict(run) for day, times in zip(days, versions, strict=True)}
    )


def _typed(times: WrittenTimes) -> dict[str, Any]:
    """Put the fields back in order too, which PostgreSQL's JSON does not keep."""

    def values(row: WrittenTimes, names: Iterable[str]) -> dict[str, int | time]:
        return {n: int(row[n]) if row[n].isdigit() else time.fromisoformat(row[n]) for n in names}

    return {
        **values(times, SCHEDULE_2_FIELDS),
        "intraday_windows": [values(row, WINDOW_FIELDS) for row in times["intraday_windows"]],
        "late_gates": [values(row, LATE_GATE_FIELDS) for row in times["late_gates"]],
    }


def _time_units(today: date) -> Dated:
    return {
        None if day == today else day: {scale.value: unit.value for scale, unit in units.items()}
        for day, units in unit_calendar().since(today).items()
    }


def _owners(today: date) -> Dated:
    """A day has no entry while no key names the owners, or while the keys refuse the cable."""
    coming = SharingKey.objects.filter(valid_from__gt=today).values_list("valid_from", flat=True)
    dated: Dated = {}
    for day in {None, *coming}:
        with suppress(Refusal):
            owners = {
                direction.code: {party: share for party, share in shares.items() if share}
                for direction in directions()
                for _, shares in cable_sharing(
                    direction, day or today, default={}
                ).interconnectors.values()
            }
            if owners and all(owners.values()):
                dated[day] = owners
    return without_repeats(dated)


DATED_READERS = {
    "losses": _losses,
    "timetable": _timetable,
    "time_units": _time_units,
    "owners": _owners,
}
