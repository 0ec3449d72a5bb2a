"""An auction as operators state it and see it."""

from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from auctions.api.auctions import (
    AuctionSerializer,
    ReductionPeriodSerializer,
)
from auctions.api.time_rows import HourSerializer, MtuSerializer, mw_by_hour, mw_by_unit
from auctions.models import Auction
from auctions.rules.products import Product, Reduction, Terms
from market.api.serializers import (
    MW_BY_HOUR,
    ByMtuField,
    DayField,
    EuroField,
    HourlyField,
    InputSerializer,
    InstantField,
    MtuMinutesField,
    ReasonField,
)
from market.rules.periods import Period
from market.rules.terms import Form
from midsea.api.operations.bodies import PublicReasonSerializer

SECRET = "Euros per MWh. Secret until the results (Rule D5.7.3)."


class CodeField(serializers.CharField):
    def __init__(self) -> None:
        proposed = "By default it is made from the direction, the product and its period."
        super().__init__(max_length=35, default="", allow_blank=True, help_text=proposed)


class NewReductionSerializer(InputSerializer):
    starts_at = InstantField()
    ends_at = InstantField(help_text="Not included.")
    offered_mw = serializers.IntegerField()

    def validate(self, attrs: dict[str, Any]) -> Reduction:
        return Reduction(Period(attrs["starts_at"], attrs["ends_at"]), attrs["offered_mw"])


class _OfferSerializer(InputSerializer):
    offered_mw = serializers.IntegerField(required=False, help_text="Before returns.")
    reserve_price = EuroField(required=False, help_text=SECRET)
    reductions = NewReductionSerializer(many=True, required=False)


class TermsSerializer(_OfferSerializer):
    code = CodeField()
    product = serializers.ChoiceField(Product.choices())
    form = serializers.ChoiceField(Form.choices(), default=Form.BASE.value)
    direction = serializers.CharField(max_length=17)
    first_day = DayField(help_text="Of delivery.")
    offered_mw = serializers.IntegerField(help_text="Before returns.")
    returns_until = InstantField(help_text="The final specification appears then.")
    opens_at = InstantField()
    closes_at = InstantField()

    def validate(self, attrs: dict[str, Any]) -> Terms:
        return Terms(**attrs | {"product": Product(attrs["product"]), "form": Form(attrs["form"])})


class AmendmentSerializer(_OfferSerializer):
    reason = ReasonField(help_text="Sent to every participant, unless only the price changes.")


@extend_schema_field({"oneOf": [MW_BY_HOUR, {"type": "integer", "minimum": 0}]})
class _MostField(HourlyField):
    default_error_messages = {"invalid": 'Give a number, or numbers by hour as in {{"1": 50}}.'}

    def to_internal_value(self, data: Any) -> Any:
        if type(data) not in (int, Decimal, dict):
            self.fail("invalid")
        return super().to_internal_value(data) if type(data) is dict else data


class RestrictionSerializer(PublicReasonSerializer):
    most_mw = _MostField(
        required=False,
        help_text="One number for all hours, or a number by the hour's position in the Contract "
        "Day. An hour that is left out stays as it is.",
    )
    most_mw_by_mtu = ByMtuField(
        required=False,
        help_text="The same by the auction's time unit. Beside `most_mw`, the lower holds.",
    )
    mtu_minutes = MtuMinutesField(required=False)


class RestrictedHourSerializer(HourSerializer):
    most_mw = serializers.IntegerField(help_text="The lowest in the hour.")


class RestrictedMtuSerializer(MtuSerializer):
    most_mw = serializers.IntegerField()


class OperatedAuctionSerializer(AuctionSerializer):
    reserve_price = EuroField(read_only=True, help_text=SECRET)
    reductions = ReductionPeriodSerializer(
        many=True, help_text="As stated. The public sees none above the auction's own offer."
    )
    restriction = serializers.SerializerMethodField()
    restriction_by_mtu = serializers.SerializerMethodField()

    class Meta(AuctionSerializer.Meta):
        fields = [
            *AuctionSerializer.Meta.fields,
            "reserve_price",
            "restriction",
            "restriction_by_mtu",
        ]

    @extend_schema_field(RestrictedHourSerializer(many=True))
    def get_restriction(self, auction: Auction) -> list[dict[str, Any]]:
        return mw_by_hour(auction, "most_mw", auction.restriction)

    @extend_schema_field(RestrictedMtuSerializer(many=True))
    def get_restriction_by_mtu(self, auction: Auction) -> list[dict[str, Any]]:
        return mw_by_unit(auction, "most_mw", auction.restriction)
