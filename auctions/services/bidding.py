"""Registering Sets of Bids (Rules D8.4, D8.5 and D8.7.1, and their like in D5 and D9)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from auctions.models import Auction, BidSet
from auctions.rules.bids import Bid, Entry, trimmed
from auctions.rules.credit import obligation
from auctions.selectors.auctions import open_auctions
from auctions.selectors.bid_checks import BidCheck as BidCheck
from auctions.selectors.bid_checks import assessed, check_draft, check_next, weighed
from auctions.selectors.bidders import bidder_in
from auctions.selectors.bids import current_version, standing_bid_sets
from auctions.selectors.credit import credit_limit
from market.actors import Actor, Desk, Role
from market.errors import ExpectedVersion, require_reason
from market.inserts import insert_many
from market.locks import participant_lock
from market.services import audit
from participants.models import Participant, Topic
from participants.services.notices import Message, notify


@dataclass(frozen=True)
class Receipt:
    bid_set: BidSet
    check: BidCheck


def check_bids(
    *,
    actor: Actor,
    participant: Participant,
    auction: Auction,
    entries: Sequence[Entry],
    now: datetime,
) -> BidCheck:
    """Check a set without registering it, from the final specification until closure."""
    actor.require_role(Role.TRADER, participant.pk)
    bidder, _ = bidder_in([], participant, now=now)
    return check_draft(bidder, auction, entries, now)


def submit_bids(
    *,
    actor: Actor,
    participant: Participant,
    auction: Auction | str,
    entries: Sequence[Entry],
    now: datetime,
    origin: BidSet.Origin = BidSet.Origin.API,
    expected_version: ExpectedVersion | None = None,
    reason: str = "",
) -> Receipt:
    """Replace a participant's whole set in an auction, which its code may name.

    An empty set withdraws the bids. With the origin OPERATOR and a reason, an operator enters
    bids received by e-mail (Rule D7.3).
    """
    if origin is BidSet.Origin.OPERATOR:
        actor.require_desk(Desk.OPERATIONS)
        reason = require_reason(reason)
    else:
        actor.require_role(Role.TRADER, participant.pk)
    with participant_lock(participant.pk):
        # It may have closed, or its offer shrunk, while this waited for the lock.
        bidder, [standing] = bidder_in([str(auction)], participant, now=now)
        check = check_next(bidder, standing, entries, expected_version, now)
        bid_set = register(
            actor=actor,
            participant_id=participant.pk,
            auction=standing.auction,
            check=check,
            origin=origin,
            version=standing.version + 1,
            reason=reason,
            now=now,
        )
    return Receipt(bid_set, check)


def assess(participant: Participant, auction: Auction, bids: list[Bid], now: datetime) -> BidCheck:
    """Refuse a participant that may not bid or goes above its own limits, and weigh its credit."""
    bidder, _ = bidder_in([], participant, now=now)
    return assessed(bidder, auction, bids)


def register(
    *,
    actor: Actor,
    participant_id: int,
    auction: Auction,
    check: BidCheck,
    origin: BidSet.Origin,
    now: datetime,
    version: int | None = None,
    reason: str = "",
) -> BidSet:
    """Store a checked set. The caller holds the lock."""
    bid_set = BidSet(
        auction=auction,
        participant_id=participant_id,
        version=version or current_version(auction, participant_id) + 1,
        origin=origin,
        submitted_by=actor.name,
        submitted_at=now,
        rows=check.bids,
        exact_obligation=str(check.obligation_before_tax),
        over_credit_limit=check.over_credit_limit,
    )
    insert_many([bid_set])
    receipt = {"auction": auction.code, "version": bid_set.version, "receipt": bid_set.receipt}
    audit.record(
        actor=actor,
        action=f"bids.{origin}",
        subject=auction,
        participant_id=participant_id,
        reason=reason,
        now=now,
        version=bid_set.version,
        receipt=bid_set.receipt,
    )
    subjects, warning = {}, check.warning
    if warning and origin is BidSet.Origin.OPERATOR:
        # Operators see the outbox, where a second notice would show what the open bids come to.
        reason, warning = f"{reason}\n\n{warning}", None
    if origin not in (BidSet.Origin.WEB, BidSet.Origin.API, BidSet.Origin.FILE):
        subjects[f"Your bids in {auction}: {origin.label.lower()}"] = reason
    if warning:
        subjects[f"Your bids in {auction} exceed your Credit Limit"] = warning
    notify(
        (Message(participant_id, Topic.BIDS, *text, receipt) for text in subjects.items()), now=now
    )
    return bid_set


def trim_bids(*, actor: Actor, auction: Auction, reason: str, now: datetime) -> None:
    """Fit every set to a lowered offer (Rule D8.4.4). The caller holds the market lock."""
    offer, exposure = auction.offer, auction.exposure
    for bid_set in standing_bid_sets([auction]):
        kept = trimmed(bid_set.bids, offer)
        # The same bids cost less if a Reduction Period's offer has fallen too.
        if kept != bid_set.bids or obligation(kept, exposure) != bid_set.obligation:
            _replace(actor, auction, bid_set, kept, BidSet.Origin.TRIMMED, reason, now)


def lapse_bids(*, actor: Actor, bid_sets: Iterable[BidSet], reason: str, now: datetime) -> None:
    """Withdraw sets on their owners' behalf. The caller holds the market lock."""
    for bid_set in bid_sets:
        _replace(actor, bid_set.auction, bid_set, [], BidSet.Origin.LAPSED, reason, now)


def lapse_open_bids(*, actor: Actor, participant: Participant, reason: str, now: datetime) -> None:
    """Withdraw all of a participant's bids in auctions that are still open (Rule F6.3)."""
    standing = standing_bid_sets(list(open_auctions(now)))
    own = [bid_set for bid_set in standing if bid_set.participant_id == participant.pk]
    lapse_bids(actor=actor, bid_sets=own, reason=reason, now=now)


def _replace(
    actor: Actor,
    auction: Auction,
    bid_set: BidSet,
    bids: list[Bid],
    origin: BidSet.Origin,
    reason: str,
    now: datetime,
) -> None:
    register(
        actor=actor,
        participant_id=bid_set.participant_id,
        auction=auction,
        check=weighed(
            bids, auction, credit_limit(bid_set.participant_id, now=now, auction=auction)
        ),
        origin=origin,
        reason=reason,
        now=now,
    )
