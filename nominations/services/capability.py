"""Changing the Interconnector Capability, and Forced Outages (Rules E7 and E8.3.1)."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import transaction

from auctions.models import Auction
from auctions.rules.bids import MAX_MW, is_whole_mw
from auctions.selectors.excess import excess_offers
from auctions.services.restrictions import fit_offer
from market.actors import Actor, Desk
from market.db import columns_of, overlapping
from market.errors import InputError, require_reason
from market.locks import market_lock
from market.models import CapabilityChange, Direction
from market.rules.documents import Occasion
from market.rules.periods import YEARS, Period
from market.rules.terms import Timescale
from market.selectors import require_opened
from market.services import audit
from market.services.occasions import note_occasion
from nominations.selectors.nominations import capacity_left
from nominations.services.curtailment import CurtailmentOutcome, curtail_as_needed
from participants.models import Topic
from participants.services.notices import notify_all

_LONGEST = timedelta(days=3 * 366)


def change_capability(
    *,
    actor: Actor,
    directions: Sequence[Direction],
    period: Period,
    capability_mw: int,
    reason: str,
    now: datetime,
    forced_outage: bool = False,
    preview: bool = False,
) -> dict[Direction, CurtailmentOutcome]:
    """Set the capability and curtail as needed. Raising it restores no rights (Rule E8.4.2).

    A preview does all of it and rolls it back, so it cannot differ from the real thing.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    _require_well_formed(period, capability_mw)
    with market_lock():
        # A change is kept for good, and until the opening the directions can still be replaced.
        require_opened()
        for direction in directions:
            change = CapabilityChange.objects.create(
                direction=direction,
                capability_mw=capability_mw,
                rating_mw=direction.rating_mw,
                forced_outage=forced_outage,
                reason=reason,
                announced_at=now,
                **columns_of(period),
            )
            _announce(actor, change, now)
            note_occasion(Occasion.CAPABILITY_CHANGED, change.pk, at=now)
        outcomes = {
            direction: curtail_as_needed(
                actor=actor, direction=direction, period=period, reason=reason, now=now
            )
            for direction in directions
        }
        for direction, outcome in outcomes.items():
            outcome.lowered_offers = _lower_offers(actor, direction, period, reason, now)
            outcome.excess_offers = excess_offers(direction, period)
            outcome.awaiting_results = _awaiting_results(direction, period, now)
        transaction.set_rollback(preview)
    return outcomes


def fit_to_capability(*, actor: Actor, auction: Auction, reason: str, now: datetime) -> bool:
    """Let an open daily auction sell nothing that is known to be missing (D8.1.4, D9.1.2).

    Return whether its offer fell. The caller holds the market lock.
    """
    if auction.is_long_term or auction.status not in Auction.BIDDABLE:
        return False
    left = capacity_left(
        auction.direction, Timescale(auction.timescale), auction.period, auction.unit
    )
    return fit_offer(actor=actor, auction=auction, available_mw=left, reason=reason, now=now)


def _lower_offers(
    actor: Actor, direction: Direction, period: Period, reason: str, now: datetime
) -> list[Auction]:
    specified = Auction.objects.filter(
        overlapping(period), direction=direction, status__in=Auction.BIDDABLE, closes_at__gt=now
    )
    return [
        a for a in specified if fit_to_capability(actor=actor, auction=a, reason=reason, now=now)
    ]


def _awaiting_results(direction: Direction, period: Period, now: datetime) -> list[Auction]:
    closed = Auction.objects.filter(overlapping(period), direction=direction, closes_at__lte=now)
    return list(closed.filter(status__in=(*Auction.BIDDABLE, Auction.Status.CLEARED)))


def _require_well_formed(period: Period, capability_mw: int) -> None:
    if not is_whole_mw(capability_mw, least=0):
        message = f"Give whole megawatts, from 0 to {MAX_MW:,}."
        raise InputError("invalid_quantity", message, field="capability_mw", rule="E7.1")
    length = period.ends_at - period.starts_at
    if not timedelta(0) < length <= _LONGEST or period.starts_at.year not in YEARS:
        message = "The period must end after it starts, and last at most three years."
        raise InputError("invalid_period", message, field="ends_at", rule="E7.1")


def _announce(actor: Actor, change: CapabilityChange, now: datetime) -> None:
    audit.record(
        actor=actor, action="capability.changed", subject=change, reason=change.reason, now=now
    )
    notify_all(
        topic=Topic.OUTAGES,
        subject=f"{'Forced Outage' if change.forced_outage else 'Capability'}: {change}",
        body=change.reason,
        data={
            "direction": change.direction_id,
            "capability_mw": change.capability_mw,
            "forced_outage": change.forced_outage,
            **columns_of(change.period),
        },
        now=now,
    )
