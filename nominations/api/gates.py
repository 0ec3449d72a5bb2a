"""When things happen: the market's clock, a day's timetable, and the gates as they stand."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.filters import DayFilter, InstantFilter
from market.api.serializers import DaysSerializer, MtuMinutesField, PeriodSerializer
from market.api.views import PublicEndpoint
from market.rules.terms import Timescale
from market.rules.timetable import AuctionPlan, GatePlan, plan_auctions, plan_gates
from market.selectors import times_by_day, unit_calendar
from nominations.models import Gate
from nominations.selectors.gates import open_gates


class GateSerializer(serializers.ModelSerializer[Gate]):
    is_open = serializers.SerializerMethodField()
    mtu_minutes = MtuMinutesField(read_only=True)

    class Meta:
        model = Gate
        fields = [
            *("id", "timescale", "day", "opens_at", "closes_at", "is_open"),
            *("starts_at", "ends_at", "covers_until", "cancelled", "reason", "mtu_minutes"),
        ]
        read_only_fields = fields
        extra_kwargs = {"starts_at": {"help_text": "Of the hours that are firm once it closes."}}

    def get_is_open(self, gate: Gate) -> bool:
        return gate.is_open(self.context["view"].now)


class PlannedGateSerializer(PeriodSerializer):
    timescale = serializers.ChoiceField(Timescale.choices())
    opens_at = serializers.DateTimeField()
    closes_at = serializers.DateTimeField()
    mtu_minutes = MtuMinutesField()


class PlannedAuctionSerializer(PlannedGateSerializer):
    name = serializers.CharField(help_text="As in the auctions' codes.")
    specified_at = serializers.DateTimeField()
    published_at = serializers.DateTimeField()
    final_at = serializers.DateTimeField()


class CalendarSerializer(serializers.Serializer[Any]):
    now = serializers.DateTimeField(help_text="The market's clock, which decides every deadline.")
    auctions = PlannedAuctionSerializer(many=True)
    gates = PlannedGateSerializer(many=True)


class _GateFilter(filters.FilterSet):  # type: ignore[misc]
    day = DayFilter()
    open = filters.BooleanFilter(method="taking_nominations", help_text="Whether it is open now.")
    closes_after = InstantFilter("closes_at", "gt")

    class Meta:
        model = Gate
        fields = ["timescale"]

    def taking_nominations(self, rows: QuerySet[Gate], name: str, wanted: bool) -> QuerySet[Gate]:
        taking = open_gates(self.request.parser_context["view"].now)
        return rows.filter(pk__in=taking) if wanted else rows.exclude(pk__in=taking)


class GateList(PublicEndpoint, ListAPIView[Any]):
    """Nomination Gates, earliest closure first. Each serves both directions."""

    queryset = Gate.objects.all()
    serializer_class = GateSerializer
    filterset_class = _GateFilter


class Calendar(PublicEndpoint):
    query_class = DaysSerializer
    serializer_class = CalendarSerializer

    def get(self, request: Request) -> Response:
        """The daily auctions and the gates that the standing timetable gives these Contract Days.

        Deferrals and moves show in `/auctions/` and `/gates/`, as do long-term auctions.
        """
        days = times_by_day(self.requested_days().days())
        units = unit_calendar()

        def shown(plan: AuctionPlan | GatePlan) -> dict[str, Any]:
            return {**vars(plan), "mtu_minutes": units.at(plan.period.starts_at, plan.timescale)}

        auctions = [
            shown(plan) for day, times in days.items() for plan in plan_auctions(times, day)
        ]
        gates = [shown(plan) for day, times in days.items() for plan in plan_gates(times, day)]
        return self.answer_with({"now": self.now, "auctions": auctions, "gates": gates})
