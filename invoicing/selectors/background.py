"""What stands behind an invoice's lines (Rule C2.3.2)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from invoicing.models import Invoice
from invoicing.rules.background import Detail, Part, details_of, energy_mwh, usage_in
from invoicing.rules.invoices import is_self_billed
from invoicing.selectors.invoices import lines_of
from market.rules.money import rounded
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar
from participants.models import AccountEntry
from participants.rules.accounts import EntryKind, Usage

_RESTATING = (Invoice.Kind.CANCELLATION, Invoice.Kind.REPLACEMENT)
# Each daily auction makes one of these.
_DAILY = (EntryKind.DAY_AHEAD, EntryKind.INTRADAY, EntryKind.UIOSI)


@dataclass(frozen=True)
class Line:
    """An invoice line as it is shown."""

    position: int
    entry: AccountEntry
    # The entry whose hours it bills: its own, or the one that it cancels or replaces.
    source: AccountEntry
    usage: list[Usage]
    cancels: bool

    @property
    def kind(self) -> EntryKind:
        return EntryKind(self.entry.kind)

    @property
    def is_self_billed(self) -> bool:
        return is_self_billed(self.kind)

    @property
    def mwh(self) -> Decimal | None:
        energy = energy_mwh(self.usage)
        return rounded(-energy if self.cancels else energy, 3) if energy else None

    @property
    def average_price(self) -> Decimal | None:
        energy = energy_mwh(self.usage)
        value = sum((part.value for part in self.usage), Fraction(0))
        return rounded(value / energy) if energy else None

    def details(self, units: UnitCalendar) -> Iterator[Detail]:
        """Long-term rows are hours where they can be, so that no change of unit alters them."""
        source, stated = self.source, self.source.euros
        timescale = Timescale.DAY_AHEAD if source.kind == EntryKind.UIOSI else source.timescale

        def unit_at(at: datetime) -> TimeUnit:
            return TimeUnit.HOUR if timescale == Timescale.LONG_TERM else units.at(at, timescale)

        difference = _difference(source)
        for detail in details_of(stated, self.usage, difference=difference, unit_at=unit_at):
            yield -detail if self.cancels else detail
        if adjusted := self.entry.euros - (-stated if self.cancels else stated):
            yield Detail(Part.CORRECTION, adjusted)


def shown_lines(invoice: Invoice) -> list[Line]:
    shown, cancels = [], invoice.kind == Invoice.Kind.CANCELLATION
    for line in lines_of(invoice):
        source = line.corrects.entry if line.corrects and invoice.kind in _RESTATING else line.entry
        usage = usage_in(source.delivery_month, source.usage) if source.instalment else source.usage
        shown.append(Line(line.position, line.entry, source, usage, cancels))
    return shown


def summed_lines(invoice: Invoice, lines: Sequence[Line]) -> list[list[Line]]:
    """Group the daily lines by kind, direction and month.

    A line without hours, such as an adjustment's, has only its description, so it stays apart.
    """
    sums = invoice.edition != Invoice.Edition.FIRST
    groups: dict[object, list[Line]] = defaultdict(list)
    for line in lines:
        alike = line.kind, line.entry.direction_id, line.entry.delivery_month, line.entry.taxable
        groups[alike if sums and line.usage and line.kind in _DAILY else line.position].append(line)
    return list(groups.values())


def _difference(entry: AccountEntry) -> Part:
    if not entry.background:
        return Part.LUMP_SUM
    if entry.instalment:
        return Part.EQUAL_INSTALMENT
    if (entry.kind, entry.timescale) == (EntryKind.CURTAILMENT, Timescale.LONG_TERM):
        return Part.CAP
    return Part.CORRECTION
