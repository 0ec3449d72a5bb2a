"""From the day-ahead closure at 09:10 until 09:15, nothing tells anyone the results."""

import pytest
from django.core.management.color import no_style
from django.db import connection, transaction

from auctions.models import Auction, RightsEntry
from market import clock
from market.models import AuditRecord, OutboxEntry
from market.rules.terms import Timescale
from midsea.operations import cancel_auction, defer_auction, suspend_participant
from midsea.standing import terminate_participant
from midsea.verification import verify
from nominations.models import Gate
from nominations.selectors import shortage
from nominations.services import curtailment
from nominations.services.gate_changes import cancel_gate
from participants.models import Notice, Termination, Topic, User
from participants.services.terminations import record_termination_letter
from tests.factories import OPERATOR, at
from tests.pages.visits import logged_in, text_of
from tests.trading.desks import DAY, DAY_AHEAD, Console, Desk

OUTAGE = {
    "directions": ["NL-GB"],
    "starts_at": "2027-02-25T00:00+01:00",
    "ends_at": "2027-02-25T02:00+01:00",
    "capability_mw": 500,
    "reason": "One pole tripped.",
}
FIRMS_ROUTES = [
    *("rights/", f"rights/portfolio/?first_day={DAY}", f"rights-documents/{DAY}/", "curtailments/"),
    *("credit-limit/", "account/", "collateral/", "results/", "allocations/", f"position/{DAY}/"),
]
FIRMS_PAGES = ["/", "/portfolio/", "/curtailments/", "/outages/", "/account/", "/credit/"]
FIRMS_PAGES += [f"/position/?day={DAY}", "/results/"]
STAFF_PAGES = [
    "",
    "auctions/rightsentry/",
    "participants/accountentry/",
    "nominations/curtailment/",
    "auctions/auction/{auction}/change/",
    "auctions/auction/{auction}/do/cancel/",
    "participants/participant/",
    "participants/participant/{firm}/change/",
]


@pytest.fixture
def firms(market):
    alder, birch = Desk("Alder"), Desk("Birch")
    for topic in Topic:
        alder.user.mail_choices.create(topic=topic)
    assert alder.bid((1, "9.00", 600)).status_code == 200
    return alder, birch


def staff():
    return {"actor": OPERATOR, "reason": "For the test.", "now": clock.now()}


def auction():
    return Auction.objects.get(code=DAY_AHEAD)


def everything_shown(alder):
    browser = logged_in(alder.user)
    root = logged_in(User.objects.create_superuser("root"))
    names = {"auction": auction().pk, "firm": alder.participant.pk}
    pages = {path: browser.get(path) for path in FIRMS_PAGES}
    pages |= {path: root.get(f"/admin/{path.format(**names)}", follow=True) for path in STAFF_PAGES}
    assert {page.status_code for page in pages.values()} == {200}
    return {
        **{path: text_of(page) for path, page in pages.items()},
        **{f"api {path}": alder.get(path) for path in FIRMS_ROUTES},
        "notices": list(alder.participant.notices.values_list("subject", "body")),
        "outbox": OutboxEntry.objects.count(),
        "trail": list(AuditRecord.objects.filter(action__regex="^rights").values_list("action")),
    }


def outage(alder):
    console = Console()
    return console.do("outages/check/", **OUTAGE), console.do("outages/", **OUTAGE)


def cancellation(alder):
    cancel_auction(**staff(), auction=auction())


def suspension(alder):
    suspend_participant(**staff(), participant=alder.participant)


def termination(alder):
    terminate_participant(**staff(), participant=alder.participant, ground="insolvency")


def refunded_termination(alder):
    letter = {"ground": "operator_breach", "received_at": at("2027-01-04 10:00")}
    record_termination_letter(**staff(), participant=alder.participant, **letter)


@pytest.mark.parametrize(
    "action", [outage, cancellation, suspension, termination, refunded_termination]
)
@pytest.mark.slow
def test_all_that_is_shown_is_the_same_whether_a_firm_has_won_or_lost(market, firms, action):
    alder, birch = firms
    seen = []
    for rivals_bid in [(1, "1.00", 100), (1, "20.00", 1000)]:
        # The home names a termination's step by its id, which PostgreSQL does not roll back.
        for sql in connection.ops.sequence_reset_sql(no_style(), [Termination]):
            connection.cursor().execute(sql)
        with transaction.atomic():
            market.start("2027-02-24 09:00")
            birch.bid(rivals_bid)
            market.run_until("2027-02-24 09:12")
            answer = action(alder)
            market.run_until("2027-02-24 09:14:59")
            seen.append({"answer": answer, **everything_shown(alder)})
            transaction.set_rollback(True)
    assert seen[0] == seen[1]


def test_the_rights_are_curtailed_when_they_are_published(market, firms):
    alder, birch = firms
    birch.bid((1, "4.00", 600))
    market.run_until("2027-02-24 09:12")
    [effects] = Console().do("outages/", **OUTAGE)["directions"]
    assert (effects["cuts"], effects["awaiting_results"]) == ([], [DAY_AHEAD])
    assert not any(verify().values())

    market.run_until("2027-02-24 09:15")
    [cut] = alder.get("curtailments/")["results"]
    assert (cut["lost_mw"], cut["kept_mw"], cut["compensation"]) == (300, 300, "1200.00")
    topics = Notice.objects.filter(participant=alder.participant).values_list("topic", flat=True)
    assert list(topics)[::-1][-3:] == ["outages", "results", "curtailment"]
    assert not any(verify().values())


def test_a_cancelled_gate_pays_for_unpublished_rights_only_with_the_results(market, firms):
    alder, birch = firms
    birch.bid((1, "4.00", 600))
    cancel_gate(**staff(), gate=Gate.objects.get(day=DAY, timescale=Timescale.DAY_AHEAD))
    defer_auction(**staff(), auction=auction(), closes_at=at("2027-02-24 13:28"))
    market.run_until("2027-02-24 13:32")
    assert alder.get("account/")["results"] == []
    market.run_until("2027-02-24 13:33")
    assert [entry["amount"] for entry in alder.get("account/")["results"]] == [
        "-2400.00",
        "2400.00",
    ]
    assert not any(verify().values())


def test_verify_finds_a_cut_before_the_publication(market, firms, monkeypatch):
    for module in (shortage, curtailment):
        monkeypatch.setattr(module, "published_rights_entries", RightsEntry.objects.all)
    market.run_until("2027-02-24 09:12")
    Console().do("outages/", **OUTAGE)
    assert "curtailed before their results were published" in str(verify())


def test_verify_finds_a_shortage_that_the_publication_left(market, firms, monkeypatch):
    monkeypatch.setattr("midsea.timetable.follow_publication", lambda **_: None)
    market.run_until("2027-02-24 09:12")
    Console().do("outages/", **OUTAGE)
    market.run_until("2027-02-24 09:15")
    assert "09:15 CET it stays 100 MW short" in str(verify())
