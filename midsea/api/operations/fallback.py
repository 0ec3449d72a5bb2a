"""Entering what a participant has sent by e-mail (Rules D7.3 and E3.4.6)."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.bids import BidsSerializer
from auctions.models import BidSet
from auctions.selectors.auctions import auction_coded
from auctions.services.bidding import submit_bids
from market.api.serializers import EuroField, MtuMinutesField, ReasonField, require_unit
from market.api.versions import ETAG, IF_MATCH, etag, expected_version
from market.selectors import direction_named
from nominations.api.nominations import (
    SHEET_PATH,
    NewNominationSerializer,
    NominationSerializer,
    SheetSerializer,
    requested,
    sheet_key,
)
from nominations.models import Nomination
from nominations.selectors.nominations import nomination_sheet
from nominations.services.nominating import nominate
from participants.access.endpoints import OperatorEndpoint
from participants.models import OperatorScope
from participants.selectors.directory import participant_coded

_PROVENANCE = "Say who sent it and when. The participant reads this."


class EnteredBidsSerializer(BidsSerializer):
    reason = ReasonField(help_text=_PROVENANCE)


class EnteredNominationSerializer(NewNominationSerializer):
    reason = ReasonField(help_text=_PROVENANCE)


class EnteredBidsReceiptSerializer(serializers.Serializer[Any]):
    """It has no Credit Limit, which would give away the participant's bids in other auctions."""

    auction = serializers.CharField(source="bid_set.auction")
    mtu_minutes = MtuMinutesField(source="bid_set.auction.mtu_minutes")
    version = serializers.IntegerField(source="bid_set.version")
    receipt = serializers.UUIDField(source="bid_set.receipt")
    origin = serializers.ChoiceField(BidSet.Origin.choices, source="bid_set.origin")
    submitted_at = serializers.DateTimeField(source="bid_set.submitted_at")
    obligation = EuroField(source="check.obligation", help_text="Of these bids, with tax.")
    over_credit_limit = serializers.BooleanField(
        source="check.over_on_its_own", help_text="Without counting its bids in other auctions."
    )


class Bids(OperatorEndpoint):
    write_scope = OperatorScope.FALLBACK
    serializer_class = EnteredBidsReceiptSerializer

    @extend_schema(parameters=[IF_MATCH, ETAG], request=EnteredBidsSerializer)
    def put(self, request: Request, eic: str, code: str) -> Response:
        """Replace all the participant's bids in this auction; an empty list withdraws them.

        They are marked as entered by an operator, and the participant gets a notice. With
        `If-Match: "0"` they are refused if it already has a set. No operator can read one.
        """
        sent, auction = self.validated(EnteredBidsSerializer), auction_coded(code)
        require_unit(sent.get("mtu_minutes"), auction.unit)
        receipt = self.call(
            submit_bids,
            participant=participant_coded(eic),
            auction=auction,
            entries=sent["bids"],
            origin=BidSet.Origin.OPERATOR,
            expected_version=expected_version(request),
            reason=sent["reason"],
        )
        return self.answer_with(receipt, headers=etag(receipt.bid_set.version))


@extend_schema(parameters=[*SHEET_PATH, ETAG])
class FallbackNomination(OperatorEndpoint):
    write_scope = OperatorScope.FALLBACK
    serializer_class = SheetSerializer

    def get(self, request: Request, eic: str, **path: str) -> Response:
        """The participant's rights beside its nomination, by hour and by time unit."""
        sheet = nomination_sheet(participant_coded(eic).pk, now=self.now, **sheet_key(self))
        return self.answer_with(sheet, headers=etag(sheet.version))

    @extend_schema(
        parameters=[IF_MATCH], request=EnteredNominationSerializer, responses=NominationSerializer
    )
    def put(self, request: Request, eic: str, **path: str) -> Response:
        """Replace the participant's nomination, as entered by an operator. It gets a notice."""
        key = sheet_key(self)
        nomination = self.call(
            nominate,
            participant=participant_coded(eic),
            direction=direction_named(key.pop("direction_id")),
            origin=Nomination.Origin.OPERATOR,
            expected_version=expected_version(request),
            **key,
            **requested(self.validated(EnteredNominationSerializer), **key),
        )
        return Response(NominationSerializer(nomination).data, headers=etag(nomination.version))
