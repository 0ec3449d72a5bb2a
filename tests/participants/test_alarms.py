"""Alarms: the banner, the mail, and when each is over. And the link of every notice."""

import json
from unittest.mock import patch

import pytest
from lxml import html

from auctions.models import Auction
from invoicing.models import Match
from invoicing.services.payments import undo_match
from market import clock
from market.actors import Role
from market.services import outbox
from midsea import operations
from participants.models import Alarm, Notice, Topic
from participants.selectors.notice_links import subject_path
from participants.selectors.notices import unread_alarms
from participants.services import incidents
from participants.services.notices import Message, notify
from tests.access.world import World
from tests.api import client_for
from tests.factories import ACCOUNTANT, OPERATOR, at, make_participant, make_user
from tests.invoicing.books import advance, by_finance, invoiced, pay
from tests.pages.test_nominations import lower_capability
from tests.pages.visits import AUCTION, logged_in, text_of, visitor, win_rights

TOPICS, ALARMS = "/api/v1/notices/mail-topics/", "/api/v1/notices/mail-alarms/"
CUT = "Your NL-GB rights are curtailed, 2027-02-25 00:00 CET to 2027-02-25 01:00 CET"


@pytest.fixture
def alder(db):
    return make_participant()


@pytest.fixture
def sent(mailoutbox):
    """Return the mail that has left since the last call, by its address and subject."""

    def collect():
        mailoutbox.clear()
        outbox.run_due()
        found = {(mail.to[0], mail.subject): mail.body for mail in mailoutbox}
        assert len(found) == len(mailoutbox), "Somebody got the same mail twice."
        return found

    return collect


def staff():
    return {"actor": OPERATOR, "reason": "For the test.", "now": clock.now()}


def banners(response):
    links = html.fromstring(response.content).xpath("//*[@id='alarms']//a")
    return {link.text: link.get("href") for link in links}


def standing(firm, now):
    return [notice.subject for notice in unread_alarms(firm.pk, user_id=0, now=at(now))]


def test_a_curtailment_is_a_banner_on_every_page_until_it_is_read(market, alder):
    win_rights(market, alder)
    lower_capability(25)
    viewer = visitor(alder, Role.VIEWER)
    for path in ("/", "/results/", "/invoices/", "/password/", "/no-such-page/"):
        assert list(banners(viewer.get(path))) == [CUT], path
    assert banners(visitor(make_participant("Birch")).get("/")) == {}

    notice = Notice.objects.get(subject=CUT)
    answer = viewer.post("/notices/read/", {"notice": notice.pk}, headers={"HX-Request": "true"})
    assert html.fromstring(answer.content).get("id") == "alarms"
    assert banners(answer) == banners(viewer.get("/")) == {}


def test_what_a_colleague_or_its_program_reads_leaves_the_others_their_banners(market, alder):
    win_rights(market, alder)
    lower_capability(25)
    admin, trader, nominator = (
        make_user(alder, role) for role in (Role.ADMIN, Role.TRADER, Role.NOMINATOR)
    )
    assert client_for(admin).post("/api/v1/notices/read/", {}).json()["marked"]
    logged_in(trader).post("/notices/read/", {"notice": Notice.objects.get(subject=CUT).pk})
    seen = [list(banners(logged_in(user).get("/"))) for user in (admin, trader, nominator)]
    assert seen == [[], [], [CUT]]


def test_a_curtailments_banner_leads_to_its_own_cuts_and_ends_with_its_last_hour(market, alder):
    win_rights(market, alder)
    lower_capability(25, starts="2027-02-25 00:00", ends="2027-02-25 01:00")
    lower_capability(31, starts="2027-02-25 01:00", ends="2027-02-26 00:00")
    trader = visitor(alder)
    page = text_of(trader.get(banners(trader.get("/"))[CUT]))
    assert "00:00–01:00 CET" in page
    assert "01:00–02:00 CET" not in page
    instants = ("2027-02-25 00:59", "2027-02-25 01:00", "2027-02-25 02:00")
    assert [len(standing(alder, now)) for now in instants] == [2, 1, 0]


