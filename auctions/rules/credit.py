"""Maximum payment obligations, and the exclusion of bids over the Credit Limit.

Rules D5.6, D8.7 and D9.7. Sums are before tax. Bids come in merit order within each hour.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import groupby, pairwise
from math import floor, lcm
from operator import itemgetter

from auctions.rules.bids import Bid
from market.rules.time_units import TimeUnit
from participants.rules.credit import SECURED_INSTALMENTS, CreditItem, CreditPosition, total


@dataclass(frozen=True)
class CreditLimit:
    position: CreditPosition
    # Maximum payment obligations in open auctions, with tax.
    open_bids: tuple[CreditItem, ...]

    @property
    def amount(self) -> Fraction:
        return self.position.headroom - total(self.open_bids)


@dataclass(frozen=True)
class Exposure:
    """For how long a bid can be charged. The default is a daily auction's one hour."""

    # Each part of the period: its units, and the reduced capacity if it is a Reduction Period.
    spans: tuple[tuple[int, int | None], ...] = ((1, None),)
    months: int = 0
    unit: TimeUnit = TimeUnit.HOUR

    @property
    def secured_share(self) -> Fraction:
        """Return how much of the whole period's figure must be secured (Rule D5.6.7.c)."""
        if not self.months:
            return Fraction(1)
        return Fraction(min(self.months, SECURED_INSTALMENTS), self.months)


def obligation(bids: Iterable[Bid], exposure: Exposure) -> Fraction:
    """Return a set's maximum payment obligation in euros (Rule D8.7.6)."""
    cents = sum(
        _running_cents(list(hour), exposure)[-1] for _, hour in groupby(bids, itemgetter(0))
    )
    return exposure.secured_share * exposure.unit.hours * cents / 100


def excluded_bids(
    pool: Mapping[str, tuple[Sequence[Bid], Exposure]],
    *,
    limits: Mapping[str, Fraction],
    days: Mapping[str, date] | None = None,
) -> dict[str, list[Bid]]:
    """Return, by auction code, the bids to exclude so that the rest fits the limit (D8.7.3).

    The lowest price goes first, then the latest unit, then the auction whose code sorts last.
    Each bid stays if the whole pool fits its own auction's limit. `days` gives the daily
    auctions' Contract Days. A long-term bid names no hour, and ranks with the earliest day's first.
    """
    days = days or {}
    earliest = min(days.values(), default=date.min)
    per_cent = {
        code: each.secured_share * each.unit.hours / 100 for code, (_, each) in pool.items()
    }
    # Sums are in the largest part of a euro that keeps them all whole, since fractions are slow.
    parts = lcm(*(euros.denominator for euros in per_cent.values()))
    most = {code: floor(limit * parts) for code, limit in limits.items()}
    ranked: list[tuple[int, date, int, str, Bid, int]] = []
    for code, (bids, exposure) in pool.items():
        weight, day = int(per_cent[code] * parts), days.get(code, earliest)
        for mtu, group in groupby(bids, itemgetter(0)):
            hour, minute = list(group), (mtu - 1) * exposure.unit
            steps = pairwise(_running_cents(hour, exposure))
            ranked += [
                (-bid.price_cents, day, minute, code, bid, weight * (after - before))
                for bid, (before, after) in zip(hour, steps, strict=True)
            ]
    ranked.sort(key=itemgetter(0, 1, 2, 3))
    owed, lowest = sum(map(itemgetter(5), ranked)), min(most.values())
    excluded: dict[str, list[Bid]] = {code: [] for code in pool}
    while ranked and owed > lowest:
        _, _, _, code, bid, saving = ranked.pop()
        if owed > most[code]:
            excluded[code].append(bid)
            owed -= saving
    return excluded


def _running_cents(hour: Sequence[Bid], exposure: Exposure) -> list[int]:
    """Return the obligation of one hour's best 0, 1, 2, ... bids."""
    running = [0] * (len(hour) + 1)
    for hours, reduced_mw in exposure.spans:
        total_mw = highest = 0
        for count, (_, price_cents, mw) in enumerate(hour, start=1):
            total_mw += mw
            chargeable_mw = total_mw if reduced_mw is None else min(total_mw, reduced_mw)
            if price_cents * chargeable_mw > highest:
                highest = price_cents * chargeable_mw
            running[count] += hours * highest
    return running
