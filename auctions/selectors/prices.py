"""Published results over many days, in a fixed number of queries."""

from collections.abc import Iterator
from datetime import date
from functools import cache

from django.db.models import F, IntegerField, QuerySet
from django.db.models.functions import Cast, Round

from auctions.models import Auction, HourResult
from auctions.rules.prices import PriceRow, history_period
from auctions.selectors.results import total_bands
from market.db import overlapping
from market.models import Direction
from market.rules.money import from_cents
from market.rules.periods import Period, day_of
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import unit_calendar


def price_history(
    *,
    first_day: date,
    last_day: date,
    timescale: str | None = None,
    direction: Direction | None = None,
) -> list[PriceRow]:
    """Return the results for delivery on these Contract Days, in order of time.

    A long-term band is given whole if it delivers in any hour of them.
    """
    period = history_period(first_day, last_day)
    auctions = Auction.objects.filter(overlapping(period), status__in=Auction.PUBLISHED)
    if timescale:
        auctions = auctions.filter(timescale=timescale)
    if direction:
        auctions = auctions.filter(direction=direction)
    rows = [
        *_long_term_rows(auctions.filter(timescale=Timescale.LONG_TERM), period),
        *_daily_rows(auctions.exclude(timescale=Timescale.LONG_TERM)),
    ]
    return sorted(rows, key=lambda row: (row.period.starts_at, row.auction))


def history_unit(first_day: date, last_day: date, timescale: str | None = None) -> TimeUnit:
    """Return the shortest unit that a row of these days can have. A long-term row is a band."""
    if timescale == Timescale.LONG_TERM:
        return TimeUnit.HOUR
    return unit_calendar().finest(history_period(first_day, last_day), timescale)


def _long_term_rows(auctions: QuerySet[Auction], period: Period) -> Iterator[PriceRow]:
    for auction, bands in total_bands(list(auctions.prefetch_related("reductions"))).items():
        for band in bands:
            if band.form.parts(band.period.clipped(period)):
                yield PriceRow(
                    auction=auction.code,
                    timescale=auction.timescale,
                    direction=auction.direction_id,
                    period=band.period,
                    form=band.form,
                    offered_mw=band.offered_mw,
                    requested_mw=band.requested_mw,
                    allocated_mw=band.allocated_mw,
                    price=band.price,
                )


def _daily_rows(auctions: QuerySet[Auction]) -> Iterator[PriceRow]:
    """A year has some hundred thousand, so they are read as integers and share all else."""

    @cache
    def period_of(day: date, unit: TimeUnit, mtu: int) -> Period:
        return unit.period_from(unit.start(day, mtu))

    price_of = cache(from_cents)
    columns = ("pk", "code", "timescale", "direction", "starts_at", "mtu_minutes")
    known = {
        pk: (code, timescale, direction, day_of(starts_at), TimeUnit(minutes))
        for pk, code, timescale, direction, starts_at, minutes in auctions.values_list(*columns)
    }
    results = HourResult.objects.filter(auction__in=auctions).order_by()
    rows = results.values_list(
        *("auction", "hour", "offered_mw", "requested_mw", "allocated_mw"),
        Cast(Round(F("price") * 100), IntegerField()),
    )
    for pk, mtu, offered, requested, allocated, cents in rows:
        # Not one that was published between the two queries.
        if pk in known:
            code, timescale, direction, day, unit = known[pk]
            period, price = period_of(day, unit, mtu), price_of(cents)
            yield PriceRow(
                code, timescale, direction, period, Form.BASE, offered, requested, allocated, price
            )