def test_a_password_alone_shows_no_alarm(market, alder, settings):
    operations.suspend_participant(participant=alder, **staff())
    settings.TWO_FACTOR_REQUIRED = True
    page = visitor(alder).get("/", follow=True)
    assert (page.request["PATH_INFO"], banners(page)) == ("/login/code/", {})


def test_an_alarm_is_mailed_with_its_link_to_each_user_who_has_not_turned_it_off(
    market, alder, sent, settings
):
    _, tired, keen = (make_user(alder, role) for role in (Role.VIEWER, Role.FINANCE, Role.TRADER))
    logged_in(tired).post("/notices/mail/", {"alarms": ["suspension"]})
    keen.mail_choices.create(topic="curtailment")
    make_user(make_participant("Birch"))
    win_rights(market, alder)
    sent()
    lower_capability(25)
    mails = sent()
    assert set(mails) == {("alder-viewer@example.com", CUT), ("alder-trader@example.com", CUT)}
    link = f"{settings.SITE_URL}/curtailments/?curtailment="
    assert all(link in body and "/notices/mail/" in body for body in mails.values())


def test_a_program_chooses_topics_and_alarms_apart(alder):
    api = client_for(make_user(alder))
    assert api.get(ALARMS).json() == {"alarms": Alarm.values}
    assert api.put(TOPICS, {"topics": ["bids"]}).json() == {"topics": ["bids"]}
    assert api.get(ALARMS).json() == {"alarms": Alarm.values}
    assert api.put(ALARMS, {"alarms": ["suspension"]}).json() == {"alarms": ["suspension"]}
    assert api.put(ALARMS, {"alarms": ["fire"]}).status_code == 400
    assert api.get(TOPICS).json() == {"topics": ["bids"]}
    assert api.get(ALARMS).json() == {"alarms": ["suspension"]}


def test_a_cancellation_is_an_alarm_until_its_delivery_ends_and_a_deferral_is_none(
    market, alder, sent
):
    make_user(alder)
    auction, subject = Auction.objects.get(code=AUCTION), f"Auction {AUCTION} is cancelled"
    sent()
    operations.defer_auction(auction=auction, closes_at=at("2027-02-24 09:20"), **staff())
    operations.cancel_auction(auction=auction, **staff())
    assert list(sent()) == [("alder-admin@example.com", subject)]
    assert banners(visitor(alder).get("/")) == {subject: f"/auctions/{AUCTION}/"}
    assert standing(alder, "2027-02-26 00:00") == []


def test_an_alarm_that_is_over_when_it_is_raised_is_not_mailed(alder, sent):
    make_user(alder)
    sent()
    now = at("2027-02-24 09:00")
    late = Message(
        alder.pk, Topic.AUCTIONS, "Late", alarm=Alarm.CANCELLED_AUCTION, alarm_ends_at=now
    )
    notify([late], now=now)
    assert sent() == {}


def test_a_suspension_stands_until_reinstatement_and_its_formal_mail_is_not_doubled(
    market, alder, sent
):
    make_user(alder)
    desk = make_user(alder, Role.TRADER)
    desk.email = alder.email.upper()
    desk.save()
    sent()
    operations.suspend_participant(participant=alder, **staff())
    subject = "Your participation is now suspended"
    assert set(sent()) == {(alder.email, subject), ("alder-admin@example.com", subject)}
    assert standing(alder, "2028-01-01 00:00") == [subject]
    operations.reinstate_participant(participant=alder, **staff())
    assert banners(visitor(alder).get("/")) == {}
    assert [to for to, _ in sent()] == [alder.email]


