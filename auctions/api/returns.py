"""Returns of long-term rights (Rules D6.1 to D6.4)."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import Return
from auctions.rules.bids import MAX_MW
from auctions.selectors.auctions import auction_coded
from auctions.selectors.rights import returns_of
from auctions.selectors.secondary import returnable
from auctions.services.returns import change_return, return_rights
from market.api.serializers import InputSerializer
from participants.access.endpoints import ParticipantEndpoint
from participants.models import Scope


class ReturnSizeSerializer(InputSerializer):
    mw = serializers.IntegerField(min_value=1, max_value=MAX_MW)


class ReturnSerializer(InputSerializer):
    id = serializers.IntegerField(read_only=True)
    source = serializers.CharField(  # type: ignore[assignment]
        max_length=35, help_text="The auction that sold the rights."
    )
    auction = serializers.CharField(max_length=35, help_text="The auction to sell them in.")
    mw = serializers.IntegerField(min_value=1, max_value=MAX_MW)
    status = serializers.ChoiceField(Return.Status.choices, read_only=True)
    status_reason = serializers.CharField(read_only=True)
    changed_at = serializers.DateTimeField(read_only=True)


class ReturnableSerializer(serializers.Serializer[Any]):
    source = serializers.CharField()  # type: ignore[assignment]
    auction = serializers.CharField()
    held_mw = serializers.IntegerField(help_text="In the leanest unit that the auction sells.")
    returned_mw = serializers.IntegerField()
    most_mw = serializers.IntegerField(help_text="The largest `mw` that a return can have now.")


class _ReturnFilter(filters.FilterSet):  # type: ignore[misc]
    auction = filters.CharFilter("auction__code")

    class Meta:
        model = Return
        fields = ["status"]


class _Returns(ParticipantEndpoint):
    write_scope = Scope.TRADE
    serializer_class = ReturnSerializer

    def get_queryset(self) -> QuerySet[Return]:
        return returns_of(self.participant.pk)


class ReturnList(_Returns, ListAPIView[Any]):
    """Your returns, newest first."""

    filterset_class = _ReturnFilter

    @extend_schema(responses={201: ReturnSerializer})
    def post(self, request: Request) -> Response:
        """Return rights into an announced auction, before its `specified_at`.

        This replaces an earlier return between the same two auctions.
        """
        wanted = self.validated(ReturnSerializer)
        returned = return_rights(
            actor=self.actor,
            participant=self.participant,
            source=auction_coded(wanted["source"], field="source"),
            auction=auction_coded(wanted["auction"]),
            mw=wanted["mw"],
            now=self.now,
        )
        return self.answer_with(returned, status=status.HTTP_201_CREATED)


class AvailableToReturn(ParticipantEndpoint, ListAPIView[Any]):
    """What you can return into each auction that takes returns now."""

    serializer_class = ReturnableSerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        return list(returnable(self.participant.pk, now=self.now))


class ReturnDetail(_Returns, RetrieveAPIView[Any]):
    """One return."""

    @extend_schema(request=ReturnSizeSerializer)
    def put(self, request: Request, pk: int) -> Response:
        """Return more or less, until the deadline (Rule D6.2.6)."""
        return self._change(self.validated(ReturnSizeSerializer)["mw"])

    @extend_schema(responses={200: ReturnSerializer})
    def delete(self, request: Request, pk: int) -> Response:
        """Withdraw a return, until the deadline. The rights are yours again."""
        return self._change(0)

    def _change(self, mw: int) -> Response:
        returned = change_return(actor=self.actor, returned=self.get_object(), mw=mw, now=self.now)
        return self.answer_with(returned)
