"""Money leaves only when a second member of Finance has seen whom it goes to."""

import pytest

from invoicing.models import Invoice, Payment, PaymentFile, Payout
from invoicing.services.numbering import continue_numbers
from market.backoffice.actions import admin_url
from market.models import Interconnector
from midsea.verification import seals
from participants.rules.deposits import deposit_reference
from participants.services import organisations
from settlement_rules.models import IncomeShare, OwnerAccount
from tests.approvals.staff import changes, faults
from tests.factories import OPERATOR, at, make_participant, make_user
from tests.invoicing import camt
from tests.invoicing.books import amend, book, book_findings
from tests.midsea.seals.damage import unprotected
from tests.participants.onboarding.affairs import BIC, IBAN, ask
from tests.payouts import bank
from tests.payouts.test_ordering import ask_for_account

OLD = "GB29NWBK60161331926819"
MAKE = admin_url(PaymentFile, "do-make")


@pytest.fixture(autouse=True)
def _owing(_approvals, _wednesday_morning, time_machine, alder, birch):
    time_machine.move_to(at(bank.NOW), tick=False)
    Interconnector.objects.update(iban=camt.OWN)
    amend(alder, iban=OLD)
    book(alder, -480, "uiosi")
    book(birch, 1000)
    bank.close()


@pytest.fixture
def file(fay, finn):
    finn.approve(fay.ask(PaymentFile, "make", keys=[camt.FIRST]))
    return PaymentFile.objects.get()


def test_the_approver_sees_each_payee_account_and_sum(fay, finn, olga, alder):
    assert "Left out: €520.00 to BritNed" in fay.get(MAKE).text
    account = olga.ask(OwnerAccount, "set-account", party="BritNed", iban=IBAN, bic=BIC)
    assert changes(account)["IBAN"] == ("None", IBAN)
    finn.approve(account)
    finn.approve(fay.ask(ask(alder, 300), "carry-out", reference="R", by_payment_file="on"))
    assert {"Pay €300.00 to Alder", "Pay €520.00 to BritNed"} < set(fay.waiting())

    asked = fay.ask(PaymentFile, "make", keys=fay.get(MAKE).context["form"].initial["keys"])
    assert {label: after for label, _, after in asked.changes} == {
        "Alder: Credit note IC-2027-000001": f"€480.00 to {OLD}",
        "Alder: Cash collateral released on 2027-03-08": f"€300.00 to {OLD}",
        "BritNed: Congestion Income 2027-02": f"€520.00 to {IBAN} {BIC}",
        "Total to pay": "€1,300.00",
    }
    assert faults(fay.press(asked, "approve"))
    assert not PaymentFile.objects.exists()
    finn.approve(asked)
    assert [what for what in fay.waiting() if "ay" in what] == ["Give the payment file to the bank"]
    assert [*book_findings(), *seals.rows()] == []


def test_a_form_that_is_posted_as_before_leaves_the_collateral_to_finance(fay, finn, alder):
    finn.approve(fay.ask(ask(alder, 300), "carry-out", reference="R"))
    assert [each.kind for each in bank.owed().values()] == ["credit", "income"]


def test_a_change_of_account_after_the_request_stops_its_approval(fay, finn, alder, unchecked):
    asked = fay.ask(PaymentFile, "make", keys=[camt.FIRST])
    change = ask_for_account(alder)
    assert "asked for other bank details" in faults(finn.press(asked, "approve"))[0]
    approval = {"actor": OPERATOR, "asked": change, "reason": "Rang", "now": at(bank.NOW)}
    unchecked(organisations.approve_bank_change, **approval)
    assert "Something has changed" in faults(finn.press(asked, "approve"))[0]
    assert not PaymentFile.objects.exists()


def test_of_two_requests_for_one_debt_only_one_is_carried_out(fay, finn):
    by_hand = {"amount": 480, "paid_on": "2027-03-08", "reference": camt.FIRST}
    first = fay.ask(PaymentFile, "make", keys=[camt.FIRST])
    second = fay.ask(PaymentFile, "make", keys=[camt.FIRST], not_before="2027-03-10")
    third = fay.ask(bank.note(), "pay-out", **by_hand)
    finn.approve(first)
    assert "in a payment file already" in faults(finn.press(second, "approve"))[0]
    assert "is being paid out by" in faults(finn.press(third, "approve"))[0]


def test_what_may_have_been_paid_is_not_ticked_and_the_approver_is_warned(fay):
    with unprotected():
        Invoice.objects.update(edition=Invoice.Edition.FIRST)
        assert fay.get(MAKE).context["form"].initial["keys"] == []
        asked = fay.ask(PaymentFile, "make", keys=[camt.FIRST])
    assert "from before the upgrade" in dict(asked.facts)["Warning"]


