"""The border's time units, for a program to read before it bids or nominates by unit."""

from typing import Any

from django.urls import path
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.serializers import MtuMinutesField
from market.api.views import PublicEndpoint
from market.rules.periods import day_of
from market.rules.terms import Timescale
from market.selectors import timescales_since, unit_calendar


class TimescaleUnitsSerializer(serializers.Serializer[Any]):
    valid_from = serializers.DateField(help_text="A Contract Day: today, or that of a change.")
    long_term = MtuMinutesField(help_text="In minutes.")
    day_ahead = MtuMinutesField(help_text="In minutes.")
    intraday = MtuMinutesField(allow_null=True, help_text="Null without intraday auctions.")


class TimeUnitsSerializer(serializers.Serializer[Any]):
    present = TimescaleUnitsSerializer()
    coming = TimescaleUnitsSerializer(many=True, help_text="Announced changes, earliest first.")


class TimeUnits(PublicEndpoint):
    serializer_class = TimeUnitsSerializer

    def get(self, request: Request) -> Response:
        """The length of each timescale's time unit today, and the changes that are announced."""
        present, *coming = (
            {"valid_from": day, Timescale.INTRADAY.value: None}
            | {each.name.lower(): units[each].value for each in timescales_since(day)}
            for day, units in unit_calendar().since(day_of(self.now)).items()
        )
        return self.answer_with({"present": present, "coming": coming})


urlpatterns = [path("time-units/", TimeUnits.as_view(), name="time_units")]
