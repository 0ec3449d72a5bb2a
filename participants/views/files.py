"""What the pages that take and give files of bids and nominations share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from market.downloads import Download
from market.errors import NotFound
from market.tables import TableFormat
from participants.selectors.received_documents import acknowledgement_file
from participants.services.intake import Result
from participants.views.base import ParticipantForm, ParticipantView, send

_Stored = TypeVar("_Stored")


class _FileForm(forms.Form):
    file = forms.FileField(
        help_text="XLSX, CSV or ENTSO-E XML. A file with any fault changes nothing.",
        widget=forms.FileInput({"accept": ".xlsx,.csv,.txt,.xml"}),
    )


class UploadForm(ParticipantForm, Generic[_Stored]):
    form_class = _FileForm
    submit_label = "Upload"
    takes_files = True

    def receive(self, content: bytes, name: str) -> Result[_Stored]:
        """Hand the file to its intake."""
        raise NotImplementedError

    def acknowledge(self, stored: Sequence[_Stored]) -> None:
        """Tell the user what is now registered."""
        raise NotImplementedError

    def perform(self, data: dict[str, Any]) -> HttpResponse:
        result = self.receive(data["file"].read(), data["file"].name)
        self.acknowledge(result.stored)
        if result.is_repeat:
            messages.info(self.request, "This document was accepted before. Nothing has changed.")
        if result.document:
            url = reverse("participants:acknowledgement", args=[result.document.receipt])
            messages.info(
                self.request, format_html('<a href="{}">Save the acknowledgement</a>', url)
            )
        if result.refusal:
            raise result.refusal
        return redirect(self.get_success_url())


class Acknowledgement(ParticipantView):
    def get(self, request: HttpRequest, receipt: UUID) -> HttpResponse:
        return send(acknowledgement_file(self.participant.pk, receipt))


def send_named(
    request: HttpRequest,
    name: str,
    *,
    tables: Mapping[str, Callable[[TableFormat], Download]],
    documents: Mapping[str, Callable[[], Download]],
) -> HttpResponse:
    """Send one of a page's files, in the format that the request asks for."""
    asked = request.GET.get("format", TableFormat.CSV)
    if asked == "xml" and name in documents:
        return send(documents[name]())
    if asked in list(TableFormat) and name in tables:
        return send(tables[name](TableFormat(asked)))
    raise NotFound("unknown_file", "There is no such file here in that format.")
