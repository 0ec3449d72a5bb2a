import pytest
from django.contrib import admin
from django.contrib.auth.models import Group
from django.test import Client

from market.actors import Desk, Role
from market.backoffice.actions import admin_url
from market.models import AuditRecord
from participants.models import Invitation, Participant, User
from participants.rules.documents import Upload
from participants.rules.guarantees import WORDING
from participants.selectors.collateral import cash_balance
from participants.services.incidents import check_coverage
from participants.services.organisations import request_bank_change
from tests.factories import acting_for, make_staff, make_user
from tests.invoicing.books import book
from tests.participants.onboarding.affairs import (
    BIC,
    DETAILS,
    GUARANTEE,
    IBAN,
    NOW,
    PDF,
    announce,
    announce_guarantee,
    apply,
    ask,
    bid,
    claim,
    give_notice,
    last_record,
    run_steps,
    sign,
    win_quarter,
)

pytestmark = pytest.mark.django_db


class Staff(Client):
    def __init__(self, desk):
        super().__init__()
        self.user, self.seen = make_staff(desk), 0
        self.force_login(self.user)

    def open(self, row):
        return self.get(admin_url(type(row), "change", row.pk))

    def preview(self, row, action, **data):
        return self.post(admin_url(type(row), f"do-{action}", row.pk), {"reason": "Seen"} | data)

    def do(self, row, action, **data):
        """Press the button on the row's page, and confirm. It must be recorded with its reason."""
        url = admin_url(type(row), f"do-{action}", row.pk)
        assert url in self.open(row).text
        assert self.get(url).status_code == 200
        response = self.preview(row, action, **data)
        if response.status_code == 200 and "digest" in response.context:
            response = self.preview(row, action, previewed=response.context["digest"], **data)
        assert response.status_code == 302, response.context["form"].errors
        why = data.get("reference") or data.get("description") or "Seen"
        records = AuditRecord.objects.filter(actor=self.user.username, id__gt=self.seen)
        assert records.filter(reason__contains=why, recorded_at=NOW).exists()
        self.seen = AuditRecord.objects.latest("id").pk
        row.refresh_from_db()

    def waiting(self):
        return [each.what for each in self.get("/admin/").context["waiting"]]


@pytest.fixture
def operator():
    return Staff(Desk.OPERATIONS)


@pytest.fixture
def finance():
    return Staff(Desk.FINANCE)


@pytest.mark.slow
def test_no_decision_is_open_to_the_other_desk(operator, finance):
    checked = 0
    for model, model_admin in admin.site._registry.items():
        for action in getattr(model_admin, "object_actions", ()):
            if len(action.desks) == 1:
                outsider = operator if list(action.desks) == [Desk.FINANCE] else finance
                assert outsider.post(admin_url(model, f"do-{action.slug()}", 1)).status_code == 403
                checked += 1
    assert checked > 30


def test_no_row_of_a_participant_is_edited_or_deleted_in_place(rf):
    request = rf.get("/")
    request.user = User.objects.create_superuser("root")
    for model, model_admin in admin.site._registry.items():
        if model._meta.app_label in ("participants", "auth"):
            assert not model_admin.has_add_permission(request)
            assert not model_admin.has_change_permission(request)
            assert not model_admin.has_delete_permission(request)


@pytest.mark.slow
def test_an_application_is_queried_signed_and_admitted(operator, finance):
    application = apply()
    assert (operator.waiting(), finance.waiting()) == (["Application"], [])
    assert finance.open(application).status_code == 403
    operator.do(application, "ask-for-more")
    assert operator.waiting() == []
    operator.do(application, "send-agreement")
    operator.do(application, "ask-for-more")
    operator.do(sign(application), "sign", tax_percent="21", has_third_party_agreement="on")
    assert application.participant.agreements.count() == 2


