"""What the ENTSO-E documents about auctions and capacity have in common."""

from collections.abc import Sequence
from datetime import datetime

from auctions.models import Auction
from auctions.rules.bids import WHOLE_PERIOD
from auctions.rules.products import Product
from auctions.selectors.auctions import offered_bands
from market.files.entsoe import codes
from market.files.entsoe.building import Band, Eic, Element, Party, areas, build, content_id, party
from market.files.entsoe.codes import Contract, DocumentType, MarketRole, Status
from market.models import Direction
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.selectors import interconnector

_CONTRACTS = {
    Product.ANNUAL: Contract.YEARLY,
    Product.SEASONAL: Contract.SEASONAL,
    Product.QUARTERLY: Contract.QUARTERLY,
    Product.MONTHLY: Contract.MONTHLY,
    Product.WEEKLY: Contract.WEEKLY,
}
_CATEGORIES = {Form.BASE: "A01", Form.PEAK: "A02", Form.OFF_PEAK: "A03"}
_HOURLY = "A04"


def publication(
    kind: DocumentType,
    period: Period,
    series: Sequence[Sequence[Element]],
    *,
    status: Status | None = None,
    now: datetime,
) -> bytes:
    """Return a Publication_MarketDocument, which needs at least one series."""
    border = interconnector()
    return build(
        "Publication_MarketDocument",
        "451-3:publicationdocument:7:3",
        [
            ("mRID", content_id(kind, status, *series)),
            ("revisionNumber", 1),
            ("type", kind),
            *party("sender", Party(border.operator_eic, MarketRole.CAPACITY_ALLOCATOR)),
            ("createdDateTime", now),
            ("period.timeInterval", period),
            ("domain.mRID", Eic(border.border_eic)),
            ("docStatus", status and [("value", status)]),
            *(("TimeSeries", each) for each in series),
        ],
    )


def offer_curve(auction: Auction, period: Period) -> list[Band]:
    """Return the Offered Capacity in a period. Until it is final, that is the operator's own."""
    if auction.is_long_term:
        offers = offered_bands(auction, auction.offer.get(WHOLE_PERIOD, auction.own_offer_mw))
    else:
        starts, unit = auction.mtus, auction.unit
        offers = [(unit.period_from(starts[n]), Form.BASE, mw) for n, mw in auction.offer.items()]
    return [
        (part, {"quantity": mw})
        for band, form, mw in offers
        for part in form.parts(band.clipped(period))
    ]


def explicit_auction(auction: Auction) -> list[Element]:
    return [
        ("auction.mRID", auction.code),
        ("auction.type", codes.EXPLICIT_AUCTION),
        ("auction.category", category_of(auction)),
    ]


def areas_of(direction: Direction) -> list[Element]:
    return areas(from_eic=direction.from_zone.eic, to_eic=direction.to_zone.eic)


def category_of(auction: Auction) -> str:
    return _CATEGORIES[Form(auction.form)] if auction.is_long_term else _HOURLY


def contract_of(auction: Auction) -> Contract:
    general = Contract.of(Timescale(auction.timescale))
    return _CONTRACTS.get(Product(auction.product), general) if auction.product else general
