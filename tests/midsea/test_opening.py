"""In production a new database sells nothing until an operator opens the market."""

from datetime import date, timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db.migrations.recorder import MigrationRecorder
from lxml import html
from prometheus_client.parser import text_string_to_metric_families

from auctions.models import Auction
from invoicing.services.runs import run_invoices
from market import clock
from market.actors import Desk
from market.models import AuditRecord, Interconnector, Step
from market.rules.periods import contract_day
from market.selectors import directions, market_is_open
from midsea import timetable
from midsea.models import VerificationRun
from midsea.runtime import monitoring, nightly
from midsea.setup import readiness
from midsea.setup.opening import open_market
from nominations.models import Gate
from nominations.services.capability import change_capability
from participants.models import Notice, User
from settlement_rules.models import SharingKey
from tests.factories import ACCOUNTANT, OPERATOR, at, make_participant, make_staff
from tests.markets import Market, refused
from tests.pages.visits import inputs_of, logged_in, text_of, visitor

OPEN = "/admin/market/interconnector/1/do/open-market/"
DETAILS = {
    "operator_name": "Fictional Cable B.V.",
    "operator_address": "2 Dune Road\n1234 AB Seaside",
    "operator_email": "desk@fictional.example",
    "operator_vat_number": "NL123456782B01",
    "iban": "NL91ABNA0417164300",
    "bic": "ABNANL2A",
}


@pytest.fixture(autouse=True)
def production(db, settings, time_machine, monkeypatch):
    settings.PRODUCTION, settings.METRICS_TOKEN = True, "sesame"
    time_machine.move_to(at("2027-02-24 08:00"), tick=False)
    monkeypatch.setattr(monitoring, "_migrated", set())


@pytest.fixture
def ready():
    """Nothing essential is missing. Returns an operator."""
    Interconnector.objects.update(**DETAILS)
    staff = [make_staff(desk, f"{desk.name.lower()}-{n}") for desk in Desk for n in (1, 2)]
    return staff[0]


def essential():
    return [gap.code for gap in readiness.gaps() if gap.essential]


def open_it(actor=OPERATOR):
    return open_market(actor=actor, reason="Approved by the board.", now=clock.now())


def deployment_check():
    said = StringIO()
    call_command("check", "--deploy", "--tag", "midsea", stdout=said, stderr=said)
    return said.getvalue()


def gauges(client):
    text = client.get("/metrics/", headers={"Authorization": "Bearer sesame"}).text
    families = text_string_to_metric_families(text)
    return {sample.name: sample.value for each in families for sample in each.samples}


def test_the_timetable_plans_nothing_before_the_opening(ready):
    assert timetable.tick() == []
    assert not market_is_open()
    assert [model.objects.count() for model in (Auction, Gate, Step)] == [0, 0, 0]


def test_outside_production_the_first_tick_opens_the_market(settings):
    settings.PRODUCTION = False
    timetable.tick()
    assert market_is_open()
    assert Auction.objects.filter(code="NL-GB-DA-20270225").exists()


def test_nothing_is_announced_or_invoiced_before_the_opening():
    market = Market("2027-02-24 08:00", planned=False)
    Interconnector.objects.update(opened_at=None)
    with refused("market_not_open"):
        market.announce()
    with refused("market_not_open"):
        run_invoices(actor=ACCOUNTANT, month=date(2027, 2, 1), now=clock.now())


def test_a_new_database_lacks_an_operator_a_bank_account_and_staff():
    assert essential() == [*DETAILS, "operations_staff", "finance_staff"]
    with refused("not_ready", match="name is still the example.*IBAN is missing"):
        open_it()
    assert not market_is_open()


def test_an_address_that_a_browser_saved_unchanged_is_still_the_example(ready):
    Interconnector.objects.update(operator_address="1 Example Landing\r\n0000 XX Exampleton")
    assert essential() == ["operator_address"]


def test_a_superuser_counts_at_both_desks_and_a_removed_user_at_none(ready):
    User.objects.filter(username__endswith="-2").update(is_active=False)
    assert essential() == ["operations_staff", "finance_staff"]
    User.objects.create_superuser("root")
    assert essential() == []


def test_a_cable_that_no_key_on_its_border_names_cannot_open(ready):
    Interconnector.objects.update(name="Other Link")
    assert essential() == ["sharing_key"]
    SharingKey.objects.all().delete()
    assert essential() == []
    assert {"owners", "operator_eic"} <= {gap.code for gap in readiness.gaps()}


def test_each_gap_on_the_home_page_links_to_a_page_that_opens():
    Interconnector.objects.update(name="Other Link")
    root = logged_in(User.objects.create_superuser("root"))
    page = root.get("/admin/")
    links = html.fromstring(page.content).xpath("//*[@id='readiness']//a")
    assert [link.text for link in links] == [gap.message for gap in readiness.gaps()]
    assert {root.get(url).status_code for url in {link.get("href") for link in links}} == {200}
    assert OPEN not in page.text
    assert "IBAN is missing" in text_of(root.post(OPEN, {"reason": "Go."}))


