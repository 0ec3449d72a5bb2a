"""A participant's Set of Bids in an auction, and the limits that it is weighed against."""

from collections.abc import Sequence
from typing import Any, cast

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.bid_fields import BidsField
from auctions.models import BidSet
from auctions.rules.bids import MAX_MW, MAX_PRICE, Entry
from auctions.rules.limits import MAX_OBLIGATION
from auctions.selectors.auctions import auction_coded
from auctions.selectors.bids import bid_set_versions, current_bid_set
from auctions.selectors.thresholds import bid_limits, bid_thresholds
from auctions.services.bidding import BidCheck, check_bids, submit_bids
from auctions.services.thresholds import set_bid_limits, set_bid_thresholds
from market.api.serializers import EuroField, InputSerializer, require_unit
from market.api.versions import ETAG, IF_MATCH, etag, expected_version
from participants.access.endpoints import ParticipantEndpoint
from participants.models import Scope

_MINUTES = "The length of the auction's time unit, which `mtu` counts."


class BidsSerializer(InputSerializer):
    bids = BidsField()
    mtu_minutes = serializers.IntegerField(
        required=False, help_text=f"{_MINUTES} If it is another, the bids are refused."
    )


class BidSetSerializer(serializers.Serializer[Any]):
    auction = serializers.CharField()
    mtu_minutes = serializers.IntegerField(source="auction.mtu_minutes", help_text=_MINUTES)
    version = serializers.IntegerField(help_text="0 before your first bid; the rest is then null.")
    receipt = serializers.UUIDField(allow_null=True)
    origin = serializers.ChoiceField(BidSet.Origin.choices, allow_null=True)
    submitted_by = serializers.CharField(allow_null=True)
    submitted_at = serializers.DateTimeField(allow_null=True)
    over_credit_limit = serializers.BooleanField(allow_null=True, help_text="When submitted.")
    bids = BidsField(source="entries")


class BidCheckSerializer(serializers.Serializer[Any]):
    mtu_minutes = serializers.IntegerField(help_text=_MINUTES)
    bid_count = serializers.IntegerField(help_text="A bid that fills an hour counts once.")
    obligation = EuroField(help_text="The maximum payment obligation, with tax (Rule D8.7.6).")
    credit_limit = EuroField(help_text="After your bids in other open auctions.")
    over_credit_limit = serializers.BooleanField()
    warnings = serializers.ListField(child=serializers.CharField())


class BidReceiptSerializer(BidCheckSerializer):
    auction = serializers.CharField()
    version = serializers.IntegerField()
    receipt = serializers.UUIDField()
    submitted_at = serializers.DateTimeField()


class BidThresholdsSerializer(InputSerializer):
    price = EuroField(allow_null=True, min_value=0, max_value=MAX_PRICE)
    mw = serializers.IntegerField(allow_null=True, min_value=1, max_value=MAX_MW)


class BidLimitsSerializer(InputSerializer):
    price = EuroField(
        allow_null=True, min_value=0, max_value=MAX_PRICE, help_text="Of any one bid, per MWh."
    )
    mw = serializers.IntegerField(
        allow_null=True,
        min_value=1,
        max_value=MAX_MW,
        help_text="Of all your bids for one time unit of one auction.",
    )
    obligation = EuroField(
        allow_null=True,
        min_value=0,
        max_value=MAX_OBLIGATION,
        help_text="The maximum payment obligation in one auction, with tax, as on its receipt.",
    )


class _Bidding(ParticipantEndpoint):
    write_scope = Scope.TRADE

    def entries_for(self, code: str) -> Sequence[Entry]:
        sent = self.validated(BidsSerializer)
        if "mtu_minutes" in sent:
            require_unit(sent["mtu_minutes"], auction_coded(code).unit)
        return cast(list[Entry], sent["bids"])

    def figures(self, check: BidCheck) -> dict[str, Any]:
        warnings = check.threshold_warnings
        return {
            "mtu_minutes": check.unit,
            "bid_count": len(check.counted),
            "obligation": check.obligation,
            "credit_limit": check.credit_limit,
            "over_credit_limit": check.over_credit_limit,
            "warnings": [check.warning, *warnings] if check.warning else warnings,
        }


