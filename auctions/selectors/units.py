"""The time units of rights, which for long-term ones can change during the Product Period."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from auctions.models import Auction, ReturnCut, RightsEntry, TradeOffer, Transfer
from auctions.rules.profiles import Bounds
from market.rules.periods import Period, local_instant, local_text
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar, UnitChange
from market.selectors import unit_calendar


class Misfit(NamedTuple):
    """Something that starts or ends inside a time unit, and where."""

    at: datetime
    what: str

    def __str__(self) -> str:
        return f"{self.what} starts or ends at {local_text(self.at)}"


def bounds_of(source: Auction) -> Bounds:
    timescale = Timescale(source.timescale)
    own = UnitCalendar([UnitChange(timescale, date.min, source.unit)])
    units = unit_calendar() if source.is_long_term else own
    return Bounds(source.period, Form(source.form), timescale, units)


def rights_unit(source: Auction, period: Period) -> TimeUnit:
    """Return the shortest unit in which an auction's rights can differ during a period."""
    return bounds_of(source).finest(period)


def long_term_unit(period: Period) -> TimeUnit:
    return unit_calendar().finest(period, Timescale.LONG_TERM)


def first_misfit(timescale: Timescale, unit: TimeUnit, since: date) -> Misfit | None:
    """Return the earliest thing stored or pending, from a day on, that is not in whole units."""
    start = local_instant(since)
    misfits = (
        Misfit(at, what)
        for what, period in _periods_after(timescale, start)
        for at in (period.starts_at, period.ends_at)
        if at > start and unit.floor(at) != at
    )
    return min(misfits, default=None)


def _periods_after(timescale: Timescale, start: datetime) -> Iterator[tuple[str, Period]]:
    entries = RightsEntry.objects.filter(timescale=timescale, ends_at__gt=start).order_by()
    for code, *edges in entries.values_list("source__code", "starts_at", "ends_at").distinct():
        yield f"a change to rights from {code}", Period(*edges)
    for transfer in Transfer.objects.filter(
        source__timescale=timescale, status=Transfer.Status.PENDING, ends_at__gt=start
    ):
        yield from ((f"pending transfer {transfer.pk}", band.period) for band in transfer.profile)
    for offer in TradeOffer.objects.filter(
        timescale=timescale, status=TradeOffer.Status.OPEN, ends_at__gt=start
    ):
        yield f"offer {offer.pk} on the noticeboard", offer.period
    if timescale == Timescale.LONG_TERM:
        for cut in ReturnCut.objects.filter(ends_at__gt=start):
            yield f"a curtailment of return {cut.returned_id}", cut.period
