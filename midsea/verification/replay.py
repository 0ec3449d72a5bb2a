"""Clearing every auction again. The credit exclusions are taken as they were recorded."""

from collections import defaultdict
from collections.abc import Iterator

from django.db.models import Count, Exists, OuterRef, Q, Sum

from auctions.models import Auction, BidSet, HourResult
from auctions.selectors.bids import standing_bid_sets
from auctions.services.closure import cleared_hours
from market.rules.money import from_cents

_INCOMPLETE = "{} does not have one result for each hour that it offered."


def results() -> Iterator[str]:
    stored = HourResult.objects.filter(auction=OuterRef("pk"))
    cleared = Auction.objects.filter(Q(status__in=Auction.WITH_RESULTS) | Exists(stored))
    with_bids = Exists(BidSet.objects.filter(auction=OuterRef("pk")))
    for auction in cleared.filter(with_bids):
        yield from _replay(auction)
    # Most daily auctions have no bids, so these are checked together.
    counted = cleared.annotate(hour_count=Count("results"), requested=Sum("results__requested_mw"))
    for auction in counted.filter(~with_bids):
        if auction.hour_count != len(auction.offer):
            yield _INCOMPLETE.format(auction)
        if auction.requested:
            yield f"{auction} shows requests, but has no bids."


def _replay(auction: Auction) -> Iterator[str]:
    standing = {bid_set.pk: bid_set for bid_set in standing_bid_sets([auction])}
    allocations = list(auction.allocations.select_related("participant"))
    if standing.keys() != {allocation.bid_set_id for allocation in allocations}:
        yield f"{auction} was not cleared with exactly the sets that stand."
        return
    replayed = cleared_hours(
        auction, {a.participant_id: (standing[a.bid_set_id].rows, a.excluded) for a in allocations}
    )
    won: dict[int, dict[int, int]] = defaultdict(dict)
    for allocation in allocations:
        for hour, mw in allocation.won_mw.items():
            if mw:
                won[hour][allocation.participant_id] = mw
    stored = {result.hour: result for result in auction.results.all()}
    if stored.keys() != replayed.keys():
        yield _INCOMPLETE.format(auction)
        return
    for hour, clearing in replayed.items():
        result = stored[hour]
        for name, kept, again in (
            ("offer", result.offered_mw, clearing.offered_mw),
            ("request", result.requested_mw, clearing.requested_mw),
            ("allocation", result.allocated_mw, clearing.allocated_mw),
            ("price", result.price, from_cents(clearing.price_cents)),
        ):
            if kept != again:
                yield f"{auction}, hour {hour}: the {name} is {kept}, and the bids give {again}."
        if won[hour] != clearing.allocations:
            yield f"{auction}, hour {hour}: the winners are not those that the bids give."