class Bids(_Bidding):
    serializer_class = BidSetSerializer

    @extend_schema(parameters=[ETAG])
    def get(self, request: Request, code: str) -> Response:
        """Your standing bids."""
        auction = auction_coded(code)
        bid_set = current_bid_set(auction, self.participant.pk)
        if bid_set is None:
            empty = {"auction": auction, "version": 0, "entries": []}
            return self.answer_with(empty, headers=etag(0))
        return self.answer_with(bid_set, headers=etag(bid_set.version))

    @extend_schema(
        parameters=[IF_MATCH, ETAG], request=BidsSerializer, responses=BidReceiptSerializer
    )
    def put(self, request: Request, code: str) -> Response:
        """Replace all your bids in this auction. With any fault, the earlier ones stand.

        Bids over the Credit Limit are registered with a warning, and excluded at closure unless
        the limit has risen (Rule D8.7).
        """
        return self._submit(code, self.entries_for(code))

    @extend_schema(parameters=[IF_MATCH, ETAG], responses={200: BidReceiptSerializer})
    def delete(self, request: Request, code: str) -> Response:
        """Withdraw all your bids in this auction. That is a new version, with its own receipt."""
        return self._submit(code, [])

    def _submit(self, code: str, entries: Sequence[Entry]) -> Response:
        receipt = submit_bids(
            actor=self.actor,
            participant=self.participant,
            now=self.now,
            auction=code,
            entries=entries,
            expected_version=expected_version(self.request),
        )
        bid_set = receipt.bid_set
        body = {
            "auction": code,
            "version": bid_set.version,
            "receipt": bid_set.receipt,
            "submitted_at": bid_set.submitted_at,
        }
        return Response(body | self.figures(receipt.check), headers=etag(bid_set.version))


class DryRun(_Bidding):
    @extend_schema(request=BidsSerializer, responses=BidCheckSerializer)
    def post(self, request: Request, code: str) -> Response:
        """Check bids without registering them, from the final specification until closure."""
        check = check_bids(
            actor=self.actor,
            participant=self.participant,
            auction=auction_coded(code),
            entries=self.entries_for(code),
            now=self.now,
        )
        return Response(self.figures(check))


class _Versions(ParticipantEndpoint):
    serializer_class = BidSetSerializer
    filter_backends = ()

    def get_queryset(self) -> QuerySet[BidSet]:
        return bid_set_versions(auction_coded(self.kwargs["code"]), self.participant.pk)


class VersionList(_Versions, ListAPIView[Any]):
    """Every version of your bids, newest first (Rule D8.5.4)."""


class VersionDetail(_Versions):
    def get(self, request: Request, code: str, version: int) -> Response:
        """One version of your bids, with its receipt."""
        return self.answer_with(get_object_or_404(self.get_queryset(), version=version))


class Thresholds(_Bidding):
    serializer_class = BidThresholdsSerializer

    def get(self, request: Request) -> Response:
        """The price and the size above which a bid draws a warning."""
        return self.answer_with(bid_thresholds(self.participant.pk))

    def put(self, request: Request) -> Response:
        """Set the price and the size above which a bid draws a warning. Null is no threshold."""
        most = self.validated(BidThresholdsSerializer)
        return self.answer_with(
            set_bid_thresholds(actor=self.actor, participant=self.participant, now=self.now, **most)
        )


class Limits(ParticipantEndpoint):
    write_scope = Scope.MANAGE
    serializer_class = BidLimitsSerializer

    def get(self, request: Request) -> Response:
        """The price, megawatts and obligation above which your bids are refused."""
        return self.answer_with(bid_limits(self.participant.pk))

    def put(self, request: Request) -> Response:
        """Set your limits, as an admin. Null is no limit.

        They bind every set from now on, however it is sent. Bids already registered stand.
        """
        most = self.validated(BidLimitsSerializer)
        return self.answer_with(
            set_bid_limits(actor=self.actor, participant=self.participant, now=self.now, **most)
        )
