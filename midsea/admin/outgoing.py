"""The documents that destinations were sent, or are still to get."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from market import clock
from market.actors import Desk
from market.backoffice import ObjectAction, ReadOnlyAdmin
from market.backoffice.actions import admin_url
from market.files.downloads import Download
from market.models import Destination, DocumentOrder, OutgoingDocument
from market.templatetags.display import badge
from midsea.sending import recovery
from participants.admin.base import DownloadAction

_Status = OutgoingDocument.Status
_TONES = {"sent": "good", "by_hand": "good", "waiting": "info", "refused": "bad", "failed": "bad"}


def _is_taken(row: DocumentOrder | OutgoingDocument) -> bool:
    destination = row.destination
    return destination.status == Destination.Status.ACTIVE and row.kind in destination.kinds


class DownloadDocument(DownloadAction[OutgoingDocument]):
    label = "Download"
    desks = (Desk.OPERATIONS,)

    def file(self) -> Download:
        return Download(bytes(self.object.content), self.object.filename, self.object.content_type)


class Resend(ObjectAction[OutgoingDocument]):
    label = "Resend"
    service = recovery.resend_document
    argument = "document"
    effects = [
        "The same file is sent again, with the same version and sequence number.",
        "Any later versions follow it, so that the receiver ends with the latest.",
    ]

    @classmethod
    def applies_to(cls, row: OutgoingDocument, now: datetime) -> bool:
        return _is_taken(row)

    def done(self, result: int) -> str:
        return "It is queued." if result == 1 else f"It is queued, with later versions: {result}."


class DeliveredByHand(ObjectAction[OutgoingDocument]):
    label = "Record delivery by hand"
    service = recovery.record_delivery_by_hand
    argument = "document"
    statuses = OutgoingDocument.OPEN
    effects = [
        "Use this once the receiver has the file by another way. Say how in the reason.",
        "Neither it nor an earlier version is sent, or counts as late or failed, any more.",
    ]


class TryAgain(ObjectAction[DocumentOrder]):
    label = "Try again"
    service = recovery.retry_order
    argument = "order"
    form_class = forms.Form

    @classmethod
    def applies_to(cls, row: DocumentOrder, now: datetime) -> bool:
        return _is_taken(row)

    def done(self, result: Any) -> HttpResponse:
        messages.success(self.request, "It is queued, and leaves this list once it is made.")
        return redirect(admin_url(DocumentOrder, "changelist"))


class _TroubleFilter(admin.SimpleListFilter):
    title = parameter_name = "trouble"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("open", "Not delivered"), ("failed", "Failed"), ("late", "Late, or sent late")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        is_open = Q(status__in=OutgoingDocument.OPEN)
        overdue = is_open & Q(sent_at=None, deadline_at__lt=clock.now())
        conditions = {
            "open": is_open,
            "failed": is_open & ~Q(error=""),
            "late": overdue | Q(sent_at__gt=F("deadline_at")),
        }
        return queryset.filter(conditions.get(self.value() or "", Q()))


def _state(word: str, *, is_late: bool) -> str:
    shown = badge(word, _TONES.get(word, ""))
    return shown + badge("late", "warn") if is_late else shown


@admin.register(OutgoingDocument)
class OutgoingDocumentAdmin(ReadOnlyAdmin[OutgoingDocument]):
    desks = [Desk.OPERATIONS]
    object_actions = [DownloadDocument, Resend, DeliveredByHand]
    list_display = ["about", "version", "destination", "state", "deadline_at", "sent_at"]
    list_filter = [_TroubleFilter, "destination", "kind"]
    search_fields = ["subject", "filename"]
    fields = (
        *("state", "error", "destination", "filename", "version", "sequence"),
        *("made_at", "deadline_at", "sent_at", "resends"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[OutgoingDocument]:
        return super().get_queryset(request).select_related("destination").defer("content")

    @admin.display(description="document")
    def about(self, document: OutgoingDocument) -> str:
        return f"{document.kind} {document.subject}"

    def state(self, document: OutgoingDocument) -> str:
        is_failing = document.status == _Status.WAITING and document.error
        word = "failed" if is_failing else document.status
        return _state(word, is_late=document.is_late(clock.now()))


@admin.register(DocumentOrder)
class DocumentOrderAdmin(ReadOnlyAdmin[DocumentOrder]):
    desks = [Desk.OPERATIONS]
    object_actions = [TryAgain]
    list_display = ["__str__", "state", "deadline_at", "error"]
    list_filter = ["destination"]
    list_select_related = ["destination"]
    fields = ["state", "error", "destination", "deadline_at"]

    def state(self, order: DocumentOrder) -> str:
        word = "failed" if order.error else "waiting"
        return _state(word, is_late=order.deadline_at < clock.now())
