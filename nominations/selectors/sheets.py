"""Many of a participant's sheets at once, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from itertools import product

from django.db.models import Max

from auctions.rules.rights import unit_totals
from market.db import overlapping
from market.rules.periods import Period, contract_day
from market.rules.terms import Form, Timescale
from market.selectors import directions, unit_calendar
from nominations.models import FrozenHour, FrozenNomination, Gate, Nomination
from nominations.selectors.gates import open_gates
from nominations.selectors.nominations import (
    NominationSheet,
    SheetKey,
    documented_entries,
    sheet_from,
)


def sheets_of_days(
    participant_id: int, days: Collection[date], *, now: datetime
) -> dict[SheetKey, NominationSheet]:
    """Return a sheet for every timescale and direction of these days, be it empty."""
    if not days:
        return {}
    span = Period(contract_day(min(days)).starts_at, contract_day(max(days)).ends_at)
    bands, gates = defaultdict(list), defaultdict(list)
    for entry in documented_entries(participant_id).filter(overlapping(span)):
        bands[entry.timescale, entry.direction_id].append(
            (entry.period, Form(entry.form), entry.mw)
        )
    for gate in Gate.objects.filter(day__in=days):
        gates[gate.day, gate.timescale].append(gate)
    standing, frozen = _standing(participant_id, days), _frozen(participant_id, span)
    keys = map(SheetKey._make, product(days, Timescale, [each.code for each in directions()]))
    units = unit_calendar()
    return {
        key: sheet_from(
            key,
            unit_totals(
                bands[key.timescale, key.direction_id],
                contract_day(key.day),
                units.on(key.day, key.timescale),
            ),
            standing.get(key),
            gates[key.day, key.timescale],
            frozen[key.direction_id] if key.timescale is Timescale.INTRADAY else (),
            unit=units.on(key.day, key.timescale),
            now=now,
        )
        for key in keys
    }


def open_sheets(participant_id: int, *, now: datetime) -> list[NominationSheet]:
    """Return the sheets that hold rights and whose gate is open, by direction and deadline."""
    days = set(open_gates(now).values_list("day", flat=True))
    sheets = sheets_of_days(participant_id, days, now=now).values()
    waiting = by_deadline(sheet for sheet in sheets if sheet.awaits_nomination)
    return sorted(waiting, key=lambda sheet: sheet.direction_id)


def by_deadline(sheets: Iterable[NominationSheet]) -> list[NominationSheet]:
    """Return those whose gate is open, the first to close first."""
    opened = [(sheet.open_gate, sheet) for sheet in sheets if sheet.open_gate]
    opened.sort(key=lambda each: (each[0].closes_at, each[0].pk))
    return [sheet for _, sheet in opened]


def _standing(participant_id: int, days: Collection[date]) -> dict[SheetKey, Nomination]:
    own = Nomination.objects.filter(participant_id=participant_id, day__in=days).order_by()
    newest = own.values("day", "timescale", "direction").annotate(last=Max("id")).values("last")
    return {
        SheetKey(each.day, Timescale(each.timescale), each.direction_id): each
        for each in Nomination.objects.filter(id__in=newest)
    }


def _frozen(participant_id: int, span: Period) -> dict[str, set[datetime]]:
    frozen = defaultdict(set)
    own = FrozenNomination.objects.filter(participant_id=participant_id)
    for rows in (FrozenHour.objects.all(), own):
        within = rows.filter(starts_at__gte=span.starts_at, starts_at__lt=span.ends_at)
        for direction_id, starts_at in within.values_list("direction_id", "starts_at"):
            frozen[direction_id].add(starts_at)
    return frozen
