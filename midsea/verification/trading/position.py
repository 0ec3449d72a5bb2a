"""Who holds what in a slot, at one point of the slot's history."""

from collections import Counter, defaultdict
from datetime import datetime

from midsea.verification.plain import Row
from midsea.verification.trading.slot import Holder, Slot, holder_of


class Position:
    def __init__(self, slot: Slot) -> None:
        self.slot = slot
        self.entries: dict[Holder, list[Row]] = defaultdict(list)
        # Megawatts by source auction.
        self.lots: dict[Holder, Counter[int]] = defaultdict(Counter)
        # By the return's reference: what it took from its holder, and what curtailment took of it.
        self.returned_mw: Counter[str] = Counter()
        self.return_cut_mw: Counter[str] = Counter()
        # Counterflow that counts as firm before its gate (Rule E8.4.8).
        self.frozen_mw: dict[Holder, int] = {}
        # The auctions whose winners have their rights.
        self.allocated: set[int] = set()

    def book(self, entry: Row) -> None:
        holder = holder_of(entry)
        self.entries[holder].append(entry)
        self.lots[holder][entry.source_id] += entry.mw
        if entry.cause == "returned":
            self.returned_mw[entry.reference] -= entry.mw
        if entry.cause == "allocated":
            self.allocated.add(entry.source_id)

    def held_mw(self, holder: Holder) -> int:
        return self.lots[holder].total() if holder in self.lots else 0

    def exposed_mw(
        self, direction: str, at: datetime, frozen_mw: dict[Holder, int]
    ) -> dict[Holder, int]:
        """Return the rights that can be curtailed: not firm, and not frozen."""
        exposed = {
            holder: lots.total() - frozen_mw.get(holder, 0)
            for holder, lots in self.lots.items()
            if holder.direction == direction and not self.slot.is_firm(holder.timescale, at)
        }
        return {holder: mw for holder, mw in exposed.items() if mw > 0}

    def flow_mw(self, direction: str, at: datetime, frozen_mw: dict[Holder, int]) -> int:
        """Return the firm and frozen nominations this way, less those the other way."""
        is_firm = self.slot.is_firm
        flows = [(h, mw) for h, mw in self.slot.firm_mw.items() if is_firm(h.timescale, at)]
        flows += [(h, mw) for h, mw in frozen_mw.items() if not is_firm(h.timescale, at)]
        return sum(mw if holder.direction == direction else -mw for holder, mw in flows)

    def returns_left_mw(self, direction: str) -> dict[str, int]:
        """Return what is left of each return that its holder has not got back, oldest first."""
        return {
            reference: mw
            for reference, returned in self.slot.returns.items()
            if self.slot.sales[returned.auction_id].auction.direction_id == direction
            and (mw := self.returned_mw[reference] - self.return_cut_mw[reference]) > 0
        }

    def is_on_offer(self, reference: str, at: datetime, *, after_closures: bool) -> bool:
        """A closure that sold nothing leaves no row to place it by, within its instant."""
        source = self.slot.returns[reference].auction_id
        sale = self.slot.sales[source]
        if sale.cleared_at is None:
            return True
        if any(sale.sold_mw(self.slot.starts_at).values()):
            return source not in self.allocated
        return at < sale.cleared_at or (at == sale.cleared_at and not after_closures)