def test_cancelling_takes_two_who_know_of_every_download(file, fay, finn, olga):
    asked = fay.ask(file, "cancel")
    assert olga.press(file, "download").status_code == 403
    assert fay.post(admin_url(PaymentFile, "do-download", file.pk)).content == bytes(file.content)
    assert "Something has changed" in faults(finn.press(asked, "approve"))[0]

    asked = fay.ask(Payout.objects.get(), "cancel")
    assert dict(asked.facts)["Warning"].startswith(f"fay downloaded {file}")
    finn.approve(asked)
    assert "must not reach the bank" in faults(fay.press(file, "download"))[0]


def test_finance_is_warned_of_a_change_of_account_after_the_file(file, fay, alder):
    ask_for_account(alder)
    assert (
        f"The file still pays {OLD}" in fay.get(admin_url(PaymentFile, "do-download", file.pk)).text
    )
    assert any("Alder has changed its account" in what for what in fay.waiting())


def cautions(fay, file):
    """Return what Finance reads before it gives a file to the bank: at home, and on its page."""
    return " ".join(fay.waiting()), fay.get(admin_url(PaymentFile, "do-download", file.pk)).text


def receipt(amount, text):
    more = camt.REVERSED if amount < 0 else ""
    entry = camt.entry(amount, camt.detail(text=text), ref="R", day="2027-03-08", more=more)
    bank.shown(entry, now=bank.NOW)


def test_finance_is_warned_of_a_refund_whose_overpayment_is_reversed(fay, finn, birch, unchecked):
    amend(birch, iban=IBAN)
    unchecked(receipt, 1200, camt.SECOND)
    finn.approve(fay.ask(PaymentFile, "make", keys=[camt.SECOND]))
    file = PaymentFile.objects.get()
    assert not any("taken back" in text for text in cautions(fay, file))
    unchecked(receipt, -1200, camt.SECOND)
    assert all("taken back" in text for text in cautions(fay, file))


def test_collateral_whose_deposit_is_reversed_is_not_paid_out_unseen(fay, finn, unchecked):
    firm = make_participant("Cedar", cash=0, has_account=True)
    unchecked(receipt, 5000, deposit_reference(firm.pk))
    key = f"withdrawal {unchecked(bank.withdraw, firm, 4000, by_payment_file=True).pk}"
    asked = fay.ask(PaymentFile, "make", keys=[key])
    unchecked(receipt, -5000, deposit_reference(firm.pk))

    assert "Something has changed" in faults(finn.press(asked, "approve"))[0]
    assert key not in fay.get(MAKE).context["form"].initial["keys"]
    file = unchecked(bank.order, key)
    assert all("taken back" in text for text in cautions(fay, file))


def test_after_a_restore_a_file_without_a_download_may_be_at_the_bank(file, fay, unchecked):
    unchecked(continue_numbers, last_sent=2, **bank.FINANCE)
    assert all("The bank may have" in text for text in cautions(fay, file))
    assert "The bank may have" in dict(fay.ask(file, "cancel").facts)["Warning"]


def test_the_firm_and_finance_see_that_a_credit_note_is_on_its_way(file, client, alder, fay):
    client.force_login(make_user(alder))
    assert f"is on its way to your account {OLD}" in client.get(f"/invoices/{camt.FIRST}/").text
    assert f"on its way, by {file}" in fay.open(bank.note()).text


@pytest.mark.slow
def test_matching_and_recording_by_hand_take_two(file, fay, finn, alder, unchecked):
    payout = file.payouts.get()
    unchecked(bank.shown, camt.entry(-480, day="2027-03-08"), now=bank.NOW)
    finn.approve(fay.ask(Payment.objects.get(), "match-to-payouts", payouts=[payout.pk]))
    withdrawal = unchecked(bank.withdraw, alder, 300, by_payment_file=True)
    day = {"paid_on": "2027-03-08"}
    finn.approve(fay.ask(Payout, "record-collateral-paid", withdrawal=withdrawal.pk, **day))
    finn.approve(fay.ask(share := IncomeShare.objects.get(), "record-settled", **day))

    assert bank.statuses() == ["paid"] * 3
    assert "Paid on 2027-03-08" in fay.open(share).text
    assert [fay.open(row).status_code for row in (file, *Payout.objects.all())] == [200] * 4
    assert [*book_findings(), *seals.rows()] == []
