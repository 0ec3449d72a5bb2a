"""Whose nominations a page shows: the firm's own, or those of one that appointed it (Rule A3)."""

from typing import Any

from django.contrib import messages
from django.urls import reverse

from market.actors import Role
from market.errors import NotFound, Refusal
from market.selectors import direction_named
from market.templatetags.display import quantity
from nominations.models import Nomination
from nominations.selectors.nominations import NominationSheet
from nominations.services.nominating import nominate
from nominations.views.grid import NominationGrid
from participants.access.pages import ParticipantView
from participants.models import Participant
from participants.selectors.nominators import principals


class HolderView(ParticipantView):
    holder: Participant

    def prepare(self) -> None:
        self.holders = [self.participant]
        if self.actor.has_role(Role.NOMINATOR):
            self.holders += principals(self.participant.pk, now=self.now)
        eic = self.request.GET.get("holder") or self.participant.eic
        holder = next((holder for holder in self.holders if holder.eic == eic), None)
        if holder is None:
            raise NotFound("unknown_holder", "You do not nominate for that participant.", rule="A3")
        self.holder = holder

    @property
    def on_behalf(self) -> bool:
        return self.holder != self.participant

    @property
    def holder_query(self) -> str:
        """Return what a link needs in order to stay with this holder."""
        return f"?holder={self.holder.eic}" if self.on_behalf else ""

    def sheet_url(self, sheet: NominationSheet) -> str:
        args = [sheet.day, sheet.timescale, sheet.direction_id]
        return reverse("nominations:sheet", args=args) + self.holder_query

    def send_grid(self, grid: NominationGrid) -> None:
        """Register it and give the receipt, or else leave it unsent with the refusal marked."""
        try:
            mw, mw_by_mtu = grid.megawatts()
            nomination = nominate(
                actor=self.actor,
                participant=self.holder,
                day=grid.sheet.day,
                timescale=grid.sheet.timescale,
                direction=direction_named(grid.sheet.direction_id),
                mw=mw,
                mw_by_mtu=mw_by_mtu,
                origin=Nomination.Origin.WEB,
                expected_version=grid.version,
                now=self.now,
            )
        except Refusal as refusal:
            grid.mark(refusal)
        else:
            grid.unsent = False
            messages.success(self.request, receipt_text(nomination))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            holder=self.holder, holders=self.holders, holder_query=self.holder_query, **kwargs
        )


def energy_text(nomination: Nomination) -> str:
    return f"{quantity(nomination.mwh)} MWh"


def receipt_text(nomination: Nomination) -> str:
    return (
        f"The {nomination} is registered: {energy_text(nomination)}. "
        f"Version {nomination.version}, receipt {nomination.receipt}."
    )
