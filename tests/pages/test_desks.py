"""What each desk of the staff sees: its home, the list of participants, and the admin's links."""

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group
from lxml import html

from market.actors import Desk
from market.backoffice import ReadOnlyAdmin
from market.models import LateGate
from midsea.runtime.admin_jobs import JOBS
from participants.models import User
from tests.factories import at, make_participant, make_staff
from tests.invoicing.books import book, pay, run
from tests.markets import DAY_AHEAD, Market
from tests.pages.visits import bid, logged_in, query_count, text_of

FIRMS = "/admin/participants/participant/"


def home(desk):
    return logged_in(make_staff(desk)).get("/admin/")


def rows_of(response, path):
    rows = html.fromstring(response.text).xpath(f"{path}//tbody/tr")
    return [[" ".join(cell.text_content().split()) for cell in row] for row in rows]


def groups_of(response):
    tables = html.fromstring(response.content).xpath("//nav[@aria-label='Records']//table")
    return {table.findtext("caption"): table.xpath(".//a/text()") for table in tables}


def test_an_operator_sees_the_capability_and_the_net_firm_flow_of_each_hour(db, time_machine):
    market = Market("2027-10-30 08:00", day="2027-10-31")
    market.go("2027-10-30 08:55")
    market.bid("Birch", market.auction("DA", "GB-NL"), (4, "1.00", 100))
    market.clear(market.auction("DA"), Alder=[(3, "1.00", 300), (4, "1.00", 700)])
    market.go("2027-10-30 12:00")
    market.nominate("Alder", DAY_AHEAD, {3: 300, 4: 700})
    market.nominate("Birch", DAY_AHEAD, {4: 100}, direction="GB-NL")
    market.go("2027-10-30 15:00")
    market.limit(market.hours(4, 5), 400, reason="One pole <tripped>.")
    time_machine.move_to(at("2027-10-31 00:00"), tick=False)

    page = home(Desk.OPERATIONS)

    hours = rows_of(page, "//*[@id='cable-hours']")
    assert len(hours) == 25
    assert hours[2:5] == [
        ["02:00 CEST", "1,000", "0", "1,000", "300"],
        ["02:00 CET", "1,000", "0", "400", "600"],
        ["03:00 CET", "1,000", "0", "400", "0"],
    ]
    text = text_of(page)
    assert "02:00–03:00 CET, capability 400 MW, firm flow 600 MW, outage 600 MW" in text
    assert "02:00–03:00 CET, Flow over capability: 200 MW" in text
    assert "NL-GB at 400 MW" in text
    assert "One pole <tripped>." in text


@pytest.mark.parametrize(
    ("today", "overdue"), [("2027-03-12 23:59", "€0.00"), ("2027-03-13 00:00", "€700.00")]
)
def test_finance_sees_what_is_open_overdue_and_unmatched(db, time_machine, today, overdue):
    for name, euros in {"Alder": 1000, "Birch": -200, "Cedar": 50}.items():
        book(make_participant(name), euros, kind="day_ahead" if euros > 0 else "uiosi")
    alder, _, cedar = run()
    pay(300, "2027-03-08", reference=alder.number)
    pay(50, "2027-03-08", reference=cedar.number)
    pay(11, "2027-03-08", reference="unclear")
    pay(-11, "2027-03-08", reference="unclear too")
    time_machine.move_to(at(today), tick=False)

    page = text_of(home(Desk.FINANCE))

    assert "Receivables €700.00 1 unpaid , and €200.00 to pay out" in page
    assert f"Of which overdue {overdue}" in page
    assert "Unmatched payments €11.00 1 received, and 1 paid out for €11.00" in page
    listed = f"{alder.number} Alder Fri 12 Mar 2027 1 day ago €700.00"
    assert (listed in page) == (overdue != "€0.00")


