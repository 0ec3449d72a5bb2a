"""Results: public (Rule D8.10.2), a participant's own (D8.10.3), and contesting them (D8.11)."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.auctions import AuctionFilter
from auctions.api.bid_fields import BidsField
from auctions.api.time_rows import HourSerializer, MtuSerializer, explained_rows, result_rows
from auctions.models import Allocation, Auction, Contestation
from auctions.rules.explanations import Outcome
from auctions.selectors.auctions import auction_coded
from auctions.selectors.overview import result_summaries
from auctions.selectors.results import (
    bid_curve,
    contestations_of,
    public_result,
    published_allocations,
    require_private_result,
)
from auctions.services.contestations import contest_results
from market.api.filters import InstantFilter
from market.api.serializers import (
    EuroField,
    InputSerializer,
    MtuMinutesField,
    QuantityField,
)
from market.api.views import PublicEndpoint
from participants.access.endpoints import ParticipantEndpoint
from participants.models import Scope

_BY_HOUR = (
    "Each hour's mean price and lowest megawatts. A long-term auction has one item, or more if it "
    "has Reduction Periods."
)
_PUBLIC_MW = ("offered_mw", "requested_mw", "allocated_mw")
_BY_MTU = "The same, exactly, for each time unit."


class _OfAuction(serializers.Serializer[Any]):
    auction = serializers.CharField()
    status = serializers.ChoiceField(Auction.Status.choices, source="auction.status")
    mtu_minutes = MtuMinutesField(source="auction.mtu_minutes")


class _Band(HourSerializer):
    ends_at = serializers.DateTimeField(help_text="Not included.")
    hour_count = serializers.IntegerField(
        help_text="The hours of the period that the product covers."
    )
    price = EuroField(help_text="The Marginal Price, in euros per MWh.")


class _MtuBand(MtuSerializer, _Band):
    hour_count = QuantityField(help_text="As in `hours`; a quarter hour's is 0.25.")  # type: ignore[assignment]


class HourResultSerializer(_Band):
    offered_mw = serializers.IntegerField()
    requested_mw = serializers.IntegerField()
    allocated_mw = serializers.IntegerField()


class MtuResultSerializer(_MtuBand, HourResultSerializer):
    pass


class PublicResultSerializer(_OfAuction):
    participant_count = serializers.IntegerField()
    winner_count = serializers.IntegerField()
    winners = serializers.ListField(child=serializers.CharField())
    congestion_income = EuroField()
    reserve_price = EuroField()
    hours = HourResultSerializer(many=True, help_text=_BY_HOUR)
    mtus = MtuResultSerializer(many=True, help_text=_BY_MTU)


class ResultSummarySerializer(_OfAuction):
    average_offered_mw = EuroField(source="offered_mw")
    average_requested_mw = EuroField(source="requested_mw")
    average_allocated_mw = EuroField(source="allocated_mw")
    average_price = EuroField(source="price")
    highest_price = EuroField()


class BidCurveSerializer(_OfAuction):
    bids = BidsField()


class HeldHourSerializer(_Band):
    mw = serializers.IntegerField()


class HeldMtuSerializer(_MtuBand, HeldHourSerializer):
    pass


class ExplainedBidSerializer(serializers.Serializer[Any]):
    hour = serializers.IntegerField(
        allow_null=True, help_text="Null in a long-term auction, and in a bid for part of an hour."
    )
    mtu = serializers.IntegerField(required=False, help_text="Only in a bid for part of an hour.")
    price = EuroField()
    mw = serializers.IntegerField()
    won_mw = serializers.IntegerField()
    outcome = serializers.ChoiceField(Outcome.choices())
    explanation = serializers.CharField()


class ExplainedMtuBidSerializer(ExplainedBidSerializer):
    hour = serializers.IntegerField(allow_null=True, help_text="Null in a long-term auction.")
    mtu = serializers.IntegerField(allow_null=True, help_text="Null in a long-term auction.")


class AllocationSerializer(_OfAuction):
    amount = EuroField(help_text="What you owe for it, before tax.")


class PrivateResultSerializer(AllocationSerializer):
    receipt = serializers.UUIDField(
        source="allocation.bid_set.receipt", help_text="Of the bids that took part."
    )
    instalments = serializers.ListField(
        child=EuroField(), help_text="Empty unless the product is longer than a month."
    )
    hours = HeldHourSerializer(many=True, help_text=_BY_HOUR)
    mtus = HeldMtuSerializer(many=True, help_text=_BY_MTU)
    bids = ExplainedBidSerializer(
        many=True, help_text="A bid for an hour has the outcome of the unit in which it won least."
    )
    bids_by_mtu = ExplainedMtuBidSerializer(many=True, help_text=_BY_MTU)


class ContestationSerializer(InputSerializer):
    id = serializers.IntegerField(read_only=True)
    auction = serializers.CharField(max_length=35)
    contact_name = serializers.CharField(max_length=200)
    contact_email = serializers.EmailField(max_length=254)
    contact_phone = serializers.CharField(max_length=40)
    grounds = serializers.CharField(max_length=10_000)
    evidence = serializers.CharField(max_length=50_000, help_text="Of the operator's error.")
    filed_at = serializers.DateTimeField(read_only=True)
    status = serializers.ChoiceField(Contestation.Status.choices, read_only=True)
    decision = serializers.CharField(read_only=True)
    decided_at = serializers.DateTimeField(read_only=True, allow_null=True)


class ResultList(PublicEndpoint, ListAPIView[Any]):
    """Published results as averages over each auction's time units, latest closure first."""

    queryset = Auction.objects.filter(status__in=Auction.PUBLISHED).order_by("-closes_at", "code")
    serializer_class = ResultSummarySerializer
    filterset_class = AuctionFilter

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return result_summaries(super().paginate_queryset(queryset) or [])


