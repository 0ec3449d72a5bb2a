"""The life of a request, with a deposit for its example."""

from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import IntegrityError

from auctions.rules.products import Reduction
from market.actors import TIMETABLE, Actor, Desk
from market.models import ApprovalRequest, AuditRecord
from market.rules.periods import contract_day
from market.services import approvals
from market.services.proposals import ApprovalRequired
from market.services.stored_values import restored, stored
from participants.models import User
from participants.selectors.collateral import cash_balance
from participants.services.collateral import deposit_cash
from tests.approvals.staff import changes, faults
from tests.factories import acting_for
from tests.participants.onboarding.affairs import NOW
from tests.simulation.trials import findings

DEPOSIT = {"amount": "5000000", "reference": "Advice 1"}


@pytest.fixture
def asked(fay, finn, alder):
    return fay.ask(alder, "record-deposit", **DEPOSIT)


def deposit(actor, firm):
    return deposit_cash(actor=actor, participant=firm, amount=Decimal(1), reference="1", now=NOW)


def test_the_service_itself_refuses_one_person(fay, olga, alder, refused):
    with refused("approval_required"):
        deposit(fay.actor, alder)
    with refused("staff_only"):
        deposit(olga.actor, alder)
    with refused("approval_required"):
        deposit(Actor(TIMETABLE.name, desks=TIMETABLE.desks), alder)
    assert cash_balance(alder.pk) == 100_000


def test_the_second_member_sees_the_change_and_it_is_made_in_both_names(asked, finn, alder, mails):
    assert cash_balance(alder.pk) == 100_000
    assert changes(asked) == {"Cash collateral": ("€100,000.00", "€5,100,000.00")}
    page = finn.open(asked).text
    assert all(text in page for text in ("€5,100,000.00", "€5,000,000.00", "Advice 1", "Alder"))
    assert len(mails("finn@example.com")) == 1
    assert mails("fay@example.com") == mails(alder.email) == []

    finn.approve(asked)

    assert cash_balance(alder.pk) == 5_100_000
    assert (asked.status, asked.approved_by, asked.arguments) == ("done", "finn", {})
    record = AuditRecord.objects.get(action="collateral.deposit")
    assert (record.actor, record.details["approved_by"]) == ("fay", "finn")
    assert len(mails("fay@example.com")) == len(mails(alder.email)) == 1
    assert findings() == []


def test_what_a_requester_typed_stays_text(fay, finn, alder):
    asked = fay.ask(alder, "record-deposit", amount=1, reference="<x-raw>Advice</x-raw>")
    assert "&lt;x-raw&gt;Advice" in finn.open(asked).text
    assert "<x-raw>" not in finn.open(asked).text


def test_the_form_says_beforehand_that_it_needs_approval(fay, alder, settings):
    url = f"/admin/participants/participant/{alder.pk}/do/record-deposit/"
    assert "until a second member of staff" in fay.get(url).text
    settings.APPROVALS_REQUIRED = False
    assert "until a second member of staff" not in fay.get(url).text


@pytest.mark.slow
def test_the_home_page_shows_it_to_its_desk_until_it_is_decided(asked, fay, finn, olga):
    assert finn.waiting() == ["Approve for fay: Record a deposit"]
    assert fay.waiting() == ["Waits for a colleague: Record a deposit"]
    assert olga.waiting() == []
    finn.approve(asked)
    assert finn.waiting() == fay.waiting() == []


def test_nobody_approves_their_own_request_not_even_a_superuser(asked, fay, alder):
    User.objects.filter(username="fay").update(is_superuser=True)
    assert "do/approve" not in fay.open(asked).text
    assert faults(fay.press(asked, "approve")) == ["A colleague decides on your request."]
    assert cash_balance(alder.pk) == 100_000
    with pytest.raises(IntegrityError):
        ApprovalRequest.objects.update(approved_by="fay")


def test_neither_the_other_desk_nor_the_firm_sees_or_approves_it(asked, olga, alder, refused):
    assert olga.press(asked, "approve").status_code == 404
    for actor in (olga.actor, acting_for(alder)):
        with refused("staff_only"):
            approvals.approve_request(actor=actor, request=asked, now=NOW)


def test_it_runs_once(asked, finn, head, alder, refused):
    seen_earlier = ApprovalRequest.objects.get()
    finn.approve(asked)
    with refused("wrong_status"):
        approvals.approve_request(actor=head.actor, request=seen_earlier, now=NOW)
    assert cash_balance(alder.pk) == 5_100_000


