import pytest
from lxml import html

from auctions.models import Auction
from market import clock
from market.actors import Desk
from market.models import AuditRecord, Step
from tests.factories import at, make_staff
from tests.invoicing.books import pay
from tests.pages.visits import AUCTION, logged_in, query_count, text_of, visitor


@pytest.fixture
def operator(market):
    return logged_in(make_staff())


@pytest.fixture
def training(settings):
    settings.TRAINING = True


def stops(client):
    buttons = html.fromstring(client.get("/admin/").content).xpath("//form[@id='stops']/button")
    return {button.text: button.get("value") for button in buttons}


def test_the_timetable_lists_what_comes_and_what_is_done(operator):
    coming, _, done = text_of(operator.get("/admin/")).partition("Done today")
    assert "On time" in coming
    assert "Declare a Forced Outage" in coming
    assert f"09:10 CET in 0:10:00 Close auction GB-NL-DA-20270225, {AUCTION}" in coming
    assert f"Open auction GB-NL-DA-20270225, {AUCTION}" in done


def test_steps_that_nothing_runs_are_late(operator, time_machine):
    time_machine.move_to(at("2027-02-24 09:11"), tick=False)
    page = text_of(operator.get("/admin/"))
    assert f"Close auction {AUCTION} Late" in page
    assert "On time" not in page


def test_a_failed_step_shows_its_error_and_is_retried(operator):
    failed = Step.objects.filter(kind="close_auction", subject=AUCTION)
    failed.update(failures=1, error="Disk full", retry_at=at("2027-02-24 09:11"))
    page = operator.get("/admin/")
    assert "Disk full Failed Retry" in text_of(page)
    operator.post(html.fromstring(page.content).xpath("//td/form/@action")[0])
    assert failed.get().retry_at is None


def test_each_desk_sees_what_waits_for_it_in_a_fixed_number_of_queries(operator):
    finance, counts = logged_in(make_staff(Desk.FINANCE)), []
    for amount in (11, 12):
        pay(amount, "2027-02-23", reference="unclear")
        counts.append(query_count(finance, "/admin/"))
    assert text_of(finance.get("/admin/")).count("Match the payment") == 2
    assert counts[0] == counts[1]
    assert "Match the payment" not in text_of(operator.get("/admin/"))


def test_the_training_clock_skips_to_the_results(training, operator):
    operator.post("/admin/clock/", {"to": stops(operator)["Day-ahead results"]})
    assert clock.now() == at("2027-02-24 09:15")
    assert Auction.objects.get(code=AUCTION).status == Auction.Status.PROVISIONAL


def test_the_training_clock_takes_a_chosen_local_time(training, operator):
    page = operator.post("/admin/clock/", {"to": "2027-02-24T09:05"}, follow=True)
    assert "It is now 2027-02-24 09:05 CET" in text_of(page)


@pytest.mark.slow
def test_a_long_advance_goes_a_day_at_a_time_and_misses_no_step(training, operator):
    operator.post("/admin/clock/", {"to": "2027-02-24T09:05"})
    operator.post("/admin/clock/", {"to": "2027-02-27T10:00"})
    stages = AuditRecord.objects.filter(action="clock.advanced").order_by("-id")[:3]
    assert [stage.recorded_at for stage in stages] == [
        at(f"2027-02-{day} 09:05") for day in (26, 25, 24)
    ]
    assert clock.now() == at("2027-02-27 10:00")
    assert not Step.objects.filter(done_at=None, due_at__lte=clock.now()).exists()


@pytest.mark.parametrize("to", ["", "soon", "2027-02-24T09:01", "2028-01-01T00:00"])
def test_the_training_clock_refuses_a_time_it_cannot_reach(training, operator, to):
    operator.post("/admin/clock/", {"to": "2027-02-24T09:05"})
    assert "has not moved" in text_of(operator.post("/admin/clock/", {"to": to}, follow=True))
    assert clock.now() == at("2027-02-24 09:05")


def test_only_an_operator_moves_the_clock(training, market, alder):
    finance = logged_in(make_staff(Desk.FINANCE))
    assert stops(finance) == {}
    for client in (finance, visitor(alder)):
        client.post("/admin/clock/", {"to": "2027-02-24T09:05"})
    assert clock.now() == at("2027-02-24 09:00")


def test_a_real_market_has_no_clock_to_move(operator, settings):
    settings.TRAINING = False
    assert stops(operator) == {}
    page = operator.post("/admin/clock/", {"to": "2027-02-24T09:20"}, follow=True)
    assert "Only a training platform" in text_of(page)
    assert Auction.objects.get(code=AUCTION).status == Auction.Status.OPEN
