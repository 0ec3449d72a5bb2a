"""The rights that a participant holds: over time, and as its part of the ledger."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import RightsEntry
from auctions.selectors.rights import listed_rights_entries, portfolio
from market.api.filters import PeriodFilterSet
from market.api.serializers import DaysSerializer
from market.rules.terms import Timescale
from market.selectors import directions, unit_calendar
from participants.access.endpoints import ParticipantEndpoint


class RightsEntrySerializer(serializers.ModelSerializer[RightsEntry]):
    auction = serializers.CharField(source="source", help_text="The auction that sold the rights.")

    class Meta:
        model = RightsEntry
        fields = [
            *("id", "auction", "direction", "timescale", "form", "starts_at", "ends_at"),
            *("mw", "price", "cause", "reference", "recorded_at"),
        ]
        read_only_fields = fields


class HoldingSerializer(serializers.Serializer[Any]):
    direction = serializers.CharField()
    timescale = serializers.ChoiceField(Timescale.choices())
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField()
    mw = serializers.IntegerField(help_text="Throughout the period.")


class PortfolioSerializer(serializers.Serializer[Any]):
    holdings = HoldingSerializer(many=True)


class _RightsFilter(PeriodFilterSet):
    auction = filters.CharFilter("source__code")

    class Meta:
        model = RightsEntry
        fields = ["direction", "timescale", "cause"]


class RightsLedger(ParticipantEndpoint, ListAPIView[Any]):
    """Every change to your rights, newest first: signed MW in all that the form covers."""

    serializer_class = RightsEntrySerializer
    filterset_class = _RightsFilter

    def get_queryset(self) -> QuerySet[RightsEntry]:
        own = listed_rights_entries(self.now).filter(holder=self.participant)
        return own.select_related("source").order_by("-id")


class Portfolio(ParticipantEndpoint):
    query_class = DaysSerializer

    @extend_schema(responses=PortfolioSerializer)
    def get(self, request: Request) -> Response:
        """What you hold. Adjacent units with equal rights are joined, and zeros left out."""
        period = self.requested_days()
        unit, holder_id = unit_calendar().finest(period), self.participant.pk
        holdings = [
            {"direction": direction.code, "timescale": timescale, **vars(part), "mw": mw}
            for direction in directions()
            for timescale, held in portfolio(holder_id, direction.code, period, unit).items()
            for part, mw in unit.runs(held.items())
            if mw
        ]
        return Response({"holdings": holdings})
