"""Markets with many intraday auctions, or none."""

from datetime import date

import pytest

from auctions.models import Auction
from auctions.services.default_bids import set_default_bid
from market.errors import NotFound
from market.models import IntradayWindow
from market.rules.periods import DAY, contract_day
from market.selectors import announced_times, direction_named, timescales_since
from midsea import amendments
from midsea.play.stage import Stage
from midsea.timetable import start
from midsea.verification import verify
from nominations.files.documents import rights_file
from nominations.services.nominating import set_default_nomination
from participants.models import Topic
from tests.access.walking import Address, Visitor, text_of
from tests.factories import OPERATOR, at, intraday_windows, make_staff, make_user
from tests.files import reasons, values_of
from tests.market.test_admin import TIMETABLE, as_shown
from tests.markets import DAY_AHEAD, HOUR, INTRADAY, Market, entries, refused
from tests.nominations.coded_schedules import line, plan
from tests.nominations.file_fixtures import send
from tests.pages.visits import inputs_of, logged_in, visitor

pytestmark = pytest.mark.django_db


def hold(count):
    """Set the number of intraday auctions, before the market opens."""
    acting = {"actor": OPERATOR, "reason": "Setting up.", "now": at("2027-01-04 09:00")}
    amendments.change_timetable(**acting, intraday_windows=intraday_windows(count))


def bid_by_default(market, name, *bids):
    key = {"timescale": INTRADAY, "direction": direction_named("NL-GB")}
    return set_default_bid(**market.acting(name), **key, entries=entries(*bids))


def nominate_by_default(market, name, active=True):
    set_default_nomination(**market.acting(name), timescale=INTRADAY, active=active)


def findings():
    return [finding for found in verify().values() for finding in found]


@pytest.mark.parametrize(
    ("count", "day"),
    [(1, "2027-10-31"), (6, "2027-03-28"), (24, "2027-03-28"), (24, "2027-10-31")],
)
@pytest.mark.slow
def test_every_hour_of_a_clock_change_is_sold_nominated_and_curtailed(count, day):
    hold(count)
    market = Market(f"{date.fromisoformat(day) - DAY} 08:00", day)
    bid_by_default(market, "Alder", ("1.00", 50))
    nominate_by_default(market, "Alder")
    last = contract_day(market.day).hour_count
    market.clear(market.auction("DA"), Birch=(last, "2.00", 700))
    market.go(market.gate(DAY_AHEAD).opens_at)
    market.nominate("Birch", DAY_AHEAD, {last: 300})
    market.go(market.gate(INTRADAY, last).closes_at - HOUR / 6)
    market.limit(market.hours(last), 320)
    market.go(contract_day(market.day).ends_at)
    # What Birch did not nominate was offered again.
    assert market.auction(f"ID{count}").offer[last] == 700
    assert market.firm("Alder") == dict.fromkeys(range(1, last), 50) | {last: 20}
    assert findings() == []


def test_bids_are_copied_from_a_day_that_was_cut_into_other_auctions(time_machine):
    hold(6)
    market = Market("2027-03-12 20:00")
    market.clear(market.auction("ID1"), Alder=(2, "1.00", 10))
    market.clear(market.auction("ID2"), Alder=(6, "2.00", 20))
    IntradayWindow.objects.exclude(covers_from="00:00").delete()
    market = Market("2027-03-13 20:00", "2027-03-14")
    market.go(market.auction("ID1").opens_at)
    time_machine.move_to(market.now, tick=False)
    page = visitor(market.who("Alder")).post("/auctions/NL-GB-ID1-20270314/bids/", {"do": "copy"})
    assert [inputs_of(page)[f"mw-{hour}-1"].value for hour in (2, 6)] == ["10", "20"]


@pytest.fixture
def without(time_machine):
    """No intraday. Alder has nominated 60 MW in hour 1 day-ahead, and that gate has closed."""
    hold(0)
    market = Market("2027-03-12 08:00")
    market.clear(market.auction("DA"), Alder=(1, "2.00", 100))
    market.go("2027-03-12 11:00")
    market.nominate("Alder", DAY_AHEAD, {1: 60})
    market.go("2027-03-12 14:00")
    time_machine.move_to(market.now, tick=False)
    return market


