"""Deemed Metered Volumes (Schedule 3)."""

from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.serializers import DayField, QuantityField
from market.api.views import Endpoint, PublicEndpoint
from market.models import Zone
from nominations.rules.deemed import settlement_day
from nominations.selectors.deemed import deemed_table
from participants.access.endpoints import ParticipantEndpoint

_DAY = OpenApiParameter("day", date, OpenApiParameter.PATH, description="In the zone's own time.")


class DeemedVolumeSerializer(serializers.Serializer[Any]):
    starts_at = serializers.DateTimeField()
    settlement_date = serializers.DateField(help_text="In the zone's own time.")
    settlement_period = serializers.IntegerField()
    net_mw = QuantityField(help_text="Before losses. Positive is into the zone.")
    shore_mw = serializers.DecimalField(None, 3, help_text="After losses.")
    volume = serializers.DecimalField(None, None, help_text="After losses, in the zone's unit.")


class DeemedVolumesSerializer(serializers.Serializer[Any]):
    zone = serializers.CharField()
    day = DayField()
    unit = serializers.ChoiceField(Zone.Unit.choices, read_only=True)
    periods = DeemedVolumeSerializer(many=True, read_only=True)


class _Volumes(Endpoint):
    serializer_class = DeemedVolumesSerializer

    def table(self, participant_id: int | None) -> Response:
        path = self.validated(DeemedVolumesSerializer, self.kwargs)
        zone = get_object_or_404(Zone, code=path["zone"])
        period = settlement_day(path["day"], zone.time_zone)
        periods = deemed_table(zone, period, participant_id=participant_id)
        return self.answer_with({**path, "unit": zone.unit, "periods": periods})


class OwnVolumes(_Volumes, ParticipantEndpoint):
    @extend_schema(parameters=[_DAY])
    def get(self, request: Request, **path: str) -> Response:
        """Your firm nominations, netted and after losses, in each settlement period of a zone."""
        return self.table(self.participant.pk)


class TotalVolumes(_Volumes, PublicEndpoint):
    @extend_schema(parameters=[_DAY])
    def get(self, request: Request, **path: str) -> Response:
        """The sum of all participants' volumes."""
        return self.table(None)
