"""A participant's busiest pages and bid submission, after a year of trading and after a week."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from statistics import median
from typing import Any

from django.test import Client
from django.urls import reverse

from benchmarks.books import body_of
from benchmarks.databases import scratch_database, tidy, use
from benchmarks.figures import Figure, at_most, medians, seconds
from benchmarks.markets import BIDDING, STAFF, day_ahead_auction, submit_book, trader_with_key
from invoicing.models import Invoice
from invoicing.services.payments import record_payment
from market.rules.periods import DAY, day_of, local_instant
from market.rules.terms import Timescale
from market.services.training import set_training_clock
from midsea.timetable import run_ahead
from nominations.services.nominating import set_default_nomination
from participants.models import Participant
from participants.selectors.users import actor_for
from participants.services.training import admit_fictional_participant

_FIRMS = 3
# In mid-month, a usual number of charges wait for their invoice.
_TODAY = date(2028, 2, 21)


def measure() -> Iterator[Figure]:
    with scratch_database() as young:
        after_a_week = _requests_after(days=7)
        with scratch_database() as old:
            after_a_year = _requests_after(days=365)
            for database in (young, old):
                use(database)
                set_training_clock(actor=STAFF, to=local_instant(_TODAY, BIDDING))
            for name in after_a_week:
                week, year = medians(
                    partial(_time, young, after_a_week[name]),
                    partial(_time, old, after_a_year[name]),
                    rounds=7,
                )
                yield at_most(f"{name}, a year of history against a week", year, week, times=1.5)


def _requests_after(*, days: int) -> dict[str, Callable[[], Any]]:
    """Every firm bids, wins and nominates each day, and pays its invoices."""
    now = local_instant(_TODAY - DAY * days, time(8))
    firms = [
        admit_fictional_participant(name=f"Firm {number}", cash=Decimal(10**8), now=now)
        for number in range(_FIRMS)
    ]
    users_and_keys = [trader_with_key(firm, now) for firm in firms]
    for firm, (user, _) in zip(firms, users_and_keys, strict=True):
        set_default_nomination(
            actor=actor_for(user),
            participant=firm,
            timescale=Timescale.DAY_AHEAD,
            active=True,
            now=now,
        )
    for days_ago in range(days, -1, -1):
        now = _trade_on(_TODAY - DAY * days_ago, firms, since=now)
    tidy()

    user, key = users_and_keys[0]
    browser = Client()
    browser.force_login(user)
    return {
        "Dashboard": partial(browser.get, reverse("home")),
        "Credit Limit": partial(browser.get, reverse("credit")),
        "Bid submission": partial(
            Client().put,
            reverse("api:bids", args=[day_ahead_auction(_TODAY).code]),
            body_of(0),
            content_type="application/json",
            headers={"Authorization": f"Bearer {key}"},
        ),
    }


def _trade_on(day: date, firms: list[Participant], *, since: datetime) -> datetime:
    now = local_instant(day, BIDDING)
    run_ahead(since=since, until=now)
    submit_book(day_ahead_auction(day), firms, now)
    for invoice in Invoice.objects.filter(issued_on=day_of(since)):
        record_payment(
            actor=STAFF, amount=invoice.euros, paid_on=day, reference=invoice.number, now=now
        )
    return now


def _time(database: str, request: Callable[[], Any]) -> float:
    use(database)
    assert request().status_code == 200
    return median(seconds(request) for _ in range(9))