class Results(PublicEndpoint):
    @extend_schema(responses=PublicResultSerializer)
    def get(self, request: Request, code: str) -> Response:
        """The published results (Rule D8.10.2). Until then, 404 with the code `no_results`."""
        auction = auction_coded(code)
        public = public_result(auction)
        result = {"auction": auction, "winner_count": len(public.winners), **vars(public)}
        figures = [
            (band, {name: getattr(band, name) for name in _PUBLIC_MW}) for band in public.bands
        ]
        return Response(PublicResultSerializer(result | result_rows(auction, figures)).data)


class BidCurve(PublicEndpoint):
    serializer_class = BidCurveSerializer

    def get(self, request: Request, code: str) -> Response:
        """The bids that took part, without their owners, by hour and highest price first."""
        auction = auction_coded(code)
        return self.answer_with({"auction": auction, "bids": auction.entries(bid_curve(auction))})


class OwnResult(ParticipantEndpoint):
    @extend_schema(responses=PrivateResultSerializer)
    def get(self, request: Request, code: str) -> Response:
        """What you won and owe, and why each of your bids ended as it did."""
        auction = auction_coded(code)
        own = require_private_result(auction, self.participant.pk)
        held = result_rows(auction, [(band, {"mw": mw}) for band, mw in own.held])
        result = {"auction": auction, **vars(own), **held, **explained_rows(auction, own.bids)}
        return Response(PrivateResultSerializer(result).data)


class _AllocationFilter(filters.FilterSet):  # type: ignore[misc]
    closes_after = InstantFilter("auction__closes_at", "gt")
    closes_before = InstantFilter("auction__closes_at", "lt")


class AllocationList(ParticipantEndpoint, ListAPIView[Any]):
    """The auctions with published results in which you bid, newest first."""

    serializer_class = AllocationSerializer
    filterset_class = _AllocationFilter

    def get_queryset(self) -> QuerySet[Allocation]:
        return published_allocations(self.participant.pk).order_by("-id")


class ContestationFilter(filters.FilterSet):  # type: ignore[misc]
    auction = filters.CharFilter("auction__code")

    class Meta:
        model = Contestation
        fields = ["status"]


class _Contestations(ParticipantEndpoint):
    write_scope = Scope.TRADE
    serializer_class = ContestationSerializer

    def get_queryset(self) -> QuerySet[Contestation]:
        return contestations_of(self.participant.pk)


class ContestationList(_Contestations, ListAPIView[Any]):
    """Your contestations, newest first."""

    filterset_class = ContestationFilter

    @extend_schema(responses={201: ContestationSerializer})
    def post(self, request: Request) -> Response:
        """Contest provisional results, before the auction's `contest_until`."""
        claim = self.validated(ContestationSerializer)
        auction = auction_coded(claim.pop("auction"))
        contestation = contest_results(
            actor=self.actor, participant=self.participant, auction=auction, now=self.now, **claim
        )
        return self.answer_with(contestation, status=status.HTTP_201_CREATED)


class ContestationDetail(_Contestations, RetrieveAPIView[Any]):
    """One contestation, with the operator's decision once there is one."""