def test_without_intraday_its_defaults_and_nominations_are_refused(without):
    with refused("not_on_timetable"):
        bid_by_default(without, "Alder", ("1.00", 50))
    with refused("not_on_timetable"):
        nominate_by_default(without, "Alder")
    with refused("gate_not_open", match="The timetable has no intraday auctions for that day"):
        without.nominate("Alder", INTRADAY, {1: 0})


def test_without_intraday_the_day_s_documents_end_with_the_day_ahead_gate(without):
    alder, day, now = without.who("Alder"), without.day, without.now
    assert values_of(rights_file(alder, day=day, now=now).content, "value") == ["A02"]
    repeated = send(alder, plan(alder, "A17", line([60], day=day), day=day), now=now)
    assert reasons(repeated) == ["A01", "A95"]
    raised = send(alder, plan(alder, "A17", line([70], day=day), day=day, revision=2), now=now)
    assert "No day-ahead gate is open" in raised.document.acknowledgement


@pytest.mark.slow
def test_no_page_offers_intraday_where_there_is_none(without):
    member, operator = Visitor(make_user(without.who("Alder"))), Visitor(make_staff())
    pages = {
        Visitor(): "/ /auctions/ /results/ /calendar/ /api/v1/calendar/ /api/v1/gates/",
        member: "/dashboard/ /organisation/ /account/ /portfolio/ /default-bids/ /nominations/ "
        "/default-nominations/ /nominations/upload/ /api/v1/organisation/eligibility/",
        operator: "/admin/ /admin/auctions/auction/ /admin/auctions/rightsentry/ "
        "/admin/nominations/gate/ /admin/nominations/nomination/",
    }
    for who, urls in pages.items():
        for url in urls.split():
            page = who.send("get", Address("anyone", url))
            assert (url, page.status_code, "intraday" in text_of(page).lower()) == (url, 200, False)
    sheet = Address("members", "/nominations/2027-03-13/intraday/NL-GB/")
    assert member.send("get", sheet).status_code == 404


def test_a_scenario_does_not_plan_a_day_whose_last_gate_closed_before_its_start():
    hold(0)
    start(now := at("2027-03-12 15:00"))
    with pytest.raises(NotFound):
        Stage(now, now + DAY, {}).auction("NL-GB-DA-20270313")
    assert not Auction.objects.filter(closes_at__lte=now).exists()


def test_participants_are_told_when_intraday_ends_and_can_still_drop_their_defaults(time_machine):
    market = Market("2027-03-01 09:00", planned=False)
    bid_by_default(market, "Alder", ("1.00", 50))
    nominate_by_default(market, "Alder")
    amendments.change_timetable(**market.staff, intraday_windows=[])
    assert market.notices("Alder", Topic.GATES)[0].body.splitlines()[1:3] == [
        "Intraday auctions a day: none instead of 4.",
        "Intraday auction from 00:00: no longer held.",
    ]
    assert [INTRADAY in timescales_since(date(2027, 3, day)) for day in (16, 17)] == [True, False]

    market.go("2027-03-17 00:00")
    time_machine.move_to(market.now, tick=False)
    alder = visitor(market.who("Alder"))
    grid = "/default-bids/grid/?auctions=intraday&direction=NL-GB&form=base"
    assert "Intraday" in alder.get("/default-nominations/").text
    alder.post(grid, {"do": "withdraw"})
    alder.post("/default-nominations/intraday/off/")
    for url in ("/default-bids/", "/default-nominations/"):
        assert "Intraday" not in alder.get(url).text.partition("<table")[2]

    amendments.change_timetable(**market.staff, intraday_windows=intraday_windows(1))
    assert (
        "Intraday auction from 00:00: new. It opens at 21:50:00 on D-1 and closes at 22:20:00, "
        "and its first gate opens at 22:30:00."
    ) in market.notices("Alder", Topic.GATES)[0].body


@pytest.mark.slow
def test_the_admin_goes_from_four_auctions_to_six_and_to_none():
    operator, rows = logged_in(make_staff()), intraday_windows(6)
    typed = {
        f"intraday_windows-{index}-{name}": value
        for index, row in enumerate(rows)
        for name, value in row.items()
    }
    as_shown(operator, TIMETABLE, **typed, **{"intraday_windows-TOTAL_FORMS": 6})
    starts = [row["covers_from"][:5] for row in announced_times()["intraday_windows"]]
    assert starts == [row["covers_from"] for row in rows]
    as_shown(operator, TIMETABLE, **{f"intraday_windows-{n}-DELETE": "on" for n in range(6)})
    assert announced_times()["intraday_windows"] == []
