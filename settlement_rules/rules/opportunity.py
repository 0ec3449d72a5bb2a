"""The values of avoided activation in three countries, and the reBAP (the IGCC paper).

An upward price is paid by the operator, and a downward price to it. Either may be negative.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from market.errors import InputError
from market.rules.money import Exact

_DANISH_MARGIN_DKK = 100


class Bid(NamedTuple):
    """A bid in a period's merit order, and how much of it was activated."""

    price: Exact
    activated_mwh: Exact = 0


def german_price(bids: Sequence[Bid], *, upward: bool) -> Fraction:
    """Return the average price paid as bid, or else that of the first bid (section 3.1)."""
    if volume := sum(Fraction(bid.activated_mwh) for bid in bids):
        return sum(Fraction(bid.price) * Fraction(bid.activated_mwh) for bid in bids) / volume
    return _merit_order(bids, upward)[0]


def dutch_price(bids: Sequence[Bid], *, upward: bool) -> Fraction:
    """Return the price of the last bid activated, or else of the first bid (section 3.3)."""
    if activated := [bid for bid in bids if bid.activated_mwh]:
        return _merit_order(activated, upward)[-1]
    return _merit_order(bids, upward)[0]


def danish_price(
    regulating_dkk: Exact, spot_dkk: Exact, *, upward: bool, dkk_per_euro: Exact
) -> Fraction:
    """Return in euros the regulating price, kept 100 DKK away from spot (the paper's appendix)."""
    regulating, spot = Fraction(regulating_dkk), Fraction(spot_dkk)
    if upward:
        return max(regulating, spot + _DANISH_MARGIN_DKK) / Fraction(dkk_per_euro)
    return min(regulating, spot - _DANISH_MARGIN_DKK) / Fraction(dkk_per_euro)


def rebap(
    *, control_cost: Exact, control_mwh: Exact, netting_price: Exact, net_import_mwh: Exact
) -> Fraction | None:
    """Return the German imbalance price (section 5), or None if the energy balance is zero."""
    volume = Fraction(control_mwh) + Fraction(net_import_mwh)
    cost = Fraction(control_cost) + Fraction(netting_price) * Fraction(net_import_mwh)
    return cost / volume if volume else None


def _merit_order(bids: Sequence[Bid], upward: bool) -> list[Fraction]:
    if not bids:
        raise InputError("missing_price", "The merit order has no bids.")
    return sorted((Fraction(bid.price) for bid in bids), reverse=not upward)
