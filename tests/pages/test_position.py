"""A Contract Day on one page, in a file and by API, and nominating from that page."""

import csv
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from lxml import html
from openpyxl import load_workbook

from market.actors import Role
from market.models import Zone
from market.rules.periods import contract_day
from market.selectors import directions
from nominations.models import Nomination
from nominations.selectors.deemed import deemed_table
from nominations.selectors.nominations import nomination_sheet
from nominations.selectors.sheets import sheets_of_days
from participants.services.nominators import appoint_nominator
from tests.api import client_for, error_of
from tests.borders import install_border
from tests.factories import make_user
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM, Market
from tests.pages.visits import faulty_cells, inputs_of, query_count, text_of, visitor

pytestmark = pytest.mark.django_db

PAGE = "/position/?day=2027-03-13"
OUT, BACK = "day-ahead-NL-GB", "day-ahead-GB-NL"


@pytest.fixture
def browse(time_machine):
    """Return a browser of a firm's user, at the market's own instant."""

    def open_for(market, name="Alder", role=Role.ADMIN):
        time_machine.move_to(market.now, tick=False)
        return visitor(market.who(name), role)

    return open_for


def win(market, name, bids, until):
    """Let Alder win {direction: {hour: MW}} in daily auctions, and go to a gate's opening."""
    auctions = {direction: market.auction(name, direction) for direction in bids}
    market.go(next(iter(auctions.values())).opens_at)
    for direction, mw in bids.items():
        market.bid("Alder", auctions[direction], *((hour, "1.00", mw[hour]) for hour in mw))
    market.go(market.gate(*until).opens_at)


@pytest.fixture
def both_ways():
    """The day-ahead gate is open, with rights in both directions."""
    market = Market("2027-03-12 08:00")
    win(market, "DA", {"NL-GB": {1: 100, 2: 40}, "GB-NL": {2: 70}}, until=[DAY_AHEAD])
    return market


@pytest.fixture
def intraday(both_ways):
    """The gate for 12:00 is open, with 30 MW in that hour and the next."""
    win(both_ways, "ID3", {"NL-GB": {13: 30, 14: 30}}, until=[INTRADAY, 13])
    return both_ways


def filled(page, typed=None, **more):
    """Return what the page's form would send, with these cells typed over."""
    [form] = html.fromstring(page.content).xpath("//form[@id='nomination']")
    assert set(typed or ()) <= set(form.inputs.keys())
    return form.action, {field.name: field.value or "" for field in form.inputs if field.name} | (
        (typed or {}) | more
    )


def hours_of(market, name="Alder"):
    api = client_for(make_user(market.who(name), username=f"robot {market.now}"))
    return api.get(f"/api/v1/position/{market.day}/").json()["hours"]


def test_all_timescales_and_both_directions_are_netted_before_losses(browse):
    market = Market("2027-03-01 09:00")
    market.sell("WKND", "weekend", price="2.00", Alder=60)
    market.go(market.gate(LONG_TERM).opens_at)
    market.nominate("Alder", LONG_TERM, {2: 50})
    win(market, "DA", {"NL-GB": {2: 40}, "GB-NL": {2: 70}}, until=[DAY_AHEAD])
    market.nominate("Alder", DAY_AHEAD, {2: 40})
    market.nominate("Alder", DAY_AHEAD, {2: 10}, "GB-NL")
    trader = browse(market, role=Role.TRADER)

    # 80 MW flows to GB, of which 50 is firm. Each end bears half of the 3%.
    # NL truncates each quarter hour of the firm 50.75 MW, to 12,687 kWh.
    row = "2 01:00 CET 80 to GB 50 to GB 78.800 -81.200 10 /70 firm 50 /60 40 /40 90 /100"
    assert row in text_of(trader.get(PAGE))
    hour = hours_of(market)[1]
    assert [(d["rights_mw"], d["nominated_mw"], d["firm_mw"]) for d in hour["directions"]] == [
        (70, 10, 0),
        (100, 90, 50),
    ]
    assert [part["lock"] for part in hour["directions"][1]["timescales"]] == [
        "firm",
        None,
        "no_open_gate",
    ]
    assert [list(zone.values()) for zone in hour["zones"]] == [
        ["GB", 80, "78.800", 50, "49.250"],
        ["NL", -80, "-81.200", -50, "-50.748"],
    ]
    row = list(csv.DictReader(trader.get(f"{PAGE}&format=csv").text.splitlines()))[1]
    names = ["start", "NL-GB long-term rights_mw", "NL-GB firm_mw", "NL net_mwh", "GB firm_net_mwh"]
    assert [row[name] for name in names] == [
        "2027-03-13 01:00 CET",
        "60",
        "50",
        "-81.200",
        "49.250",
    ]


