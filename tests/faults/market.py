"""A small market on Wednesday 24 February 2027, and traders who reach it over HTTP."""

import json
from contextlib import closing
from copy import copy
from decimal import Decimal
from http.client import HTTPConnection
from urllib.parse import urlsplit

from django.utils import timezone

from auctions.models import Auction
from auctions.rules.bids import BidEntry
from auctions.services.bidding import submit_bids
from market.models import Step, TrainingClock
from midsea import timetable
from midsea.verification import verify
from tests.api import key_for
from tests.factories import acting_for, at, make_participant, make_user
from tests.faults.processes import PATIENCE_SECONDS, wait_until

# Specified at 08:40, open from 08:50 to 09:10, published at 09:15 and final at 09:45; 1,000 MW.
DAY_AHEAD = "NL-GB-DA-20270225"


def set_clock(text):
    """Let time pass. Unlike an operator's advance, this runs no step and waits for no lock."""
    TrainingClock.objects.update_or_create(id=1, defaults={"offset": at(text) - timezone.now()})


def run_market(since, until):
    timetable.run_ahead(since=at(since), until=at(until))
    set_clock(until)


def open_day_ahead():
    run_market("2027-02-24 08:35", "2027-02-24 08:51")
    return Auction.objects.get(code=DAY_AHEAD)


def caught_up(text):
    return not Step.objects.filter(due_at__lte=at(text), done_at=None).exists()


def let_workers_reach(text):
    set_clock(text)
    wait_until(lambda: caught_up(text), f"the timetable has reached {text}")
    assert not Step.objects.filter(failures__gt=0).exists()


def inconsistencies():
    return [fault for faults in verify().values() for fault in faults]


def bid(participant, auction, price, mw, *, hour=1):
    """Bid as the auction opens, without a web process."""
    return submit_bids(
        actor=acting_for(participant),
        participant=participant,
        auction=auction,
        entries=[BidEntry(hour, Decimal(price), mw)],
        now=auction.opens_at,
    )


def first_hour(auction):
    """Return the first hour's price, and the megawatts won by name."""
    won = {each.participant.name: each.won_mw[1] for each in auction.allocations.all()}
    return auction.results.get(hour=1).price, won


class Trader:
    def __init__(self, site, name):
        self.participant = make_participant(name)
        self.user = make_user(self.participant)
        self._key = key_for(self.user)
        self._address = urlsplit(site.url).netloc

    def at(self, site):
        twin = copy(self)
        twin._address = urlsplit(site.url).netloc
        return twin

    def bid(self, price, mw):
        return self.answer_on(self.start_bid(price, mw))

    def start_bid(self, price, mw):
        body = json.dumps({"bids": [{"hour": 1, "price": price, "mw": mw}]})
        return self._send("PUT", f"auctions/{DAY_AHEAD}/bids/", body)

    def put(self, path, body):
        return self.answer_on(self._send("PUT", path, json.dumps(body)))

    def upload(self, content):
        return self.answer_on(self._send("POST", "files/bids/", content, "application/zip"))

    def answer_on(self, link):
        with closing(link):
            response = link.getresponse()
            return response.status, json.load(response)

    def _send(self, method, path, body, content_type="application/json"):
        headers = {"Authorization": f"Bearer {self._key}", "Content-Type": content_type}
        link = HTTPConnection(self._address, timeout=PATIENCE_SECONDS)
        link.request(method, f"/api/v1/{path}", body, headers)
        return link
