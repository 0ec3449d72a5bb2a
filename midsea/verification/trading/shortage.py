"""What a Capacity Shortage takes in one slot and direction, and from whom (Rules E8.2, E8.4)."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from math import floor

from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.position import Position
from midsea.verification.trading.sales import Sale
from midsea.verification.trading.slot import Holder

# Megawatts lost, by holder or by the reference of a return.
Losses = dict[Holder | str, int]


@dataclass
class Shortage:
    position: Position
    direction: str
    at: datetime
    capability_mw: int
    frozen_mw: dict[Holder, int]
    after_closures: bool = True

    def __post_init__(self) -> None:
        position, at = self.position, self.at
        self.held_mw = position.exposed_mw(self.direction, at, self.frozen_mw)
        self.returns_mw = position.returns_left_mw(self.direction)
        self.on_offer = [
            reference
            for reference in self.returns_mw
            if position.is_on_offer(reference, at, after_closures=self.after_closures)
        ]
        self.rights_mw = sum(self.held_mw.values()) + sum(self.returns_mw[r] for r in self.on_offer)
        flow_mw = position.flow_mw(self.direction, at, self.frozen_mw)
        self.quantity_mw = max(self.rights_mw + flow_mw - self.capability_mw, 0)

    def losses(self) -> Losses:
        """Everyone keeps the same share, rounded down. A return on offer counts as still held."""
        if not (self.quantity_mw and self.rights_mw):
            return {}
        share = Fraction(max(self.rights_mw - self.quantity_mw, 0), self.rights_mw)
        losses: Losses = {holder: mw - floor(mw * share) for holder, mw in self.held_mw.items()}
        slot, counted = self.position.slot, Counter(self.held_mw)
        for reference, mw in self.returns_mw.items():
            returned = slot.returns[reference]
            if reference in self.on_offer:
                # A returner's rights are rounded once, not once more for each return.
                holder = Holder(returned.participant_id, LONG_TERM, self.direction)
                kept_mw = floor((counted[holder] + mw) * share) - floor(counted[holder] * share)
                counted[holder] += mw
                losses[reference] = mw - kept_mw
            elif slot.sales[returned.auction_id].is_cancelled:
                # Its buyers were cut then, and it came back to the returner afterwards.
                losses[reference] = mw - floor(mw * share)
        return {loser: mw for loser, mw in losses.items() if mw}


def passed_on(position: Position, sale: Sale) -> Counter[tuple[Holder, int]]:
    """Return, by holder and source, who bears what returns lost on offer (Rule E8.4.5)."""
    slot, auction = position.slot, sale.auction
    returns = {ref: each for ref, each in slot.returns.items() if each.auction_id == auction.id}
    lost_mw = {reference: position.return_cut_mw[reference] for reference in returns}
    losses: Counter[tuple[Holder, int]] = Counter()
    if not any(lost_mw.values()):
        return losses
    if returned_mw := sum(position.returned_mw[reference] for reference in returns):
        won = sale.sold_mw(slot.starts_at)
        quantity_mw = sum(lost_mw.values()) * sale.share_of_returns_sold(returned_mw)
        for firm, mw in won.items():
            kept_mw = max(floor(mw * (1 - Fraction(quantity_mw, sum(won.values())))), 0)
            losses[Holder(firm, LONG_TERM, auction.direction_id), auction.id] = mw - kept_mw
    else:
        for reference, returned in returns.items():
            holder = Holder(returned.participant_id, LONG_TERM, auction.direction_id)
            losses[holder, returned.source_id] += lost_mw[reference]
    # What a termination has withdrawn cannot be cut as well.
    return +Counter({(h, s): min(mw, position.lots[h][s]) for (h, s), mw in losses.items()})
