"""Registering Sets of Bids (Rules D8.4, D8.5 and D8.7.1, and their like in D5 and D9)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from auctions.models import Auction, BidSet
from auctions.rules.bids import Bid, Entry, checked_bids, counted_once, trimmed
from auctions.rules.credit import obligation
from auctions.rules.limits import Limits
from auctions.selectors.auctions import auction_coded, open_auctions
from auctions.selectors.bids import current_version, standing_bid_sets, version_and_limits
from auctions.selectors.credit import CreditLimit, credit_limit
from auctions.selectors.thresholds import bid_limits
from market.actors import Actor, Desk, Role
from market.errors import (
    Conflict,
    ExpectedVersion,
    InputError,
    NotAllowed,
    require_reason,
    require_version,
)
from market.locks import participant_lock
from market.rules.money import Exact, euro_text, rounded
from market.rules.periods import local_text
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.services import audit
from participants.models import Participant, Topic
from participants.rules.eligibility import Activity
from participants.selectors.collateral import deposit_account
from participants.selectors.eligibility import require_eligible
from participants.services.notices import Message, notify


@dataclass(frozen=True)
class BidCheck:
    """A valid set, and how it stands against the Credit Limit. The euros include tax."""

    bids: list[Bid]
    obligation_before_tax: Fraction
    obligation: Decimal
    credit_limit: Decimal
    over_credit_limit: bool
    # The same, leaving out the bids in other auctions. It is all that an operator may be told.
    over_on_its_own: bool = False
    unit: TimeUnit = TimeUnit.HOUR

    @property
    def counted(self) -> list[Bid]:
        """Return the bids as their sender counts them: once, if alike throughout an hour."""
        return counted_once(self.bids, self.unit)

    @property
    def warning(self) -> str | None:
        if not self.over_credit_limit:
            return None
        return credit_warning(self.obligation, self.credit_limit)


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
    _require_open(auction, max(now, auction.opens_at))
    return _checked(participant, auction, entries, None, now)


def submit_bids(
    *,
    actor: Actor,
    participant: Participant,
    auction: Auction,
    entries: Sequence[Entry],
    now: datetime,
    origin: BidSet.Origin = BidSet.Origin.API,
    expected_version: ExpectedVersion | None = None,
    reason: str = "",
) -> Receipt:
    """Replace a participant's whole set; an empty one withdraws it.

    With the origin OPERATOR and a reason, an operator enters bids received by e-mail (Rule D7.3).
    """
    if origin is BidSet.Origin.OPERATOR:
        actor.require_desk(Desk.OPERATIONS)
        reason = require_reason(reason)
    else:
        actor.require_role(Role.TRADER, participant.pk)
    with participant_lock(participant.pk):
        # It may have closed, or its offer shrunk, while this waited for the lock.
        auction = auction_coded(auction.code)
        version, check = check_next(participant, auction, entries, expected_version, now)
        bid_set = register(
            actor=actor,
            participant_id=participant.pk,
            auction=auction,
            check=check,
            origin=origin,
            version=version,
            reason=reason,
            now=now,
        )
    return Receipt(bid_set, check)


def check_next(
    participant: Participant,
    auction: Auction,
    entries: Sequence[Entry],
    expected_version: ExpectedVersion | None,
    now: datetime,
) -> tuple[int, BidCheck]:
    """Check a set as the next version, and return that number too. The caller holds the lock."""
    _require_open(auction, now)
    version, limits = version_and_limits(auction, participant.pk)
    require_version(expected=expected_version, current=version, what="bid set")
    return version + 1, _checked(participant, auction, entries, limits, now)


def assess(
    participant: Participant,
    auction: Auction,
    bids: list[Bid],
    now: datetime,
    *,
    limits: Limits | None = None,
    entries: Sequence[Entry] = (),
) -> BidCheck:
    """Refuse a participant that may not bid or goes above its own limits, and weigh its credit.

    `limits` saves a query. `entries` are the bids in the order sent, for faults to point at.
    """
    require_eligible(participant, Activity.BID, Timescale(auction.timescale), now=now)
    limit = credit_limit(participant.pk, now=now, auction=auction)
    if bids and limit.position.headroom <= 0:
        raise NotAllowed(
            "no_credit",
            f"Collateral less invoices and charges is {euro_text(limit.position.headroom)}. "
            f"It must be above zero to bid. {deposit_account(participant.pk).instruction}",
            rule="C3.7.2",
        )
    check = weighed(bids, auction, limit)
    if limits is None:
        limits = bid_limits(participant.pk).limits
    if limits:
        InputError.raise_for(
            limits.faults(entries or auction.entries(bids), check.obligation, auction.unit)
        )
    return check


def weighed(bids: list[Bid], auction: Auction, limit: CreditLimit) -> BidCheck:
    before_tax = obligation(bids, auction.exposure)
    with_tax = limit.position.with_tax(before_tax)
    over = bool(bids) and with_tax > limit.amount
    alone = over and with_tax > limit.position.headroom
    euros = rounded(with_tax), rounded(limit.amount)
    return BidCheck(bids, before_tax, *euros, over, alone, auction.unit)


def credit_warning(cost: Exact, limit: Exact) -> str:
    """Rule D8.7.1."""
    return (
        f"These bids could cost {euro_text(cost)}, and your Credit Limit is {euro_text(limit)}. "
        "Unless it rises, the lowest-priced bids will be excluded at closure."
    )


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
    bid_set = BidSet.objects.create(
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


def _checked(
    participant: Participant,
    auction: Auction,
    entries: Sequence[Entry],
    limits: Limits | None,
    now: datetime,
) -> BidCheck:
    bids = checked_bids(
        entries, offer=auction.offer, timescale=Timescale(auction.timescale), unit=auction.unit
    )
    return assess(participant, auction, bids, now, limits=limits, entries=entries)


def _require_open(auction: Auction, now: datetime) -> None:
    if auction.is_open(now):
        return
    if auction.status in (Auction.Status.CANCELLED, Auction.Status.NOT_HELD):
        state = f"is {auction.get_status_display().lower()}"
    elif now >= auction.closes_at or auction.status in Auction.WITH_RESULTS:
        state = f"closed at {local_text(auction.closes_at)}"
    elif now < auction.opens_at:
        state = f"opens at {local_text(auction.opens_at)}"
    else:
        state = "has no final specification yet"
    raise Conflict("auction_not_open", f"Auction {auction} {state}.", rule=auction.rule("4.1"))
