"""The credit check at closure (Rules D5.6.3, D8.7.3 and D9.7)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from auctions.models import Auction, BidSet
from auctions.rules.bids import Bid
from auctions.rules.credit import CreditLimit, excluded_bids, obligation
from auctions.selectors.bidders import read_credit
from auctions.selectors.bids import standing_bid_sets
from market.rules.money import rounded


@dataclass
class Entrant:
    """A participant's set in one auction, after the credit check."""

    bid_set: BidSet
    # Of the bids that are not excluded, before tax.
    obligation: Fraction
    excluded: list[Bid] = field(default_factory=list)
    credit_figures: dict[str, str] = field(default_factory=dict)

    @property
    def kept(self) -> list[Bid]:
        return _without(self.bid_set.bids, self.excluded)


def checked_entrants(pool: Sequence[Auction], *, now: datetime) -> list[Entrant]:
    """Return the sets in auctions that close at one instant, fitted to their owners' limits."""
    entrants = [Entrant(bid_set, bid_set.obligation) for bid_set in standing_bid_sets(pool)]
    auctions = {auction.pk: auction for auction in pool}
    by_participant: dict[int, dict[Auction, Entrant]] = defaultdict(dict)
    for entrant in entrants:
        bid_set = entrant.bid_set
        by_participant[bid_set.participant_id][auctions[bid_set.auction_id]] = entrant
    credit = read_credit(list(by_participant), now=now).fetch()
    for id_, own in by_participant.items():
        # They differ if a guarantee is too short for some of the deliveries (Rule C3.3.10).
        _fit(own, {auction.code: credit[id_].limit(pool, auction.ends_at) for auction in own})
    return entrants


def _fit(own: Mapping[Auction, Entrant], limits: Mapping[str, CreditLimit]) -> None:
    tax_factor = next(iter(limits.values())).position.with_tax(1)

    def owed() -> Fraction:
        return tax_factor * sum(entrant.obligation for entrant in own.values())

    before = owed()
    if all(before <= limit.amount for limit in limits.values()):
        return
    pool = {auction.code: (each.bid_set.bids, auction.exposure) for auction, each in own.items()}
    before_tax = {code: limit.amount / tax_factor for code, limit in limits.items()}
    days = {auction.code: auction.first_day for auction in own if not auction.is_long_term}
    excluded = excluded_bids(pool, limits=before_tax, days=days)
    for auction, entrant in own.items():
        bids, exposure = pool[auction.code]
        entrant.excluded = excluded[auction.code]
        entrant.obligation = obligation(_without(bids, entrant.excluded), exposure)
    after = owed()
    for auction, entrant in own.items():
        if entrant.excluded:
            limit = limits[auction.code].amount
            figures = {"limit": limit, "obligation": before, "obligation_after": after}
            entrant.credit_figures = {name: str(rounded(sum_)) for name, sum_ in figures.items()}


def _without(bids: list[Bid], excluded: list[Bid]) -> list[Bid]:
    gone = set(excluded)
    return [bid for bid in bids if bid not in gone]
