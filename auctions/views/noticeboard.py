"""Offers to buy and sell rights, which only participants see."""

from fractions import Fraction
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse_lazy

from auctions.models import Auction, TradeOffer
from auctions.rules.secondary import LONGEST_NOTE, Side
from auctions.selectors import secondary
from auctions.services import noticeboard, trades
from auctions.views.rights_forms import AuctionField, BandForm, ChoosingForm, filled_from
from market.actors import Role
from market.rules.money import exact_euros
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.templatetags import display
from market.web.forms import AmountField, DirectionField, InstantField, chosen, version_in
from participants.access.pages import ParticipantButton, ParticipantForm, ParticipantList


class _FilterForm(forms.Form):
    side = forms.ChoiceField(
        label="Offers", choices=[("", "All"), *((s, f"To {s}") for s in Side)], required=False
    )
    direction = DirectionField(empty_label="Both", required=False)


class _OfferForm(BandForm):
    price = AmountField(label="Price, € per MWh", max_digits=9, min_value=0)
    expires_at = InstantField(
        label="Expires",
        required=False,
        help_text="In CE(S)T. By default, at the deadline for transferring these hours.",
    )
    note = forms.CharField(
        max_length=LONGEST_NOTE,
        required=False,
        help_text="Such as your terms of payment, or whom to call. Every participant can read it.",
    )


class _SellForm(ChoosingForm, _OfferForm):
    source = AuctionField("Rights from")
    field_order = ["source"]


class _BuyForm(_OfferForm):
    direction = DirectionField(empty_label="Choose one")
    timescale = forms.TypedChoiceField(
        coerce=Timescale,
        choices=lambda: [(each.value, each.label) for each in secondary.transferable_timescales()],
    )
    form = forms.TypedChoiceField(coerce=Form, choices=Form.choices())
    field_order = ["direction", "timescale", "form"]


class _TakeForm(forms.Form):
    mw = forms.IntegerField(label="MW", min_value=1, help_text="In each of the offer's hours.")

    def __init__(self, *, sources: dict[Auction, int], **options: Any) -> None:
        super().__init__(**options)
        if sources:
            self.fields["source"] = forms.TypedChoiceField(
                label="Your rights from",
                choices=[(each.code, f"{each}: {mw:,} MW free") for each, mw in sources.items()],
                coerce={each.code: each for each in sources}.get,
            )


class _Offers(ParticipantList[TradeOffer]):
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        sized = ((o, secondary.available_mw(o, now=self.now)) for o in context["object_list"])
        return context | {"rows": [(offer, mw, offer.amount_for(mw)) for offer, mw in sized]}


class Noticeboard(_Offers):
    template_name = "auctions/noticeboard.html"

    def get_queryset(self) -> QuerySet[TradeOffer]:
        self.form, wanted = chosen(_FilterForm, self.request.GET, side="", direction=None)
        shown = secondary.noticeboard(self.participant, now=self.now)
        return shown.filter(**{name: value for name, value in wanted.items() if value})

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(form=self.form)
        return context | {"rows": [row for row in context["rows"] if row[1]]}


class OwnOffers(_Offers):
    template_name = "auctions/own_offers.html"

    def get_queryset(self) -> QuerySet[TradeOffer]:
        return secondary.offers_of(self.participant.pk)


class _Offering(ParticipantForm):
    role = Role.TRADER
    submit_label = "Post the offer"
    success_url = reverse_lazy("auctions:own_offers")

    def post_offer(self, service: Any, data: dict[str, Any]) -> str:
        period = Period(data.pop("starts_at"), data.pop("ends_at"))
        offer = service(
            actor=self.actor, participant=self.participant, period=period, now=self.now, **data
        )
        return (
            f"Your offer to {offer.side} {offer.mw:,} MW, for "
            f"{display.euros(offer.amount_for(offer.mw))} in all, stands until "
            f"{display.instant(offer.expires_at)}."
        )


class OfferToSell(_Offering):
    template_name = "auctions/offer_to_sell.html"
    title = "Offer to sell"
    intro = (
        "Any participant can take some or all of it, without asking you again. "
        "Until then the rights stay yours to use, and only what is still free can be taken."
    )
    form_class = _SellForm

    def prepare(self) -> None:
        self.held = secondary.all_transferable(self.participant.pk, now=self.now)

    def get_initial(self) -> dict[str, Any]:
        return filled_from(self.held, self.request.GET.get("source"))

    def get_form_kwargs(self) -> dict[str, Any]:
        choices = {"source": secondary.transfer_sources(self.participant.pk, now=self.now)}
        return super().get_form_kwargs() | {"choices": choices}

    def perform(self, data: dict[str, Any]) -> str:
        return self.post_offer(noticeboard.offer_to_sell, data)


class OfferToBuy(_Offering):
    template_name = "auctions/offer_to_buy.html"
    title = "Offer to buy"
    intro = "Any participant that has such rights can sell you some or all, without asking again."
    form_class = _BuyForm

    def perform(self, data: dict[str, Any]) -> str:
        return self.post_offer(noticeboard.offer_to_buy, data)


class TakeOffer(ParticipantForm):
    """An offer's own page. Every user reads it, and the service asks for the trader's role."""

    template_name = "auctions/offer.html"
    form_class = _TakeForm
    success_url = reverse_lazy("auctions:transfers")

    def prepare(self) -> None:
        own, shown = self.participant.pk, secondary.offers_shown_to(self.participant)
        self.offer = offer = get_object_or_404(shown, pk=self.kwargs["pk"])
        self.sources = {} if offer.is_to_sell else secondary.sources_for(offer, own, now=self.now)
        self.available_mw = secondary.available_mw(offer, now=self.now)

    def get_initial(self) -> dict[str, Any]:
        source, free_mw = next(iter(self.sources.items()), (None, self.available_mw))
        return {"source": source, "mw": min(free_mw, self.available_mw)}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"sources": self.sources}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            offer=self.offer,
            is_own=self.offer.participant_id == self.participant.pk,
            is_open=self.offer.is_open(self.now),
            amount=self.offer.amount_for(self.available_mw),
            amount_per_mw=f"€{exact_euros(self.offer.amount_for(1)):,}",
            cents_per_mw=Fraction(self.offer.amount_for(1)) * 100,
            takes=list(secondary.takes_of(self.offer, self.participant.pk)),
            **kwargs,
        )

    def perform(self, data: dict[str, Any]) -> str:
        transfer = trades.take_offer(
            actor=self.actor,
            participant=self.participant,
            offer=self.offer,
            taken_before=version_in(self.request.POST, "taken_before"),
            now=self.now,
            **data,
        )
        deed = "bought" if self.offer.is_to_sell else "sold"
        return (
            f"You have {deed} {data['mw']:,} MW, and the rights have moved. Settle "
            f"{display.euros(transfer.amount)}, before any tax, with {self.offer.participant}."
        )


class WithdrawOffer(ParticipantButton):
    success_url = reverse_lazy("auctions:own_offers")

    def perform(self) -> str:
        offer = get_object_or_404(secondary.offers_of(self.participant.pk), pk=self.kwargs["pk"])
        noticeboard.withdraw_offer(actor=self.actor, offer=offer, now=self.now)
        return "The offer is withdrawn."
