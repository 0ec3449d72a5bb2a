"""Sets of Bids for several auctions as one submission, such as the two directions of a day."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from auctions.models import Auction, BidSet
from auctions.rules.bids import Entry
from auctions.selectors.bid_checks import BidCheck, check_draft, check_next, weighed
from auctions.selectors.bidders import Bidder, bidder_in
from auctions.services.bidding import Receipt, register
from market.actors import Actor, Role
from market.errors import Fault, Refusal, StaleVersion
from market.locks import participant_lock
from participants.models import Participant
from participants.rules.credit import CreditItem


class NewSet(NamedTuple):
    auction: Auction
    entries: Sequence[Entry]
    expected_version: int | None = None


def check_together(
    *, actor: Actor, participant: Participant, sets: Sequence[NewSet], now: datetime
) -> list[BidCheck]:
    """Check the sets without registering them."""
    actor.require_role(Role.TRADER, participant.pk)
    bidder, _ = bidder_in([], participant, now=now)
    checks, refusals = {}, {}
    for auction, entries, _expected in sets:
        try:
            checks[auction] = check_draft(bidder, auction, entries, now)
        except Refusal as refusal:
            refusals[auction] = refusal
    _raise_together(refusals)
    return list(_pooled(bidder, checks))


def submit_together(
    *,
    actor: Actor,
    participant: Participant,
    sets: Sequence[NewSet],
    now: datetime,
    origin: BidSet.Origin = BidSet.Origin.WEB,
) -> list[Receipt]:
    """Register all of the sets, at one instant, or none."""
    actor.require_role(Role.TRADER, participant.pk)
    with participant_lock(participant.pk):
        bidder, standings = bidder_in([new.auction.code for new in sets], participant, now=now)
        checks, refusals = {}, {}
        for standing, (_, entries, expected) in zip(standings, sets, strict=True):
            try:
                checks[standing.auction] = check_next(bidder, standing, entries, expected, now)
            except Refusal as refusal:
                refusals[standing.auction] = refusal
        _raise_together(refusals)
        versions, receipts = dict(standings), []
        for auction, check in zip(checks, _pooled(bidder, checks), strict=True):
            bid_set = register(
                actor=actor,
                participant_id=participant.pk,
                auction=auction,
                check=check,
                origin=origin,
                version=versions[auction] + 1,
                now=now,
            )
            receipts.append(Receipt(bid_set, check))
    return receipts


def faults_in(auction: Auction, refusal: Refusal) -> list[Fault]:
    """Return the faults of one of the sets, with the fields that they would have alone."""
    start = f"{auction.code}/"
    return [
        replace(fault, field=fault.field.removeprefix(start))
        for fault in refusal.faults
        if fault.field and fault.field.startswith(start)
    ]


def _pooled(bidder: Bidder, checks: Mapping[Auction, BidCheck]) -> Iterator[BidCheck]:
    """Weigh each set beside the other new ones, not the ones that they replace (Rule D8.7.5)."""
    limit = bidder.credit.limit(checks)
    for auction, check in checks.items():
        others = (
            CreditItem(f"Bids in {other}", limit.position.with_tax(its.obligation_before_tax))
            for other, its in checks.items()
            if other != auction
        )
        yield weighed(check.bids, auction, replace(limit, open_bids=(*limit.open_bids, *others)))


def _raise_together(refusals: Mapping[Auction, Refusal]) -> None:
    """Raise all faults as one refusal. One without a field says itself what it is about."""
    faults: dict[Fault, None] = {}
    for auction, refusal in refusals.items():
        for fault in refusal.faults:
            is_own = fault.field or isinstance(refusal, StaleVersion)
            field = f"{auction.code}/{fault.field or ''}" if is_own else None
            faults[replace(fault, field=field)] = None
    if refusals:
        raise type(next(iter(refusals.values()))).of(faults)
