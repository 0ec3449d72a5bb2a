"""Whether a participant may register a Set of Bids, and how the set stands against its credit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from auctions.models import Auction, BidThresholds
from auctions.rules.bids import Bid, Entry, checked_bids, counted_once
from auctions.rules.credit import CreditLimit, obligation
from auctions.selectors.bidders import Bidder, Standing
from auctions.selectors.thresholds import unusual
from market.errors import Conflict, ExpectedVersion, InputError, NotAllowed, require_version
from market.rules.money import Exact, euro_text, rounded
from market.rules.periods import local_text
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from participants.rules.eligibility import Activity, eligibility_faults
from participants.selectors.collateral import deposit_account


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
    thresholds: BidThresholds | None = None

    @cached_property
    def counted(self) -> list[Bid]:
        """Return the bids as their sender counts them: once, if alike throughout an hour."""
        return counted_once(self.bids, self.unit)

    @property
    def threshold_warnings(self) -> list[str]:
        return unusual(self.counted, self.thresholds) if self.thresholds else []

    @property
    def warning(self) -> str | None:
        if not self.over_credit_limit:
            return None
        return credit_warning(self.obligation, self.credit_limit)


def check_next(
    bidder: Bidder,
    standing: Standing,
    entries: Sequence[Entry],
    expected_version: ExpectedVersion | None,
    now: datetime,
) -> BidCheck:
    """Check a set as the next version. The caller holds the lock."""
    _require_open(standing.auction, now)
    require_version(expected=expected_version, current=standing.version, what="bid set")
    return _checked(bidder, standing.auction, entries)


def check_draft(
    bidder: Bidder, auction: Auction, entries: Sequence[Entry], now: datetime
) -> BidCheck:
    """Check a set that is not to be registered, from the final specification until closure."""
    _require_open(auction, max(now, auction.opens_at))
    return _checked(bidder, auction, entries)


def assessed(bidder: Bidder, auction: Auction, bids: list[Bid]) -> BidCheck:
    """Check bids that are known to be valid, such as a Default Bid's."""
    check = _admitted(bidder, auction, bids)
    _require_within_limits(bidder, auction.entries(bids), check)
    return check


def weighed(bids: list[Bid], auction: Auction, limit: CreditLimit) -> BidCheck:
    before_tax = obligation(bids, auction.exposure)
    with_tax, amount = limit.position.with_tax(before_tax), limit.amount
    over = bool(bids) and with_tax > amount
    alone = over and with_tax > limit.position.headroom
    return BidCheck(bids, before_tax, rounded(with_tax), rounded(amount), over, alone, auction.unit)


def credit_warning(cost: Exact, limit: Exact) -> str:
    """Rule D8.7.1."""
    return (
        f"These bids could cost {euro_text(cost)}, and your Credit Limit is {euro_text(limit)}. "
        "Unless it rises, the lowest-priced bids will be excluded at closure."
    )


def _checked(bidder: Bidder, auction: Auction, entries: Sequence[Entry]) -> BidCheck:
    timescale = Timescale(auction.timescale)
    bids = checked_bids(entries, offer=auction.offer, timescale=timescale, unit=auction.unit)
    check = _admitted(bidder, auction, bids)
    _require_within_limits(bidder, entries, check)
    return check


def _admitted(bidder: Bidder, auction: Auction, bids: list[Bid]) -> BidCheck:
    """Refuse a participant that may not bid, and weigh its credit."""
    firm, timescale = bidder.participant, Timescale(auction.timescale)
    NotAllowed.raise_for(
        eligibility_faults(firm.name, bidder.credentials, Activity.BID, timescale, [])
    )
    limit = bidder.credit.limit([auction])
    if bids and limit.position.headroom <= 0:
        raise NotAllowed(
            "no_credit",
            f"Collateral less invoices and charges is {euro_text(limit.position.headroom)}. "
            f"It must be above zero to bid. {deposit_account(firm.pk).instruction}",
            rule="C3.7.2",
        )
    return replace(weighed(bids, auction, limit), thresholds=bidder.thresholds)


def _require_within_limits(bidder: Bidder, entries: Sequence[Entry], check: BidCheck) -> None:
    if bidder.limits:
        InputError.raise_for(bidder.limits.faults(entries, check.obligation, check.unit))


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
