import re
from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from drf_spectacular.utils import extend_schema_field
from moneyed import Money
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail

from market.errors import LONGEST_REASON, Fault, InputError
from market.rules.money import plain_number, rounded
from market.rules.periods import YEARS
from market.rules.time_units import TimeUnit

_OUT_OF_RANGE = f"Give a year from {YEARS[0]} to {YEARS[-1]}."
_POSITION = re.compile("[1-9][0-9]{0,2}")
_MOST_HOURS = 25
MOST_MTUS = _MOST_HOURS * min(TimeUnit).per_hour

MW_BY_HOUR = {
    "type": "object",
    "additionalProperties": {"type": "integer", "minimum": 0},
    "maxProperties": _MOST_HOURS,
    "example": {"1": 50, "2": 40},
}


class InputSerializer(serializers.Serializer[Any]):
    """Refuses fields that it does not know, so that a misspelt one cannot fall to its default."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            known = ", ".join(self.fields)
            message = f"The fields are {known}." if known else "This takes no fields."
            detail = ErrorDetail(message, "unknown_field")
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


@extend_schema_field({"type": "number"})
class QuantityField(serializers.Field[Any, Any, Any, Any]):
    """A figure that is whole on an hourly market, and can hold quarters on another."""

    def to_representation(self, value: int | Fraction) -> int | float:
        # A Decimal would be rendered as a string, and six places survive a float.
        number = plain_number(value)
        return number if isinstance(number, int) else float(number)


@extend_schema_field(MW_BY_HOUR)
class HourlyField(serializers.Field[Any, Any, Any, Any]):
    """Megawatts by hour. It checks only the shape, and leaves the rest to the rules."""

    noun, most = "hour", _MOST_HOURS
    values: tuple[type, ...] = (int, Decimal)

    def __init__(self, **options: Any) -> None:
        usual = {"help_text": f"By the {self.noun}'s position in the Contract Day, from 1."}
        super().__init__(**usual | options)

    def to_representation(self, value: list[int | None]) -> dict[str, int | None]:
        return {str(hour): mw for hour, mw in enumerate(value, start=1)}

    def to_internal_value(self, data: Any) -> Any:
        if type(data) is not dict or len(data) > self.most:
            example = '{"1": 50, "2": 40}'
            message = f"Give megawatts for at most {self.most} {self.noun}s, as in {example}."
            raise InputError("invalid", message, field=self.field_name)
        faults = []
        for hour, mw in data.items():
            place = f"{self.field_name}[{hour}]"
            if not _POSITION.fullmatch(hour):
                faults.append(Fault("invalid_hour", f"Give the {self.noun}'s number.", place))
            elif type(mw) not in self.values:
                faults.append(Fault("invalid_quantity", "Give a number of MW.", place))
        InputError.raise_for(faults)
        return {int(hour): mw for hour, mw in data.items()}


@extend_schema_field(MW_BY_HOUR | {"maxProperties": MOST_MTUS})
class ByMtuField(HourlyField):
    """Megawatts by the subject's own time unit."""

    noun, most = "time unit", MOST_MTUS


@extend_schema_field(
    MW_BY_HOUR | {"additionalProperties": {"type": "integer", "minimum": 0, "nullable": True}}
)
class SteadyHourlyField(HourlyField):
    """Null stands for an hour whose units differ."""

    values = (int, Decimal, type(None))


class MtuMinutesField(serializers.ChoiceField):
    def __init__(self, **options: Any) -> None:
        usual = {"help_text": "The length of the time unit that `mtu` counts."}
        super().__init__(TimeUnit.choices(), **usual | options)


def require_unit(stated: int | None, unit: TimeUnit) -> None:
    """Refuse a request whose `mtu_minutes` shows that it counts other units than its subject."""
    if stated not in (None, unit):
        message = f"The time unit here is {unit.value} minutes, not {stated}."
        raise InputError("wrong_time_unit", message, field="mtu_minutes")


class ReasonField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": LONGEST_REASON, **options})


class PeriodSerializer(serializers.Serializer[Any]):
    """For anything with a `period`."""

    starts_at = serializers.DateTimeField(source="period.starts_at")
    ends_at = serializers.DateTimeField(source="period.ends_at", help_text="Not included.")


class DaysSerializer(serializers.Serializer[Any]):
    first_day = DayField(required=False, help_text="A Contract Day. By default, today.")
    days = serializers.IntegerField(min_value=1, max_value=366, default=1)
