"""Entering bids that came by e-mail (Rule D7.3). The operator sees only what it types."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django import forms

from auctions.files.bid_sets import BidSets
from auctions.files.bid_tables import read_bid_table
from auctions.models import Auction, BidSet
from auctions.rules.bids import Entry, MtuEntry, checked_bids
from auctions.services.bidding import submit_bids
from market.backoffice import ObjectAction, Preview, PreviewTable
from market.errors import InputError
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.web.forms import ReasonField
from participants.models import Participant

_LONGEST_TEXT = 1_000_000


class _BidsForm(forms.Form):
    participant = forms.ModelChoiceField(Participant.objects.all())
    bids = forms.CharField(
        widget=forms.Textarea(attrs={"rows": 10}),
        max_length=_LONGEST_TEXT,
        help_text="Paste the table with its header. A single bid of 0 MW withdraws the set.",
    )
    reason = ReasonField(help_text="Say who sent the bids and when. The participant reads this.")


class EnterBids(ObjectAction[Auction]):
    label = "Enter bids for a participant"
    form_class = _BidsForm

    @classmethod
    def applies_to(cls, row: Auction, now: datetime) -> bool:
        return row.is_open(now)

    def consequences(self) -> list[str]:
        return [
            "These replace all of the participant's bids in this auction.",
            "They are marked as entered by an operator, and the participant gets a notice.",
        ]

    def get_initial(self) -> dict[str, Any]:
        return {"bids": "price,mw\n" if self.object.is_long_term else "hour,price,mw\n"}

    def get_form(self, form_class: Any = None) -> Any:
        form, unit = super().get_form(form_class), self.object.bid_unit
        if unit is not TimeUnit.HOUR:
            by_unit = f" For {unit.noun}s, name the first column mtu instead of hour."
            form.fields["bids"].help_text += by_unit
        return form

    def preview(self, data: dict[str, Any]) -> Preview | None:
        auction = self.object
        if not auction.is_open(self.now):
            # It may have no offer to check against. The service says why it takes no bids.
            return None
        entries, warnings = self._read(data)
        bids = checked_bids(
            entries, offer=auction.offer, timescale=Timescale(auction.timescale), unit=auction.unit
        )
        if not bids:
            return Preview([f"This withdraws all bids of {data['participant']}.", *warnings])
        rows = [(_when(entry, auction), entry.price, entry.mw) for entry in auction.entries(bids)]
        caption = f"Bids of {data['participant']} ({data['participant'].eic})"
        return Preview(warnings, [PreviewTable(caption, ["Hour", "Price (€/MWh)", "MW"], rows)])

    def perform(self, data: dict[str, Any]) -> str:
        receipt = submit_bids(
            actor=self.actor,
            participant=data["participant"],
            auction=self.object,
            entries=self._read(data)[0],
            origin=BidSet.Origin.OPERATOR,
            reason=data["reason"],
            now=self.now,
        )
        over = " They exceed its Credit Limit." if receipt.check.over_on_its_own else ""
        return f"The bids of {data['participant']} have receipt {receipt.bid_set.receipt}.{over}"

    def _read(self, data: dict[str, Any]) -> tuple[Sequence[Entry], Sequence[str]]:
        sets = BidSets(lambda code: None, only=self.object)
        reading = read_bid_table(data["bids"].encode(), "Bids", sets)
        InputError.raise_for(reading.faults)
        if not reading.drafts:
            raise InputError("no_bids", "The table holds no bids.", field="bids")
        return reading.drafts[0].content.entries, reading.warnings


def _when(entry: Entry, auction: Auction) -> int | str:
    return auction.unit.named(entry.mtu) if isinstance(entry, MtuEntry) else entry.hour or "All"
