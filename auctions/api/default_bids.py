"""Default Bids (Rules D5.5, D8.6 and D9.6)."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.auctions import ProductField
from auctions.api.bid_fields import BidsField
from auctions.models import DefaultBid
from auctions.rules.bids import MAX_MW, MAX_PRICE, Entry, MtuEntry, most_bids
from auctions.rules.products import Product
from auctions.selectors.bids import default_bids
from auctions.services.default_bids import set_default_bid
from market.api.serializers import MOST_MTUS, EuroField, InputSerializer, MtuMinutesField
from market.errors import Fault, InputError
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import direction_named
from participants.access.endpoints import ParticipantEndpoint
from participants.models import Scope


class DefaultMtuBidSerializer(InputSerializer):
    mtu = serializers.IntegerField(
        min_value=1, max_value=MOST_MTUS, help_text="By the clock, from 1 for 00:00."
    )
    price = EuroField(min_value=Decimal(0), max_value=MAX_PRICE, help_text="Euros per MWh.")
    mw = serializers.IntegerField(min_value=1, max_value=MAX_MW)

    def validate(self, attrs: dict[str, Any]) -> MtuEntry:
        return MtuEntry(**attrs)


class DefaultBidSerializer(InputSerializer):
    id = serializers.IntegerField(read_only=True)
    timescale = serializers.ChoiceField(Timescale.choices())
    direction = serializers.CharField(source="direction_id", max_length=17)
    product = ProductField(default=None)
    form = serializers.ChoiceField(Form.choices(), default=Form.BASE.value)
    bids = BidsField(
        source="hour_entries",
        help_text="Hours go by the clock, from 1 for 00:00 to 24. Without one: every hour.",
    )
    # Not among `bids`, where a program that knows only hours would take them for every hour.
    bids_by_mtu = DefaultMtuBidSerializer(  # type: ignore[call-arg]
        many=True,
        source="mtu_entries",
        required=False,
        max_length=most_bids(min(TimeUnit)),
        help_text="Bids for single units of `mtu_minutes`, beside those in `bids`.",
    )
    mtu_minutes = MtuMinutesField(
        required=False,
        help_text="What `mtu` counts, whatever unit an auction has. Required with any `mtu`.",
    )
    changed_at = serializers.DateTimeField(read_only=True)


class _DefaultBids(ParticipantEndpoint):
    write_scope = Scope.TRADE
    serializer_class = DefaultBidSerializer

    def get_queryset(self) -> QuerySet[DefaultBid]:
        return default_bids(self.participant.pk)

    def store(self, default: DefaultBid, entries: Sequence[Entry]) -> DefaultBid | None:
        return set_default_bid(
            actor=self.actor,
            participant=self.participant,
            timescale=Timescale(default.timescale),
            direction=direction_named(default.direction_id),
            product=Product(default.product) if default.product else None,
            form=Form(default.form),
            entries=entries,
            unit=default.unit,
            now=self.now,
        )


class DefaultBidList(_DefaultBids, ListAPIView[Any]):
    """The bids that are submitted for you whenever such an auction opens."""

    filterset_fields = ["timescale", "direction"]

    @extend_schema(responses={200: DefaultBidSerializer})
    def post(self, request: Request) -> Response:
        """Set the Default Bid for one kind of auction, in place of any earlier one."""
        kind = self.validated(DefaultBidSerializer)
        bids = kind.pop("hour_entries")
        if not (entries := [*bids, *kind.pop("mtu_entries", ())]):
            message = "Give at least one bid. To cancel a Default Bid, delete it."
            raise InputError("no_bids", message, field="bids")
        if "mtu_minutes" not in kind and any(isinstance(each, MtuEntry) for each in entries):
            message = "Say how long the units are that `mtu` counts: 60, 30 or 15."
            raise InputError("required", message, field="mtu_minutes")
        try:
            return self.answer_with(self.store(DefaultBid(**kind), entries))
        except InputError as refusal:
            raise InputError.of(_as_sent(fault, len(bids)) for fault in refusal.faults) from None


class DefaultBidDetail(_DefaultBids, RetrieveAPIView[Any]):
    """One Default Bid."""

    def delete(self, request: Request, pk: int) -> Response:
        """Cancel a Default Bid. Bids that it has already placed stand."""
        self.store(self.get_object(), [])
        return Response(status=status.HTTP_204_NO_CONTENT)


def _as_sent(fault: Fault, bid_count: int) -> Fault:
    """Point a fault at `bids_by_mtu` if its entry came from there."""
    found = re.fullmatch(r"bids\[(\d+)\](.*)", fault.field or "")
    if not found or int(found[1]) < bid_count:
        return fault
    return replace(fault, field=f"bids_by_mtu[{int(found[1]) - bid_count}]{found[2]}")
