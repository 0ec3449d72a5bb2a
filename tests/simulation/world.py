"""One seed's setting, and what the draws ask of the live market."""

import random
from collections import defaultdict
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import combinations_with_replacement

from django.db.models import Model

from market.rules.periods import (
    DAY,
    Period,
    add_months,
    contract_day,
    hour_start,
    local_instant,
)
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import business_calendar, pending_steps, unit_calendar
from participants.models import Participant
from participants.rules.eligibility import Standing
from participants.selectors.eligibility import credentials
from participants.selectors.registrations import required_registrations
from tests.simulation.scripts import Script

SECOND, MINUTE = timedelta(seconds=1), timedelta(minutes=1)
# What neither example has: one unit at both ends, no registrations and no intraday auctions.
_PLAIN_LINK = {
    "zones": {"DE_LU": {"holidays": "DE-BE"}, "EE": {"time_zone": "Europe/Tallinn"}},
    "timetable": {"intraday_windows": [], "late_gates": []},
}
BORDERS = ("mirage-link", "fable-link", _PLAIN_LINK, None)

# Each run lies around the first of one of these months. Quarters start in all but November, the
# clocks change just before April and November, and Easter 2027 is the short day.
_MONTHS = [
    date(2027, 4, 1),
    date(2027, 11, 1),
    date(2027, 10, 1),
    date(2028, 4, 1),
    date(2028, 1, 1),
    date(2027, 4, 1),
    date(2028, 10, 1),
]
_SHORT_LEAD, _LONG_LEAD = (16, 20), (33, 38)
_SHORT_TAIL, _LONG_TAIL = (14, 24), (39, 52)
_BUSY_SHARE = 0.12
_SHARE_WITH_UNITS = 0.55
_UNITS = [*combinations_with_replacement((60, 30, 15), 3), (60, 60, 60), (60, 30, 15), (60, 15, 15)]


def drawn_units(rng):
    """Return each timescale's minutes. Most are shorter than an hour, and many differ."""
    return dict(zip(Timescale, rng.choice(_UNITS), strict=True))


class NothingToDo(Exception):
    """The market has nothing that this event could act on."""


