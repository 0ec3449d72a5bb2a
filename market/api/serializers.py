from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from moneyed import Money
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail


class InputSerializer(serializers.Serializer[Any]):
    """Refuses fields that it does not know, so that a misspelt one cannot fall to its default."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            detail = ErrorDetail(f"The fields are {', '.join(self.fields)}.", "unknown_field")
            raise serializers.ValidationError({name: [detail] for name in sorted(unknown)})
        return super().to_internal_value(data)


class InstantField(serializers.DateTimeField):
    """An instant with its offset, since a local time can mean two."""

    default_error_messages = {"no_offset": "Add Z or an offset, as in 2027-02-24T08:10:00Z."}

    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None:
            self.fail("no_offset")
        return super().enforce_timezone(value)

    def default_timezone(self) -> Any:
        return UTC


class EuroField(serializers.DecimalField):
    """Euros and cents as a string. It presents a Decimal or Money, and reads a Decimal."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": 18, "decimal_places": 2, **options})

    def to_representation(self, value: Any) -> Any:
        return super().to_representation(value.amount if isinstance(value, Money) else value)
