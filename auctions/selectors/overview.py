"""Many auctions at a glance, each in a fixed number of queries."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.db.models import OuterRef, Subquery

from auctions.models import Auction, BidSet, HourResult


@dataclass(frozen=True)
class ResultSummary:
    """An auction's results as averages over its time units."""

    auction: Auction
    offered_mw: Fraction
    requested_mw: Fraction
    allocated_mw: Fraction
    price: Fraction
    highest_price: Decimal


def current_bid_sets(participant_id: int, auctions: Collection[Auction]) -> dict[int, BidSet]:
    """Return a participant's standing sets, by auction id."""
    own = BidSet.objects.filter(participant_id=participant_id)
    newest = own.filter(auction=OuterRef("auction")).order_by("-version").values("version")[:1]
    standing = own.filter(auction__in=auctions, version=Subquery(newest))
    return {bid_set.auction_id: bid_set for bid_set in standing}


def result_summaries(auctions: Sequence[Auction]) -> list[ResultSummary]:
    """Summarise those of the auctions whose results are published."""
    hours: dict[int, list[HourResult]] = {a.pk: [] for a in auctions if a.is_published}
    for result in HourResult.objects.filter(auction_id__in=hours):
        hours[result.auction_id].append(result)
    return [_summary(auction, hours[auction.pk]) for auction in auctions if hours.get(auction.pk)]


def _summary(auction: Auction, results: Sequence[HourResult]) -> ResultSummary:
    count = len(results)
    return ResultSummary(
        auction=auction,
        offered_mw=Fraction(sum(result.offered_mw for result in results), count),
        requested_mw=Fraction(sum(result.requested_mw for result in results), count),
        allocated_mw=Fraction(sum(result.allocated_mw for result in results), count),
        price=Fraction(sum(result.price for result in results)) / count,
        highest_price=max(result.price for result in results),
    )
