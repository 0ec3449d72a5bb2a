"""What lost rights earn (Rules E3.5, E4, E8.5 and F5.3). A cancelled auction's earn nothing."""

from collections import defaultdict
from fractions import Fraction

from midsea.verification.plain import Row
from midsea.verification.spans import in_hours
from midsea.verification.trading.announced import DAY_AHEAD, LONG_TERM
from midsea.verification.trading.dues import Dues, Item
from midsea.verification.trading.movements import AT_THE_GATE
from midsea.verification.trading.prices import average_price
from midsea.verification.trading.sales import Sale
from midsea.verification.trading.slot import Holder, Slot


class Compensation:
    """One month's, gathered slot by slot."""

    def __init__(self, dues: Dues, uiosi_to_come: set[str]) -> None:
        self._dues, self._uiosi_to_come = dues, uiosi_to_come
        # Long-term curtailment before the cap, with each curtailment.
        self.claims: dict[Item, Fraction] = defaultdict(Fraction)
        self.curtailment_of: dict[Item, Row] = {}
        # Claims for hours that a termination released, but left to be paid this way.
        self.due_in_full: set[Item] = set()
        self._reimbursements: dict[Item, Fraction] = defaultdict(Fraction)
        # In the slot at hand.
        self._resold: dict[Sale, tuple[Fraction, Fraction]] = {}

    def add_slot(self, slot: Slot) -> None:
        self._resold.clear()
        for holder, entries in slot.ledger.items():
            entries = [entry for entry in entries if not slot.sales[entry.source_id].is_cancelled]
            # The rows of one loss share the price from before the first of them.
            prices: dict[str, Fraction] = {}
            for index, entry in enumerate(entries):
                if entry.cause == "withdrawn":
                    self._add_withdrawn(slot, entry)
                elif entry.cause in ("lapsed", "forfeited"):
                    if "gate" not in prices:
                        # A return that came back after the gate counts as if it had been there.
                        held = [each for each in entries if each.cause not in AT_THE_GATE]
                        prices["gate"] = average_price(slot, held)
                    self._add_unused(slot, holder, entry, prices["gate"])
                elif entry.cause in ("curtailed", "gate_cancelled"):
                    if entry.reference not in prices:
                        prices[entry.reference] = average_price(slot, entries[:index])
                    add = self._add_curtailed if entry.cause == "curtailed" else self._add_unused
                    add(slot, holder, entry, prices[entry.reference])

    def finish(self) -> None:
        """Force Majeure takes nothing back from a day whose UIOSI exceeds the rights' price."""
        for item, euros in self._reimbursements.items():
            self._dues.add(item, min(euros, Fraction(0)))

    def _add_withdrawn(self, slot: Slot, entry: Row) -> None:
        if entry.reference.startswith("force majeure "):
            sale, month = slot.sales[entry.source_id], slot.month.first_day
            cause = f"{entry.reference} {sale.code} {month}"
            euros = entry.mw * slot.hours * sale.price(slot.starts_at)
            self._dues.add(Item(month, entry.holder_id, "force_majeure", cause), euros)

    def _add_curtailed(self, slot: Slot, holder: Holder, entry: Row, price: Fraction) -> None:
        month, euros = slot.month.first_day, entry.mw * slot.hours * price
        if holder.timescale != LONG_TERM:
            book = slot.sales[entry.source_id].code if holder.timescale == DAY_AHEAD else month
            cause = f"{entry.reference} {holder.timescale} {book}"
            self._dues.add(Item(month, holder.firm, "curtailment", cause), euros)
            return
        cause = f"{entry.reference} {holder.direction} {month:%Y-%m}"
        item = Item(month, holder.firm, "curtailment", cause)
        release = slot.records.release_of(holder.firm, entry.recorded_at)
        if release and slot.is_to_come(LONG_TERM, release.ended_at):
            if release.refunds_cuts:
                return
            self.due_in_full.add(item)
        self.curtailment_of[item] = slot.month.curtailments[entry.reference]
        self.claims[item] += euros

    def _add_unused(self, slot: Slot, holder: Holder, entry: Row, price: Fraction) -> None:
        month = slot.month.first_day
        if entry.cause == "gate_cancelled":
            item = Item(
                month, holder.firm, "cancelled_gate", f"{entry.reference} {holder.direction}"
            )
            self._dues.add(item, entry.mw * slot.hours * price)
            return
        resale = _day_ahead_sale(slot, holder.direction) if holder.timescale == LONG_TERM else None
        if resale is None or resale.code in self._uiosi_to_come:
            return
        uiosi = Fraction(0)
        if entry.cause == "lapsed":
            if resale not in self._resold:
                self._resold[resale] = _resold(slot, resale)
            hours, euros = self._resold[resale]
            uiosi = entry.mw * (euros + (slot.hours - hours) * price)
            self._dues.add(Item(month, holder.firm, "uiosi", f"uiosi {resale.code}"), uiosi)
        if notice := _notice_at_the_gate(slot, holder.firm, resale):
            sale = slot.sales[entry.source_id]
            cause = f"force majeure {notice.id} {sale.code} day {slot.day}"
            cost = entry.mw * slot.hours * sale.price(slot.starts_at)
            self._reimbursements[Item(month, holder.firm, "force_majeure", cause)] += cost - uiosi


def _day_ahead_sale(slot: Slot, direction: str) -> Sale | None:
    for sale in slot.month.daily_sales[slot.day]:
        if (sale.auction.timescale, sale.auction.direction_id) == (DAY_AHEAD, direction):
            return sale
    return None


def _unused_mw(slot: Slot, direction: str) -> int:
    return -sum(
        int(entry.mw)
        for entry in slot.entries
        if entry.cause in AT_THE_GATE
        and (entry.timescale, entry.direction_id) == (LONG_TERM, direction)
    )


def _resold(slot: Slot, resale: Sale) -> tuple[Fraction, Fraction]:
    """Return how many hours of an unused megawatt were offered day-ahead, and their price there.

    UIOSI pays that, unit by day-ahead unit, and the megawatt's own price for the rest.
    """
    hours = euros = Fraction(0)
    unused_mw = _unused_mw(slot, resale.auction.direction_id)
    for span in slot.times.spans if resale.auction.status == "final" else ():
        for part in span.in_units(resale.unit):
            result = resale.results[resale.number(part.starts_at)]
            offered = in_hours(part.length)
            if result.offered_mw < unused_mw:
                offered *= Fraction(result.offered_mw, unused_mw)
            hours, euros = hours + offered, euros + offered * result.price
    return hours, euros


def _notice_at_the_gate(slot: Slot, firm: int, resale: Sale) -> Row | None:
    """Return the Force Majeure, accepted since, that stood notified when the gate closed."""
    gate = slot.gate(LONG_TERM)
    # Of those accepted at one instant that wait for the same UIOSI, the older notice is first.
    for notice in sorted(
        slot.records.force_majeures[firm],
        key=lambda n: (n.accepted_at, n.id if n.accepted_at < resale.auction.final_at else 0),
    ):
        in_period = any(slot.covered_by(notice))
        if gate and in_period and notice.notified_at < gate.closes_at <= notice.accepted_at:
            return notice
    return None
