from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.utils.html import format_html

from market.actors import Desk
from market.backoffice import ListAction, ObjectAction, ReadOnlyAdmin, lines
from market.backoffice.actions import admin_url
from market.models import Destination, OutgoingDocument
from market.rules.periods import day_of
from market.templatetags.display import badge
from market.web.forms import DayField, ReasonForm
from midsea.sending import destinations, recovery
from midsea.sending.catalogue import kinds
from midsea.sending.making import AFTER_A_LOSS

_Status = Destination.Status
_IN_USE = (_Status.ACTIVE, _Status.PAUSED)


def _choices(destination: Destination | None = None) -> list[tuple[str, str]]:
    titles = {name: kind.title for name, kind in kinds().items()}
    if destination is None:
        return list(titles.items())
    return [(name, titles.get(name, f"{name}, not on this border")) for name in destination.kinds]


class _DestinationForm(ReasonForm):
    name = forms.CharField(help_text="Who receives the documents.")
    kinds = forms.MultipleChoiceField(
        label="Documents", choices=_choices, widget=forms.CheckboxSelectMultiple
    )
    folder = forms.CharField(
        label="Drop folder", required=False, help_text="The name of a folder in MIDSEA_DROP_DIR."
    )
    url = forms.CharField(label="Or an HTTPS address", required=False)
    credentials = forms.CharField(
        required=False,
        help_text="For an address: the name of a folder in MIDSEA_CREDENTIALS_DIR, which holds "
        "the token or the client certificate. Never type a secret here.",
    )

    field_order = list(destinations.FIELDS)


class _NewDestinationForm(_DestinationForm):
    paused = forms.BooleanField(
        label="Start paused", required=False, help_text="To continue another system's numbers."
    )

    field_order = [*destinations.FIELDS, "paused"]


class _DaysForm(ReasonForm):
    kinds = forms.MultipleChoiceField(label="Documents", widget=forms.CheckboxSelectMultiple)
    first_day = DayField(help_text="A Contract Day.")
    last_day = DayField()

    field_order = ["kinds", "first_day", "last_day"]


class _NumbersForm(ReasonForm):
    kind = forms.ChoiceField(label="Documents")
    last_sequence = forms.IntegerField(
        label="Last sequence number", help_text="The last that the receiver has of this kind."
    )
    highest_version = forms.IntegerField(
        help_text="The highest that the receiver has of any recent document of this kind."
    )

    field_order = ["kind", "last_sequence", "highest_version"]


class AddDestination(ListAction):
    label = "Add a destination"
    service = destinations.add_destination
    form_class = _NewDestinationForm
    effects = [
        "Its documents can show each firm's positions and bids.",
        "It gets those that concern today and later days at once, and new ones as they fall due.",
    ]


class ChangeDestination(ObjectAction[Destination]):
    label = "Change"
    service = destinations.change_destination
    form_class = _DestinationForm
    statuses = _IN_USE
    effects = [
        "What waits goes to the new folder or address, and the numbers go on.",
        "What waits of a kind that it no longer takes is dropped.",
    ]

    def get_initial(self) -> dict[str, Any]:
        return {name: getattr(self.object, name) for name in destinations.FIELDS}


class Pause(ObjectAction[Destination]):
    label = "Pause"
    service = destinations.pause_destination
    statuses = [_Status.ACTIVE]
    effects = ["Nothing is made or sent. Documents still fall due, and still become late."]


class Resume(ObjectAction[Destination]):
    label = "Resume"
    service = destinations.resume_destination
    statuses = [_Status.PAUSED]
    effects = ["What waits is sent, and then one version of each document that has fallen due."]


class SendDays(ObjectAction[Destination]):
    label = "Send days"
    service = recovery.order_days
    form_class = _DaysForm
    statuses = _IN_USE
    effects = ["These days' documents are made and sent, unless it has them as they now stand."]

    def get_initial(self) -> dict[str, Any]:
        today = day_of(self.now)
        return {"kinds": self.object.kinds, "first_day": today, "last_day": today}

    def get_form(self, form_class: Any = None) -> Any:
        form: Any = super().get_form(form_class)
        form.fields["kinds"].choices = _choices(self.object)
        return form

    def done(self, result: int) -> str:
        return f"Documents ordered: {result:,}."


class ContinueNumbering(ObjectAction[Destination]):
    label = "Continue the numbering"
    service = recovery.continue_numbering
    form_class = _NumbersForm
    statuses = [_Status.PAUSED]
    effects = [
        "Use this after a restore, or to take over from another system.",
        "The next document has the next sequence number.",
        "Current documents are sent anew, with versions above the one that you give. For "
        f"{AFTER_A_LOSS.days} days, new ones start above it too.",
    ]

    def get_form(self, form_class: Any = None) -> Any:
        form: Any = super().get_form(form_class)
        form.fields["kind"].choices = _choices(self.object)
        return form


class Remove(ObjectAction[Destination]):
    label = "Remove"
    service = destinations.remove_destination
    statuses = _IN_USE
    irreversible = True
    effects = ["Nothing more is made or sent, and what waits is dropped. Its documents are kept."]


@admin.register(Destination)
class DestinationAdmin(ReadOnlyAdmin[Destination]):
    desks = [Desk.OPERATIONS]
    list_actions = [AddDestination]
    object_actions = [ChangeDestination, Pause, Resume, SendDays, ContinueNumbering, Remove]
    list_display = ["name", "state", "takes", "delivered_to"]
    list_filter = ["status"]
    fields = ["state", "takes", "delivered_to", "credentials_folder", "numbers", "sent"]

    @admin.display(description="status")
    def state(self, destination: Destination) -> str:
        tones = {"active": "good", "paused": "warn"}
        return badge(destination.status, tones.get(destination.status, ""))

    @admin.display(description="documents")
    def takes(self, destination: Destination) -> str:
        return lines(title for _, title in _choices(destination))

    def delivered_to(self, destination: Destination) -> str:
        return destination.url or str(settings.DROP_DIR / destination.folder)

    @admin.display(description="credentials")
    def credentials_folder(self, destination: Destination) -> str:
        return str(settings.CREDENTIALS_DIR / destination.credentials) if destination.url else "–"

    @admin.display(description="last sequence numbers")
    def numbers(self, destination: Destination) -> str:
        numberings = destination.numberings.order_by("kind")
        return lines(f"{each.kind}: {each.last_sequence}" for each in numberings) or "–"

    def sent(self, destination: Destination) -> str:
        url = f"{admin_url(OutgoingDocument, 'changelist')}?destination__id__exact={destination.pk}"
        return format_html('<a href="{}">Its documents</a>', url)
