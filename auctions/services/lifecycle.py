"""Opening, closing, publishing and finalising. Only the timetable's steps call these."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import Min

from auctions.models import Auction, BidSet
from auctions.rules.bids import Bid
from auctions.rules.lateness import is_too_late
from auctions.services.closure import clear_auctions
from auctions.services.default_bids import submit_default_bids
from auctions.services.scheduling import SPECIFY
from market.models import Step
from market.rules.documents import Occasion
from market.rules.money import euro_text
from market.rules.periods import local_text
from market.selectors import interconnector
from market.services.occasions import note_occasion
from participants.models import Topic
from participants.services.accounts import finalise_entries
from participants.services.notices import Message, notify


def opens_too_late(auction: Auction, now: datetime) -> bool:
    """Tell whether the platform was away for more than the first half of the Bidding Period."""
    opens_at, closes_at = auction.opens_at, auction.closes_at

    def is_late(at: datetime) -> bool:
        return is_too_late(opens_at=opens_at, closes_at=closes_at, now=at)

    if auction.status != Auction.Status.SPECIFIED or not is_late(now):
        return False
    # The time before the market's own opening is no downtime.
    opens_at = max(opens_at, interconnector().opened_at or opens_at)
    # Once the final specification is out, bids go by the clock. A bid in this window then shows
    # that it was open to all, although its step had not run.
    specified_at = Step.objects.get(kind=SPECIFY.name, subject=auction.code).done_at or now
    taken = BidSet.objects.filter(
        auction__opens_at=auction.opens_at,
        auction__closes_at=closes_at,
        submitted_at__range=(max(opens_at, specified_at), now),
    )
    return is_late(taken.aggregate(first=Min("submitted_at"))["first"] or now)


def open_auction(auction: Auction, *, now: datetime) -> None:
    if auction.status == Auction.Status.SPECIFIED:
        auction.status, auction.opened_at = Auction.Status.OPEN, now
        auction.save(update_fields=["status", "opened_at"])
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
    _move(auction, Auction.Status.PROVISIONAL, at=now)
    messages = []
    for participant_id, stored, amount, excluded in auction.allocations.values_list(
        "participant_id", "won_by_hour", "amount", "excluded_rows"
    ):
        won = {int(mtu): mw for mtu, mw in stored.items()}
        lines = [
            f"You won capacity for {euro_text(amount)} before tax."
            if any(won.values())
            else "You won no capacity."
        ]
        if excluded:  # Rule D8.7.4
            count = len(auction.entries(map(Bid._make, excluded)))
            lines.append(f"Bids excluded for lack of collateral: {count}.")
        if auction.contest_until:
            lines.append(f"You can contest the results until {local_text(auction.contest_until)}.")
        data = auction.notice_data("won_mw", won) | {"amount": amount}
        subject = f"Results of {auction}"
        messages.append(Message(participant_id, Topic.RESULTS, subject, " ".join(lines), data))
    notify(messages, now=now)


def finalise_results(auction: Auction) -> None:
    if auction.status == Auction.Status.PROVISIONAL:
        _move(auction, Auction.Status.FINAL, at=auction.final_at)
        finalise_entries(auction_code=auction.code, final_at=auction.final_at)


def _move(auction: Auction, status: Auction.Status, *, at: datetime) -> None:
    auction.status = status
    auction.save(update_fields=["status"])
    note_occasion(Occasion.AUCTION_CHANGED, auction, at=at)
