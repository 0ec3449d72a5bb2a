"""Clearing one hour of an auction (Rules D5.7, D5.8, D8.9 and D9.9). Prices are in cents."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import Generic, TypeVar

_Bidder = TypeVar("_Bidder", bound=Hashable)
_PRICE, _MW = itemgetter(1), itemgetter(2)


@dataclass(frozen=True)
class Tie:
    """How the megawatts left at the Marginal Price were divided among several bidders."""

    left_mw: int
    bidders: int
    # Bidders that asked for no more than their share, and what they took together.
    satisfied_bidders: int
    satisfied_mw: int

    @property
    def share_mw(self) -> Fraction:
        """Return each other bidder's share, before rounding down."""
        return Fraction(self.left_mw - self.satisfied_mw, self.bidders - self.satisfied_bidders)


@dataclass(frozen=True)
class Clearing(Generic[_Bidder]):
    offered_mw: int
    requested_mw: int
    price_cents: int
    # Only bidders that won something.
    allocations: dict[_Bidder, int]
    tie: Tie | None = None

    @property
    def allocated_mw(self) -> int:
        return sum(self.allocations.values())

    @property
    def income_cents(self) -> int:
        return self.allocated_mw * self.price_cents


def clear(
    book: Sequence[tuple[_Bidder, int, int]], *, offered_mw: int, reserve_cents: int = 0
) -> Clearing[_Bidder]:
    """Allocate the offer to a book of (bidder, price in cents, MW), each of at least 1 MW."""
    if reserve_cents:
        book = [bid for bid in book if bid[1] >= reserve_cents]
    requested_mw = sum(map(_MW, book))
    if not offered_mw:
        return Clearing(0, requested_mw, 0, {})
    if requested_mw <= offered_mw:
        return Clearing(offered_mw, requested_mw, reserve_cents, dict(_by_bidder(book)))

    won: Counter[_Bidder] = Counter()
    left_mw = offered_mw
    for price_cents, rank in groupby(sorted(book, key=_PRICE, reverse=True), _PRICE):
        asked = _by_bidder(rank)
        if asked.total() >= left_mw:
            shares, tie = _share_equally(asked, left_mw)
            return Clearing(offered_mw, requested_mw, price_cents, dict(won + shares), tie)
        won.update(asked)
        left_mw -= asked.total()
    raise AssertionError("More was requested than offered, so some bid is marginal.")


def reduce_pro_rata(won_mw: Mapping[_Bidder, int], reduced_mw: int | None) -> dict[_Bidder, int]:
    """Return what each winner holds in a Reduction Period, if there is one (Rule D5.8.4)."""
    total_mw = sum(won_mw.values())
    if reduced_mw is None or total_mw <= reduced_mw:
        return dict(won_mw)
    return {bidder: mw * reduced_mw // total_mw for bidder, mw in won_mw.items()}


def _by_bidder(bids: Iterable[tuple[_Bidder, int, int]]) -> Counter[_Bidder]:
    asked: Counter[_Bidder] = Counter()
    for bidder, _, mw in bids:
        asked[bidder] += mw
    return asked


def _share_equally(asked: Counter[_Bidder], left_mw: int) -> tuple[Counter[_Bidder], Tie | None]:
    """Give equal shares, pass on what a bidder does not need, and round down once (D8.9.3.e)."""
    if asked.total() == left_mw:
        return asked, None
    rest_mw, unsatisfied = left_mw, len(asked)
    for mw in sorted(asked.values()):
        if mw * unsatisfied > rest_mw:
            break
        rest_mw -= mw
        unsatisfied -= 1
    share_mw = rest_mw // unsatisfied
    shares = Counter({bidder: min(mw, share_mw) for bidder, mw in asked.items()})
    tie = Tie(left_mw, len(asked), len(asked) - unsatisfied, left_mw - rest_mw)
    return shares, tie if len(asked) > 1 else None