@pytest.mark.parametrize(
    ("border", "day", "count"),
    [(None, "2027-10-31", 25), ("fable-link", "2027-03-28", 23), ("mirage-link", "2027-10-31", 25)],
)
def test_the_firm_position_is_the_deemed_volumes_on_any_border_and_day(browse, border, day, count):
    if border:
        install_border(border)
    market = Market(f"{day[:8]}20 00:00", day)
    one, other = (direction.code for direction in directions())
    mw = {one: {3: 7, 4: 101, count: 33}, other: {4: 13, 5: 1}}
    win(market, "DA", mw, until=[DAY_AHEAD])
    for direction in mw:
        market.nominate("Alder", DAY_AHEAD, mw[direction], direction)
    market.go(market.gate(DAY_AHEAD).closes_at)
    page = browse(market).get(f"/position/?day={day}")

    hours = hours_of(market)
    assert len(hours) == len(page.context["table"].rows) == count
    for index, zone in enumerate(Zone.objects.order_by("code")):
        deemed = deemed_table(zone, contract_day(market.day), participant_id=market.who("Alder").pk)
        scale, each = {"MWh": 1, "kWh": 1000}[zone.unit], 60 // zone.settlement_minutes
        expected = [
            sum(volume.volume for volume in deemed[at : at + each]) / scale
            for at in range(0, len(deemed), each)
        ]
        assert [Decimal(hour["zones"][index]["firm_net_mwh"]) for hour in hours] == expected
        assert page.context["table"].totals[index].firm_net_mwh == sum(expected) != 0


def test_a_border_without_intraday_auctions_has_no_such_columns(browse):
    install_border("timetable: {intraday_windows: [], late_gates: []}")
    market = Market("2027-03-12 08:00")
    win(market, "DA", {"NL-GB": {1: 100}}, until=[DAY_AHEAD])
    trader = browse(market)
    shown = [
        text_of(trader.get(PAGE)),
        trader.get(f"{PAGE}&format=csv").text,
        str(hours_of(market)),
    ]
    assert [("day-ahead" in text.lower(), "intraday" in text.lower()) for text in shown] == [
        (True, False)
    ] * 3


def test_the_pages_workbook_is_the_apis(browse, both_ways):
    trader, api = browse(both_ways), client_for(make_user(both_ways.who("Alder"), Role.VIEWER))
    files = trader.get(f"{PAGE}&format=xlsx"), api.get(f"/api/v1/files{PAGE}&format=xlsx")
    ours, theirs = (list(load_workbook(BytesIO(file.content)).active.values) for file in files)
    assert ours == theirs
    assert dict(zip(ours[0], ours[2], strict=True))["GB-NL rights_mw"] == 70
    assert error_of(api.get("/api/v1/position/9999-12-31/")) == (400, "out_of_range")


def test_one_submit_registers_each_changed_column_and_no_other(browse, both_ways):
    nominator = browse(both_ways)
    typed = {f"{OUT}-mw-1": "80", f"{BACK}-mw-2": "5"}
    page = nominator.post(*filled(nominator.get(PAGE), typed), follow=True)
    assert text_of(page).count("is registered:") == 2
    page = nominator.post(*filled(page, {f"{OUT}-mw-1": ""}), follow=True)
    assert both_ways.nominated("Alder", DAY_AHEAD) == {}
    assert both_ways.nominated("Alder", DAY_AHEAD, "GB-NL") == {2: 5}
    assert "Nothing was changed" in text_of(nominator.post(*filled(page), follow=True))
    assert Nomination.objects.count() == 3


