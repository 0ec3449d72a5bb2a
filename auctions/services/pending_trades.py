"""What the market's events do to pending transfers and open offers.

The caller holds the market lock.
"""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db.models import Q

from auctions.models import TradeOffer, Transfer
from auctions.selectors.rights import pending_transfers
from auctions.selectors.secondary import open_offers
from auctions.services.noticeboard import end_offer
from auctions.services.scheduling import expiry_step, lapse_step
from auctions.services.transfers import end_transfer
from market.actors import Actor
from market.db import overlapping
from market.rules.periods import Period
from market.services import steps

PendingTrade = Transfer | TradeOffer


def pending_trades(
    timescales: Collection[str], period: Period | None = None, *, now: datetime
) -> list[PendingTrade]:
    """Return the pending transfers and open offers that touch the period."""
    within = overlapping(period) if period else Q()
    transfers = pending_transfers(now).filter(within, source__timescale__in=timescales)
    found: list[PendingTrade] = [
        *transfers.select_related("source", "transferor", "transferee").order_by("id"),
        *open_offers(now).filter(within, timescale__in=timescales).order_by("id"),
    ]
    return [each for each in found if not period or any(map(period.overlaps, each.parts))]


def cancel_trades(
    *, actor: Actor, found: Iterable[PendingTrade], reason: str, now: datetime
) -> None:
    for each in found:
        if isinstance(each, Transfer):
            status = Transfer.Status.CANCELLED
            end_transfer(actor=actor, transfer=each, status=status, reason=reason, now=now)
        else:
            end_offer(actor=actor, offer=each, status=each.Status.CANCELLED, reason=reason, now=now)


def end_by(found: Iterable[PendingTrade], closes_at: datetime) -> None:
    """Let none of them outlast a gate that is moved. A later gate gives them no more time."""
    for each in found:
        if isinstance(each, Transfer):
            each.accept_until = min(each.accept_until, closes_at)
            steps.reschedule([lapse_step(each)])
        else:
            each.expires_at = min(each.expires_at, closes_at)
            steps.reschedule([expiry_step(each)])
        each.save()
