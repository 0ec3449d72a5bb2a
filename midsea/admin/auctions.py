"""Auctions, as operators run them. No page shows bids, and results only once published."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from auctions.admin import calendar, offers, remit
from auctions.admin.fallback import EnterBids
from auctions.admin.forms import terms_from
from auctions.models import Allocation, Auction, HourResult
from auctions.rules.products import FINAL_SPECIFICATION_WAIT
from auctions.selectors.auctions import awaiting_announcement
from auctions.selectors.excess import excess_offers
from auctions.selectors.rights import returned_mw
from market.actors import Desk
from market.backoffice import (
    ClosureFilter,
    ListAction,
    ObjectAction,
    Preview,
    PreviewTable,
    ReadOnlyAdmin,
    ReadOnlyInline,
    TimescaleFilter,
    Waiting,
    lines,
)
from market.backoffice.access import works_at
from market.rules.money import euro_text
from market.rules.periods import DAY, Period, local_instant, local_text
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import directions
from market.templatetags import display
from market.web.forms import PublicReasonForm, WindowForm
from midsea.operations import announce_auction, cancel_auction, defer_auction

_ANNOUNCEMENT_NOTICE = DAY * 14


class _Announcing(offers.NewTerms):
    irreversible = True

    def consequences(self) -> list[str]:
        return [
            "The provisional specification is published and sent to every participant.",
            "The capacity is set aside, and the auction then runs by itself. Until the final "
            "specification you can amend its offer; until closure you can defer it.",
        ]

    def preview(self, data: dict[str, Any]) -> Preview:
        terms = terms_from(data)
        auction = announce_auction(actor=self.actor, terms=terms, now=self.now, preview=True)
        hour_count = len(terms.form.hours(auction.period))
        rows = [
            ("Delivery", f"{display.period(auction.period)}: {hour_count:,} {terms.form} hours"),
            ("Offer", f"{terms.offered_mw:,} MW {terms.direction}"),
            *(("Reduced", f"{r.offered_mw:,} MW, {r.period}") for r in auction.reduced_offers),
            ("Bidding", str(Period(auction.opens_at, auction.closes_at))),
            ("Contestation Period ends", display.instant(auction.contest_until)),
            ("Final results", display.instant(auction.final_at)),
        ]
        return Preview(tables=[PreviewTable(f"Auction {auction}", ["What", "As published"], rows)])

    def perform(self, data: dict[str, Any]) -> HttpResponse:
        auction = announce_auction(actor=self.actor, terms=terms_from(data), now=self.now)
        return self.show(auction, f"{auction} is announced.")


class AnnounceNew(_Announcing, ListAction):
    label = "Announce a long-term auction"


class Announce(_Announcing, offers.PlannedTerms):
    label = "Announce"


class Defer(ObjectAction[Auction]):
    label = "Defer"
    irreversible = True
    form_class = WindowForm

    @classmethod
    def applies_to(cls, row: Auction, now: datetime) -> bool:
        return row.status in Auction.NOT_YET_CLOSED and not Announce.applies_to(row, now)

    def consequences(self) -> list[str]:
        return [
            "With a later opening, all bids lapse and must be sent again (Rule D7.6).",
            "With only a later closure, bids stand.",
            "The results and their deadlines move with the closure.",
        ]

    def get_initial(self) -> dict[str, Any]:
        return {"opens_at": self.object.opens_at, "closes_at": self.object.closes_at}

    def perform(self, data: dict[str, Any]) -> str:
        defer_auction(actor=self.actor, auction=self.object, now=self.now, **data)
        return f"{self.object} now closes at {local_text(self.object.closes_at)}."


def consequences_of_cancelling(auction: Auction) -> list[str]:
    said = [f"{auction} is cancelled, and every participant is told."]
    if auction.is_published:
        won = [row for row in auction.allocations.all() if any(row.won_mw.values())]
        charged = euro_text(sum(row.amount.amount for row in won))
        said.append(
            f"Winners ({len(won)}) lose their rights, and nominations of those are cut. "
            f"Charges of {charged} before tax are reversed."
        )
    else:
        said.append("Any bids are void, and nothing is allocated.")
    if mw := returned_mw(auction):
        said.append(f"Returned rights of {mw} MW go back to their holders, unpaid.")
    if auction.timescale == Timescale.DAY_AHEAD:
        said.append("Long-term rights that were not nominated are paid their average price.")
    return said


class Cancel(ObjectAction[Auction]):
    label = "Cancel the auction"
    irreversible = True
    form_class = PublicReasonForm

    @classmethod
    def applies_to(cls, row: Auction, now: datetime) -> bool:
        revocable = row.status in Auction.WITH_RESULTS and now < row.final_at
        return revocable or row.status in Auction.NOT_YET_CLOSED

    def consequences(self) -> list[str]:
        return consequences_of_cancelling(self.object)

    def perform(self, data: dict[str, Any]) -> str:
        cancel_auction(actor=self.actor, auction=self.object, now=self.now, **data)
        return f"{self.object} is cancelled."


class _Results(ReadOnlyInline[HourResult, Auction]):
    model = HourResult
    fields = ["hour", "offered_mw", "requested_mw", "allocated_mw", "price"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[HourResult]:
        return super().get_queryset(request).select_related("auction")


class _UnitResults(_Results):
    """For an auction whose results do not count hours."""

    verbose_name_plural = "results"
    fields = ["time_unit", *_Results.fields[1:]]
    readonly_fields = ["time_unit"]

    def time_unit(self, result: HourResult) -> str:
        unit, day = result.auction.unit, result.auction.first_day
        return f"{result.hour}: {display.hour_label(unit.start(day, result.hour), unit)}"


class _Allocations(ReadOnlyInline[Allocation, Auction]):
    model = Allocation
    fields = readonly_fields = ("participant", "charged", "bids_excluded_for_credit")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Allocation]:
        return super().get_queryset(request).select_related("participant", "auction")

    @admin.display(description="charged before tax")
    def charged(self, allocation: Allocation) -> str:
        return display.euros(allocation.amount)

    def bids_excluded_for_credit(self, allocation: Allocation) -> int:
        return len(allocation.auction.entries(allocation.excluded))


@admin.register(Auction)
class AuctionAdmin(ReadOnlyAdmin[Auction]):
    list_actions = [AnnounceNew, offers.PutOnCalendar, calendar.PlanYear]
    object_actions = [
        *(Announce, offers.ChangePlan, offers.Amend, calendar.Copy, EnterBids),
        *(offers.Restrict, Defer, Cancel, remit.RemitDocuments),
    ]
    list_display = ["code", "state", "delivery", "opens_at", "closes_at"]
    list_filter = [ClosureFilter, TimescaleFilter, "direction", "status"]
    search_fields = ["code"]
    fields = [
        *("state", "status_reason", "timescale", "direction", "delivery", "product", "form"),
        "mtu_minutes",
        *("own_offer_mw", "reduced", "reserve_price", "restricted_to", "final_offer"),
        *("specified_at", "opens_at", "closes_at", "published_at", "contest_until", "final_at"),
    ]

    def get_fields(self, request: HttpRequest, obj: Auction | None = None) -> Any:
        if obj is None:
            return []
        # Rule D5.7.3: until the results, only those who set the Reserve Price see it.
        may_know_price = obj.is_published or works_at(request, [Desk.OPERATIONS])
        shown = {
            **dict.fromkeys(["product", "form", "own_offer_mw", "reduced"], obj.is_long_term),
            "reserve_price": obj.is_long_term and may_know_price,
            "mtu_minutes": obj.bid_unit is not TimeUnit.HOUR,
            "status_reason": obj.status_reason,
            "restricted_to": obj.restriction,
            "final_offer": obj.offer,
        }
        return [name for name in super().get_fields(request, obj) if shown.get(name, True)]

    def get_inlines(self, request: HttpRequest, obj: Auction | None) -> Any:
        if not (obj and obj.is_published):
            return []
        return [_Results if obj.bid_unit is TimeUnit.HOUR else _UnitResults, _Allocations]

    def view_on_site(self, auction: Auction) -> str:
        return reverse("auctions:auction", args=[auction.code])

    def waiting(self, request: HttpRequest, now: datetime) -> Iterable[Waiting]:
        if not works_at(request, [Desk.OPERATIONS]):
            return
        for auction, last_day in awaiting_announcement():
            last_at = auction.specified_at - FINAL_SPECIFICATION_WAIT
            due_at = min(local_instant(last_day + DAY), last_at)
            if due_at - now < _ANNOUNCEMENT_NOTICE:
                yield Waiting.on(auction, "Announce the auction", due_at)
        for direction in directions():
            for excess in excess_offers(direction):
                what = f"Lower the offer: it is {excess.mw:,} MW over what is free"
                yield Waiting.on(excess.auction, what, excess.auction.closes_at)

    @admin.display(description="status", ordering="status")
    def state(self, auction: Auction) -> str:
        return display.badge(Auction.Status(auction.status))

    @admin.display(ordering="starts_at")
    def delivery(self, auction: Auction) -> str:
        return display.period(auction.period)

    @admin.display(description="Reduction Periods")
    def reduced(self, auction: Auction) -> str:
        return lines(f"{r.offered_mw:,} MW, {r.period}" for r in auction.reduced_offers) or "None"

    def final_offer(self, auction: Auction) -> str:
        return _bands(auction, auction.offer)

    def restricted_to(self, auction: Auction) -> str:
        return _bands(auction, auction.restriction)


def _bands(auction: Auction, mw_by_mtu: dict[int, int]) -> str:
    if auction.is_long_term:
        return lines(f"{mw:,} MW" for mw in mw_by_mtu.values())
    starts = auction.mtus
    parts = auction.unit.runs((starts[mtu], mw) for mtu, mw in mw_by_mtu.items())
    return lines(f"{mw:,} MW, {display.period(part)}" for part, mw in parts)
