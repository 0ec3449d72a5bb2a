"""The market's laws by name, and what is found against them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from enum import StrEnum

from midsea.verification.plain import DAY, on_the_clock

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


class Findings:
    def __init__(self) -> None:
        self.by_law: dict[Law, list[str]] = {law: [] for law in Law}
        self._last_seen: dict[tuple[Law, str], datetime] = {}

    def add(self, law: Law, subject: str, fault: str) -> None:
        self.by_law[law].append(f"{subject}: {fault}.")

    def add_for(self, hours: list[datetime], law: Law, subject: str, fault: str) -> None:
        """Name the first of these hours, unless they go on from the subject's last finding."""
        last = self._last_seen.get((law, subject))
        self._last_seen[law, subject] = max(hours[-1], last or hours[-1])
        if last is None or hours[0] > last + _LONGEST_GAP:
            self.add(law, f"{subject}, {on_the_clock(hours[0])}", fault)

    @contextmanager
    def reading(
        self, law: Law, subject: str, hours: list[datetime] | None = None
    ) -> Iterator[None]:
        """Turn rows too damaged to reckon with into a finding, so that the rest is still read."""
        try:
            yield
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            fault = f"the stored rows make no sense ({type(error).__name__}: {error})"
            if hours:
                self.add_for(hours, law, subject, fault)
            else:
                self.add(law, subject, fault)