def test_the_next_run_is_the_one_that_will_issue_something(market):
    finance = logged_in(make_staff(Desk.FINANCE))
    assert "Next invoice run Fri 5 Mar 2027 At 09:00 CET" in text_of(finance.get("/admin/"))
    run("2027-03-03 09:00")
    assert "Next invoice run Fri 5 Mar" not in text_of(finance.get("/admin/"))


def test_each_desk_has_its_own_home_and_a_member_of_both_has_both(market):
    both = make_staff(username="both")
    both.groups.add(Group.objects.get(name=Desk.FINANCE))
    pages = [home(Desk.OPERATIONS), home(Desk.FINANCE), logged_in(both).get("/admin/")]

    shown = [
        [part for part in ("The cable today", "Close auction", "Receivables") if part in page.text]
        for page in pages
    ]

    assert shown == [
        ["The cable today", "Close auction"],
        ["Receivables"],
        ["The cable today", "Close auction", "Receivables"],
    ]


def test_the_list_of_firms_shows_collateral_and_cover_in_a_fixed_number_of_queries(market):
    staff = logged_in(make_staff())
    book(make_participant("Alder", cash=1000, vat=21), 100, now="2027-02-24 08:00")
    # On PostgreSQL up to four firms are read in one trip, and so in still fewer queries.
    for name in ("Cedar", "Douglas", "Elm", "Fir"):
        make_participant(name)
    before = query_count(staff, FIRMS)
    book(make_participant("Birch", cash=50), 80, now="2027-02-24 08:00")
    for name in ("Hazel", "Larch", "Oak", "Pine"):
        make_participant(name)

    assert [row[:4] for row in rows_of(staff.get(FIRMS), "//*[@id='result_list']")[:2]] == [
        ["Alder", "€1,000.00", "€879.00 to spare", "€121.00"],
        ["Birch", "€50.00", "€30.00 short", "€80.00"],
    ]
    assert query_count(staff, FIRMS) == before


def test_the_list_of_firms_tells_nothing_of_bids_until_their_results_are_out(market, alder, birch):
    staff = logged_in(make_staff())

    def listed():
        return rows_of(staff.get(FIRMS), "//*[@id='result_list']")

    before = listed()
    for firm in (alder, birch):
        bid(firm, (1, "5.00", 600))
    assert listed() == before
    market.run_until("2027-02-24 09:14:59")
    assert listed() == before
    market.run_until("2027-02-24 09:15")
    assert listed()[0][2:4] == ["€997,500.00 to spare", "€2,500.00"]


def test_each_desk_finds_its_own_jobs_first(db):
    operations, finance = (groups_of(home(desk)) for desk in Desk)

    assert list(operations)[:2] == ["Sell capacity", "Run the cable"]
    assert list(finance)[:2] == ["Invoice and collect", "Hold collateral"]
    assert finance["Invoice and collect"][0] == "Invoices"
    assert "Invoices" not in operations["Invoice and collect"]


def test_every_admin_has_one_link_and_the_jobs_name_no_other(db):
    page = logged_in(User.objects.create_superuser("root")).get("/admin/")

    links = [name for names in groups_of(page).values() for name in names]

    registered = {model._meta.label for model in admin.site._registry}
    assert len(set(links)) == len(links) == len(registered)
    assert {label for job in JOBS for label in job.models.split()} <= registered


def test_an_admin_that_no_job_names_is_listed_last(db, rf, monkeypatch):
    monkeypatch.setitem(admin.site._registry, LateGate, ReadOnlyAdmin(LateGate, admin.site))
    request = rf.get("/admin/")
    request.user = make_staff()

    last = admin.site.get_app_list(request)[-1]

    assert last["name"] == "Other"
    assert LateGate in [link["model"] for link in last["models"]]


def test_an_apps_own_page_still_lists_its_links(db):
    page = logged_in(make_staff()).get("/admin/nominations/")
    assert "Nominations Curtailments Firm nominations Gates Nominations" in text_of(page)
