"""What REMIT has the operator report (Regulation 1348/2014, Table 3). None of it is public."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby
from operator import attrgetter

from auctions.files.document_parts import areas_of, category_of, contract_of
from auctions.models import Allocation, Auction, Return, Transfer
from auctions.rules.bids import WHOLE_PERIOD, Bid
from auctions.rules.explanations import shared_out
from auctions.rules.secondary import share_of_returns_sold
from auctions.selectors.results import ResultBand, result_bands
from auctions.selectors.rights import returned_bands, returned_mw, standing_returns
from auctions.selectors.units import bounds_of
from market.errors import Conflict, NotFound
from market.files.downloads import Download
from market.files.entsoe import codes
from market.files.entsoe.building import (
    Band,
    Eic,
    Element,
    Party,
    Point,
    banded_curve,
    build,
    content_id,
    party,
    periods,
    reason,
    sections,
)
from market.files.entsoe.codes import Business, Curve, DocumentType, MarketRole, Reason, Status
from market.models import Interconnector
from market.rules.money import rounded
from market.rules.periods import Period
from market.rules.terms import Form, Term
from market.rules.unit_calendar import UnitCalendar
from market.selectors import interconnector
from participants.models import Participant

_ID_LENGTH = 35


class Part(Term):
    BIDS = "bids"
    ALLOCATION = "allocation"
    RETURNS = "returns"
    TRANSFERS = "transfers"


@dataclass(frozen=True)
class RemitReport:
    """The documents about one auction, which must be final."""

    auction: Auction
    now: datetime

    def __post_init__(self) -> None:
        if self.auction.status != Auction.Status.FINAL:
            raise NotFound("not_final", f"Auction {self.auction} has no final results.")

    def archive(self, parts: Collection[Part] = tuple(Part)) -> Download:
        return Download.of_zip(
            f"{self.auction}-remit", (file for part in parts for file in self.documents(part))
        )

    def documents(self, part: Part) -> Iterator[Download]:
        """Yield its bids or allocation, the returns into it, or the transfers of its rights."""
        if part is Part.BIDS:
            yield from map(self.bid_document, self._allocations)
        elif part is Part.ALLOCATION:
            yield self.allocation_document()
        elif part is Part.RETURNS:
            returns = standing_returns(self.auction).select_related("participant", "source")
            yield from map(self.return_document, returns)
        else:
            done = Transfer.objects.filter(source=self.auction, status=Transfer.Status.ACCEPTED)
            both = done.select_related("transferor", "transferee", "offer").order_by("id")
            yield from map(self.transfer_document, both)

    def bid_document(self, allocation: Allocation) -> Download:
        """Return a participant's bids at closure. Series n has its n-th best bid of each unit."""
        auction, bidder = self.auction, allocation.participant
        starts, form, unit = auction.mtus, Form(auction.form), auction.unit
        ranked: dict[int, list[Band]] = defaultdict(list)
        for mtu, bids in _by_mtu(allocation).items():
            for rank, bid in enumerate(bids, 1):
                point: Point = {"quantity": bid.mw, "price.amount": bid.price}
                whole = auction.period if auction.is_long_term else unit.period_from(starts[mtu])
                ranked[rank] += ((part, point) for part in form.parts(whole))
        series: Iterator[list[Element]] = (
            [
                ("mRID", rank),
                ("auction.mRID", auction.code),
                ("businessType", Business.REQUESTED_WITH_PRICE),
                *areas_of(auction.direction),
                ("quantity_Measure_Unit.name", codes.MEGAWATT),
                ("currency_Unit.name", codes.EURO),
                ("price_Measure_Unit.name", codes.MEGAWATT_HOUR),
                ("divisible", codes.YES),
                ("blockBid", codes.YES if auction.is_long_term else codes.NO),
                *(
                    _blocks(bands)
                    if auction.is_long_term
                    else periods(bands, resolution=unit.length)
                ),
            ]
            for rank, bands in ranked.items()
        )
        mrid, revision = _bid_document_name(allocation)
        content = build(
            "Bid_MarketDocument",
            "451-3:biddocument:7:0",
            [
                *self._header(mrid, DocumentType.BID, auction.period, revision=revision),
                *party("subject", Party(bidder.eic, MarketRole.CAPACITY_TRADER)),
                *(("Bid_TimeSeries", each) for each in series),
            ],
        )
        return Download.of_xml(f"{auction}-bids-{bidder.eic}", content)

    def allocation_document(self) -> Download:
        """Return what each series of each bid document won, Reduction Periods applied."""
        auction, bands = self.auction, result_bands(self.auction)
        series = [each for row in self._allocations for each in self._won(row, bands)]
        no_bids: list[Element] = [
            ("mRID", 1),
            ("noBid_Auction.mRID", auction.code),
            ("noBid_Auction.category", category_of(auction)),
            ("NoBid_Reason", [("code", Reason.AUCTION_STATUS), ("text", "There were no bids.")]),
        ]
        mrid = content_id("total allocation", self._cable.border_eic, auction.code)
        content = build(
            "TotalAllocationResult_MarketDocument",
            "451-3:totalallocationresultdocument:7:1",
            [
                *self._header(mrid, DocumentType.ALLOCATION_RESULT, auction.period),
                *(("TimeSeries", [("mRID", n), *each]) for n, each in enumerate(series, 1)),
                ("NoBid_TimeSeries", None if series else no_bids),
            ],
        )
        return Download.of_xml(f"{auction}-total-allocation", content)

    def return_document(self, returned: Return) -> Download:
        """Return what was released, and what of it was sold at which price (Rule D6.3)."""
        if returned.status != Return.Status.AUCTIONED:
            raise Conflict("not_reportable", "Only a return that was auctioned is reported.")
        auction, result = self.auction, self.auction.results.get(hour=WHOLE_PERIOD)
        share = share_of_returns_sold(
            offered_mw=result.offered_mw,
            returned_mw=returned_mw(auction),
            requested_mw=result.requested_mw,
            allocated_mw=result.allocated_mw,
        )
        parts = [part for band, form, _ in returned_bands(auction, 1) for part in form.parts(band)]
        points: dict[Business, Point] = {
            Business.RELEASED: {"quantity": returned.mw},
            Business.RESOLD: {
                "quantity": rounded(returned.mw * share, 3),
                "price.amount": result.price,
            },
        }
        series = [
            [
                ("businessType", business),
                *areas_of(auction.direction),
                ("holder_Rights_MarketParticipant.mRID", Eic(returned.participant.eic)),
                ("marketAgreement.mRID", _agreement(returned.participant, returned.source)),
                ("marketAgreement.type", contract_of(returned.source)),
                ("quantity_Measurement_Unit.name", codes.MEGAWATT),
                ("auction.mRID", auction.code),
                *(_IN_EUROS if "price.amount" in point else ()),
                *banded_curve(
                    [(auction.unit, [(part, point) for part in parts])], _curve_of(auction)
                ),
            ]
            for business, point in points.items()
        ]
        name = f"return-{returned.pk}"
        return self._rights(name, DocumentType.CAPACITY_FOR_RESALE, auction.period, series)

    def transfer_document(self, transfer: Transfer) -> Download:
        """It has a price only if it took an offer: otherwise the platform never learns that."""
        if transfer.status != Transfer.Status.ACCEPTED:
            raise Conflict("not_reportable", "Only a transfer that was accepted is reported.")
        source = self.auction
        price: Point = {"price.amount": transfer.offer.price} if transfer.offer else {}
        bands: list[Band] = [
            (part, {"quantity": mw, **price})
            for period, mw in transfer.profile
            for part in Form(source.form).parts(period)
        ]
        # Long-term rights change hands in the unit of each day, whichever their auction had.
        stretches = self._units.stretches(transfer.period, source.timescale)
        series: list[Element] = [
            ("businessType", Business.TRANSFER),
            *areas_of(source.direction),
            ("holder_Rights_MarketParticipant.mRID", Eic(transfer.transferor.eic)),
            ("transferee_Rights_MarketParticipant.mRID", Eic(transfer.transferee.eic)),
            ("marketAgreement.mRID", _agreement(transfer.transferee, source)),
            ("marketAgreement.type", contract_of(source)),
            ("previous_MarketAgreement.mRID", _agreement(transfer.transferor, source)),
            ("quantity_Measurement_Unit.name", codes.MEGAWATT),
            ("auction.mRID", source.code),
            *(_IN_EUROS if price else ()),
            *banded_curve(sections(bands, stretches), Curve.UNTIL_NEXT_POSITION),
        ]
        name = f"transfer-{transfer.pk}"
        return self._rights(name, DocumentType.APPROVED_TRANSFER, transfer.period, [series])

    @cached_property
    def _cable(self) -> Interconnector:
        return interconnector()

    @cached_property
    def _units(self) -> UnitCalendar:
        return bounds_of(self.auction).units

    @cached_property
    def _allocations(self) -> list[Allocation]:
        return list(self.auction.allocations.select_related("participant", "bid_set"))

    def _won(self, allocation: Allocation, bands: Sequence[ResultBand]) -> Iterator[list[Element]]:
        auction, bidder = self.auction, allocation.participant
        by_mtu, excluded = _by_mtu(allocation), set(allocation.excluded)
        ranked: dict[int, list[Band]] = defaultdict(list)
        for band in bands:
            bids = by_mtu.get(WHOLE_PERIOD if auction.is_long_term else band.mtu, [])
            taking_part = (bid for bid in bids if bid not in excluded)
            won_mw = dict(shared_out(taking_part, band.held_mw.get(bidder.pk, 0)))
            parts = band.form.parts(band.period)
            for rank, bid in enumerate(bids, 1):
                point: Point = {
                    "quantity": won_mw.get(bid, 0),
                    "amount_Price.amount": band.price,
                    "secondaryQuantity": bid.mw,
                    "bidAmount_Price.amount": bid.price,
                    **dict([reason(Reason.CREDIT_LIMIT)] if bid in excluded else []),
                }
                ranked[rank] += ((part, point) for part in parts)
        mrid, revision = _bid_document_name(allocation)
        for rank, won in ranked.items():
            yield [
                ("bidDocument_MarketDocument.mRID", mrid),
                ("bidDocument_MarketDocument.revisionNumber", revision),
                ("bidDocument_MarketDocument.bid_TimeSeries.mRID", rank),
                ("bidDocument_MarketDocument.biddingParty_MarketParticipant.mRID", Eic(bidder.eic)),
                ("auction.mRID", auction.code),
                ("auction.category", category_of(auction)),
                ("businessType", Business.RIGHTS),
                *areas_of(auction.direction),
                ("contract_MarketAgreement.type", contract_of(auction)),
                ("contract_MarketAgreement.mRID", _agreement(bidder, auction)),
                ("quantity_Measurement_Unit.name", codes.MEGAWATT),
                *_IN_EUROS,
                *banded_curve([(auction.unit, won)], _curve_of(auction)),
            ]

    def _rights(
        self, name: str, kind: DocumentType, period: Period, series: Sequence[Sequence[Element]]
    ) -> Download:
        content = build(
            "Rights_MarketDocument",
            "451-3:rightsdocument:7:1",
            [
                *self._header(content_id(name, self._cable.border_eic), kind, period),
                ("docStatus", [("value", Status.FINAL)]),
                *(("TimeSeries", [("mRID", n), *each]) for n, each in enumerate(series, 1)),
            ],
        )
        return Download.of_xml(f"{self.auction}-{name}", content)

    def _header(
        self, mrid: str, kind: DocumentType, period: Period, *, revision: int = 1
    ) -> list[Element]:
        """Reports reach ACER through a registered reporter, so the operator is both parties."""
        eic = self._cable.operator_eic
        return [
            ("mRID", mrid),
            ("revisionNumber", revision),
            ("type", kind),
            *party("sender", Party(eic, MarketRole.CAPACITY_ALLOCATOR)),
            *party("receiver", Party(eic, MarketRole.INFORMATION_RECEIVER)),
            ("createdDateTime", self.now),
            ("period.timeInterval", period),
            ("domain.mRID", Eic(self._cable.border_eic)),
        ]


