"""The Auction Calendar, as a page and as a feed that a calendar program can subscribe to."""

from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

import icalendar
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from auctions.models import Auction
from market.errors import InputError
from market.rules.periods import DAY, day_of
from market.rules.terms import Timescale
from market.rules.timetable import plan_auctions, plan_gates
from market.rules.unit_calendar import Units
from market.selectors import daily_times, interconnector, timescales_since, unit_calendar
from participants.access.pages import PublicPage, PublicView

_LOOK_BACK = timedelta(days=31)
_VOID = (Auction.Status.CANCELLED, Auction.Status.NOT_HELD)


def _on_the_calendar(timescale: str, now: datetime) -> QuerySet[Auction]:
    return Auction.objects.filter(timescale=timescale, closes_at__gt=now - _LOOK_BACK)


def coming_units(today: date) -> dict[date, Units]:
    """Return the timescales whose unit changes after today, by the day on which it does."""
    sold = timescales_since(today)
    changes = {
        day: {scale: units[scale] for scale in sold if units[scale] is not before[scale]}
        for (_, before), (day, units) in pairwise(unit_calendar().since(today).items())
    }
    return {day: units for day, units in changes.items() if units}


class Calendar(PublicPage):
    template_name = "auctions/calendar.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        tomorrow = day_of(self.now) + DAY
        times, calendar = daily_times(tomorrow), unit_calendar()
        return super().get_context_data(
            auctions=_on_the_calendar(Timescale.LONG_TERM, self.now),
            tomorrow=tomorrow,
            units={scale: calendar.on(tomorrow, scale) for scale in times.timescales},
            unit_changes=coming_units(day_of(self.now)),
            daily=list(plan_auctions(times, tomorrow)),
            gates=list(plan_gates(times, tomorrow)),
            timescales=timescales_since(day_of(self.now)),
        )


class CalendarFeed(PublicView):
    def get(self, request: HttpRequest) -> HttpResponse:
        timescale = request.GET.get("timescale", Timescale.LONG_TERM)
        if timescale not in list(Timescale):
            raise InputError("unknown_timescale", f"Choose from {', '.join(Timescale)}.")
        cable = interconnector()
        feed = icalendar.Calendar()
        feed.add("version", "2.0")
        feed.add("prodid", "-//Midsea//Auction Calendar//EN")
        feed.add("x-wr-calname", f"{cable} {timescale} auctions")
        for auction in _on_the_calendar(timescale, self.now):
            page = reverse("auctions:auction", args=[auction.code])
            event = icalendar.Event()
            event.add("uid", f"{auction.code}@{cable.operator_eic}")
            event.add("dtstamp", self.now)
            event.add("dtstart", auction.opens_at)
            event.add("dtend", auction.closes_at)
            event.add("summary", f"Bidding in {auction}")
            event.add("description", f"{auction.direction_id}, delivery {auction.period}")
            event.add("url", request.build_absolute_uri(page))
            event.add("status", _event_status(auction))
            feed.add_component(event)
        return HttpResponse(feed.to_ical(), content_type="text/calendar; charset=utf-8")


def _event_status(auction: Auction) -> str:
    if auction.status in _VOID:
        return "CANCELLED"
    return "TENTATIVE" if auction.status == Auction.Status.PLANNED else "CONFIRMED"
