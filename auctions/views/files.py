"""An auction's files: bids in; templates, offers and results out."""

from collections.abc import Sequence
from functools import partial

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from auctions.files import bid_tables, result_documents, result_tables
from auctions.files.intake import submit_bid_file
from auctions.selectors.auctions import auction_coded
from auctions.services.bidding import Receipt
from auctions.views.bids import acknowledge
from market.actors import Role
from participants.services.intake import Result
from participants.views.base import ParticipantView, PublicView
from participants.views.files import UploadForm, send_named


class UploadBids(UploadForm[Receipt]):
    role = Role.TRADER
    intro = "The file replaces all your bids in this auction, whoever made them."

    def prepare(self) -> None:
        self.auction = auction_coded(self.kwargs["code"])
        self.title = f"Upload bids for {self.auction}"
        self.success_url = reverse("auctions:bids", args=[self.auction.code])

    def receive(self, content: bytes, name: str) -> Result[Receipt]:
        return submit_bid_file(
            actor=self.actor,
            participant=self.participant,
            auction=self.auction,
            content=content,
            name=name,
            now=self.now,
        )

    def acknowledge(self, stored: Sequence[Receipt]) -> None:
        for receipt in stored:
            acknowledge(self.request, receipt)


class PublicFile(PublicView):
    def get(self, request: HttpRequest, code: str, name: str) -> HttpResponse:
        auction, now = auction_coded(code), self.now
        return send_named(
            request,
            name,
            tables={
                "template": partial(bid_tables.bid_template, auction),
                "results": partial(result_tables.results_table, auction),
                "bid-curve": partial(result_tables.bid_curve_table, auction),
            },
            documents={
                "offer": partial(result_documents.offered_capacity_document, auction, now=now),
                "results": partial(result_documents.results_document, auction, now=now),
            },
        )


class OwnFile(ParticipantView):
    def get(self, request: HttpRequest, code: str, name: str) -> HttpResponse:
        auction, own = auction_coded(code), self.participant
        allocation = partial(result_documents.allocation_document, auction, own, now=self.now)
        return send_named(
            request,
            name,
            tables={
                "bids": partial(bid_tables.own_bids_table, auction, own.pk),
                "allocation": partial(result_tables.allocation_table, auction, own.pk),
            },
            documents={"allocation": allocation},
        )
