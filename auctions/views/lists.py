"""Lists of auctions, and one auction's specification. A participant also sees its own part."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.views.generic import ListView

from auctions.models import Auction, BidSet
from auctions.rules.bids import WHOLE_PERIOD, counted_once
from auctions.rules.prices import history_period, is_long
from auctions.selectors.auctions import auction_coded
from auctions.selectors.overview import current_bid_sets, result_summaries
from auctions.selectors.prices import history_unit, price_history
from auctions.selectors.results import published_allocations
from auctions.views.history import histories
from market.db import overlapping
from market.errors import InputError
from market.rules.periods import DAY, Period, contract_day, day_of
from market.selectors import timescales_since, unit_calendar
from market.web.charts import Column, column_chart
from market.web.forms import DayField, DirectionField, add_refusal
from market.web.slots import slot_for
from participants.access.pages import PAGE_SIZE, PublicPage, PublicView

_KINDS, _DAYS = ("timescale", "direction"), ("first_day", "last_day")
# From a range's first day to its last.
_WEEK, _MONTH, _YEAR = DAY * 6, DAY * 29, DAY * 364


@dataclass(frozen=True)
class AuctionRow:
    auction: Auction
    bid_set: BidSet | None

    @property
    def bid_count(self) -> int:
        return len(counted_once(self.bid_set.bids, self.auction.bid_unit)) if self.bid_set else 0


def with_own_bids(auctions: Iterable[Auction], participant_id: int | None) -> list[AuctionRow]:
    listed = list(auctions)
    bid_sets = current_bid_sets(participant_id, listed) if participant_id else {}
    return [AuctionRow(auction, bid_sets.get(auction.pk)) for auction in listed]


def _timescales() -> list[tuple[str, str]]:
    return [("", "All"), *((each.value, each.label) for each in timescales_since())]


class _FilterForm(forms.Form):
    timescale = forms.ChoiceField(choices=_timescales, required=False)
    direction = DirectionField(required=False, empty_label="Both")

    @property
    def kinds(self) -> dict[str, Any]:
        """Return the timescale and the direction, as far as they are chosen."""
        return {name: value for name in _KINDS if (value := self.cleaned_data[name])}

    def narrow(self, auctions: QuerySet[Auction]) -> QuerySet[Auction]:
        if not self.is_valid():
            return auctions.none()
        delivery = self.delivery()
        return auctions.filter(overlapping(delivery) if delivery else Q(), **self.kinds)

    def delivery(self) -> Period | None:
        raise NotImplementedError


class _DayForm(_FilterForm):
    day = DayField(label="Delivery day", required=False)

    def delivery(self) -> Period | None:
        return contract_day(day) if (day := self.cleaned_data["day"]) else None


class _RangeForm(_FilterForm):
    """Days of delivery. An end that is left out is tomorrow, and a start is a month before it."""

    first_day = DayField(label="Delivery from", required=False)
    last_day = DayField(label="To", required=False)

    def __init__(self, query: QueryDict, today: date) -> None:
        # `day` alone stands for both ends.
        super().__init__(dict.fromkeys(_DAYS, query.get("day")) | query.dict())
        self.tomorrow = today + DAY

    @property
    def days(self) -> dict[str, Any]:
        first, last = (self.cleaned_data[name] for name in _DAYS)
        if not last:
            last = min(max(self.tomorrow, first), first + _YEAR) if first else self.tomorrow
        return {"first_day": first or last - _MONTH, "last_day": last}

    def clean(self) -> None:
        if not self.errors:
            try:
                history_period(**self.days)
            except InputError as refusal:
                add_refusal(self, refusal)

    def delivery(self) -> Period | None:
        is_asked = any(self.cleaned_data[name] for name in _DAYS)
        return history_period(**self.days) if is_asked else None


class Auctions(PublicView, ListView[Auction]):
    """Those still to close; with a delivery day, all that deliver on it."""

    template_name = "auctions/auctions.html"
    paginate_by = PAGE_SIZE

    def prepare(self) -> None:
        self.form = _DayForm(self.request.GET)

    def get_queryset(self) -> QuerySet[Auction]:
        auctions = self.form.narrow(Auction.objects.all())
        return auctions if self.request.GET.get("day") else auctions.filter(closes_at__gt=self.now)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(form=self.form)
        return context | {"rows": with_own_bids(context["object_list"], self.participant_id)}


class Results(PublicView, ListView[Auction]):
    """The price history above the auctions. Without a range, the list has them all."""

    template_name = "auctions/results_list.html"
    paginate_by = PAGE_SIZE

    def prepare(self) -> None:
        self.form = _RangeForm(self.request.GET, day_of(self.now))

    def get_queryset(self) -> QuerySet[Auction]:
        published = Auction.objects.filter(status__in=Auction.PUBLISHED)
        return self.form.narrow(published).order_by("-closes_at", "code")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(form=self.form)
        auctions = list(context["object_list"])
        own = {}
        if self.participant_id:
            allocations = published_allocations(self.participant_id).filter(auction__in=auctions)
            own = dict(allocations.values_list("auction_id", "amount"))
        rows = [(summary, own.get(summary.auction.pk)) for summary in result_summaries(auctions)]
        # Whoever turns the page is reading the list.
        is_charted = self.form.is_valid() and context["page_obj"].number == 1
        return context | {"rows": rows} | (self._history() if is_charted else {})

    def _history(self) -> dict[str, Any]:
        days, kinds, tomorrow = self.form.days, self.form.kinds, self.form.tomorrow
        period = history_period(**days)
        kept = {name: self.form.data[name] for name in kinds}
        ranges = {
            "Today": (tomorrow - DAY, tomorrow - DAY),
            "Tomorrow": (tomorrow, tomorrow),
            "Week": (tomorrow - _WEEK, tomorrow),
            "Month": (tomorrow - _MONTH, tomorrow),
            "Year": (tomorrow - _YEAR, tomorrow),
        }
        unit = history_unit(**days, timescale=kinds.get("timescale"))
        costly = is_long(**days, unit=unit)
        turn = slot_for(self.request, self.participant_id) if costly else nullcontext()
        with turn as fault:
            drawn = [] if fault else histories(price_history(**days, **kinds), period, unit)
        return {
            "period": period,
            "histories": drawn,
            "is_busy": bool(fault),
            "query": urlencode(kept | days),
            "ranges": {
                name: urlencode(kept | dict(zip(_DAYS, ends, strict=True)))
                for name, ends in ranges.items()
            },
        }


class Specification(PublicPage):
    """Rules D5.2.2, D8.3 and D9.3. The Reserve Price stays out of it (Rule D5.7.3)."""

    template_name = "auctions/specification.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        auction = auction_coded(self.kwargs["code"])
        if auction.is_long_term:
            return super().get_context_data(
                auction=auction,
                offer=auction.offer.get(WHOLE_PERIOD),
                stretches=unit_calendar().stretches(auction.period, auction.timescale),
            )
        starts = auction.mtus
        offers = [(mtu, starts[mtu], mw) for mtu, mw in auction.offer.items()]
        columns = [Column.for_unit(at, auction.unit, {"Offered": mw}) for _, at, mw in offers]
        chart = column_chart(columns, title="Offered Capacity", unit="MW", series=["Offered"])
        return super().get_context_data(auction=auction, offers=offers, chart=chart)
