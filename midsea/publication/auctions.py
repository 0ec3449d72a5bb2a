"""The items that have a series for each auction (Articles 11.1.a, 12.1.a and 12.1.c)."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import partial

from django.db.models import Sum, prefetch_related_objects

from auctions.files.document_parts import category_of, contract_of, offer_curve
from auctions.models import Auction, Return
from auctions.rules.codes import DAILY_CODE
from auctions.rules.rights import AT_THE_GATE, Cause
from auctions.selectors.auctions import auctions_delivering
from auctions.selectors.results import ResultBand, total_bands
from auctions.selectors.rights import published_rights_entries
from market.db import overlapping
from market.files.entsoe.building import Band, Point, Section, sections
from market.files.entsoe.codes import Business, Contract
from market.models import Direction
from market.rules.money import exact_euros
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import unit_calendar
from midsea.publication.series import Selection, Series, quantities

_Figures = Mapping[Auction, Sequence[Section]]

# What a point holds, if not a quantity alone.
_NAMES = {
    Business.ALLOCATED_WITH_PRICE: ["quantity", "price.amount"],
    Business.REVENUE: ["price.amount"],
}


def auction_series(business: Business, selection: Selection) -> list[Series]:
    """Return a series for each auction that has published this item, and is not cancelled."""
    rounds = {
        auction: number
        for auction, number in _specified(selection.direction, selection.period, selection.contract)
        if auction.status != Auction.Status.CANCELLED
        and selection.contract in (None, contract_of(auction))
        and selection.category in (None, category_of(auction))
        and selection.round in (None, number)
    }
    prefetch_related_objects([each for each in rounds if each.is_long_term], "reductions")
    figures = _FIGURES[business](list(rounds), selection.period) if rounds else {}
    return [
        Series(business, selection.direction, contract_of(auction), parts, auction, rounds[auction])
        for auction, parts in figures.items()
        if parts
    ]


def series_of_auction(business: Business, auction: Auction) -> list[Series]:
    """Return one auction's series, if it has one yet. That of a cancelled auction is all zeros."""
    direction, period, contract = auction.direction, auction.period, contract_of(auction)
    if not auction.offer:
        return []
    if auction.status == Auction.Status.CANCELLED:
        nothing = dict.fromkeys(_NAMES.get(business, ["quantity"]), 0)
        parts = _in_own_unit(auction, [(p, nothing) for p in Form(auction.form).parts(period)])
    else:
        parts = _FIGURES[business]([auction], period).get(auction, [])
    number = dict(_specified(direction, period, contract))[auction]
    return [Series(business, direction, contract, parts, auction, number)] if parts else []


def _specified(
    direction: Direction, period: Period, contract: str | None
) -> Iterator[tuple[Auction, int]]:
    """Yield the auctions whose final specification is out, each with its round."""
    auctions = Auction.objects.filter(overlapping(period), direction=direction)
    if contract in list(Contract):
        auctions = auctions.filter(timescale=Contract(contract).timescale)
    held: Counter[tuple[str, str, datetime]] = Counter()
    # A deferral moves neither of these, so no round changes its number.
    for auction in auctions.order_by("starts_at", "specified_at", "id"):
        if auction.offered_by_hour:
            held[product := (auction.product, auction.form, auction.starts_at)] += 1
            yield auction, held[product] if auction.is_long_term else _daily_round(auction)


def _daily_round(auction: Auction) -> int:
    named = DAILY_CODE.fullmatch(auction.code)
    return int(named[2].removeprefix("ID")) if named and named[2] != "DA" else 1


def _in_own_unit(auction: Auction, bands: Sequence[Band]) -> Sequence[Section]:
    return [(auction.unit, bands)] if bands else []


def _offered(auctions: Sequence[Auction], period: Period) -> _Figures:
    return {a: _in_own_unit(a, offer_curve(a, a.unit.widen(period))) for a in auctions}