def test_the_operator_is_warned_that_an_applicant_takes_over_a_former_participant(operator, alder):
    operator.do(alder, "terminate", ground="misuse")
    application = sign(apply(eic=alder.eic))
    assert "This is the EIC of Alder" in operator.preview(application, "sign").text


def test_an_application_is_refused_with_reasons_only(operator):
    application = apply()
    assert "reason" in operator.preview(application, "refuse", reason="").context["form"].errors
    operator.do(application, "refuse")
    assert application.status == "refused"


def test_finance_downloads_guarantees_but_not_applications(operator, finance, alder):
    extract = apply().documents.get()
    copy = announce_guarantee(alder, copy=Upload("g.pdf", PDF)).copy
    extract_url, copy_url = (admin_url(type(copy), "do-download", d.pk) for d in (extract, copy))
    assert operator.get(extract_url).content == finance.get(copy_url).content == PDF
    assert finance.get(extract_url).status_code == 404


@pytest.mark.slow
def test_a_participant_s_records_are_kept_and_have_one_history(operator, finance, alder, birch):
    details = DETAILS | {"name": "Alder Two", "eic": alder.eic}
    operator.do(alder, "change-details", **details)
    assert (alder.name, alder.vat_number, alder.iban == IBAN) == (
        "Alder Two",
        "NL004495445B01",
        False,
    )
    operator.do(alder, "end-third-party-agreement", ended_on="2027-04-01")
    operator.do(alder, "record-agreement", kind="third_party", in_force_from="2027-05-01")
    operator.do(alder, "appoint-nominator", nominator_eic=birch.eic)
    operator.do(alder.appointments.get(), "end")
    finance.do(alder, "set-tax-rate", percent="9", valid_from="2027-04-01")
    history = finance.get(admin_url(Participant, "history", alder.pk), follow=True)
    actions = {record.action for record in history.context["cl"].result_list}
    assert {"participant.changed", "agreement.ended", "nominator.ended", "tax_rate.set"} <= actions


@pytest.mark.slow
def test_bank_details_are_refused_or_approved(operator, finance, alder):
    for decision, is_changed in (("refuse", False), ("approve", True)):
        asked = request_bank_change(
            actor=acting_for(alder), participant=alder, iban=IBAN, bic=BIC, now=NOW
        )
        assert (operator.waiting(), finance.waiting()) == (["New bank details"], [])
        operator.do(asked, decision)
        assert Participant.objects.filter(pk=alder.pk, iban=IBAN).exists() is is_changed


def test_users_are_invited_changed_and_removed(operator, alder):
    operator.do(alder, "invite-user", email="n@a.example", roles=["admin"])
    operator.do(alder.invitations.get(), "revoke")
    user = make_user(alder, Role.VIEWER)
    operator.do(user, "change-rights", roles=["trader"])
    operator.do(user, "remove")
    assert (user.roles, user.is_active) == (["trader"], False)
    assert user.password not in operator.open(user).text


def test_an_operator_cannot_give_itself_finance_s_rights(operator, finance):
    response = operator.preview(operator.user, "change-rights", roles=list(Desk))
    assert "Only someone in both groups" in str(response.context["form"].errors)
    operator.user.groups.add(Group.objects.get(name=Desk.FINANCE))
    operator.do(finance.user, "change-rights", roles=[Desk.OPERATIONS])
    asked = {"email": "f@operator.example", "desks": [Desk.FINANCE], "reason": "Joined"}
    operator.post(admin_url(User, "do-invite-staff"), asked)
    assert Invitation.objects.get().roles == [Desk.FINANCE]


def test_cash_is_previewed_deposited_reversed_and_earns_interest(finance, alder):
    deposit = {"amount": "500", "reference": "T-1"}
    assert "to €100,500.00" in finance.preview(alder, "record-deposit", **deposit).text
    assert cash_balance(alder.pk) == 100_000
    finance.do(alder, "record-deposit", **deposit)
    finance.do(alder.cash_movements.first(), "reverse")
    finance.do(alder, "book-interest", month="2027-02", percent="3.6", deductions="0")
    assert cash_balance(alder.pk) == 100_280


