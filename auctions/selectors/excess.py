"""Long-term offers that the capability has fallen under since they were announced (Rule D2.1)."""

from dataclasses import dataclass
from datetime import datetime

from auctions.models import Auction
from auctions.rules.rights import unit_totals
from auctions.selectors.rights import bands_on_offer, committed_mw
from auctions.selectors.units import long_term_unit
from market.db import overlapping
from market.models import Direction
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.selectors import capability_mw


@dataclass(frozen=True)
class ExcessOffer:
    """If it sells in full, all holders are curtailed at its closure (Rule E8.2.1)."""

    auction: Auction
    # The most by which it is too high, and the first unit in which it is so by that much.
    mw: int
    starts_at: datetime


def excess_offers(direction: Direction, period: Period | None = None) -> list[ExcessOffer]:
    """Return the announced offers that no longer fit, in this period or in any hour."""
    auctions = Auction.objects.filter(
        timescale=Timescale.LONG_TERM, direction=direction, status__in=Auction.ON_OFFER
    )
    if period:
        auctions = auctions.filter(overlapping(period))
    found = []
    for auction in auctions.prefetch_related("reductions"):
        span = auction.period.clipped(period or auction.period)
        unit = long_term_unit(span)
        span = unit.widen(span)
        capability = capability_mw(direction, span, unit)
        committed = committed_mw(direction.code, span, unit)
        excess = {
            at: min(mw, committed[at] - capability[at])
            for at, mw in unit_totals(bands_on_offer(auction), span, unit).items()
        }
        worst = max(excess, key=excess.__getitem__)
        if excess[worst] > 0:
            found.append(ExcessOffer(auction, excess[worst], worst))
    return found
