"""One time unit of an auction, cleared from its bids (Rules D5.7, D5.8, D8.9 and D9.9)."""

from collections import Counter
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple


class Bid(NamedTuple):
    firm: int
    cents: int
    mw: int


class Cleared(NamedTuple):
    offered_mw: int
    requested_mw: int
    price: Fraction
    won_mw: dict[int, int]


def clear(bids: list[Bid], offered_mw: int, reserve_price: Fraction) -> Cleared:
    reserve_cents = ceil(reserve_price * 100)
    bids = [bid for bid in bids if bid.cents >= reserve_cents]
    requested_mw = sum(bid.mw for bid in bids)
    if offered_mw == 0:
        return Cleared(0, requested_mw, Fraction(0), {})
    if requested_mw <= offered_mw:
        return Cleared(offered_mw, requested_mw, reserve_price, dict(_by_firm(bids)))

    cents = _marginal_cents(bids, offered_mw)
    won = _by_firm([bid for bid in bids if bid.cents > cents])
    tied = _by_firm([bid for bid in bids if bid.cents == cents])
    won += _shared(offered_mw - won.total(), tied)
    return Cleared(offered_mw, requested_mw, Fraction(cents, 100), dict(won))


def _marginal_cents(bids: list[Bid], offered_mw: int) -> int:
    """Return the price of the bid that takes the last megawatt."""
    for bid in sorted(bids, key=lambda bid: bid.cents, reverse=True):
        offered_mw -= bid.mw
        if offered_mw <= 0:
            break
    return bid.cents


def _shared(left_mw: int, asked: Counter[int]) -> Counter[int]:
    """Deal equal shares, round after round, until nothing is left. Only then round down."""
    dealt = dict.fromkeys(asked, Fraction(0))
    while (wanting := [firm for firm in asked if dealt[firm] < asked[firm]]) and (
        rest := left_mw - sum(dealt.values(), Fraction(0))
    ) > 0:
        for firm in wanting:
            dealt[firm] = min(dealt[firm] + rest / len(wanting), Fraction(asked[firm]))
    return Counter({firm: floor(mw) for firm, mw in dealt.items()})


def _by_firm(bids: list[Bid]) -> Counter[int]:
    total: Counter[int] = Counter()
    for bid in bids:
        total[bid.firm] += bid.mw
    return total
