"""Applications, an organisation's details, its users and its nominators."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from market.actors import TIMETABLE, Desk, Role
from midsea.operations import suspend_participant
from midsea.standing import terminate_participant
from participants.links import private_path
from participants.models import Application, Document, User
from participants.rules.applications import WARRANTIES
from participants.rules.documents import Upload
from participants.rules.eligibility import AgreementKind
from participants.selectors.credit import tax_percents
from participants.selectors.eligibility import credentials
from participants.selectors.nominators import principals, require_nominator
from participants.selectors.users import actor_for
from participants.services import applications, nominators, organisations, users
from tests.api import client_for
from tests.factories import ACCOUNTANT, OPERATOR, PASSWORD, acting_for, at, make_user
from tests.participants.onboarding.affairs import (
    BIC,
    DETAILS,
    IBAN,
    NOW,
    PDF,
    admit,
    apply,
    by,
    last_record,
    sign,
)

pytestmark = pytest.mark.django_db


def test_the_operator_s_signature_makes_a_participant_with_checked_codes(mails):
    firm = admit(sign(apply()))
    assert (firm.iban, firm.vat_number, firm.country) == (IBAN, "NL004495445B01", "NL")
    assert credentials(firm.pk, now=NOW).agreements == {AgreementKind.PARTICIPATION}
    assert not credentials(firm.pk, now=at("2027-03-02 23:59")).agreements
    assert tax_percents([firm.pk], date(2027, 3, 3)) == {firm.pk: 21}
    invitation = firm.invitations.get()
    assert invitation.roles == ["admin"]
    assert any(private_path(invitation) in mail.body for mail in mails("head@cedar.example"))


@pytest.mark.parametrize(
    ("warranties", "contents", "code"),
    [
        (list(WARRANTIES)[1:], [PDF], "warranties_required"),
        (WARRANTIES, [], "documents_required"),
        (WARRANTIES, [PDF, b"MZ"], "file_type"),
        (WARRANTIES, [PDF] * 21, "too_many_documents"),
    ],
)
def test_an_incomplete_application_leaves_nothing(warranties, contents, code, refused):
    documents = [Upload("file.pdf", content) for content in contents]
    with refused(code):
        applications.submit_application(
            details=DETAILS, warranties=warranties, documents=documents, now=NOW
        )
    assert not Application.objects.exists()
    assert not Document.objects.exists()


def test_a_firm_has_one_application_and_one_agreement_at_a_time(refused):
    first = apply()
    with refused("already_applied"):
        apply()
    admit(sign(first))
    with refused("already_participant"):
        apply()


def test_strangers_cannot_apply_or_write_without_end(monkeypatch, refused):
    monkeypatch.setattr(applications, "_MOST_A_DAY", 1)
    monkeypatch.setattr(applications, "_MOST_MESSAGES", 2)
    application = apply()
    applications.add_to_application(application=application, text="More", now=NOW)
    with refused("too_many_messages"):
        applications.add_to_application(application=application, text="Yet more", now=NOW)
    applications.withdraw_application(application=application, now=NOW)
    with refused("too_many_applications"):
        apply()


def test_a_refused_firm_is_told_why_and_may_apply_again(mails):
    applications.refuse_application(application=apply(), **by(OPERATOR, reason="No licence"))
    assert last_record() == ("operator", "application.refused", "No licence")
    assert "No licence" in mails("head@cedar.example")[-1].body
    assert apply().status == "submitted"


def test_a_correction_voids_the_agreement_that_was_sent(refused):
    application = apply()
    applications.offer_agreement(application=application, **by(OPERATOR))
    applications.add_to_application(
        application=application, text="", corrections={"name": "Cedar Two"}, now=NOW
    )
    assert application.messages.last().text == "Changed name to: Cedar Two"
    with refused("wrong_status"):
        applications.sign_agreement(
            application=application, signed_by="Director", warranties=WARRANTIES, now=NOW
        )
    with refused("wrong_status"):
        admit(application)


def test_only_an_operator_with_a_reason_decides(refused):
    application = apply()
    with refused("staff_only"):
        applications.offer_agreement(application=application, **by(ACCOUNTANT))
    with refused("reason_required"):
        applications.refuse_application(application=application, **by(OPERATOR, reason=" "))


def test_a_terminated_firm_comes_back_as_the_same_participant():
    firm = admit(sign(apply()))
    terminate_participant(participant=firm, ground="insolvency", **by(OPERATOR))
    assert admit(sign(apply()), third_party=True) == firm
    held = credentials(firm.pk, now=NOW)
    assert (held.standing, held.agreements) == ("active", set(AgreementKind))


def test_an_admin_changes_contact_details_only_and_the_old_address_hears(alder, refused, mails):
    old, admin = alder.email, by(acting_for(alder))
    with refused("not_changeable"):
        organisations.change_details(participant=alder, details={"country": "GB"}, **admin)
    with refused("not_changeable"):
        organisations.change_details(participant=alder, details={"iban": IBAN}, **by(OPERATOR))
    organisations.change_details(participant=alder, details={"email": "a@new.example"}, **admin)
    assert "a@new.example" in mails(old)[0].body


def test_a_third_party_agreement_ends_at_the_start_of_its_day(alder):
    organisations.end_third_party_agreement(
        participant=alder, ended_on=date(2027, 3, 10), **by(OPERATOR)
    )
    assert len(credentials(alder.pk, now=at("2027-03-09 23:59")).agreements) == 2
    assert len(credentials(alder.pk, now=at("2027-03-10 00:00")).agreements) == 1


def test_finance_sets_tax_rates_but_never_for_the_past(alder, refused):
    rate = {"participant": alder, "percent": Decimal(9)}
    with refused("staff_only"):
        organisations.set_tax_rate(valid_from=date(2027, 3, 4), **rate, **by(OPERATOR))
    with refused("in_the_past"):
        organisations.set_tax_rate(valid_from=date(2027, 3, 2), **rate, **by(ACCOUNTANT))
    organisations.set_tax_rate(valid_from=date(2027, 3, 4), **rate, **by(ACCOUNTANT))
    assert [tax_percents([alder.pk], date(2027, 3, day))[alder.pk] for day in (3, 4)] == [0, 9]


def test_bank_details_change_only_when_an_operator_approves_the_firm_s_request(alder, refused):
    account = {"participant": alder, "iban": IBAN.lower(), "bic": BIC, "now": NOW}
    with refused("not_your_organisation"):
        organisations.request_bank_change(actor=OPERATOR, **account)
    asked = organisations.request_bank_change(actor=acting_for(alder, Role.FINANCE), **account)
    with refused("change_pending"):
        organisations.request_bank_change(actor=acting_for(alder), **account)
    for actor in (acting_for(alder), ACCOUNTANT):
        with refused("staff_only"):
            organisations.approve_bank_change(asked=asked, **by(actor))
    alder.refresh_from_db()
    assert alder.iban != IBAN
    organisations.approve_bank_change(asked=asked, **by(OPERATOR))
    alder.refresh_from_db()
    assert (alder.iban, alder.bic) == (IBAN, BIC)


def invite(firm, actor=None):
    return users.invite_user(
        participant=firm, email="new@a.example", roles=["trader"], **by(actor or acting_for(firm))
    )


def join(invitation, now=NOW, username="new", password=PASSWORD):
    return users.accept_invitation(
        invitation=invitation, username=username, password=password, now=now
    )


def test_an_invitation_works_once_and_for_fourteen_days(alder, refused):
    invitation, end = invite(alder), NOW + timedelta(days=14)
    with refused("invitation_ended"):
        join(invitation, end)
    user = join(invitation, end - timedelta(seconds=1))
    assert (user.participant, user.roles, user.is_staff) == (alder, ["trader"], False)
    with refused("invitation_ended"):
        join(invitation, username="other")


def test_a_taken_name_or_a_weak_password_does_not_use_up_the_invitation(alder, refused):
    invitation = invite(alder)
    for name in (make_user(alder).username.upper(), "timetable"):
        with refused("username_taken"):
            join(invitation, username=name)
    with refused("weak_password"):
        join(invitation, password="x7#kq")
    assert join(invitation).check_password(PASSWORD)


def test_the_last_admin_stays(alder, refused):
    admin = make_user(alder)
    with refused("last_admin"):
        users.remove_user(user=admin, **by(OPERATOR))
    with refused("last_admin"):
        users.set_roles(user=admin, roles=["viewer"], **by(acting_for(alder)))


def test_a_removed_admin_s_keys_and_invitations_end_with_it(alder, refused):
    leaver, stayer = make_user(alder), make_user(alder, username="stayer")
    api, invitation = client_for(leaver), invite(alder, actor_for(leaver))
    users.remove_user(user=leaver, **by(actor_for(stayer)))
    assert api.get("/api/v1/organisation/").status_code == 401
    with refused("invitation_ended"):
        join(invitation)


def test_only_its_own_admin_manages_a_firm_s_users(alder, birch, refused):
    with refused("not_your_organisation"):
        invite(alder, acting_for(birch))
    with refused("role_required"):
        invite(alder, acting_for(alder, Role.FINANCE))


def test_staff_are_invited_by_someone_in_both_groups(refused):
    asked = {"email": "f@operator.example", "desks": [Desk.FINANCE]}
    with refused("staff_only"):
        users.invite_staff(**asked, **by(OPERATOR))
    join(users.invite_staff(**asked, **by(TIMETABLE)))
    assert actor_for(User.objects.get(username="new")).desks == {Desk.FINANCE}


def appoint(firm, nominator, **period):
    return nominators.appoint_nominator(
        participant=firm, nominator_eic=nominator.eic.lower(), **period, **by(acting_for(firm))
    )


@pytest.mark.parametrize(
    ("now", "may"),
    [("03-04 23:59", False), ("03-05 00:00", True), ("03-09 23:59", True), ("03-10 00:00", False)],
)
def test_a_nominator_acts_from_the_start_of_its_appointment_to_its_end(alder, birch, now, may):
    appoint(alder, birch, starts_at=at("2027-03-05"), ends_at=at("2027-03-10"))
    assert list(principals(birch.pk, now=at(f"2027-{now}"))) == [alder] * may


def test_an_appointment_is_for_the_nominator_role_and_goes_one_way(alder, birch, refused):
    appoint(alder, birch)
    require_nominator(acting_for(birch, Role.NOMINATOR), alder, now=NOW)
    with refused("role_required"):
        require_nominator(acting_for(birch, Role.TRADER), alder, now=NOW)
    with refused("not_your_organisation"):
        require_nominator(acting_for(alder), birch, now=NOW)
    with refused("already_appointed"):
        appoint(alder, birch, starts_at=at("2028-01-01"))
    with refused("unknown_participant"):
        appoint(alder, alder)


def test_a_nominator_that_resigns_or_is_suspended_acts_for_nobody(alder, birch):
    nominators.end_appointment(appointment=appoint(alder, birch), **by(acting_for(birch)))
    assert not principals(birch.pk, now=NOW)
    appoint(alder, birch)
    suspend_participant(participant=birch, **by(OPERATOR))
    assert not principals(birch.pk, now=NOW)
