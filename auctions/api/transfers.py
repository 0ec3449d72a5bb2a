"""Transfers of rights (Rules D6.5 to D6.7)."""

from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import Transfer
from auctions.rules.bids import MAX_MW
from auctions.rules.profiles import MAX_BANDS, Band, BandEntry, require_few_enough
from auctions.selectors.auctions import auction_coded
from auctions.selectors.rights import transfers_of
from auctions.selectors.secondary import all_transferable
from auctions.selectors.units import bounds_of
from auctions.services import transfers
from market.api.filters import PeriodFilterSet
from market.api.serializers import (
    EuroField,
    InputSerializer,
    InstantField,
    PeriodSerializer,
    QuantityField,
)
from market.db import columns_of
from market.errors import InputError, NotFound
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from participants.access.endpoints import ParticipantEndpoint
from participants.models import Participant, Scope
from participants.selectors.directory import counterparties

_OF_ONE_BAND = ("starts_at", "ends_at", "mw")


class CounterpartySerializer(serializers.Serializer[Participant]):
    eic = serializers.CharField()
    name = serializers.CharField()


class BandSerializer(InputSerializer):
    starts_at = InstantField()
    ends_at = InstantField(help_text="Not included.")
    mw = serializers.IntegerField(min_value=0, max_value=MAX_MW)

    def to_representation(self, instance: Band) -> dict[str, Any]:
        return super().to_representation({"mw": instance.mw, **columns_of(instance.period)})


class _SourceSerializer(serializers.Serializer[Any]):
    source = serializers.CharField(  # type: ignore[assignment]
        max_length=35, help_text="The auction that sold the rights."
    )


class NewTransferSerializer(_SourceSerializer, InputSerializer):
    """Give `starts_at`, `ends_at` and `mw`, or else a `profile`, in whole units of each day."""

    starts_at = InstantField(required=False)
    ends_at = InstantField(required=False, help_text="Not included.")
    mw = serializers.IntegerField(required=False, min_value=1, max_value=MAX_MW)
    profile = serializers.ListField(
        child=BandSerializer(),
        required=False,
        help_text=f"Bands that do not overlap: up to {MAX_BANDS:,}, or twice or four times as "
        "many where the rights are in half or quarter hours.",
    )
    transferee = serializers.CharField(max_length=16, help_text="The other participant's EIC.")

    def to_internal_value(self, data: Any) -> Any:
        profile = data.get("profile") if isinstance(data, Mapping) else None
        if isinstance(profile, list) and len(profile) > MAX_BANDS:
            # Before the work of reading each band.
            named = _SourceSerializer(data=data)
            named.is_valid(raise_exception=True)
            source = auction_coded(named.validated_data["source"], field="source")
            require_few_enough(profile, bounds_of(source).unit)
        for name in _OF_ONE_BAND:
            self.fields[name].required = profile is None
        terms = super().to_internal_value(data)
        if profile is not None and (beside := [name for name in _OF_ONE_BAND if name in terms]):
            raise InputError("invalid", "Leave this out beside a profile.", field=beside[0])
        return terms


class TransferSerializer(serializers.Serializer[Transfer]):
    id = serializers.IntegerField()
    transferor = CounterpartySerializer()
    transferee = CounterpartySerializer()
    source = serializers.CharField(  # type: ignore[assignment]
        help_text="The auction that sold the rights."
    )
    direction = serializers.CharField(source="source.direction_id")
    timescale = serializers.ChoiceField(Timescale.choices(), source="source.timescale")
    form = serializers.ChoiceField(Form.choices(), source="source.form")
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField(help_text="Not included.")
    mw = serializers.IntegerField(
        source="least_mw", help_text="Throughout. Parts of a `profile` may have more."
    )
    profile = BandSerializer(many=True, help_text="MW in all that the form covers.")
    mwh = QuantityField()
    offer = serializers.IntegerField(
        source="offer_id", allow_null=True, help_text="The noticeboard's offer that it took."
    )
    price = EuroField(source="offer.price", allow_null=True, help_text="That offer's, per MWh.")
    amount = EuroField(allow_null=True, help_text="For the firms to settle, before any tax.")
    status = serializers.ChoiceField(Transfer.Status.choices)
    status_reason = serializers.CharField(allow_blank=True)
    notified_at = serializers.DateTimeField()
    accept_until = serializers.DateTimeField()
    ended_at = serializers.DateTimeField(allow_null=True)


