"""All that is stored about one stretch of delivery, which also stands for those like it."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import NamedTuple

from midsea.verification.plain import HOUR, Row, day_of, midnight
from midsea.verification.spans import in_hours, length_of, span_of, unit_of, unit_start
from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.findings import Findings, Law, Times
from midsea.verification.trading.month import Month


class Holder(NamedTuple):
    """A firm's rights of one timescale and direction are held, nominated and cut as one."""

    firm: int
    timescale: str
    direction: str


def holder_of(entry: Row) -> Holder:
    return Holder(entry.holder_id, entry.timescale, entry.direction_id)


class Slot:
    def __init__(self, month: Month, times: Times, findings: Findings) -> None:
        self.month, self.records, self.times, self._findings = month, month.records, times, findings
        self.span = times.spans[0]
        self.starts_at = start = self.span.starts_at
        # The megawatt-hours of one megawatt, in all that it stands for.
        self.hours = in_hours(length_of(times.spans))
        self.day = day_of(start)
        self.sales = {sale.auction.id: sale for sale in month.sales_in(start)}
        returns = [
            returned
            for sale in self.sales.values()
            if sale.returns and sale.takes_returns(start)
            for returned in sale.returns
        ]
        self.returns = {f"return {each.id}": each for each in sorted(returns, key=lambda r: r.id)}
        self.entries = month.entries[start]
        self.ledger: dict[Holder, list[Row]] = defaultdict(list)
        for entry in self.entries:
            self.ledger[holder_of(entry)].append(entry)
        self.firm_mw: Counter[Holder] = Counter()
        for firm in month.firm[start]:
            self.firm_mw[Holder(firm.participant_id, firm.timescale, firm.direction_id)] += firm.mw
        self.versions: dict[Holder, list[Row]] = defaultdict(list)
        for each in month.nominations[self.day]:
            self.versions[Holder(each.participant_id, each.timescale, each.direction_id)].append(
                each
            )
        self._time_of_day = start - midnight(self.day)

    def nominated_mw(self, version: Row) -> int:
        return int(version.mw[self._time_of_day // unit_of(version)])

    def gate(self, timescale: str) -> Row | None:
        return self.month.gates.get((timescale, self.starts_at))

    def is_firm(self, timescale: str, at: datetime) -> bool:
        """The clock decides, once the closing step has said what is firm."""
        gate = self.gate(timescale)
        return bool(gate and gate.closed and gate.closes_at <= at)

    def is_to_come(self, timescale: str, at: datetime) -> bool:
        """Whether its gate was still to close at an instant, or not planned yet."""
        gate = self.gate(timescale)
        return bool(gate.closes_at > at if gate else unit_start(self.starts_at, HOUR) >= at)

    def covered_by(self, notice: Row) -> list[bool]:
        """Whether Force Majeure touches its long-term unit, in each reading of the acceptance."""
        announced = self.records.units.during(notice.accepted_at, self.day)
        spans = (span_of(notice).widened(units[LONG_TERM]) for units in announced)
        return [starts_at <= self.starts_at < ends_at for starts_at, ends_at in spans]

    def named(self, holder: Holder) -> str:
        return f"{self.records.name(holder.firm)}, {holder.timescale} {holder.direction}"

    def report(self, law: Law, subject: str, fault: str) -> None:
        self._findings.add_for(self.times, law, subject, fault)
