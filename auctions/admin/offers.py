"""Operators' actions on what an auction offers."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from auctions.admin.forms import AmendmentForm, TermsForm, terms_from
from auctions.models import Auction
from auctions.rules.bids import WHOLE_PERIOD
from auctions.selectors.auctions import bidding_has_ended, planned_terms, terms_of
from auctions.services.amendments import amend_offer
from auctions.services.restrictions import restrict_offer
from auctions.services.specifications import put_on_calendar
from market.backoffice import ListAction, ObjectAction
from market.backoffice.actions import Action, admin_url
from market.rules.time_units import TimeUnit
from market.web.forms import HourlyField, PublicReasonForm


class NewTerms(Action):
    """Takes a long-term auction's terms, and leads on to that auction's page."""

    form_class = TermsForm

    def show(self, auction: Auction, outcome: str) -> HttpResponse:
        messages.success(self.request, outcome)
        return redirect(admin_url(Auction, "change", auction.pk))


class PlannedTerms(NewTerms, ObjectAction[Auction]):
    """The same, filled in from the calendar."""

    @classmethod
    def applies_to(cls, row: Auction, now: datetime) -> bool:
        return row.awaits_announcement

    def prepare(self) -> None:
        super().prepare()
        self.terms = planned_terms(self.object)

    def get_initial(self) -> dict[str, Any]:
        return dict(vars(self.terms))

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["code"].disabled = True
        return form


class _Planning(NewTerms):
    def consequences(self) -> list[str]:
        return ["It shows on the public Auction Calendar, and binds no capacity until announced."]

    def perform(self, data: dict[str, Any]) -> HttpResponse:
        auction = put_on_calendar(actor=self.actor, terms=terms_from(data), now=self.now)
        return self.show(auction, f"{auction} is on the calendar.")


class PutOnCalendar(_Planning, ListAction):
    label = "Put an auction on the calendar"


class ChangePlan(_Planning, PlannedTerms):
    label = "Change the calendar entry"


class Amend(ObjectAction[Auction]):
    label = "Amend the offer"
    form_class = AmendmentForm

    @classmethod
    def applies_to(cls, row: Auction, now: datetime) -> bool:
        return row.status == Auction.Status.ANNOUNCED and now < row.specified_at

    def consequences(self) -> list[str]:
        return ["The provisional specification changes at once. Returns stay as they are."]

    def get_initial(self) -> dict[str, Any]:
        return dict(vars(terms_of(self.object))) if self.object.is_long_term else {}

    def perform(self, data: dict[str, Any]) -> str:
        amend_offer(actor=self.actor, auction=self.object, now=self.now, **data)
        return f"{self.object} is amended."


class Restrict(ObjectAction[Auction]):
    label = "Restrict the offer"
    irreversible = True
    form_class = PublicReasonForm

    @classmethod
    def applies_to(cls, row: Auction, now: datetime) -> bool:
        return not bidding_has_ended(row, now) and (bool(row.offer) or not row.is_long_term)

    def consequences(self) -> list[str]:
        return [
            "For ramping or system security, no more than this is offered (Rule D9.1.4).",
            "After the final specification the offer can only fall. Bids that no longer fit are "
            "dropped, lowest price first, and their owners are told (Rule D8.4.4).",
            "If nothing is left in any hour, the auction is not held.",
        ]

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields = self._limit_fields() | form.fields
        return form

    def perform(self, data: dict[str, Any]) -> str:
        # A unit's cell that is left as it was shown must not hold against its hour's new figure.
        by_mtu = dict(data.pop("most_mw_by_mtu", {}).items() - self._standing.items())
        restrict_offer(
            actor=self.actor, auction=self.object, now=self.now, most_mw_by_mtu=by_mtu, **data
        )
        return f"The offer in {self.object} is restricted."

    @property
    def _standing(self) -> dict[int, int]:
        return self.object.offer or self.object.restriction

    def _limit_fields(self) -> dict[str, forms.Field]:
        auction, standing, label = self.object, self._standing, "The most to offer (MW)"
        if auction.is_long_term:
            return {"most_mw": forms.IntegerField(label=label, initial=standing.get(WHOLE_PERIOD))}
        hours = HourlyField(auction.hours, label=label, help_text="An empty hour stays as it is.")
        if auction.unit is TimeUnit.HOUR:
            hours.initial = standing
            return {"most_mw": hours}
        hours.required = hours.widget.is_required = False
        units = HourlyField(
            auction.mtus,
            auction.unit,
            initial=standing,
            required=False,
            label=f"By {auction.unit.noun} (MW)",
            help_text="If you change both an hour and a part of it, the lower figure holds.",
        )
        return {"most_mw": hours, "most_mw_by_mtu": units}