@pytest.mark.parametrize("text", ["41", "many"])
def test_a_refused_column_keeps_what_was_typed_and_costs_the_other_nothing(browse, both_ways, text):
    nominator = browse(both_ways)
    typed = {f"{OUT}-mw-1": "80", f"{OUT}-mw-2": text, f"{BACK}-mw-2": "5"}
    page = nominator.post(*filled(nominator.get(PAGE), typed))
    assert faulty_cells(page) == [f"{OUT}-mw-2"]
    assert {name: inputs_of(page)[name].value for name in typed} == typed
    assert "Day-ahead NL-GB was not registered" in text_of(page)
    assert [each.direction_id for each in Nomination.objects.all()] == ["GB-NL"]
    nominator.post(*filled(page, {f"{OUT}-mw-2": "40"}))
    assert both_ways.nominated("Alder", DAY_AHEAD) == {1: 80, 2: 40}
    assert Nomination.objects.count() == 2


def test_nominate_all_sends_its_own_column_and_keeps_what_is_typed_in_another(browse, both_ways):
    nominator = browse(both_ways)
    page = nominator.post(*filled(nominator.get(PAGE), {f"{BACK}-mw-2": "5"}, all=OUT))
    assert both_ways.nominated("Alder", DAY_AHEAD) == {1: 100, 2: 40}
    assert both_ways.nominated("Alder", DAY_AHEAD, "GB-NL") == {}
    assert inputs_of(page)[f"{BACK}-mw-2"].value == "5"
    assert html.fromstring(page.content).xpath("//button[@name='all']/@value") == [BACK]


def test_a_colleagues_change_is_replaced_only_in_a_changed_column_and_after_a_warning(
    browse, both_ways
):
    nominator = browse(both_ways)
    opened = nominator.get(PAGE)
    both_ways.nominate("Alder", DAY_AHEAD, {1: 55})
    both_ways.nominate("Alder", DAY_AHEAD, {2: 66}, "GB-NL")
    page = nominator.post(*filled(opened, {f"{OUT}-mw-1": "10"}))
    assert "registered version 1" in text_of(page)
    assert both_ways.nominated("Alder", DAY_AHEAD) == {1: 55}
    nominator.post(*filled(page))
    assert both_ways.nominated("Alder", DAY_AHEAD) == {1: 10}
    assert both_ways.nominated("Alder", DAY_AHEAD, "GB-NL") == {2: 66}


def test_what_missed_its_gate_is_still_shown_and_cannot_be_sent(browse, both_ways):
    opened = browse(both_ways).get(PAGE)
    both_ways.go(both_ways.gate(DAY_AHEAD).closes_at)
    page = browse(both_ways).post(*filled(opened, {f"{OUT}-mw-1": "80"}))
    assert "No day-ahead gate is open" in text_of(page)
    cell = inputs_of(page)[f"{OUT}-mw-1"]
    assert (cell.value, "readonly" in cell.attrib) == ("80", True)
    assert "Submit" not in text_of(page)
    assert not Nomination.objects.exists()


@pytest.mark.slow
def test_what_is_sent_between_two_intraday_gates_is_kept_for_the_next(browse, intraday):
    opened = browse(intraday).get(PAGE)
    intraday.go(intraday.gate(INTRADAY, 13).closes_at)
    typed = {"intraday-NL-GB-mw-13": "30", "intraday-NL-GB-mw-14": "20"}
    page = browse(intraday).post(*filled(opened, typed))
    assert "The next opens at" in text_of(page)
    intraday.go(intraday.gate(INTRADAY, 14).opens_at)
    browse(intraday).post(*filled(page))
    assert intraday.nominated("Alder", INTRADAY) == {14: 20}


def test_the_page_opens_on_the_nearest_deadline_and_lists_the_other_days_gates(browse, market):
    alder = Market("2027-02-24 09:00", "2027-02-25", planned=False)
    alder.bid("Alder", alder.auction("DA", "GB-NL"), (1, "1.00", 5))
    alder.day = date(2027, 2, 24)
    win(alder, "ID3", {"NL-GB": {13: 30}}, until=[INTRADAY, 13])
    alder.go("2027-02-24 10:31")
    for path in ("/position/", "/nominations/"):
        page = html.fromstring(browse(alder).get(path).content)
        assert page.findtext(".//h1") == "Position, Wed 24 Feb 2027"
        assert page.xpath("//*[@id='gates']//th/a/text()") == ["Intraday NL-GB", "Day-ahead GB-NL"]
        assert page.xpath("//*[@id='gates']//td//a/@href") == ["/position/?day=2027-02-25"]


