"""The market's laws by name, and what is found against them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from midsea.verification.plain import DAY, HOUR, on_the_clock
from midsea.verification.spans import UNIT_NAMES, Span, unit_number

# A run of faulty hours is one finding, also across the weekends of a peak product.
_LONGEST_GAP = 3 * DAY


class Law(StrEnum):
    RESULTS = "Results follow from the bids that stood at closure"
    OFFERS = "No offer holds capacity that was known to be missing"
    RIGHTS = "Every movement of rights has a record that explains it"
    GATES = "Rights end at their gate, as nominated or lost"
    CURTAILMENT = "Shortages are curtailed in full, no further, and pro rata"
    MONEY = "Rights are paid for once, and compensated at the rules' price"
    CAP = "Long-term curtailment is paid up to the month's cap"
    TERMINATION = "A terminated firm holds nothing, and pays for nothing released"
    VOLUMES = "Firm volumes never change"
    UNITS = "Auctions, gates, rights and nominations keep to their time units"


class Times(NamedTuple):
    """The times of delivery that a finding is about, and the finest unit of their first day."""

    spans: list[Span]
    unit: timedelta

    def __str__(self) -> str:
        return unit_on_the_clock(self.spans[0].starts_at, self.unit)


def unit_on_the_clock(at: datetime, unit: timedelta) -> str:
    named = f" ({UNIT_NAMES[unit]} {unit_number(at, unit)})" if unit != HOUR else ""
    return on_the_clock(at) + named


class Findings:
    def __init__(self) -> None:
        self.by_law: dict[Law, list[str]] = {law: [] for law in Law}
        self._last_seen: dict[tuple[Law, str], datetime] = {}

    def add(self, law: Law, subject: str, fault: str) -> None:
        self.by_law[law].append(f"{subject}: {fault}.")

    def add_for(self, times: Times, law: Law, subject: str, fault: str) -> None:
        """Name the first of these times, unless they go on from the subject's last finding."""
        last, ends_at = self._last_seen.get((law, subject)), times.spans[-1].ends_at
        self._last_seen[law, subject] = max(ends_at, last or ends_at)
        if last is None or times.spans[0].starts_at >= last + _LONGEST_GAP:
            self.add(law, f"{subject}, {times}", fault)

    @contextmanager
    def reading(self, law: Law, subject: str, times: Times | None = None) -> Iterator[None]:
        """Turn rows too damaged to reckon with into a finding, so that the rest is still read."""
        try:
            yield
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            fault = f"the stored rows make no sense ({type(error).__name__}: {error})"
            if times:
                self.add_for(times, law, subject, fault)
            else:
                self.add(law, subject, fault)
