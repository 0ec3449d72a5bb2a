from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from market.actors import Desk
from market.backoffice import ObjectAction, ReadOnlyAdmin, Waiting
from market.models import OutboxEntry
from market.services.outbox import retry_entry

_SHOWN_AT_HOME = 5


class Retry(ObjectAction[OutboxEntry]):
    label = "Retry now"
    form_class = forms.Form

    @classmethod
    def applies_to(cls, row: OutboxEntry, now: datetime) -> bool:
        return bool(row.error)

    def perform(self, data: dict[str, Any]) -> str:
        retry_entry(actor=self.actor, entry=self.object, now=self.now)
        return "It is due again."


@admin.register(OutboxEntry)
class OutboxAdmin(ReadOnlyAdmin[OutboxEntry]):
    desks = [Desk.OPERATIONS]
    object_actions = [Retry]
    list_display = ["__str__", "state", "queued_at", "attempts", "error"]
    list_filter = ["state"]
    search_fields = ["label"]
    # Never the arguments: they can hold a link that opens an account, or news of a bid.
    fields = ["label", "job", "state", "queued_at", "due_at", "finished_at", "attempts", "error"]

    def waiting(self, request: HttpRequest, now: datetime) -> Iterable[Waiting]:
        # A webhook that fails is its participant's to mend.
        failed = OutboxEntry.objects.filter(state=OutboxEntry.State.FAILED)
        ours = failed.exclude(lane__startswith="webhook ")[:_SHOWN_AT_HOME]
        return [Waiting.on(entry, "Retry work that was given up") for entry in ours]
