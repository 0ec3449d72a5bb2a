"""The Weighted Average Marginal Price (Rules D6.5 and E8.5.1)."""

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from midsea.verification.plain import Row
from midsea.verification.trading.slot import Slot

_TRADES = ("allocated", "returned", "transferred")


def average_price(slot: Slot, entries: list[Row]) -> Fraction:
    """Return it for what one holder's entries leave. A cancelled auction never counted.

    A trade adds or takes megawatts at their auction's price. A loss shrinks every part alike.
    """
    cancelled = {entry.source_id for entry in entries if entry.cause == "cancelled"}
    entries = [entry for entry in entries if entry.source_id not in cancelled]
    sources = {entry.source_id for entry in entries}
    prices = {source: slot.sales[source].price(slot.starts_at) for source in sources}
    if len(prices) == 1:
        return prices[entries[0].source_id]
    moves = tuple((entry.source_id, entry.mw, entry.cause in _TRADES) for entry in entries)
    return _weighted(moves, *prices.items())


# Neighbouring slots mostly have the same holdings.
@lru_cache(maxsize=1024)
def _weighted(moves: tuple[tuple[int, int, bool], ...], *priced: tuple[int, Fraction]) -> Fraction:
    parts: dict[int, Fraction] = defaultdict(Fraction)
    held_mw = 0
    for are_trades, run in groupby(moves, itemgetter(2)):
        for source, mw, _ in run:
            held_mw += mw
            parts[source] += mw if are_trades else 0
        # Whole megawatts are traded, so a part that was rounded up can be traded below nothing.
        whole = sum(part for part in parts.values() if part > 0)
        for source, part in parts.items():
            parts[source] = part * held_mw / whole if part > 0 else Fraction(0)
    value = sum((parts[source] * price for source, price in priced), Fraction(0))
    return value / held_mw if held_mw else Fraction(0)
