"""Nomination files in; templates, Rights Documents and confirmations out."""

from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from market.actors import Role
from market.rules.terms import Timescale
from nominations.files.documents import confirmation_file, rights_file
from nominations.files.filed import Subject
from nominations.files.intake import submit_nomination_file
from nominations.files.listings import nomination_listing
from nominations.files.templates import nomination_template
from nominations.models import Nomination
from nominations.selectors.nominations import nomination_versions
from nominations.views.base import HolderView, energy_text, receipt_text
from nominations.views.sheets import SheetView
from participants.access.file_pages import Shown, UploadForm, replaces, send_named
from participants.services.intake import Result, Review


class UploadNominations(HolderView, UploadForm[Nomination]):
    """Takes a file for any days, timescales and directions."""

    role = Role.NOMINATOR
    intro = "The file replaces each nomination that it names, whoever made it."

    def prepare(self) -> None:
        super().prepare()
        self.subject: dict[str, Any] = {}
        self.title = f"Upload nominations for {self.holder}"
        self.success_url = reverse("nominations:position") + self.holder_query

    def receive(self, content: bytes, name: str, review: Review | None) -> Result[Nomination]:
        return submit_nomination_file(
            actor=self.actor,
            participant=self.holder,
            review=review,
            content=content,
            name=name,
            now=self.now,
            **self.subject,
        )

    def shown(self, stored: Nomination) -> Shown:
        subject = Subject(stored.day, Timescale(stored.timescale), stored.direction_id)
        versions = nomination_versions(
            stored.participant_id,
            day=subject.day,
            timescale=subject.timescale,
            direction_id=subject.direction,
        )
        earlier = versions.filter(version=stored.version - 1).first()
        # A schedule says for itself whose it is.
        effect = f"{energy_text(stored)} for {stored.participant}. {replaces(earlier)}"
        return Shown(
            nomination_listing(subject, dict(enumerate(stored.mw, start=1)), stored.unit), effect
        )

    def receipt_text(self, stored: Nomination) -> str:
        return receipt_text(stored)


class UploadSheet(SheetView, UploadNominations):
    """Takes a file for one sheet, which a table need therefore not name."""

    def prepare(self) -> None:
        super().prepare()
        sheet = self.sheet
        self.intro = (
            f"The file replaces the {sheet.timescale} nomination {sheet.direction_id} for "
            f"{sheet.day}, whoever made it. A table needs only the columns hour and mw."
        )
        self.success_url = self.sheet_url(sheet)


class SheetFile(SheetView):
    def get(self, request: HttpRequest, name: str, **kwargs: Any) -> HttpResponse:
        both_ways: dict[str, Any] = {"day": self.sheet.day, "timescale": self.sheet.timescale}
        template = partial(nomination_template, self.holder, now=self.now, **self.subject)
        return send_named(
            request,
            name,
            tables={"template": template},
            documents={
                "rights": partial(rights_file, self.holder, now=self.now, **both_ways),
                "confirmation": partial(confirmation_file, self.holder, now=self.now, **both_ways),
            },
        )
