"""An auction as the auditor has cleared it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property

from midsea.verification.plain import Row, midnight, month_of, months_later
from midsea.verification.spans import UNIT_NAMES, Span, in_form, span_of, unit_number, unit_of
from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.clearing import Cleared

# Bids for a long-term product name this one unit.
WHOLE_PERIOD = 1
_INSTALMENTS = {"annual": 12, "seasonal": 6, "quarterly": 3, "monthly": 1}


@dataclass(eq=False)
class Sale:
    auction: Row
    reductions: list[Row]
    returns: list[Row]
    # By the unit's number. Empty until it is cleared, and kept if it is cancelled after that.
    results: dict[int, Cleared] = field(default_factory=dict)
    cleared_at: datetime | None = None
    # If its results waited for a step of their own: when that ran, or else never.
    secret_until: datetime | None = None

    @property
    def code(self) -> str:
        return str(self.auction.code)

    @property
    def is_long_term(self) -> bool:
        return bool(self.auction.timescale == LONG_TERM)

    @property
    def is_cancelled(self) -> bool:
        return bool(self.auction.status == "cancelled")

    @cached_property
    def unit(self) -> timedelta:
        return unit_of(self.auction)

    @property
    def unit_name(self) -> str:
        """A long-term auction clears once, whatever the unit of its rights."""
        return "hour" if self.is_long_term else UNIT_NAMES[self.unit]

    @cached_property
    def first_number(self) -> int:
        return WHOLE_PERIOD if self.is_long_term else unit_number(self.auction.starts_at, self.unit)

    @property
    def has_winners(self) -> bool:
        return any(result.won_mw for result in self.results.values())

    @property
    def instalments(self) -> int:
        """Return 0 for anything shorter than a month."""
        return _INSTALMENTS.get(self.auction.product, 0)

    @property
    def months(self) -> list[date]:
        """Return the months that it delivers in. No product has more than twelve."""
        first = month_of(self.auction.starts_at)
        year = (months_later(first, count) for count in range(12))
        return [month for month in year if midnight(month) < self.auction.ends_at]

    def is_secret(self, at: datetime) -> bool:
        return bool(self.secret_until and at < self.secret_until)

    def parts(self) -> Iterator[Span]:
        """Yield all that it delivers, in parts that are each sold alike."""
        edges = [*self.turns(), *(edge for each in self.reductions for edge in span_of(each))]
        for part in span_of(self.auction).parts_in(self.auction.form):
            yield from part.cut_at(edges)

    def turns(self) -> list[datetime]:
        """Return where the price or the winners change."""
        if not self.has_winners:
            return []
        sold = {number: (each.price, each.won_mw) for number, each in self.results.items()}
        return [
            self.auction.starts_at + self.unit * (number - self.first_number)
            for number in sold
            if number - 1 in sold and sold[number - 1] != sold[number]
        ]

    def covers(self, at: datetime) -> bool:
        auction = self.auction
        return bool(auction.starts_at <= at < auction.ends_at) and in_form(auction.form, at)

    def number(self, at: datetime) -> int:
        if self.is_long_term:
            return WHOLE_PERIOD
        return int(self.first_number + (at - self.auction.starts_at) // self.unit)

    def price(self, at: datetime) -> Fraction:
        result = self.results.get(self.number(at))
        return result.price if result else Fraction(0)

    def reduced_mw(self, at: datetime) -> int | None:
        """Return what a Reduction Period offers, which returns never add to (Rule D6.1.4)."""
        for period in self.reductions:
            if period.starts_at <= at < period.ends_at:
                return int(min(period.offered_mw, self.auction.own_offer_mw))
        return None

    def takes_returns(self, at: datetime) -> bool:
        return self.covers(at) and self.reduced_mw(at) is None

    def sold_mw(self, at: datetime) -> dict[int, int]:
        """Return what each winner got at a time (Rule D5.8.4)."""
        result = self.results.get(self.number(at))
        if result is None or not self.covers(at):
            return {}
        most_mw, total_mw = self.reduced_mw(at), sum(result.won_mw.values())
        if most_mw is None or total_mw <= most_mw:
            return result.won_mw
        return {firm: mw * most_mw // total_mw for firm, mw in result.won_mw.items()}

    def share_of_returns_sold(self, returned_mw: int) -> Fraction:
        """The operator's own offer sells first, and rounding unsells nothing (Rule D6.3)."""
        result = self.results[WHOLE_PERIOD]
        oversubscribed = result.requested_mw > result.offered_mw
        sold_mw = result.offered_mw if oversubscribed else sum(result.won_mw.values())
        return Fraction(max(sold_mw - (result.offered_mw - returned_mw), 0), returned_mw)

    def proceeds(self, returned: Row) -> Fraction:
        """Return what a return earns in each of its hours (Rule D6.4)."""
        share = self.share_of_returns_sold(self.returned_mw)
        return int(returned.mw) * share * self.results[WHOLE_PERIOD].price

    @property
    def returned_mw(self) -> int:
        return sum(each.mw for each in self.returns if each.status != "cancelled")
