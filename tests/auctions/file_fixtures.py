"""Auctions at a chosen stage, and bid documents for them."""

from datetime import date, timedelta

from auctions.files.intake import submit_bid_file
from auctions.models import Auction
from auctions.selectors.bids import current_bid_set
from auctions.services.closure import clear_auctions
from market.db import columns_of
from market.locks import market_lock
from market.rules.periods import contract_day, month_period
from tests.factories import acting_for, at
from tests.files import OPERATOR_EIC, areas_xml, interval, party_xml, period_xml

NOW = at("2027-02-24 09:00")
DAY, SHORT_DAY, LONG_DAY = date(2027, 2, 25), date(2027, 3, 28), date(2027, 10, 31)


def open_auction(day=DAY, direction="NL-GB", **fields):
    period, closes_at = contract_day(day), NOW + timedelta(minutes=10)
    return Auction.objects.create(
        **{
            "code": f"{direction}-DA-{day:%Y%m%d}",
            "timescale": "day-ahead",
            "direction_id": direction,
            "status": Auction.Status.OPEN,
            "offered_by_hour": {str(hour + 1): 100 for hour in range(period.hour_count)},
            **columns_of(period),
            **dict.fromkeys(["specified_at", "opens_at"], NOW - timedelta(minutes=10)),
            **dict.fromkeys(["closes_at", "published_at", "final_at"], closes_at),
            **fields,
        }
    )


def open_monthly_auction(**fields):
    return open_auction(
        code="OCT-27",
        timescale="long-term",
        product="monthly",
        announced_at=NOW - timedelta(days=9),
        own_offer_mw=100,
        offered_by_hour={"1": 100},
        **columns_of(month_period(LONG_DAY)),
        **fields,
    )


def publish(auction):
    with market_lock():
        clear_auctions([auction], now=auction.closes_at)
    Auction.objects.filter(pk=auction.pk).update(status=Auction.Status.FINAL)
    auction.refresh_from_db()


def send(participant, content, *, now=NOW, actor=None, **options):
    return submit_bid_file(
        actor=actor or acting_for(participant),
        participant=participant,
        content=content.encode() if isinstance(content, str) else content,
        name="bids",
        now=now,
        **options,
    )


def bids_of(participant, auction):
    bid_set = current_bid_set(auction, participant.pk)
    return bid_set and [(bid.hour, str(bid.price), bid.mw) for bid in bid_set.bids]


def bid_series(auction, points, *, mrid="1", period=None, resolution="PT60M"):
    return (
        f"<Bid_TimeSeries><mRID>{mrid}</mRID><auction.mRID>{auction}</auction.mRID>"
        f"<businessType>A42</businessType>{areas_xml(auction.direction_id)}"
        "<quantity_Measurement_Unit.name>MAW</quantity_Measurement_Unit.name>"
        "<currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measurement_Unit.name>MWH</price_Measurement_Unit.name>"
        "<divisible>A01</divisible><blockBid>A02</blockBid>\n"
        f"{period_xml(period or auction.period, points, resolution)}</Bid_TimeSeries>\n"
    )


def bid_document(participant, period, *series, revision=1):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<Bid_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3:biddocument:7:1">\n'
        f"<mRID>BIDS</mRID><revisionNumber>{revision}</revisionNumber><type>A24</type>"
        f"{party_xml('sender', participant.eic, 'A29')}{party_xml('receiver', OPERATOR_EIC, 'A07')}"
        "<createdDateTime>2027-02-24T08:00:00Z</createdDateTime>"
        f"<period.timeInterval>{interval(period)}</period.timeInterval>"
        '<domain.mRID codingScheme="A01">10YDOM-1001A0028</domain.mRID>'
        f"{party_xml('subject', participant.eic, 'A29')}{''.join(series)}</Bid_MarketDocument>"
    )


def document_for(participant, auction, points, *, revision=1, **options):
    period = options.get("period", auction.period)
    return bid_document(
        participant, period, bid_series(auction, points, **options), revision=revision
    )
