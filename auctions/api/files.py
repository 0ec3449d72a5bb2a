from contextlib import nullcontext
from typing import Any

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import Throttled
from rest_framework.request import Request

from auctions.files import bid_tables, result_documents, result_tables
from auctions.files.intake import submit_bid_file
from auctions.rules.prices import MOST_DAYS, is_long
from auctions.selectors.auctions import auction_coded
from auctions.selectors.prices import history_unit
from market.api.serializers import DayField, EuroField
from market.api.versions import expected_version
from market.api.views import PublicEndpoint
from market.files.tables import TableFormat
from market.models import Direction
from market.rules.terms import Timescale
from market.selectors import direction_named
from market.web.slots import RETRY_SECONDS, slot_for
from participants.access.endpoints import ParticipantEndpoint
from participants.access.file_endpoints import (
    ACKNOWLEDGEMENTS,
    UPLOAD,
    VERSIONS,
    FileEndpoint,
    UploadResultSerializer,
    gives_file,
)
from participants.models import Scope


class BidFileQuerySerializer(serializers.Serializer[Any]):
    auction = serializers.CharField(
        required=False, max_length=35, help_text="The only auction that the file may bid in."
    )


class PricesQuerySerializer(serializers.Serializer[Any]):
    first_day = DayField(help_text="A Contract Day of delivery.")
    last_day = DayField(
        required=False,
        help_text=f"Included, for at most {MOST_DAYS} days in all. The default is the first day.",
    )
    timescale = serializers.ChoiceField(Timescale.choices(), required=False)
    direction = serializers.CharField(required=False, max_length=20)

    def validate_direction(self, value: str) -> Direction:
        return direction_named(value)


class FiledBidSetSerializer(serializers.Serializer[Any]):
    auction = serializers.CharField(source="bid_set.auction.code")
    version = serializers.IntegerField(source="bid_set.version")
    receipt = serializers.UUIDField(source="bid_set.receipt")
    bid_count = serializers.SerializerMethodField()
    obligation = EuroField(source="check.obligation")
    warning = serializers.CharField(source="check.warning", allow_null=True)

    def get_bid_count(self, receipt: Any) -> int:
        return len(receipt.check.counted)


class BidFileSerializer(UploadResultSerializer):
    bid_sets = FiledBidSetSerializer(source="stored", many=True)


class BidFiles(FileEndpoint, ParticipantEndpoint):
    write_scope = Scope.TRADE
    query_class = BidFileQuerySerializer
    serializer_class = BidFileSerializer

    @extend_schema(
        tags=["files"],
        parameters=VERSIONS,
        request=UPLOAD,
        responses={200: BidFileSerializer, **ACKNOWLEDGEMENTS},
    )
    def post(self, request: Request) -> HttpResponse:
        """Send bids as a Bid_MarketDocument, CSV or XLSX.

        The file replaces your set in each auction that it names; with any fault, in none. XML is
        answered with an acknowledgement, and a table in JSON.
        """
        upload = self.upload()
        code = self.query.get("auction")
        result = submit_bid_file(
            actor=self.actor,
            participant=self.participant,
            auction=auction_coded(code) if code else None,
            now=self.now,
            expected_version=expected_version(request),
            **upload,
        )
        return self.answer(result, [receipt.bid_set.version for receipt in result.stored])


class BidTemplate(FileEndpoint, PublicEndpoint):
    @gives_file(table=True)
    def get(self, request: Request, code: str) -> HttpResponse:
        """An empty table of bids for this auction."""
        return self.send(bid_tables.bid_template(auction_coded(code), self.table_format()))


class OwnBids(FileEndpoint, ParticipantEndpoint):
    @gives_file(table=True)
    def get(self, request: Request, code: str) -> HttpResponse:
        """Your standing bids, as a table that can be sent again."""
        auction, table_format = auction_coded(code), self.table_format()
        return self.send(bid_tables.own_bids_table(auction, self.participant.pk, table_format))


class OwnAllocation(FileEndpoint, ParticipantEndpoint):
    @gives_file(xml=True, table=True)
    def get(self, request: Request, code: str) -> HttpResponse:
        """What you won, as an AllocationResult_MarketDocument or a table."""
        auction, own = auction_coded(code), self.participant
        if table_format := self.table_format_or_xml():
            return self.send(result_tables.allocation_table(auction, own.pk, table_format))
        return self.send(result_documents.allocation_document(auction, own, now=self.now))


class OfferedCapacity(FileEndpoint, PublicEndpoint):
    @gives_file(xml=True)
    def get(self, request: Request, code: str) -> HttpResponse:
        """The Offered Capacity, as a Publication_MarketDocument."""
        auction = auction_coded(code)
        return self.send(result_documents.offered_capacity_document(auction, now=self.now))


class Results(FileEndpoint, PublicEndpoint):
    @gives_file(xml=True, table=True)
    def get(self, request: Request, code: str) -> HttpResponse:
        """The published results, as a Publication_MarketDocument or a table."""
        auction = auction_coded(code)
        if table_format := self.table_format_or_xml():
            return self.send(result_tables.results_table(auction, table_format))
        return self.send(result_documents.results_document(auction, now=self.now))


class BidCurve(FileEndpoint, PublicEndpoint):
    @gives_file(table=True)
    def get(self, request: Request, code: str) -> HttpResponse:
        """The anonymous bids. `midsea clear FILE --offered FILE` replays them to the price."""
        return self.send(result_tables.bid_curve_table(auction_coded(code), self.table_format()))


class Prices(FileEndpoint, PublicEndpoint):
    query_class = PricesQuerySerializer

    @gives_file(table=True)
    def get(self, request: Request) -> HttpResponse:
        """Up to a year of published results, with a row for each auction and time unit.

        A long-term auction has a row for each band, the part of its period between Reduction
        Periods. A band that delivers in any of the days is given whole. A workbook holds at most
        92 days of quarter hours, or 184 of half hours.
        """
        asked, table_format = (
            {"last_day": self.query["first_day"], **self.query},
            self.table_format(),
        )
        days = asked["first_day"], asked["last_day"]
        unit = history_unit(*days, asked.get("timescale"))
        costly = table_format is TableFormat.XLSX or is_long(*days, unit)
        # Anyone may ask, and must not keep every web thread from the bidders.
        with slot_for(request, None) if costly else nullcontext() as fault:
            if fault:
                raise Throttled(RETRY_SECONDS, "Other large files are being made. Ask again.")
            return self.send(result_tables.prices_table(table_format, **asked))


_AUCTION = "files/auctions/<str:code>"

urlpatterns = [
    path("files/bids/", BidFiles.as_view(), name="bid_files"),
    path("files/prices/", Prices.as_view(), name="prices_file"),
    path(f"{_AUCTION}/template/", BidTemplate.as_view(), name="bid_template"),
    path(f"{_AUCTION}/bids/", OwnBids.as_view(), name="bids_file"),
    path(f"{_AUCTION}/allocation/", OwnAllocation.as_view(), name="allocation_file"),
    path(f"{_AUCTION}/offered-capacity/", OfferedCapacity.as_view(), name="offered_capacity_file"),
    path(f"{_AUCTION}/results/", Results.as_view(), name="results_file"),
    path(f"{_AUCTION}/bid-curve/", BidCurve.as_view(), name="bid_curve_file"),
]
