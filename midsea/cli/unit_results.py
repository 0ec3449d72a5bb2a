"""One time unit's result, as `midsea clear` and `midsea play` both print it."""

from typing import Any

from auctions.rules.clearing import Clearing
from market.rules.money import from_cents, rounded
from market.rules.time_units import TimeUnit


def unit_figures(result: Clearing[str], unit: TimeUnit) -> dict[str, Any]:
    return {
        "offered": result.offered_mw,
        "requested": result.requested_mw,
        "allocated": result.allocated_mw,
        "price": str(from_cents(result.price_cents)),
        "income": str(rounded(unit.hours * result.income_cents / 100)),
        "allocations": dict(sorted(result.allocations.items(), key=lambda won: (-won[1], won[0]))),
    }
