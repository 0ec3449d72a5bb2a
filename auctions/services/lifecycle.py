"""Opening, closing, publishing and finalising. Only the timetable's steps call these."""

from collections.abc import Sequence
from datetime import datetime

from auctions.models import Auction
from auctions.selectors.bids import bid_sets_since_opening
from auctions.services.closure import clear_auctions
from auctions.services.default_bids import submit_default_bids
from market.rules.money import euro_text
from market.rules.periods import local_text
from participants.models import Topic
from participants.services.accounts import finalise_entries
from participants.services.notices import Message, notify


def was_missed(auction: Auction, now: datetime) -> bool:
    """Tell whether the whole Bidding Period has passed without the platform."""
    if auction.status != Auction.Status.SPECIFIED or now < auction.closes_at:
        return False
    # Bids go by the clock, so if any came in, the platform was there to take them.
    return not bid_sets_since_opening(auction).exists()


def open_auction(auction: Auction, *, now: datetime) -> None:
    if auction.status == Auction.Status.SPECIFIED:
        _move(auction, Auction.Status.OPEN)
        submit_default_bids(auction, now=now)


def closing_pool(auction: Auction) -> list[Auction]:
    """Return the open auctions that close with this one, and so share one credit check."""
    return list(Auction.objects.filter(status=Auction.Status.OPEN, closes_at=auction.closes_at))


def close_auctions(pool: Sequence[Auction], *, now: datetime) -> list[Auction]:
    """Clear a pool, and return the auctions that allocated something."""
    allocating = clear_auctions(pool, now=now)
    for auction in pool:
        if auction.published_at == auction.closes_at:
            publish_results(auction, now=now)
        if auction.final_at == auction.closes_at:
            finalise_results(auction)
    return allocating


def publish_results(auction: Auction, *, now: datetime) -> None:
    if auction.status != Auction.Status.CLEARED:
        return
    _move(auction, Auction.Status.PROVISIONAL)
    messages = []
    for participant_id, won, amount, excluded in auction.allocations.values_list(
        "participant_id", "won_by_hour", "amount", "excluded_rows"
    ):
        lines = [
            f"You won capacity for {euro_text(amount)} before tax."
            if any(won.values())
            else "You won no capacity."
        ]
        if excluded:  # Rule D8.7.4
            lines.append(f"Bids excluded for lack of collateral: {len(excluded)}.")
        if auction.contest_until:
            lines.append(f"You can contest the results until {local_text(auction.contest_until)}.")
        data = {"auction": auction.code, "won_mw": won, "amount": amount}
        subject = f"Results of {auction}"
        messages.append(Message(participant_id, Topic.RESULTS, subject, " ".join(lines), data))
    notify(messages, now=now)


def finalise_results(auction: Auction) -> None:
    if auction.status == Auction.Status.PROVISIONAL:
        _move(auction, Auction.Status.FINAL)
        finalise_entries(auction_code=auction.code, final_at=auction.final_at)


def _move(auction: Auction, status: Auction.Status) -> None:
    auction.status = status
    auction.save(update_fields=["status"])