def test_it_is_stale_once_what_it_showed_has_changed(asked, fay, finn, alder):
    finn.approve(fay.ask(alder, "record-deposit", amount="1", reference="Advice 2"))
    assert "(Cash collateral)" in faults(finn.press(asked, "approve"))[0]
    asked.refresh_from_db()
    assert (asked.status, asked.approved_by, cash_balance(alder.pk)) == ("waiting", "", 100_001)
    assert not AuditRecord.objects.filter(action="approval.approved", subject=str(asked))

    finn.approve(fay.ask(alder, "record-deposit", **DEPOSIT))
    assert cash_balance(alder.pk) == 5_100_001


def test_a_change_to_something_else_leaves_it_fresh(asked, fay, finn, birch):
    finn.approve(fay.ask(birch, "record-deposit", **DEPOSIT))
    finn.approve(asked)
    assert asked.status == "done"


def test_arguments_that_were_altered_in_the_database_do_not_run(asked, finn, alder, birch):
    asked.arguments["participant"] = stored(birch)
    asked.save()
    assert "Something has changed" in faults(finn.press(asked, "approve"))[0]
    assert cash_balance(birch.pk) == 0


def test_what_the_service_would_refuse_is_refused_on_the_form(asked, fay, finn, alder):
    assert "already asked for" in faults(finn.press(alder, "record-deposit", **DEPOSIT))[0]
    finn.approve(asked)
    assert "already recorded" in faults(fay.press(alder, "record-deposit", **DEPOSIT))[0]
    assert ApprovalRequest.objects.count() == 1


@pytest.mark.slow
def test_it_is_declined_with_a_reason_that_its_requester_reads(asked, fay, finn, alder, mails):
    assert faults(finn.press(asked, "decline", reason=""))
    finn.press(asked, "decline", reason="Not on the statement")
    assert "Not on the statement" in fay.open(asked).text
    assert "finn has declined" in mails("fay@example.com")[0].subject
    assert "is declined" in faults(finn.press(asked, "approve"))[0]
    assert cash_balance(alder.pk) == 100_000


def test_only_its_requester_withdraws_it(asked, fay, finn):
    assert faults(finn.press(asked, "withdraw")) == ["Only fay can do this."]
    fay.press(asked, "withdraw")
    assert "is withdrawn" in faults(finn.press(asked, "approve"))[0]


def test_it_expires_after_seven_days(asked, finn, refused, time_machine):
    with refused("wrong_status"):
        approvals.approve_request(actor=finn.actor, request=asked, now=NOW + timedelta(days=7))
    time_machine.move_to(NOW + timedelta(days=7), tick=False)
    finn.force_login(finn.user)
    assert finn.waiting() == []
    assert "Expired" in finn.open(asked).text
    last_moment = NOW + timedelta(days=7, microseconds=-1)
    approvals.approve_request(actor=finn.actor, request=asked, now=last_moment)


@pytest.mark.parametrize(
    ("action", "data"), [("remove", {}), ("change-rights", {"roles": ["Operators"]})]
)
def test_it_lapses_when_its_requester_loses_the_desk(asked, fay, finn, head, action, data):
    finn.approve(head.ask(fay.user, action, **data))
    assert finn.waiting() == []
    assert "is lapsed" in faults(finn.press(asked, "approve"))[0]


def test_a_desk_that_was_lost_in_any_other_way_stops_it_too(asked, fay, finn):
    fay.user.groups.clear()
    assert "no longer works at this desk" in faults(finn.press(asked, "approve"))[0]


def test_a_command_on_the_server_asks_two_members(fay, finn, alder):
    with pytest.raises(ApprovalRequired) as needed:
        deposit(Actor("a command", desks=frozenset(Desk)), alder)
    asked = approvals.request_approval(needed.value)
    finn.approve(asked)
    assert cash_balance(alder.pk) == 100_000
    fay.approve(asked)
    assert cash_balance(alder.pk) == 100_001


def test_arguments_come_back_as_they_were(alder):
    period = contract_day(date(2027, 10, 31))
    arguments = {
        "plain": [None, True, 7, "date", ("dict", "x")],
        "exact": {1: Decimal("0.10"), "share": Fraction(190, 585)},
        "times": (NOW, date(2027, 3, 3), time(9, 10)),
        "others": [alder, b"\x00\xff", frozenset([Desk.FINANCE]), Reduction(period, 5), deposit],
    }
    assert repr(restored(stored(arguments))) == repr(arguments)
    with pytest.raises(TypeError):
        stored(0.1)
