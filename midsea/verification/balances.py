"""Two records of the same megawatts or euros, set against each other."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from market.rules.money import euro_text
from market.rules.periods import Period, local_text
from market.rules.terms import Form
from participants.models import Participant

# A participant's id, and what the figure is.
_Key = tuple[int, str]


class Megawatts:
    """Signed megawatts over time. What is booked counts up, and what is due counts down."""

    def __init__(self) -> None:
        self._bands: dict[_Key, Counter[tuple[Period, Form]]] = defaultdict(Counter)

    def add(self, key: _Key, period: Period, mw: int, form: str = Form.BASE) -> None:
        self._bands[key][period, Form(form)] += mw

    def differences(self) -> Iterator[str]:
        for key, hours in self._by_hour():
            if hour := min((hour for hour, mw in hours.items() if mw), default=None):
                yield f"{_named(key)}: {hours[hour]:+} MW unexplained at {local_text(hour)}."

    def negatives(self) -> Iterator[str]:
        for key, hours in self._by_hour():
            if hour := min((hour for hour, mw in hours.items() if mw < 0), default=None):
                yield f"{_named(key)}: {hours[hour]} MW held at {local_text(hour)}."

    def _by_hour(self) -> Iterator[tuple[_Key, Counter[datetime]]]:
        for key, bands in self._bands.items():
            hours: Counter[datetime] = Counter()
            for (period, form), mw in bands.items():
                for hour in form.hours(period) if mw else ():
                    hours[hour] += mw
            yield key, hours


class Euros:
    def __init__(self) -> None:
        self.booked: dict[_Key, Decimal] = defaultdict(Decimal)
        self.due: dict[_Key, Decimal] = defaultdict(Decimal)

    def differences(self) -> Iterator[str]:
        for key in sorted(self.booked.keys() | self.due.keys()):
            if self.booked[key] != self.due[key]:
                booked, due = euro_text(self.booked[key]), euro_text(self.due[key])
                yield f"{_named(key)}: {booked} is booked, and {due} is due."


def _named(key: _Key) -> str:
    participant_id, what = key
    return f"{Participant.objects.get(pk=participant_id)}, {what}"