@pytest.mark.parametrize("query", ["", "?day=2027-13-01"])
def test_nothing_is_nominated_for_a_day_that_was_not_named(browse, both_ways, query):
    assert browse(both_ways).post(f"/position/{query}", {"all": OUT}).status_code == 400
    assert not Nomination.objects.exists()


def test_only_a_nominator_gets_cells_or_can_send_them(browse, both_ways):
    trader = browse(both_ways, role=Role.TRADER)
    assert f"{OUT}-mw-1" not in inputs_of(trader.get(PAGE))
    assert "needs the nominator role" in text_of(trader.post(PAGE, {"all": OUT}))
    assert not Nomination.objects.exists()


def test_a_nominator_on_behalf_sees_exports_and_nominates_the_holders_day(browse, both_ways):
    eic = both_ways.who("Alder").eic
    appoint_nominator(**both_ways.acting("Alder"), nominator_eic=both_ways.who("Birch").eic)
    agent = browse(both_ways, "Birch", Role.NOMINATOR)
    assert "There are no rights" in text_of(agent.get(PAGE))
    opened = agent.get(f"/position/?holder={eic}")
    page = agent.post(*filled(opened, {f"{OUT}-mw-1": "80"}), follow=True)
    assert both_ways.nominated("Alder", DAY_AHEAD) == {1: 80}
    assert "Nominator on Behalf of Alder" in text_of(page)
    [file] = html.fromstring(page.content).xpath("//a[text()='CSV']/@href")
    assert "78.800" in agent.get(f"/position/{file}").text


def test_an_open_page_hears_of_a_curtailment(browse, both_ways):
    nominator = browse(both_ways)
    [poll] = html.fromstring(nominator.get(PAGE).content).xpath("//*[@id='gates']/@hx-get")
    assert "Load it again" not in nominator.get(poll).text
    both_ways.limit(both_ways.hours(1), 25)
    assert "Load it again" in nominator.get(poll).text
    assert "rights are curtailed" in nominator.get(poll).text


def test_sheets_read_together_are_those_read_one_by_one(intraday):
    intraday.nominate("Alder", INTRADAY, {13: 1})
    intraday.nominate("Alder", INTRADAY, {13: 30, 14: 30})
    intraday.limit(intraday.hours(14), 10)
    own, now = intraday.who("Alder").pk, intraday.now
    sheets = sheets_of_days(own, [date(2027, 3, 12), intraday.day], now=now)
    assert sheets == {key: nomination_sheet(own, **key._asdict(), now=now) for key in sheets}
    assert sheets[intraday.day, INTRADAY, "NL-GB"].hours[13].lock == "frozen"


def test_more_rights_gates_and_versions_take_no_more_queries(browse):
    market = Market("2027-03-12 08:00")
    win(market, "DA", {"NL-GB": {1: 100}}, until=[DAY_AHEAD])
    before = query_count(browse(market), PAGE)
    market.nominate("Alder", DAY_AHEAD, {1: 5})
    win(market, "ID3", {"NL-GB": {13: 30, 14: 30}, "GB-NL": {15: 1}}, until=[INTRADAY, 13])
    for mw in (1, 2):
        market.nominate("Alder", INTRADAY, {13: mw})
    assert query_count(browse(market), PAGE) == before


def test_the_dashboard_shows_what_the_firm_won_and_not_the_markets_average(browse):
    market = Market("2027-03-01 09:00")
    reduced = {"reductions": [(market.hours(1, 24), 30)]}
    market.sell("WKND", "weekend", price="2.00", terms=reduced, Alder=60)
    auction = market.auction("DA")
    market.clear(auction, Alder=[(1, "9.00", 600), (2, "9.00", 10)], Birch=(1, "4.00", 600))
    assert auction.code not in text_of(browse(market).get("/")).partition("Your latest results")[2]
    market.go(auction.published_at)
    page = text_of(browse(market).get("/"))
    assert "Provisional You won 610 MWh for €2,400.00, at €3.93 per MWh" in page
    assert "WKND You won 2,160 MWh for €4,320.00, at €2.00 per MWh" in page
    assert "on average" not in page