class World:
    def __init__(self, seed, *, short=False):
        self.random = rng = random.Random(seed)
        self.month = _MONTHS[seed % len(_MONTHS)]
        lead = rng.randint(*rng.choice([_SHORT_LEAD, _SHORT_LEAD, _LONG_LEAD]))
        tail = rng.randint(*rng.choice([_SHORT_TAIL, _LONG_TAIL]))
        if short:
            lead, tail = _SHORT_LEAD[0], _SHORT_TAIL[0]
        first = business_calendar().before(self.month - DAY * (lead - 1), 1)
        last = self.month + DAY * tail
        firms = {
            "Alder": {"cash": 10**8},
            "Birch": {"cash": rng.choice([10**8, 2_000_000]), "vat": 21},
            "Cedar": {"cash": rng.choice([10**8, 300_000])},
            "Dogwood": {"cash": rng.choice([2_000, 9_000, 60_000]), "vat": 9},
        }
        border = random.Random(f"border {seed}").choice(BORDERS)
        start, until = local_instant(first, time(8)), local_instant(last, time(23))
        dice = random.Random(f"units {seed}")
        units = drawn_units(dice) if dice.random() < _SHARE_WITH_UNITS else None
        self.script = Script(start, until, firms, border=border, time_units=units)
        self.directions = self.script.directions()[::-1]
        # Events crowd into a few days, a few hours of those, and mostly one direction.
        self.busy_days = self._busy_days(
            [first + DAY * n for n in range(3, (last - first).days + 1)]
        )
        self._first_hour = rng.choice([1, 2, 2, 7, 8, -3])
        self.main_direction = rng.choice(self.directions)
        # A run with ties between the directions cannot be mirrored, so few have them.
        self._spread_cents = 0 if seed % 5 == 4 else 2
        self.form = rng.choice([*[Form.BASE] * 5, Form.OFF_PEAK])
        if self._first_hour in (7, 8) and self.chance(0.3):
            self.form = Form.PEAK
        # The busy day that events are about just now, and the player's stage.
        self.day = self.busy_days[0]
        self.stage = None
        self._ids = defaultdict(dict)

    def _busy_days(self, days):
        busy = {day for day in days if contract_day(day).hour_count != 24}
        busy |= {self.random.choice(days[:8]), self.month + DAY * self.one_of(0, 0, 1)}
        for month in (add_months(self.month, ahead) for ahead in (-1, 0, 1)):
            busy |= {day for day in (month - DAY, month) if day in days and self.chance(0.3)}
        later = [day for day in days if day > self.month + DAY]
        return sorted(busy | set(self.random.sample(later, round(len(later) * _BUSY_SHARE))))

    @property
    def now(self):
        return self.stage.now

    @property
    def today(self):
        return self.stage.today

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, choices):
        if not (choices := list(choices)):
            raise NothingToDo
        return self.random.choice(choices)

    def shuffled(self, choices):
        return self.random.sample(choices := list(choices), len(choices))

    def one_of(self, *choices):
        return self.random.choice(choices)

    def maybe(self, probability, value):
        return value if self.chance(probability) else None

    def remember(self, event):
        if isinstance(made := self.stage.made.get(event["id"]), Model):
            self._ids[type(made)].setdefault(made.pk, event["id"])

    def id_of(self, row):
        """Return the id of the event that made a row, if one did."""
        return self._ids[type(row)].get(row.pk)

    def pick_made(self, rows):
        """Return one of the rows that events have made, and its event's id."""
        made = self._ids[rows.model]
        row = self.pick(rows.filter(pk__in=made).order_by("pk") if made else ())
        return row, self.id_of(row)

    def firms(self, standing=Standing.ACTIVE):
        return list(Participant.objects.filter(standing=standing).order_by("name"))

    def firm(self):
        """Return a name, nearly always of a firm in good standing."""
        if self.chance(0.1):
            return self.pick(self.script.participants)
        return self.pick(self.firms()).name

    def unregistered(self):
        """Return the name of a firm, and the code, for each registration that one lacks."""
        required = required_registrations()
        held = {firm.name: credentials(firm.pk, now=self.now) for firm in self.firms()}
        return [(name, r.code) for name in held for r in required if not held[name].holds(r)]

    def direction(self):
        return self.one_of(*self.directions, self.main_direction, self.main_direction)

    def busy_hours(self, day=None):
        """Return the numbers of a day's busy hours."""
        first = self._first_hour
        if first < 0:
            first += contract_day(day or self.day).hour_count + 1
        return range(first, first + 3)

    def busy_period(self, day=None):
        hours = self.busy_hours(day)
        return Period(*(hour_start(day or self.day, n) for n in (hours.start, hours.stop)))

    def busy_mtus(self, unit):
        return [mtu for hour in self.busy_hours() for mtu in unit.mtus_of(hour)]

    def by_unit(self, unit):
        """Whether to name units this time, and not hours. An hourly market takes them too."""
        return self.chance(0.1 if unit is TimeUnit.HOUR else 0.65)

    def span(self):
        """Return some of the busy hours or of their finest units or, now and then, whole days."""
        if self.chance(0.15):
            days = self.day - DAY * self.one_of(0, 0, 1), self.day + DAY * self.one_of(1, 2, 4)
            return Period(*map(local_instant, days))
        unit = unit_calendar().finest(self.busy_period())
        unit = unit if self.by_unit(unit) else TimeUnit.HOUR
        return unit.span(self.random.choices(unit.starts(self.busy_period()), k=2))

    def mw(self, most):
        """Return up to so many megawatts and, rarely, one too many."""
        if self.chance(0.04):
            return most + 1
        return max(self.one_of(most, most, most // 2, self.random.randint(0, max(most, 0))), 1)

    def price(self, direction=None):
        # Few prices, so that there are ties.
        cents = self.one_of(0, 1, 101, 250, 250, 333, 707, 1999)
        return Decimal(cents + (self._spread_cents if direction == self.directions[1] else 0)) / 100

    def euros(self, most):
        return Decimal(self.random.randint(1, max(int(most * 100), 1))) / 100

    def business_days(self, count):
        """Return the day that gives so many whole Business Days' notice."""
        calendar = business_calendar()
        return calendar.after(calendar.after(self.today - DAY, 1), count)

    def near_a_step(self, *kinds):
        """Return an instant just before, at or just after one of the next steps of these kinds."""
        steps = pending_steps().filter(kind__in=kinds, due_at__gt=self.now)
        return self.pick(steps[:4]).due_at + SECOND * self.one_of(-1, 0, 1)