class TransferableSerializer(PeriodSerializer):
    source = serializers.CharField()  # type: ignore[assignment]
    direction = serializers.CharField(source="source.direction_id")
    timescale = serializers.ChoiceField(Timescale.choices(), source="source.timescale")
    form = serializers.ChoiceField(Form.choices(), source="source.form")
    held_mw = serializers.IntegerField(help_text="In all that the form covers.")
    free_mw = serializers.IntegerField(help_text="Less what pending transfers have a claim on.")
    nominated_mw = serializers.IntegerField(help_text="It is cut to the rights that remain.")


class _TransferFilter(PeriodFilterSet):
    class Meta:
        model = Transfer
        fields = ["status"]


class Counterparties(ParticipantEndpoint, ListAPIView[Any]):
    """The participants that you can name in a transfer."""

    serializer_class = CounterpartySerializer

    def get_queryset(self) -> QuerySet[Participant]:
        return counterparties(self.participant.pk)


class AvailableToTransfer(ParticipantEndpoint, ListAPIView[Any]):
    """What you hold and can still transfer, by auction. Equal neighbouring units are joined."""

    serializer_class = TransferableSerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        return [
            {"source": rights.source, "period": period, **hour._asdict()}
            for rights in all_transferable(self.participant.pk, now=self.now)
            for period, hour in rights.bands
        ]


class _Transfers(ParticipantEndpoint):
    write_scope = Scope.TRADE
    serializer_class = TransferSerializer

    def get_queryset(self) -> QuerySet[Transfer]:
        return transfers_of(self.participant.pk)

    def conclude(self, service: Callable[..., None]) -> Response:
        transfer = self.get_object()
        service(actor=self.actor, transfer=transfer, now=self.now)
        return self.answer_with(transfer)


class TransferList(_Transfers, ListAPIView[Any]):
    """Transfers from you and to you, newest first."""

    filterset_class = _TransferFilter

    @extend_schema(request=NewTransferSerializer, responses={201: TransferSerializer})
    def post(self, request: Request) -> Response:
        """Propose a transfer. It lapses unless the transferee accepts before `accept_until`."""
        terms = self.validated(NewTransferSerializer)
        transferee = Participant.objects.filter(eic=terms["transferee"]).first()
        if transferee is None:
            message = f"No participant has the EIC {terms['transferee']}."
            raise NotFound("unknown_participant", message, field="transferee", rule="D6.5.1")
        transfer = transfers.notify_transfer(
            actor=self.actor,
            transferor=self.participant,
            transferee=transferee,
            source=auction_coded(terms["source"], field="source"),
            period=None if "profile" in terms else _band(terms)[0],
            mw=terms.get("mw"),
            profile=list(map(_band, terms["profile"])) if "profile" in terms else None,
            now=self.now,
        )
        return self.answer_with(transfer, status=status.HTTP_201_CREATED)


class TransferDetail(_Transfers, RetrieveAPIView[Any]):
    """One transfer."""


class AcceptTransfer(_Transfers):
    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Accept a transfer to you. The rights are yours at once."""
        return self.conclude(transfers.accept_transfer)


class DeclineTransfer(_Transfers):
    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Decline a transfer to you."""
        return self.conclude(transfers.decline_transfer)


class WithdrawTransfer(_Transfers):
    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Take back a transfer of yours that is not yet accepted (Rule D6.6.10)."""
        return self.conclude(transfers.withdraw_transfer)


def _band(terms: Mapping[str, Any]) -> BandEntry:
    return Period(terms["starts_at"], terms["ends_at"]), terms["mw"]
