from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.selectors.credit import credit_limit
from market.api.serializers import EuroField
from participants.api.base import ParticipantView


class OpenBidsSerializer(serializers.Serializer[Any]):
    description = serializers.CharField()
    amount = EuroField(help_text="The maximum payment obligation, with tax.")


class CreditLimitSerializer(serializers.Serializer[Any]):
    before_open_bids = EuroField(
        source="position.headroom", help_text="Collateral less invoices and charges."
    )
    open_bids = OpenBidsSerializer(many=True)
    credit_limit = EuroField(source="amount")


class CreditLimit(ParticipantView):
    serializer_class = CreditLimitSerializer

    def get(self, request: Request) -> Response:
        """What is left to bid with: one pool over all open auctions (Rule D8.7.5)."""
        return self.answer_with(credit_limit(self.participant.pk, now=self.now))
