"""Specifications and the calendar. The Reserve Price stays out of them (Rule D5.7.3)."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.time_rows import HourSerializer, MtuSerializer, mw_by_hour, mw_by_unit
from auctions.models import Auction
from auctions.rules.products import Product
from auctions.selectors.auctions import auction_coded, open_auctions
from market.api.filters import InstantFilter, PeriodFilterSet
from market.api.serializers import MtuMinutesField, PeriodSerializer
from market.api.views import PublicEndpoint


class OfferSerializer(HourSerializer):
    offered_mw = serializers.IntegerField(help_text="The lowest in the hour.")


class MtuOfferSerializer(MtuSerializer):
    offered_mw = serializers.IntegerField()


class ReductionPeriodSerializer(PeriodSerializer):
    offered_mw = serializers.IntegerField()


class ProductField(serializers.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            Product.choices(), allow_null=True, help_text="Long-term only, else null.", **options
        )

    def to_representation(self, value: str) -> Any:
        return value or None


class AuctionSerializer(serializers.ModelSerializer[Auction]):
    product = ProductField()
    is_open = serializers.SerializerMethodField(help_text="Whether it takes bids now.")
    provisional_offer_mw = serializers.SerializerMethodField(
        help_text="Long-term only: the offer before returns."
    )
    offer = serializers.SerializerMethodField(help_text="Empty until the final specification.")
    mtu_minutes = MtuMinutesField(read_only=True)
    mtus = serializers.SerializerMethodField(help_text="The `offer` in each time unit.")
    reductions = ReductionPeriodSerializer(many=True, source="reduced_offers")

    class Meta:
        model = Auction
        fields = [
            *("code", "timescale", "direction", "product", "form", "starts_at", "ends_at"),
            *("status", "status_reason", "is_open", "announced_at", "specified_at", "opens_at"),
            *("closes_at", "published_at", "contest_until", "final_at"),
            *("provisional_offer_mw", "offer", "mtu_minutes", "mtus", "reductions"),
        ]
        read_only_fields = fields

    def get_is_open(self, auction: Auction) -> bool:
        return auction.is_open(self.context["view"].now)

    def get_provisional_offer_mw(self, auction: Auction) -> int | None:
        return auction.own_offer_mw if auction.is_long_term else None

    @extend_schema_field(OfferSerializer(many=True))
    def get_offer(self, auction: Auction) -> list[dict[str, Any]]:
        return mw_by_hour(auction, "offered_mw", auction.offer)

    @extend_schema_field(MtuOfferSerializer(many=True))
    def get_mtus(self, auction: Auction) -> list[dict[str, Any]]:
        return mw_by_unit(auction, "offered_mw", auction.offer)


class AuctionFilter(PeriodFilterSet):
    closes_after = InstantFilter("closes_at", "gt")
    closes_before = InstantFilter("closes_at", "lt")

    class Meta:
        model = Auction
        fields = ["timescale", "direction", "product", "form", "status"]


class SpecificationFilter(AuctionFilter):
    open = filters.BooleanFilter(method="taking_bids", help_text="Whether it takes bids now.")

    def taking_bids(self, rows: QuerySet[Auction], name: str, wanted: bool) -> QuerySet[Auction]:
        taking = open_auctions(self.request.parser_context["view"].now)
        return rows.filter(pk__in=taking) if wanted else rows.exclude(pk__in=taking)


class AuctionList(PublicEndpoint, ListAPIView[Any]):
    """Auctions with their specifications, earliest closure first.

    With `timescale=long-term` this is the Auction Calendar.
    """

    queryset = Auction.objects.prefetch_related("reductions")
    serializer_class = AuctionSerializer
    filterset_class = SpecificationFilter


class AuctionDetail(PublicEndpoint):
    serializer_class = AuctionSerializer

    def get(self, request: Request, code: str) -> Response:
        """One auction's specification (Rules D5.2, D8.3 and D9.3)."""
        return self.answer_with(auction_coded(code))
