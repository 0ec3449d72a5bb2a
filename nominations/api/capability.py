"""The cable's capability and outages, which are public, and a holder's own curtailments."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.filters import PeriodFilterSet
from market.api.serializers import DaysSerializer, EuroField
from market.api.views import PublicEndpoint
from market.models import CapabilityChange
from market.rules.terms import Timescale
from market.selectors import capability_mw, directions, unit_calendar
from nominations.models import Cut
from nominations.selectors.curtailment import StandingCut, cuts_of, standing_cuts
from participants.access.endpoints import ParticipantEndpoint


class OutageSerializer(serializers.ModelSerializer[CapabilityChange]):
    class Meta:
        model = CapabilityChange
        fields = [
            *("id", "direction", "starts_at", "ends_at", "capability_mw"),
            *("forced_outage", "reason", "announced_at"),
        ]
        read_only_fields = fields


class CapabilityPeriodSerializer(serializers.Serializer[Any]):
    direction = serializers.CharField()
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField()
    capability_mw = serializers.IntegerField()


class CapabilitySerializer(serializers.Serializer[Any]):
    periods = CapabilityPeriodSerializer(many=True)


class CutSerializer(serializers.Serializer[StandingCut]):
    id = serializers.IntegerField(source="cut.id")
    direction = serializers.CharField(source="cut.curtailment.direction_id")
    timescale = serializers.ChoiceField(Timescale.choices(), source="cut.timescale")
    starts_at = serializers.DateTimeField(source="cut.starts_at")
    ends_at = serializers.DateTimeField(source="cut.ends_at", help_text="Not included.")
    lost_mw = serializers.IntegerField(source="cut.lost_mw")
    kept_mw = serializers.IntegerField(source="cut.kept_mw")
    price = EuroField(
        source="cut.price", help_text="Your average price for these rights, rounded to cents."
    )
    compensation = EuroField(help_text="Before tax and the monthly cap on long-term rights.")
    is_revised = serializers.BooleanField(
        help_text="If so, the compensation leaves out an auction that was cancelled after the cut, "
        "or hours that a termination refunds."
    )
    reason = serializers.CharField(source="cut.curtailment.reason")
    curtailed_at = serializers.DateTimeField(source="cut.curtailment.made_at")


class _OutageFilter(PeriodFilterSet):
    class Meta:
        model = CapabilityChange
        fields = ["direction", "forced_outage"]


class _CutFilter(PeriodFilterSet):
    direction = filters.CharFilter("curtailment__direction_id")

    class Meta:
        model = Cut
        fields = ["timescale"]


class OutageList(PublicEndpoint, ListAPIView[Any]):
    """Forced Outages and other changes of capability, newest first. A later one overrides."""

    queryset = CapabilityChange.objects.all()
    serializer_class = OutageSerializer
    filterset_class = _OutageFilter


class Capability(PublicEndpoint):
    query_class = DaysSerializer

    @extend_schema(responses=CapabilitySerializer)
    def get(self, request: Request) -> Response:
        """The Interconnector Capability after all changes. Adjacent equal units are joined."""
        period = self.requested_days()
        grid = unit_calendar().grid(period)
        periods = [
            {"direction": direction.code, **vars(part), "capability_mw": mw}
            for direction in directions()
            for part, mw in grid.step.runs(
                grid.levelled(capability_mw(direction, period, grid.step), min).items()
            )
        ]
        return Response({"periods": periods})


class CutList(ParticipantEndpoint, ListAPIView[Any]):
    """The megawatts that you lost and kept in each period of a curtailment, newest first."""

    serializer_class = CutSerializer
    filterset_class = _CutFilter

    def get_queryset(self) -> QuerySet[Cut]:
        return cuts_of(self.participant.pk).order_by("-id")

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return standing_cuts(super().paginate_queryset(queryset) or [])