_IN_EUROS: Sequence[Element] = (
    ("currency_Unit.name", codes.EURO),
    ("price_Measurement_Unit.name", codes.MEGAWATT_HOUR),
)


def _bid_document_name(allocation: Allocation) -> tuple[str, int]:
    """Return its id and revision: the receipt and version of the set that stood at closure."""
    return allocation.bid_set.receipt.hex, min(allocation.bid_set.version, codes.LAST_REVISION)


def _by_mtu(allocation: Allocation) -> Mapping[int, list[Bid]]:
    return {mtu: list(bids) for mtu, bids in groupby(allocation.bid_set.bids, attrgetter("hour"))}


def _agreement(holder: Participant, source: Auction) -> str:
    """Name a holder's rights from one auction. Its code would not fit beside the EIC."""
    return f"{holder.eic}_{content_id(source.code)}"[:_ID_LENGTH]


def _curve_of(auction: Auction) -> Curve:
    return Curve.UNTIL_NEXT_POSITION if auction.is_long_term else Curve.EVERY_POSITION


def _blocks(bands: Sequence[Band]) -> list[Element]:
    """Give each stretch one point, since a bid document has no curve that holds a value."""
    return [
        element
        for part, point in bands
        for element in periods([(part, point)], resolution=part.ends_at - part.starts_at)
    ]
