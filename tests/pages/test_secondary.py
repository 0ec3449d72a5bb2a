"""Returns, transfers, the portfolio and the calendar."""

import icalendar
import pytest

from auctions.models import Return, Transfer
from market.actors import Role
from tests.factories import at
from tests.pages.visits import inputs_of, query_count, text_of, visitor
from tests.trading.desks import Desk, sell_april

APRIL_FIRST = "/portfolio/?first_day=2027-04-01&days=1"


@pytest.fixture
def holder(db, time_machine):
    """A firm with 60 MW for April, while WEEK-14 takes returns."""
    desk = Desk("Alder")
    sell_april(time_machine, desk)
    return desk.participant


def offer(seller, buyer, mw):
    terms = {"source": "APR-27", "transferee": buyer.eic, "mw": mw}
    period = {"starts_at": "2027-04-01T00:00", "ends_at": "2027-04-02T00:00"}
    return visitor(seller).post("/transfers/new/", terms | period, follow=True)


def test_an_accepted_transfer_moves_the_rights_between_portfolios(holder, birch):
    offer(holder, birch, 10)
    buyer = visitor(birch)
    assert "Alder offers you 10 MW for Thu 1 Apr 2027" in text_of(buyer.get("/"))
    buyer.post(f"/transfers/{Transfer.objects.get().pk}/accept/")
    assert "240 MWh" in text_of(buyer.get(APRIL_FIRST))
    assert "1,200 MWh" in text_of(visitor(holder).get(APRIL_FIRST))


@pytest.mark.parametrize(("answer", "status"), [("decline", "declined"), ("withdraw", "withdrawn")])
def test_a_transfer_is_declined_or_withdrawn_and_the_rights_stay(holder, birch, answer, status):
    offer(holder, birch, 10)
    trader = visitor(birch if answer == "decline" else holder)
    trader.post(f"/transfers/{Transfer.objects.get().pk}/{answer}/")
    assert Transfer.objects.get().status == status
    assert "1,440 MWh" in text_of(visitor(holder).get(APRIL_FIRST))


def test_only_the_transferees_trader_accepts(holder, birch):
    offer(holder, birch, 10)
    accept = f"/transfers/{Transfer.objects.get().pk}/accept/"
    visitor(holder).post(accept)
    visitor(birch, Role.VIEWER).post(accept)
    assert visitor(Desk("Cedar").participant).post(accept).status_code == 404
    assert Transfer.objects.get().status == Transfer.Status.PENDING


def test_a_transfer_of_more_than_is_held_comes_back_as_it_was_typed(holder, birch):
    page = offer(holder, birch, 61)
    assert "Rule D6" in text_of(page)
    assert inputs_of(page)["mw"].value == "61"
    assert inputs_of(page)["ends_at"].value == "2027-04-02T00:00"
    assert not Transfer.objects.exists()


def test_a_return_is_made_changed_and_cancelled(holder):
    trader, terms = visitor(holder), {"source": "APR-27", "auction": "WEEK-14"}
    assert "Rule D6" in text_of(trader.post("/returns/new/", terms | {"mw": 61}))
    page = trader.post("/returns/new/", terms | {"mw": 25}, follow=True)
    assert "APR-27 WEEK-14 25 Accepted" in text_of(page)
    trader.post("/returns/new/", terms | {"mw": 40})
    assert Return.objects.get().mw == 40
    trader.post("/returns/new/", terms | {"mw": 0})
    assert Return.objects.get().status == Return.Status.CANCELLED


@pytest.mark.parametrize("path", ["/", "/transfers/", APRIL_FIRST])
def test_more_transfers_take_no_more_queries(holder, birch, path):
    buyer, counts = visitor(birch), []
    for _ in range(2):
        offer(holder, birch, 1)
        buyer.post(f"/transfers/{Transfer.objects.latest('pk').pk}/accept/")
        offer(holder, birch, 1)
        counts.append(query_count(buyer, path))
    assert counts[0] == counts[1]


def test_the_feed_has_each_long_term_bidding_period(holder, client):
    events = icalendar.Calendar.from_ical(client.get("/calendar.ics").content).events
    assert [(event["summary"], event.start, event.end) for event in events] == [
        ("Bidding in APR-27", at("2027-02-24 10:00"), at("2027-02-24 11:00")),
        ("Bidding in WEEK-14", at("2027-03-10 10:00"), at("2027-03-10 11:00")),
    ]


def test_the_reserve_price_shows_with_the_results_only(holder, client):
    assert "Reserve" not in text_of(client.get("/auctions/APR-27/"))
    assert "Reserve Price €2.00" in text_of(client.get("/auctions/APR-27/results/"))
