"""Capability changes and Forced Outages (Rule E7), and the curtailments that follow (Rule E8)."""

from typing import Any

from django.db.models import prefetch_related_objects
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.returns import ReturnSerializer
from auctions.api.transfers import CounterpartySerializer, TransferSerializer
from market.api.serializers import EuroField, InstantField, PeriodSerializer, QuantityField
from market.models import Direction
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.selectors import direction_named
from midsea.api.operations.bodies import PublicReasonSerializer
from nominations.selectors.curtailment import compensation_for, lost_mwh
from nominations.services.capability import change_capability
from nominations.services.curtailment import CurtailmentOutcome
from participants.access.endpoints import OperatorEndpoint
from participants.models import OperatorScope


class NewOutageSerializer(PublicReasonSerializer):
    directions = serializers.ListField(
        child=serializers.CharField(max_length=17), min_length=1, max_length=2
    )
    starts_at = InstantField()
    ends_at = InstantField(help_text="Not included.")
    capability_mw = serializers.IntegerField(help_text="What the cable can still carry.")
    forced_outage = serializers.BooleanField(default=False)


class HolderCutSerializer(PeriodSerializer):
    holder = CounterpartySerializer()
    timescale = serializers.ChoiceField(Timescale.choices())
    lost_mw = serializers.IntegerField()
    kept_mw = serializers.IntegerField()
    price = EuroField(help_text="The holder's average price, rounded to cents.")


class ShortfallSerializer(PeriodSerializer):
    mw = serializers.IntegerField()


class CancelledReturnSerializer(ReturnSerializer):
    participant = CounterpartySerializer()


class ExcessOfferSerializer(serializers.Serializer[Any]):
    auction = serializers.CharField()
    mw = serializers.IntegerField(help_text="The most by which it exceeds what is free.")
    starts_at = serializers.DateTimeField(help_text="The first time unit with that excess.")


class DirectionEffectsSerializer(serializers.Serializer[Any]):
    direction = serializers.CharField()
    lost_mwh = QuantityField()
    compensation = EuroField(help_text="Before tax and the monthly cap on long-term rights.")
    cuts = HolderCutSerializer(many=True, help_text="By holder and period.")
    shortfalls = ShortfallSerializer(many=True, help_text="What firm nominations leave uncovered.")
    cancelled_returns = CancelledReturnSerializer(many=True)
    cancelled_transfers = TransferSerializer(many=True)
    excess_offers = ExcessOfferSerializer(
        many=True, help_text="Amend or restrict these, or holders may be curtailed at closure."
    )
    awaiting_results = serializers.ListField(
        child=serializers.CharField(),
        help_text="Auctions left out here. Their rights are curtailed when results are published.",
    )


class OutageEffectsSerializer(serializers.Serializer[Any]):
    directions = DirectionEffectsSerializer(many=True)


class _Outages(OperatorEndpoint):
    write_scope = OperatorScope.CAPABILITY
    serializer_class = OutageEffectsSerializer

    def change(self, *, preview: bool) -> dict[str, Any]:
        wanted = self.validated(NewOutageSerializer)
        codes = dict.fromkeys(wanted.pop("directions"))
        outcomes = self.call(
            change_capability,
            directions=[direction_named(code, field="directions") for code in codes],
            period=Period(wanted.pop("starts_at"), wanted.pop("ends_at")),
            preview=preview,
            **wanted,
        )
        return {"directions": [_effects(*each) for each in outcomes.items()]}


class ChangeCapability(_Outages):
    @extend_schema(request=NewOutageSerializer, responses={201: OutageEffectsSerializer})
    def post(self, request: Request) -> Response:
        """Set the capability, and curtail rights that exceed it. Raising it gives none back."""
        return self.answer_with(self.change(preview=False), status=status.HTTP_201_CREATED)


class CheckCapability(_Outages):
    @extend_schema(request=NewOutageSerializer)
    def post(self, request: Request) -> Response:
        """Say who would lose what, and the cost. Nothing changes, and nobody is told."""
        return self.answer_with(self.change(preview=True))


def _effects(direction: Direction, outcome: CurtailmentOutcome) -> dict[str, Any]:
    prefetch_related_objects(outcome.cuts, "holder")
    return {
        **vars(outcome),
        "direction": direction.code,
        "cuts": sorted(outcome.cuts, key=lambda cut: (cut.holder.name, cut.starts_at)),
        "lost_mwh": lost_mwh(outcome.cuts),
        "compensation": compensation_for(outcome.cuts),
        "shortfalls": [{"period": period, "mw": mw} for period, mw in outcome.shortfalls],
    }
