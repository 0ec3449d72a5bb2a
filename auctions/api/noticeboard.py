"""Offers to buy and sell rights. The firms settle the price between them."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.transfers import CounterpartySerializer, TransferSerializer
from auctions.models import TradeOffer
from auctions.rules.bids import MAX_MW
from auctions.rules.secondary import LONGEST_NOTE, Side
from auctions.selectors import secondary
from auctions.selectors.auctions import auction_coded
from auctions.services import noticeboard, trades
from market.api.filters import PeriodFilterSet
from market.api.serializers import EuroField, InputSerializer, InstantField
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.selectors import direction_named
from participants.access.endpoints import ParticipantEndpoint
from participants.models import Scope


class _OfferTerms(InputSerializer):
    starts_at = InstantField()
    ends_at = InstantField(help_text="Not included.")
    mw = serializers.IntegerField(min_value=1, max_value=MAX_MW)
    price = EuroField(max_digits=9, help_text="Per MWh. The firms settle it between them.")
    expires_at = InstantField(
        required=False, help_text="By default, the deadline for transferring these hours."
    )
    note = serializers.CharField(max_length=LONGEST_NOTE, required=False, allow_blank=True)


class OfferToSellSerializer(_OfferTerms):
    source = serializers.CharField(  # type: ignore[assignment]
        max_length=35, help_text="The auction that sold the rights."
    )


class OfferToBuySerializer(_OfferTerms):
    direction = serializers.CharField(max_length=17)
    timescale = serializers.ChoiceField(Timescale.choices(), default=Timescale.LONG_TERM.value)
    form = serializers.ChoiceField(Form.choices(), default=Form.BASE.value)


class TakeSerializer(InputSerializer):
    mw = serializers.IntegerField(min_value=1, max_value=MAX_MW)
    source = serializers.CharField(  # type: ignore[assignment]
        max_length=35,
        required=False,
        help_text="Whose rights you sell, if you have these hours from several auctions.",
    )


class TradeOfferSerializer(_OfferTerms):
    id = serializers.IntegerField()
    participant = CounterpartySerializer()
    side = serializers.ChoiceField(Side.choices())
    source = serializers.CharField(  # type: ignore[assignment]
        allow_null=True, help_text="The auction that sold the rights. Null in an offer to buy."
    )
    direction = serializers.CharField(source="direction_id")
    timescale = serializers.ChoiceField(Timescale.choices())
    form = serializers.ChoiceField(Form.choices())
    left_mw = serializers.IntegerField(help_text="What nobody has taken.")
    available_mw = serializers.SerializerMethodField(
        help_text="What can be taken now. It is less if the seller no longer has it all free."
    )
    status = serializers.ChoiceField(TradeOffer.Status.choices)
    status_reason = serializers.CharField(allow_blank=True)
    posted_at = serializers.DateTimeField()
    ended_at = serializers.DateTimeField(allow_null=True)

    def get_available_mw(self, offer: TradeOffer) -> int:
        return secondary.available_mw(offer, now=self.context["view"].now)


class _OfferFilter(PeriodFilterSet):
    class Meta:
        model = TradeOffer
        fields = ["side", "direction", "timescale", "status"]


class _Offers(ParticipantEndpoint):
    write_scope = Scope.TRADE
    serializer_class = TradeOfferSerializer

    def get_queryset(self) -> QuerySet[TradeOffer]:
        return secondary.offers_shown_to(self.participant)

    def post_offer(self, service: Any, terms: dict[str, Any]) -> Response:
        period = Period(terms.pop("starts_at"), terms.pop("ends_at"))
        offer = service(
            actor=self.actor, participant=self.participant, period=period, now=self.now, **terms
        )
        return self.answer_with(offer, status=status.HTTP_201_CREATED)


class _OwnOffers(_Offers):
    def get_queryset(self) -> QuerySet[TradeOffer]:
        return secondary.offers_of(self.participant.pk)


class Noticeboard(_Offers, ListAPIView[Any]):
    """Every participant's open offers, by delivery and then by price."""

    filterset_class = _OfferFilter

    def get_queryset(self) -> QuerySet[TradeOffer]:
        return secondary.noticeboard(self.participant, now=self.now)


class OwnOfferList(_OwnOffers, ListAPIView[Any]):
    """Your offers, open or not, newest first."""

    filterset_class = _OfferFilter


class OfferDetail(_Offers, RetrieveAPIView[Any]):
    """One offer."""


class OfferToSell(_Offers):
    @extend_schema(request=OfferToSellSerializer, responses={201: TradeOfferSerializer})
    def post(self, request: Request) -> Response:
        """Offer to sell rights. Any participant can take them without asking you again."""
        terms = self.validated(OfferToSellSerializer)
        terms["source"] = auction_coded(terms["source"], field="source")
        return self.post_offer(noticeboard.offer_to_sell, terms)


class OfferToBuy(_Offers):
    @extend_schema(request=OfferToBuySerializer, responses={201: TradeOfferSerializer})
    def post(self, request: Request) -> Response:
        """Offer to buy rights. Any participant can sell them to you without asking again."""
        terms = self.validated(OfferToBuySerializer)
        terms["direction"] = direction_named(terms["direction"])
        terms["timescale"], terms["form"] = Timescale(terms["timescale"]), Form(terms["form"])
        return self.post_offer(noticeboard.offer_to_buy, terms)


class TakeOffer(_Offers):
    @extend_schema(request=TakeSerializer, responses={201: TransferSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Take some or all of an offer. The answer is the transfer, which is accepted already."""
        offer, terms = self.get_object(), self.validated(TakeSerializer)
        if "source" in terms:
            terms["source"] = auction_coded(terms["source"], field="source")
        transfer = trades.take_offer(
            actor=self.actor, participant=self.participant, offer=offer, now=self.now, **terms
        )
        return Response(TransferSerializer(transfer).data, status=status.HTTP_201_CREATED)


class WithdrawOffer(_OwnOffers):
    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Withdraw what is left of an offer of yours."""
        offer = self.get_object()
        noticeboard.withdraw_offer(actor=self.actor, offer=offer, now=self.now)
        return self.answer_with(offer)
