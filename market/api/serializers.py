from collections.abc import Mapping
from datetime import UTC, date, datetime
from fractions import Fraction
from typing import Any

from moneyed import Money
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail

from market.rules.money import rounded
from market.rules.periods import YEARS

_OUT_OF_RANGE = f"Give a year from {YEARS[0]} to {YEARS[-1]}."


class InputSerializer(serializers.Serializer[Any]):
    """Refuses fields that it does not know, so that a misspelt one cannot fall to its default."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            detail = ErrorDetail(f"The fields are {', '.join(self.fields)}.", "unknown_field")
            raise serializers.ValidationError({name: [detail] for name in sorted(unknown)})
        return super().to_internal_value(data)


class InstantField(serializers.DateTimeField):
    """An instant with its offset, since a local time can mean two."""

    default_error_messages = {
        "no_offset": "Add Z or an offset, as in 2027-02-24T08:10:00Z.",
        "out_of_range": _OUT_OF_RANGE,
    }

    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None:
            self.fail("no_offset")
        if value.year not in YEARS:
            self.fail("out_of_range")
        return super().enforce_timezone(value)

    def default_timezone(self) -> Any:
        return UTC


class DayField(serializers.DateField):
    default_error_messages = {"out_of_range": _OUT_OF_RANGE}

    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if day.year not in YEARS:
            self.fail("out_of_range")
        return day


class EuroField(serializers.DecimalField):
    """Euros and cents as a string. It presents any exact sum or Money, and reads a Decimal."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": 18, "decimal_places": 2, **options})

    def to_representation(self, value: Any) -> Any:
        if isinstance(value, Fraction):
            value = rounded(value)
        return super().to_representation(value.amount if isinstance(value, Money) else value)


class PeriodSerializer(serializers.Serializer[Any]):
    """For anything with a `period`."""

    starts_at = serializers.DateTimeField(source="period.starts_at")
    ends_at = serializers.DateTimeField(source="period.ends_at", help_text="Not included.")


class DaysSerializer(serializers.Serializer[Any]):
    first_day = DayField(required=False, help_text="A Contract Day. By default, today.")
    days = serializers.IntegerField(min_value=1, max_value=366, default=1)