def test_many_cancellations_do_not_hide_a_suspension(market, alder):
    operations.suspend_participant(participant=alder, **staff())
    for auction in Auction.objects.filter(closes_at__gt=clock.now())[:4]:
        operations.cancel_auction(auction=auction, **staff())
    trader = visitor(alder)
    first, _, _, (more, url) = banners(trader.get("/")).items()
    assert (first[0], more) == ("Your participation is now suspended", "2 more")
    assert len(trader.get(url).context["notices"]) == 5


def test_a_payment_incident_has_one_banner_while_it_is_unsettled(alder, sent):
    make_user(alder)
    number = invoiced(alder, 1000).number
    advance("2027-03-15 12:00")
    assert standing(alder, "2027-03-15 12:00") == [f"Invoice {number} is overdue"]
    assert ("alder-admin@example.com", f"Invoice {number} is overdue") in sent()
    advance("2027-03-19 12:00")
    registered = [f"Payment Incident on {number} is registered"]
    assert standing(alder, "2027-03-19 12:00") == registered
    pay(1000, "2027-03-22")
    assert standing(alder, "2027-03-23 12:00") == registered, "Its interest is still owed."
    pay(100, "2027-03-23")
    assert standing(alder, "2027-03-24 12:00") == []
    undo_match(match=Match.objects.latest("id"), **by_finance("2027-03-25 10:00"))
    assert standing(alder, "2027-03-26 12:00") == [f"Payment Incident on {number} is open again"]


def test_a_collateral_incident_has_one_banner_until_it_ends(db, sent):
    firm = make_participant(cash=100)
    make_user(firm)
    invoiced(firm, 1000)
    incidents.check_coverage(now=at("2027-03-08 09:00"))
    [subject] = standing(firm, "2027-03-08 09:00")
    assert subject.startswith("Collateral Incident: add €900.00")
    assert ("alder-admin@example.com", subject) in sent()
    incident = firm.collateral_incidents.get()
    incidents.pass_deadline(incident=incident, now=incident.remedy_by)
    assert standing(firm, "2027-03-11 09:00") == ["Your collateral is still insufficient"]
    now = at("2027-03-11 10:00")
    incidents.waive_incident(actor=ACCOUNTANT, incident=incident, reason="Agreed.", now=now)
    assert standing(firm, "2027-03-11 10:00") == []


def test_the_page_the_api_and_a_webhook_give_the_same_link(market, alder, settings):
    alder.webhooks.create(url="https://hooks.example/", topics=["auctions"], secret="whsec_AAAA")
    notify([Message(alder.pk, Topic.BIDS, "No alarm")], now=clock.now())
    operations.cancel_auction(auction=Auction.objects.get(code=AUCTION), **staff())
    with patch("participants.services.webhook_transport.post") as post:
        outbox.run_due()
    user, path = make_user(alder), f"/auctions/{AUCTION}/"
    listed, *older = client_for(user).get("/api/v1/notices/").json()["results"]
    for notice in (listed, json.loads(post.call_args.kwargs["body"])):
        assert (notice["url"], notice["alarm"]) == (settings.SITE_URL + path, "cancelled_auction")
    assert {notice["alarm"] for notice in older} == {None}
    page = html.fromstring(logged_in(user).get("/notices/").content)
    assert page.xpath("//ul[@class='notices']//a/@href")[0] == path


@pytest.mark.slow
def test_every_notice_leads_to_a_page_that_any_user_of_its_firm_can_open(db, time_machine):
    firm = World(time_machine).owner.participant
    bare = (Message(firm.pk, topic, "Without data") for topic in Topic)
    notify(bare, now=clock.now())
    viewer = visitor(firm, Role.VIEWER)
    paths = {subject_path(notice) for notice in firm.notices.all()}
    assert {path: viewer.get(path).status_code for path in paths} == dict.fromkeys(paths, 200)
    for part in ("/invoices/IC-", "/results/", "?day=", "?curtailment="):
        assert any(part in path for path in paths), part
