"""A Contract Day's rights, nominations and net position, over all timescales."""

from datetime import date
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.serializers import DayField, MtuMinutesField
from market.rules.terms import Timescale
from nominations.api.nominations import HolderEndpoint
from nominations.rules.sheets import Lock
from nominations.selectors.position import Flow, day_position

_IF_STEADY = "Null in an hour whose time units differ."


class TimescalePositionSerializer(serializers.Serializer[Any]):
    timescale = serializers.ChoiceField(Timescale.choices())
    rights_mw = serializers.IntegerField()
    nominated_mw = serializers.IntegerField(allow_null=True, help_text=_IF_STEADY)
    lock = serializers.ChoiceField(
        Lock.choices(), allow_null=True, help_text="Why the nomination cannot change now."
    )


class DirectionPositionSerializer(serializers.Serializer[Any]):
    direction = serializers.CharField()
    rights_mw = serializers.IntegerField(help_text="What may be nominated throughout, or could be.")
    nominated_mw = serializers.IntegerField(allow_null=True, help_text=f"Firm or not. {_IF_STEADY}")
    firm_mw = serializers.IntegerField(
        allow_null=True, help_text=f"The part whose last gate has closed. {_IF_STEADY}"
    )
    timescales = serializers.SerializerMethodField()

    @extend_schema_field(TimescalePositionSerializer(many=True))
    def get_timescales(self, flow: Flow) -> Any:
        rows = [{"timescale": name, **vars(row)} for name, row in flow.timescales.items()]
        return TimescalePositionSerializer(rows, many=True).data


class ZonePositionSerializer(serializers.Serializer[Any]):
    zone = serializers.CharField()
    net_mw = serializers.IntegerField(
        allow_null=True, help_text=f"Before losses. Positive is into the zone. {_IF_STEADY}"
    )
    net_mwh = serializers.DecimalField(None, 3, help_text="After losses.")
    firm_net_mw = serializers.IntegerField(
        allow_null=True, help_text=f"Of the firm nominations alone. {_IF_STEADY}"
    )
    firm_net_mwh = serializers.DecimalField(None, 3, help_text="The sum of the deemed volumes.")


class PositionHourSerializer(serializers.Serializer[Any]):
    hour = serializers.IntegerField()
    starts_at = serializers.DateTimeField(source="period.starts_at")
    ends_at = serializers.DateTimeField(source="period.ends_at")
    directions = DirectionPositionSerializer(source="flows", many=True)
    zones = ZonePositionSerializer(source="nets", many=True)


class PositionMtuSerializer(PositionHourSerializer):
    mtu = serializers.IntegerField(help_text="Its position in the Contract Day.")


class PositionSerializer(serializers.Serializer[Any]):
    day = DayField()
    hours = PositionHourSerializer(many=True, read_only=True)
    mtu_minutes = MtuMinutesField(source="unit", read_only=True, help_text="The day's finest unit.")
    mtus = PositionMtuSerializer(
        many=True,
        read_only=True,
        help_text="A settlement period is netted whole, so its energy stands in its first row.",
    )


class DayPosition(HolderEndpoint):
    serializer_class = PositionSerializer

    @extend_schema(parameters=[OpenApiParameter("day", date, OpenApiParameter.PATH)])
    def get(self, request: Request, **path: str) -> Response:
        """Your rights, nominations and net position after losses, by hour and by time unit."""
        day = self.validated(PositionSerializer, self.kwargs)["day"]
        return self.answer_with(day_position(self.holder.pk, day, now=self.now))
