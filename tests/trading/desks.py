"""A running market and firms with API keys, for tests of the API and the admin."""

from datetime import date
from decimal import Decimal

from auctions.rules.products import Product, Terms
from market import clock
from market.services import steps
from midsea import timetable
from midsea.operations import announce_auction
from tests.api import client_for
from tests.factories import OPERATOR, at, make_participant, make_staff, make_user

DAY = "2027-02-25"
DAY_AHEAD = "NL-GB-DA-20270225"


class Market:
    """The timetable, with a clock that stands still between moves."""

    def __init__(self, time_machine):
        self._time_machine = time_machine

    def start(self, when):
        self._time_machine.move_to(at(when), tick=False)
        timetable.run_ahead(since=at(when), until=at(when))
        return self

    def run_until(self, when):
        timetable.run_ahead(since=clock.now(), until=at(when))
        self._time_machine.move_to(at(when), tick=False)


class Program:
    """A user's connection to the API."""

    root = "/api/v1/"

    def __init__(self, user):
        self.user, self.client = user, client_for(user)

    def send(self, method, path, body=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        return getattr(self.client, method)(self.root + path, body, headers=headers)

    def get(self, path):
        response = self.send("get", path)
        assert response.status_code == 200, response.content
        return response.json()


class Console(Program):
    """An operator's program."""

    root = "/api/v1/operations/"

    def __init__(self):
        super().__init__(make_staff(username="console"))

    def post(self, path, **body):
        return self.send("post", path, body)

    def do(self, path, **body):
        response = self.post(path, **body)
        assert response.status_code in (200, 201), response.content
        return response.json()


class Desk(Program):
    """A firm, and its program."""

    def __init__(self, name, **options):
        self.participant = make_participant(name, **options)
        super().__init__(make_user(self.participant))

    def bid(self, *bids, auction=DAY_AHEAD, **headers):
        return self.send("put", f"auctions/{auction}/bids/", bids_body(*bids), **headers)


def bids_body(*bids):
    return {"bids": [{"hour": hour, "price": price, "mw": mw} for hour, price, mw in bids]}


def faults_of(response):
    return [(fault["code"], fault["field"], fault["rule"]) for fault in response.json()["errors"]]


def announce(code, product, first_day, closes_on, **terms):
    """Announce a long-term auction that takes returns until 09:00 and bids from 10:00 to 11:00."""
    terms = Terms(
        **{
            "code": code,
            "product": Product(product),
            "direction": "NL-GB",
            "first_day": date.fromisoformat(first_day),
            "offered_mw": 100,
            "returns_until": at(f"{closes_on} 09:00"),
            "opens_at": at(f"{closes_on} 10:00"),
            "closes_at": at(f"{closes_on} 11:00"),
            **terms,
        }
    )
    return announce_auction(actor=OPERATOR, terms=terms, now=clock.now())


def sell_april(time_machine, winner):
    """Leave the winner with 60 MW of APR-27 at €2.00, final, and WEEK-14 taking returns.

    It is then 3 March 2027, 09:00. Only these auctions' steps run, so no days are played.
    """
    time_machine.move_to(at("2027-02-18 09:00"), tick=False)
    april = announce("APR-27", "monthly", "2027-04-01", "2027-02-24", reserve_price=Decimal(2))
    run_steps(time_machine, "2027-02-24 10:30")
    assert winner.bid((None, "5.00", 60), auction=april.code).status_code == 200
    run_steps(time_machine, "2027-03-03 09:00")
    announce("WEEK-14", "weekly", "2027-04-05", "2027-03-10")


def run_steps(time_machine, until):
    steps.run_ahead(timetable.HANDLERS, since=clock.now(), until=at(until))
    time_machine.move_to(at(until), tick=False)


def win_day_ahead(market, *desks):
    """Let each desk win 100 MW in hours 1 and 2, and wait for the day-ahead gate to open."""
    for desk in desks:
        assert desk.bid((1, "3.00", 100), (2, "3.00", 100)).status_code == 200
    market.run_until("2027-02-24 12:00")