def _results(
    point_of: Callable[[ResultBand], Point], auctions: Sequence[Auction], period: Period
) -> _Figures:
    published = total_bands([auction for auction in auctions if auction.is_published])
    figures = {}
    for auction, bands in published.items():
        asked = auction.unit.widen(period)
        parts = ((p, band) for band in bands for p in band.form.parts(band.period.clipped(asked)))
        figures[auction] = _in_own_unit(auction, [(part, point_of(band)) for part, band in parts])
    return figures


def _revenue(band: ResultBand) -> Point:
    """Return the euros of one unit. They are not rounded, so that they add up to the income."""
    return {"price.amount": exact_euros(Fraction(band.price) * band.allocated_mw * band.unit.hours)}


def _already_allocated(auctions: Sequence[Auction], period: Period) -> _Figures:
    """Return what stood of earlier auctions' rights when each of these closed.

    Long-term rights are curtailed in the unit of each day, so a series follows any change of it.
    """
    calendar, hours = unit_calendar(), period.widened()
    step = min(calendar.finest(hours, timescale) for timescale in {a.timescale for a in auctions})
    totals: dict[Auction, dict[datetime, int]] = {}
    selling: dict[datetime, list[Auction]] = defaultdict(list)
    for auction in auctions:
        starts = Form(auction.form).starts(auction.period.clipped(hours), step)
        totals[auction] = dict.fromkeys(starts, 0)
        for at in starts:
            selling[at].append(auction)
    for starts, mw, since in _movements(auctions, hours, step):
        for at in starts:
            for auction in selling[at]:
                # Rights that were not nominated count until the day-ahead auction has resold them.
                if since < auction.closes_at if since else auction.timescale == Timescale.INTRADAY:
                    totals[auction][at] += mw
    return {
        a: sections(quantities(mw, step), calendar.stretches(a.period.clipped(period), a.timescale))
        for a, mw in totals.items()
    }


def _movements(
    auctions: Sequence[Auction], period: Period, step: TimeUnit
) -> Iterator[tuple[tuple[datetime, ...], int, datetime | None]]:
    """Yield the ledger's steps and megawatts, and since when they count; None if lost at a gate."""
    direction_id = auctions[0].direction_id
    timescales = [Timescale.LONG_TERM]
    if any(auction.timescale == Timescale.INTRADAY for auction in auctions):
        timescales.append(Timescale.DAY_AHEAD)
    # What is returned is secret until it shows in a final specification.
    sellers = auctions_delivering(Timescale.LONG_TERM, period).filter(direction_id=direction_id)
    returns = Return.objects.filter(auction__in=sellers.exclude(status=Auction.Status.ANNOUNCED))
    offered_at = {
        returned.reference: returned.auction.specified_at
        for returned in returns.exclude(status=Return.Status.CANCELLED).select_related("auction")
    }
    entries = (
        published_rights_entries()
        .filter(overlapping(period), direction_id=direction_id, timescale__in=timescales)
        .exclude(source__status=Auction.Status.CANCELLED)
        .exclude(cause=Cause.TRANSFERRED)
        .exclude(cause__in=AT_THE_GATE, timescale=Timescale.DAY_AHEAD)
    )
    alike = ("starts_at", "ends_at", "form", "cause", "reference", "recorded_at")
    for row in entries.values(*alike, "source__closes_at").annotate(mw=Sum("mw")).order_by():
        since: datetime | None = row["recorded_at"]
        if row["cause"] == Cause.ALLOCATED:
            since = row["source__closes_at"]
        elif row["cause"] in AT_THE_GATE:
            since = None
        elif row["cause"] == Cause.RETURNED and not (since := offered_at.get(row["reference"])):
            continue
        part = Period(row["starts_at"], row["ends_at"]).clipped(period)
        yield Form(row["form"]).starts(part, step), row["mw"], since


_FIGURES: dict[Business, Callable[[Sequence[Auction], Period], _Figures]] = {
    Business.OFFERED: _offered,
    Business.ALREADY_ALLOCATED: _already_allocated,
    Business.REQUESTED: partial(_results, lambda band: {"quantity": band.requested_mw}),
    Business.ALLOCATED_WITH_PRICE: partial(
        _results, lambda band: {"quantity": band.allocated_mw, "price.amount": band.price}
    ),
    Business.REVENUE: partial(_results, _revenue),
}
