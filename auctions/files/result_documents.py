"""An auction's offer and results as ENTSO-E documents."""

from datetime import datetime

from auctions.files.document_parts import (
    areas_of,
    category_of,
    contract_of,
    explicit_auction,
    offer_curve,
    publication,
)
from auctions.models import Auction
from auctions.selectors.results import private_result, public_result
from market.errors import NotFound
from market.files.downloads import Download
from market.files.entsoe import codes
from market.files.entsoe.building import (
    Eic,
    Element,
    Party,
    Point,
    banded_curve,
    build,
    content_id,
    curve,
    party,
)
from market.files.entsoe.codes import Business, DocumentType, MarketRole, Status
from market.selectors import interconnector
from participants.models import Participant


def offered_capacity_document(auction: Auction, *, now: datetime) -> Download:
    """Return the Offered Capacity as a Publication_MarketDocument, once it is specified."""
    if not (auction.offer or (auction.is_long_term and auction.announced_at)):
        raise NotFound("not_specified", f"Auction {auction} has no Offered Capacity yet.")
    status = Status.FINAL if auction.offer else Status.INTERMEDIATE
    if auction.status == Auction.Status.CANCELLED:
        status = Status.CANCELLED
    period = auction.period
    series = [
        *_public_series(auction, Business.OFFERED),
        *banded_curve([(auction.unit, offer_curve(auction, period))]),
    ]
    content = publication(DocumentType.AGREED_CAPACITY, period, [series], status=status, now=now)
    return Download.of_xml(f"{auction}-offered-capacity", content)


def results_document(auction: Auction, *, now: datetime) -> Download:
    """Return the published results as a Publication_MarketDocument (Rule D8.10.2)."""
    result = public_result(auction)
    points: dict[datetime, Point] = {}
    for band in result.bands:
        point: Point = {"quantity": band.allocated_mw, "price.amount": band.price}
        points.update(dict.fromkeys(band.mtus.values(), point))
    winners = Participant.objects.filter(name__in=result.winners).values_list("eic", flat=True)
    series: list[Element] = [
        *_public_series(auction, Business.ALLOCATED_WITH_PRICE),
        ("currency_Unit.name", codes.EURO),
        ("price_Measure_Unit.name", codes.MEGAWATT_HOUR),
        # The schema has no room for a count of zero.
        ("participantNumber_AttributeInstanceComponent.position", result.participant_count or None),
        ("winnerParticipantNumber_AttributeInstanceComponent.position", len(winners) or None),
        *curve(points, auction.unit),
        *(("Winners_MarketParticipant", [("mRID", Eic(eic))]) for eic in winners),
    ]
    status = Status.FINAL if auction.status == Auction.Status.FINAL else Status.INTERMEDIATE
    content = publication(
        DocumentType.ALLOCATION_RESULT, auction.period, [series], status=status, now=now
    )
    return Download.of_xml(f"{auction}-results", content)


def allocation_document(auction: Auction, participant: Participant, *, now: datetime) -> Download:
    """Return what a participant won (Rule D8.10.3). Revision 1 is provisional and 2 is final."""
    result = private_result(auction, participant.pk)
    points: dict[datetime, Point] = {
        starts_at: {"quantity": mw, "amount_Price.amount": band.price}
        for band, mw in (result.held if result else ())
        for starts_at in band.mtus.values()
    }
    series: list[Element] = [
        ("mRID", 1),
        ("auction.mRID", auction.code),
        ("auction.category", category_of(auction)),
        ("businessType", Business.RIGHTS),
        *areas_of(auction.direction),
        ("marketAgreement.mRID", f"{participant.eic}_{auction}"),
        ("marketAgreement.type", contract_of(auction)),
        ("quantity_Measurement_Unit.name", codes.MEGAWATT),
        ("currency_Unit.name", codes.EURO),
        ("price_Measurement_Unit.name", codes.MEGAWATT_HOUR),
        *curve(points, auction.unit),
    ]
    border, trader = interconnector(), Party(participant.eic, MarketRole.CAPACITY_TRADER)
    content = build(
        "AllocationResult_MarketDocument",
        "451-3:allocationresultdocument:7:2",
        [
            ("mRID", content_id("allocation", auction.code, participant.eic)),
            ("revisionNumber", 2 if auction.status == Auction.Status.FINAL else 1),
            ("type", DocumentType.ALLOCATION_RESULT),
            *party("sender", Party(border.operator_eic, MarketRole.CAPACITY_ALLOCATOR)),
            *party("receiver", trader),
            ("createdDateTime", now),
            ("period.timeInterval", auction.period),
            ("domain.mRID", Eic(border.border_eic)),
            *party("subjectParty", trader),
            ("TimeSeries", series if points else None),
        ],
    )
    return Download.of_xml(f"{auction}-allocation", content)


def _public_series(auction: Auction, business: Business) -> list[Element]:
    return [
        ("mRID", 1),
        *explicit_auction(auction),
        ("businessType", business),
        *areas_of(auction.direction),
        ("contract_MarketAgreement.type", contract_of(auction)),
        ("quantity_Measure_Unit.name", codes.MEGAWATT),
    ]
