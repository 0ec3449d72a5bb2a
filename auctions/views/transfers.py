"""Transfers of rights (Rules D6.5 to D6.7)."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse_lazy

from auctions.models import Transfer
from auctions.selectors.rights import transfers_of
from auctions.selectors.secondary import (
    all_transferable,
    transfer_sources,
    transferable,
    transferable_timescales,
)
from auctions.services import transfers
from auctions.views.profile_grid import ProfileGrid
from auctions.views.rights_forms import AuctionField, BandForm, ChoosingForm, filled_from
from market.actors import Role
from market.errors import Refusal
from market.rules.periods import DAY, Period, day_of, local_instant
from market.templatetags import display
from market.web.forms import DayField, chosen
from market.web.grids import turns_an_hour
from participants.access.pages import (
    ParticipantButton,
    ParticipantForm,
    ParticipantList,
    ParticipantPage,
)
from participants.models import Participant
from participants.selectors.directory import counterparties

_MOST_DAYS = 31
_ANSWERS = {
    "accept": (transfers.accept_transfer, "The transfer is accepted. The rights are yours."),
    "decline": (transfers.decline_transfer, "The transfer is declined."),
    "withdraw": (transfers.withdraw_transfer, "The transfer is withdrawn."),
}


class _TransfereeForm(ChoosingForm):
    transferee = forms.ModelChoiceField(Participant.objects.none(), label="To", to_field_name="eic")


class _TransferForm(_TransfereeForm, BandForm):
    source = AuctionField("Rights from")
    field_order = ["source", "transferee"]


class _DaysForm(forms.Form):
    first_day = DayField()
    days = forms.IntegerField(min_value=1, max_value=_MOST_DAYS)


class Transfers(ParticipantList[Transfer]):
    template_name = "auctions/transfers.html"

    def get_queryset(self) -> QuerySet[Transfer]:
        return transfers_of(self.participant.pk)


class TransferDetail(ParticipantPage):
    template_name = "auctions/transfer.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        transfer = get_object_or_404(transfers_of(self.participant.pk), pk=self.kwargs["pk"])
        return super().get_context_data(transfer=transfer)


class _Proposing(ParticipantForm):
    role = Role.TRADER
    submit_label = "Propose the transfer"
    success_url = reverse_lazy("auctions:transfers")

    def choices(self) -> dict[str, QuerySet[Any]]:
        return {"transferee": counterparties(self.participant.pk)}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"choices": self.choices()}

    def propose(self, **terms: Any) -> str:
        transfer = transfers.notify_transfer(
            actor=self.actor, transferor=self.participant, now=self.now, **terms
        )
        until = display.instant(transfer.accept_until)
        mwh = display.quantity(transfer.mwh)
        return f"{transfer.transferee} can accept {mwh} MWh until {until}."


class TransferRights(_Proposing):
    template_name = "auctions/transfer_form.html"
    title = "Transfer rights"
    form_class = _TransferForm

    def prepare(self) -> None:
        self.held = all_transferable(self.participant.pk, now=self.now)

    def choices(self) -> dict[str, QuerySet[Any]]:
        return super().choices() | {"source": transfer_sources(self.participant.pk, now=self.now)}

    def get_initial(self) -> dict[str, Any]:
        return filled_from(self.held, self.request.GET.get("source"))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(timescales=transferable_timescales(), **kwargs)

    def perform(self, data: dict[str, Any]) -> str:
        return self.propose(period=Period(data.pop("starts_at"), data.pop("ends_at")), **data)


class TransferProfile(_Proposing):
    template_name = "auctions/transfer_profile.html"
    form_class = _TransfereeForm

    def prepare(self) -> None:
        sources = transfer_sources(self.participant.pk, now=self.now)
        self.source = get_object_or_404(sources, code=self.kwargs["code"])
        rights = transferable(self.participant.pk, self.source, now=self.now)
        first_day = day_of(min(rights.by_start, default=self.source.starts_at))
        self.days_form, self.days = chosen(_DaysForm, self.request.GET, first_day=first_day, days=1)
        first_day = self.days["first_day"]
        last = first_day + DAY * self.days["days"]
        period = Period(local_instant(first_day), local_instant(last))
        self.grid = ProfileGrid(rights, period, self.request.POST)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not turns_an_hour(request.POST):
            return super().post(request, *args, **kwargs)
        form = _TransfereeForm(choices=self.choices(), initial=request.POST.dict())
        return self.render_to_response(self.get_context_data(form=form))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(source=self.source, grid=self.grid, **kwargs)

    def perform(self, data: dict[str, Any]) -> str | HttpResponse:
        try:
            return self.propose(source=self.source, profile=self.grid.profile(), **data)
        except Refusal as refusal:
            self.grid.mark(refusal)
            return self.form_invalid(self.get_form())


class AnswerTransfer(ParticipantButton):
    success_url = reverse_lazy("auctions:transfers")

    def perform(self) -> str:
        transfer = get_object_or_404(transfers_of(self.participant.pk), pk=self.kwargs["pk"])
        answer, outcome = _ANSWERS[self.kwargs["answer"]]
        answer(actor=self.actor, transfer=transfer, now=self.now)
        return outcome