@pytest.mark.slow
def test_a_guarantee_is_entered_received_accepted_renewed_and_rated(finance, alder):
    finance.do(alder, "enter-guarantee", **GUARANTEE)
    guarantee = alder.guarantees.get()
    finance.do(guarantee, "record-receipt", received_at="2027-03-02T15:00")
    assert finance.waiting() == ["Being checked"]
    finance.do(guarantee, "accept", wording=list(WORDING))
    finance.do(guarantee, "renew", expires_on="2027-12-31")
    finance.do(guarantee, "record-rating", agency="moodys", rating="Ba1")
    assert "replace guarantee G-1 by 2027-03-10" in alder.notices.latest("id").subject
    assert guarantee.balance == 50_000
    finance.do(announce_guarantee(alder, number="G-2"), "refuse")


def test_requests_are_carried_out_or_refused(finance, alder):
    finance.do(alder, "enter-request", kind="decrease", amount="400")
    wanted, unwanted = alder.collateral_requests.get(), ask(alder, 9, "increase")
    finance.do(wanted, "accept")
    finance.do(wanted, "carry-out", reference="T-2")
    finance.do(unwanted, "refuse")
    assert (cash_balance(alder.pk), finance.waiting()) == (99_600, [])


def test_staff_learn_nothing_of_open_bids_from_the_credit_limit(finance, alder):
    request = ask(alder, 60_000)
    bid(alder, announce())
    assert "€100,000.00 of €100,000.00" in finance.open(alder).text
    errors = finance.preview(request, "accept").context["form"].non_field_errors()
    assert errors == ["The Credit Limit would be below zero. (Rule C3.5.2)"]


def test_an_overdue_incident_waits_for_a_decision(operator, finance, birch):
    (entry,) = book(birch, 10)
    check_coverage(now=NOW)
    run_steps("2027-03-06")
    assert operator.waiting() == ["Overdue collateral: suspend or waive"]
    finance.do(birch.collateral_incidents.get(), "waive")
    assert operator.waiting() == []
    assert "Day-ahead rights" in finance.open(entry).text


@pytest.mark.slow
def test_a_participant_is_warned_suspended_reinstated_and_terminated(operator, alder):
    win_quarter(alder)
    operator.do(alder, "demand-remedy", remedy_by="2027-03-10")
    operator.do(alder, "suspend")
    assert last_record() == ("operations", "participant.suspended", "Seen")
    operator.do(alder, "reinstate")
    preview = operator.preview(alder, "terminate", ground="misuse").context["preview"]
    assert preview.tables[0].rows == [("Q2-27", "21,840", "€43,680.00")]
    operator.do(alder, "terminate", ground="misuse", not_before="2027-03-20T00:00")
    operator.do(alder.terminations.get(), "withdraw")
    operator.do(give_notice(alder, "operator_breach"), "dismiss")
    operator.do(alder, "terminate", ground="misuse")
    assert alder.standing == "terminated"


def test_a_notice_of_termination_and_its_withdrawal_come_by_letter(operator, alder):
    operator.do(
        alder, "record-termination-letter", ground="request", received_at="2027-03-01T10:00"
    )
    assert operator.waiting() == ["At the participant's request"]
    operator.do(alder.terminations.get(), "record-withdrawal-letter")
    assert operator.waiting() == []


def test_force_majeure_is_notified_contested_and_accepted(operator, alder):
    win_quarter(alder)
    event = claim(alder)
    assert operator.waiting() == ["Force Majeure"]
    operator.do(event, "contest")
    operator.do(event, "accept")
    assert event.reimbursed.amount == 1440
    period = {"starts_at": "2027-06-01T00:00", "ends_at": "2027-06-02T00:00"}
    operator.do(alder, "notify-force-majeure", description="Storm", **period)
    assert alder.force_majeures.first().by_operator