@pytest.mark.slow
def test_an_operator_sees_what_is_fixed_and_then_opens_the_market(ready, time_machine):
    alder, operator = make_participant(), logged_in(ready)
    assert OPEN in operator.get("/admin/").text
    preview = operator.post(OPEN, {"reason": "Go."})
    for fact in ("1,000 MW", "3%, half on each side", DETAILS["iban"], "2027-03-05 09:00"):
        assert fact in text_of(preview)
    assert not market_is_open()
    assert not Auction.objects.exists()

    time_machine.shift(timedelta(seconds=20))
    confirmed = {"reason": "Go.", "previewed": inputs_of(preview)["previewed"].value}
    page = text_of(operator.post(OPEN, confirmed, follow=True))
    assert "The market is open." in page
    assert "On time" in page
    assert AuditRecord.objects.get(action="market.opened").actor == ready.username
    assert Notice.objects.filter(participant=alder, subject="The market is open").count() == 1
    with refused("market_open"):
        open_it()


def test_no_outage_is_declared_before_the_opening_since_it_would_fix_the_zones(ready):
    outage = {"period": contract_day(date(2027, 3, 1)), "capability_mw": 0, "reason": "Works."}
    with refused("market_not_open"):
        change_capability(actor=OPERATOR, directions=directions(), now=clock.now(), **outage)
    open_it()
    assert change_capability(actor=OPERATOR, directions=directions(), now=clock.now(), **outage)


def test_finance_cannot_open_the_market(ready):
    with refused("staff_only"):
        open_it(ACCOUNTANT)


@pytest.mark.parametrize(("time", "is_held"), [("09:00:00", True), ("09:00:01", False)])
def test_an_auction_under_way_is_held_if_half_of_its_time_is_left(
    ready, time_machine, time, is_held
):
    time_machine.move_to(at(f"2027-02-24 {time}"), tick=False)
    open_it()
    assert Auction.objects.filter(code="NL-GB-DA-20270225", status="open").exists() == is_held


def test_pages_say_that_the_market_is_not_open_and_firms_can_join(ready, client):
    firm = visitor(make_participant(cash=5000))
    for path in ("/", "/auctions/", "/apply/"):
        assert "The market is not open yet" in text_of(client.get(path))
    assert "5,000.00" in text_of(firm.get("/collateral/"))
    assert "The market is not open yet" in text_of(firm.get("/"))
    open_it()
    assert "not open yet" not in text_of(client.get("/"))


@pytest.mark.parametrize("path", ["/", "/apply/", "/login/"])
def test_before_the_opening_pages_name_the_cable_once_its_details_are_no_examples(client, path):
    assert "xample" not in text_of(client.get(path))
    rules = "https://fictional.example/rules"
    Interconnector.objects.update(**DETAILS, name="Far Link", rules_url=rules)
    page = client.get(path)
    assert "Far Link , operated by Fictional Cable B.V. desk@fictional.example" in text_of(page)
    assert f'href="{rules}"' in page.text


def test_no_gauge_raises_an_alarm_before_the_opening_or_just_after_it(ready, client):
    long_ago = clock.now() - timedelta(days=9)
    VerificationRun.objects.create(queued_at=long_ago, started_at=long_ago, finished_at=long_ago)
    before = gauges(client)
    assert "midsea_steps_coming" not in before
    assert set(before.values()) == {0}
    assert nightly.trouble() is None
    open_it()
    after = gauges(client)
    assert after["midsea_market_open"] == 1
    assert after["midsea_steps_coming"] > 0
    assert after["midsea_step_lateness_seconds"] == after["midsea_verify_age_seconds"] == 0


def test_the_deployment_check_lists_what_is_missing_with_its_page():
    said = deployment_check()
    assert "(midsea.iban) The operator's IBAN is missing" in said
    assert "http://127.0.0.1:8000/admin/market/interconnector/1/change/" in said
    assert "The market is not open yet" in said


def test_the_deployment_check_waits_for_the_migrations():
    MigrationRecorder.Migration.objects.filter(app="sessions").delete()
    assert "not migrated yet" in deployment_check()


def test_a_market_that_is_open_goes_on_and_is_told_what_it_lacks():
    timetable.start(clock.now())
    assert timetable.tick() == []
    page = text_of(logged_in(make_staff()).get("/admin/"))
    assert "Missing from the set-up" in page
    assert "VAT number is missing" in page
    assert "VAT number is missing" in deployment_check()
    assert "not open yet" not in page + deployment_check()
