"""The Weighted Average Marginal Price (Rules D6.5 and E8.5.1)."""

from collections import defaultdict
from fractions import Fraction
from itertools import groupby

from midsea.verification.plain import Row
from midsea.verification.trading.slot import Slot

_TRADES = ("allocated", "returned", "transferred")


def average_price(slot: Slot, entries: list[Row]) -> Fraction:
    """Return it for what one holder's entries leave. A cancelled auction never counted.

    A trade adds or takes megawatts at their auction's price. A loss shrinks every part alike.
    """
    cancelled = {entry.source_id for entry in entries if entry.cause == "cancelled"}
    entries = [entry for entry in entries if entry.source_id not in cancelled]
    prices = {
        entry.source_id: slot.sales[entry.source_id].price(slot.starts_at) for entry in entries
    }
    if len(prices) == 1:
        return prices[entries[0].source_id]

    parts: dict[int, Fraction] = defaultdict(Fraction)
    held_mw = 0
    for are_trades, run in groupby(entries, lambda entry: entry.cause in _TRADES):
        for entry in run:
            held_mw += entry.mw
            parts[entry.source_id] += entry.mw if are_trades else 0
        # Whole megawatts are traded, so a part that was rounded up can be traded below nothing.
        whole = sum(part for part in parts.values() if part > 0)
        for source, part in parts.items():
            parts[source] = part * held_mw / whole if part > 0 else Fraction(0)
    value = sum((part * prices[source] for source, part in parts.items()), Fraction(0))
    return value / held_mw if held_mw else Fraction(0)
