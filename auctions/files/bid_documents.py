"""Reading a Bid_MarketDocument, versions 7.0 and 7.1. Each time series is one bid a unit."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby

from auctions.files.bid_sets import BidSets, FiledBids
from auctions.models import Auction
from auctions.rules.bids import MAX_BIDS, BidEntry, Entry, MtuEntry
from market.files.drafts import Draft
from market.files.entsoe import codes
from market.files.entsoe.parsing import Node
from market.files.entsoe.series import (
    always,
    day_lengths,
    read_interval,
    read_mw,
    read_number,
    read_series,
)
from market.files.raw import file_error, quoted
from market.rules.money import ZERO, rounded
from market.rules.periods import Period, hour_number
from market.rules.terms import Form
from market.rules.time_units import TimeUnit

_NAMESPACES = [f"urn:iec62325.351:tc57wg16:451-3:biddocument:7:{minor}" for minor in (0, 1)]
# Full sets in both directions, and as much again. A short curve can stand for a day of bids.
_MAX_DOCUMENT_BIDS = 4 * MAX_BIDS

_Bands = list[tuple[Period, tuple[Decimal, int]]]


def require_bid_document(root: Node) -> None:
    if root.name != "Bid_MarketDocument" or root.namespace not in _NAMESPACES:
        cause = f"this {quoted(root.name)} is not a Bid_MarketDocument of version 7.0 or 7.1."
        raise file_error(root.place, cause, code="wrong_document")


def read_bid_document(root: Node, sets: BidSets) -> list[Draft[FiledBids]]:
    root.expect([codes.DocumentType.BID], "type", code="wrong_document")
    interval = read_interval(root.required("period.timeInterval"), sets.finest)
    seen: set[tuple[Auction, str]] = set()
    bid_count = 0
    series_counts: Counter[Auction] = Counter()
    for series in root.each("Bid_TimeSeries"):
        auction = _auction(series, sets)
        unit = auction.bid_unit if auction else sets.finest
        bands = read_series(series, _point, within=interval, unit_at=always(unit))
        if auction is None:
            continue
        series_counts[auction] += 1
        if series_counts[auction] > (most := MAX_BIDS * unit.per_hour):
            cause = f"{auction} has more than the limit of {most:,} series."
            raise file_error(series.place, cause, code="too_many_bids")
        _check_terms(series, auction)
        mrid = series.value("mRID")
        if mrid and (auction, mrid) in seen:
            series.fault("repeated_series", f"the bid {quoted(mrid)} is given twice.")
            continue
        seen.add((auction, mrid))
        for entry in _entries(series, auction, bands) if bands else ():
            sets.add(auction, entry, series.place)
            bid_count += bool(entry.mw)
        if bid_count > (most := _MAX_DOCUMENT_BIDS * sets.finest.per_hour):
            cause = f"the document holds more than the limit of {most:,} bids."
            raise file_error(series.place, cause, code="file_too_large")
    return sets.drafts(root.file)


def _point(point: Node) -> tuple[Decimal, int] | None:
    mw = read_mw(point)
    if mw == 0:
        return ZERO, 0
    price = read_number(point.required("price.amount"), code="invalid_price")
    if price is None or mw is None:
        return None
    return rounded(price) if price == rounded(price) else price, mw


def _auction(series: Node, sets: BidSets) -> Auction | None:
    named = series.required("auction.mRID")
    auction = sets.auction(named.text) if named else None
    if named and isinstance(auction, str):
        named.fault("unknown_auction", auction)
    return auction if isinstance(auction, Auction) else None


def _check_terms(series: Node, auction: Auction) -> None:
    direction = auction.direction
    for name, zone in (("out_Domain", direction.from_zone), ("in_Domain", direction.to_zone)):
        area = series.required(f"{name}.mRID")
        if area and area.text.upper() != zone.eic:
            cause = f"auction {auction} is for {direction}, so {name} must be {zone.eic}."
            area.fault("wrong_direction", cause)
    series.expect([codes.Business.REQUESTED_WITH_PRICE], "businessType", code="wrong_business")
    for measure, unit in (("quantity", codes.MEGAWATT), ("price", codes.MEGAWATT_HOUR)):
        names = f"{measure}_Measurement_Unit.name", f"{measure}_Measure_Unit.name"
        series.expect([unit], *names, code="wrong_unit")
    series.expect([codes.EURO], "currency_Unit.name", code="wrong_currency")
    # Clearing may accept any part of any bid, so a condition cannot be honoured.
    series.expect([codes.YES], "divisible", code="conditional_bid")
    if not auction.is_long_term:
        series.expect([codes.NO], "blockBid", code="conditional_bid")
    if series.value("linkedBidsIdentification"):
        series.fault("conditional_bid", "bids cannot be linked.")


def _entries(series: Node, auction: Auction, bands: _Bands) -> list[Entry]:
    period = auction.period
    whole = Period(bands[0][0].starts_at, bands[-1][0].ends_at)
    if whole.clipped(period) != whole:
        cause = (
            f"the bid is for {whole}, and auction {auction} for {period}; {day_lengths(period)}."
        )
        series.fault("invalid_interval", cause)
        return []
    if not auction.is_long_term:
        return [each for part, bid in bands for each in _daily(part, auction.unit, *bid)]
    hours = Form(auction.form).hours(period)
    counts = [
        (bisect_left(hours, part.ends_at) - bisect_left(hours, part.starts_at), bid)
        for part, bid in bands
    ]
    bids = {bid for count, bid in counts if count}
    if len(bids) != 1 or sum(count for count, _ in counts) != len(hours):
        cause = f"a long-term bid has one price and one quantity for all of {period}."
        series.fault("invalid_interval", cause)
        return []
    return [BidEntry(None, *bids.pop())]


def _daily(part: Period, unit: TimeUnit, price: Decimal, mw: int) -> Iterator[Entry]:
    """Yield whole hours as such, so that a document means the same at any resolution."""
    if not mw:
        # One entry of 0 MW is enough to withdraw a set.
        yield BidEntry(hour_number(part.starts_at), price, mw)
        return
    for hour, within in groupby(unit.numbered(part), unit.hour_of):
        if len(mtus := list(within)) == unit.per_hour:
            yield BidEntry(hour, price, mw)
        else:
            yield from (MtuEntry(mtu, price, mw) for mtu in mtus)
