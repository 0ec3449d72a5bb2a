"""What must not slow down with a year of trading, and what may grow only in step with it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from math import ceil
from statistics import median
from typing import Any

from django.test import Client
from django.urls import reverse

from benchmarks.books import body_of
from benchmarks.databases import kept_copy, scratch_database, tidy, use
from benchmarks.figures import Figure, at_most, medians, seconds, under_a_gigabyte
from benchmarks.markets import BIDDING, STAFF, day_ahead_auction, submit_book, trader_with_key
from benchmarks.processes import forked, peak_megabytes
from invoicing.models import Invoice
from invoicing.services.payments import record_payment
from market.rules.periods import DAY, day_of, local_instant
from market.rules.terms import Timescale
from market.services.training import set_training_clock
from midsea.timetable import run_ahead
from midsea.verification import verify
from nominations.services.nominating import set_default_nomination
from participants.models import Participant
from participants.selectors.users import actor_for
from participants.services.training import admit_fictional_participant

_FIRMS = 3
# In mid-month, a usual number of charges wait for their invoice.
_TODAY = date(2028, 2, 21)


def measure(days: int = 365) -> Iterator[Figure]:
    with scratch_database() as young, ExitStack() as copies:
        after_a_week, _ = _trade(days=7)
        with scratch_database() as old:
            after_a_year, tenth = _trade(days, keep=lambda: copies.enter_context(kept_copy(old)))
            for database in (young, old):
                use(database)
                set_training_clock(actor=STAFF, to=local_instant(_TODAY, BIDDING))
            yield from _growth(old, tenth, days)
            for name in after_a_week:
                week, year = medians(
                    partial(_time, young, after_a_week[name]),
                    partial(_time, old, after_a_year[name]),
                    rounds=7,
                )
                yield at_most(f"{name}, a year of history against a week", year, week, times=1.5)


def _growth(whole: str, tenth: str, days: int) -> Iterator[Figure]:
    """Each run has a process of its own, which starts with the code loaded."""
    first_day = _TODAY - DAY * (days - 1)
    works = {
        "`midsea verify`": (_verify, 1),
        "The price history": (partial(_prices, first_day, first_day + DAY * (days - 1)), 3),
    }
    for name, (work, rounds) in works.items():
        use(tenth)
        tidy()
        work()
        runs = [(_cost(tenth, work), _cost(whole, work)) for _ in range(rounds)]
        part, year = (median(run[index][0] for run in runs) for index in (0, 1))
        yield at_most(f"{name}, a year of trading against a tenth of it", year, part, times=12)
        yield under_a_gigabyte(f"{name}, memory for that year", max(run[1][1] for run in runs))


def _cost(database: str, work: Callable[[], None]) -> tuple[float, float]:
    use(database)
    return forked(_seconds_and_megabytes, work)


def _seconds_and_megabytes(work: Callable[[], None]) -> tuple[float, float]:
    return seconds(work), peak_megabytes()


def _verify() -> None:
    findings = verify()
    assert not any(findings.values()), findings


def _prices(first_day: date, last_day: date) -> None:
    query = {"first_day": first_day, "last_day": last_day, "format": "csv"}
    response = Client().get(reverse("api:prices_file"), query)
    assert response.status_code == 200, response.content
    assert response.getvalue().count(b"\n") > 24


def _trade(days: int, keep: Callable[[], str] = str) -> tuple[dict[str, Callable[[], Any]], str]:
    """Every firm bids, wins and nominates each day, and pays its invoices.

    Return the first firm's requests, and what `keep` gave after a tenth of the days.
    """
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
        if days - days_ago == ceil(days / 10):
            kept = keep()
    tidy()

    user, key = users_and_keys[0]
    browser = Client()
    browser.force_login(user)
    requests = {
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
    return requests, kept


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
