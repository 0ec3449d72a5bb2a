"""A payment with a firm's reference is its cash collateral: once, and only while it stands."""

from datetime import date
from decimal import Decimal as D

import pytest
from stdnum import iso11649

from invoicing.models import Payment
from invoicing.selectors.books import journal
from invoicing.selectors.invoices import balance_of
from invoicing.services.payments import match_collateral, record_payment
from invoicing.services.statements import preview_statement
from market.models import Interconnector
from midsea.standing import terminate_participant
from midsea.verification import seals
from participants.models import CashMovement
from participants.rules.deposits import deposit_reference
from participants.services import collateral
from tests.factories import ACCOUNTANT, OPERATOR, at, make_participant
from tests.invoicing import camt
from tests.invoicing.books import (
    amend,
    book_findings,
    by_finance,
    invoiced,
    name_the_operator,
    pay,
)
from tests.invoicing.camt import OWN, counts, detail, entry, load, tag
from tests.invoicing.deposits import (
    ALDERS,
    LATER,
    OTHERS,
    ask,
    by_hand,
    carry_out,
    cash,
    firm_without_collateral,
    incidents,
    recall,
    reference,
    transfer,
    wire,
)
from tests.markets import refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def alder():
    """Whatever a test does, the auditor must agree."""
    yield firm_without_collateral()
    assert book_findings() == []


@pytest.mark.parametrize(
    "mangled",
    [
        lambda rf: tag("Ustrd", rf),
        lambda rf: tag("Ustrd", f"collateral {iso11649.format(rf).lower()} 2027"),
        lambda rf: tag("Ustrd", f"/ROC/{rf}///URI/thanks"),
        lambda rf: tag("Ustrd", f"SVWZ+Sicherheit{rf[:3]}") + tag("Ustrd", rf[3:]),
        lambda rf: tag("Ustrd", f"{rf[:11]}\n   {rf[11:]}"),
        lambda rf: tag("Ustrd", iso11649.format(rf).replace(" ", "\u00a0")),
        lambda rf: tag("Ustrd", iso11649.format(rf).replace(" ", "-")),
        lambda rf: tag("Strd/CdtrRefInf/Ref", rf),
        lambda rf: tag("Ustrd", iso11649.format(rf)) + tag("Strd/CdtrRefInf/Ref", rf),
    ],
)
def test_the_reference_is_found_however_the_bank_gives_it(alder, mangled):
    done = load(camt.camt(entry(5000, detail("Alder", documents=mangled(reference(alder))))))
    assert (counts(done), done.warnings, cash(alder)) == ((1, 0, 0), (), 5000)


def test_a_deposit_is_previewed_told_sealed_and_journalled_and_booked_once(alder):
    content = camt.camt(transfer(5000, reference(alder)))
    shown = preview_statement(actor=ACCOUNTANT, content=content, name="bank", now=at(LATER))
    assert (shown.outcomes[0][1], cash(alder)) == ("€5,000.00 for cash collateral of Alder", 0)
    load(content)
    assert (counts(load(content)), cash(alder)) == ((0, 0, 1), 5000)
    assert alder.notices.get().subject == "Cash collateral: deposit of €5,000.00"
    lines = journal(date(2027, 3, 11), date(2027, 3, 11))
    assert [(each.account, each.amount) for each in lines if each.participant] == [
        ("collateral", -5000)
    ]
    assert list(seals.rows()) == []
    wire(alder, ref="B")
    assert cash(alder) == 10_000


def test_doubtful_money_is_left_for_finance_with_the_cause(alder):
    birch, own = make_participant("Birch", cash=0), reference(alder)
    amend(birch, iban=OTHERS)
    Interconnector.objects.update(iban=OWN)
    theirs = invoiced(birch, 1)
    doubtful = {
        "is mistyped": {"text": own[:-1] + str((int(own[-1]) + 1) % 10)},
        "not one firm's": {"text": f"{own} {reference(birch)}"},
        "or not one": {"text": deposit_reference(birch.pk + 1)},
        "from the account of Birch": {"text": own, "payer": OTHERS},
        "the operator's own account": {"text": own, "payer": OWN},
        "IC-2027-000099, which is no invoice of Alder": {"text": f"{own} IC-2027-000099"},
        f"{theirs.number}, which is no invoice of Alder": {"text": f"{own} {theirs.number}"},
    }
    for number, (cause, how) in enumerate(doubtful.items()):
        done = load(camt.camt(transfer(5000, ref=f"R{number}", **how)))
        assert (counts(done), cause in done.warnings[0]) == ((0, 1, 0), True)
    assert (cash(alder), cash(birch)) == (0, 0)


def test_money_from_an_unknown_account_is_booked_with_a_warning(alder):
    (warning,) = wire(alder, payer=OTHERS).warnings
    assert f"comes from {OTHERS}, not from its account {ALDERS}" in warning
    assert cash(alder) == 5000


def test_a_debit_with_the_reference_moves_no_collateral(alder):
    assert (counts(wire(alder, -5000)), cash(alder)) == ((0, 1, 0), 0)


def test_a_terminated_firms_money_waits_until_finance_books_it(alder):
    now = at("2027-03-09 09:00")
    terminate_participant(
        actor=OPERATOR, participant=alder, ground="insolvency", reason="Court", now=now
    )
    assert "Alder is terminated" in wire(alder).warnings[0]
    booking = {"payment": Payment.objects.get(), "participant": alder, **by_finance(LATER)}
    with refused("already_matched"):
        match_collateral(**booking, amount=D("5000.01"))
    match_collateral(**booking, amount=D(3000))
    assert cash(alder) == 3000
    recall(alder)
    assert (cash(alder), incidents(alder)) == (0, [])


@pytest.mark.parametrize(
    ("paid", "balance", "deposit"), [(600, 400, 0), (1000, 0, 0), (6000, 0, 5000)]
)
def test_an_invoice_that_it_also_names_is_paid_first(alder, paid, balance, deposit):
    invoice = invoiced(alder, 1000)
    done = wire(alder, paid, invoice.number)
    assert (counts(done), balance_of(invoice), cash(alder)) == ((1, 0, 0), balance, deposit)
    recall(alder, paid)
    assert (balance_of(invoice), cash(alder)) == (1000, 0)


def test_late_interest_is_paid_before_the_deposit(alder):
    invoice = invoiced(alder, 1000)
    wire(alder, 6000, invoice.number, day="2027-03-15", now="2027-03-15 10:00")
    assert (balance_of(invoice), cash(alder)) == (0, 4900)


def test_nothing_is_deposited_while_the_invoice_for_interest_is_held(alder):
    invoice = invoiced(alder, 1000)
    name_the_operator(iban=OWN)
    amend(alder, address="")
    done = wire(alder, 6000, invoice.number, day="2027-03-15", now="2027-03-15 10:00")
    assert ("whose invoice is held" in done.warnings[0], cash(alder)) == (True, 0)


def test_the_payers_own_division_is_followed(alder):
    invoice = invoiced(alder, 1000)
    parts = camt.document(invoice.number, 400) + camt.document(reference(alder), 5000)
    load(camt.camt(transfer(5400, "", documents=parts)))
    assert (balance_of(invoice), cash(alder)) == (600, 5000)


def test_a_deposit_by_hand_is_confirmed_once_and_goes_with_the_banks_reversal(alder):
    movement = by_hand(alder)
    done = wire(alder)
    assert (counts(done), cash(alder)) == ((1, 0, 0), 5000)
    assert "recorded by hand on 2027-03-10" in done.warnings[0]
    with refused("not_reversible"):
        collateral.reverse_cash(movement=movement, **by_finance(LATER))
    wire(alder, ref="B")
    assert cash(alder) == 10_000
    recall(alder, ref="A")
    assert (cash(alder), CashMovement.objects.get(reverses=movement).euros) == (5000, -5000)


def test_an_old_or_an_opening_deposit_is_other_money_and_another_sum_is_pointed_out(alder):
    birch = make_participant("Birch", cash=5000, since="2027-03-09 09:00")
    by_hand(alder, now="2027-03-05 09:00")
    by_hand(alder, 5015)
    (warning,) = wire(alder).warnings
    assert "besides the €5,015.00 that was recorded by hand" in warning
    assert (wire(birch, ref="B", payer="").warnings, cash(alder), cash(birch)) == (
        (),
        15_015,
        10_000,
    )


def test_what_the_statement_has_booked_cannot_be_entered_by_hand(alder):
    wire(alder)
    with refused("already_recorded"):
        by_hand(alder, now=LATER)
    with refused("already_recorded"):
        pay(5000, "2027-03-11", reference(alder))
    by_hand(alder, now="2027-03-16 09:00")
    assert (cash(alder), Payment.objects.count()) == (10_000, 1)


def test_an_imported_deposit_cannot_be_entered_in_other_words_however_late(alder):
    wire(alder)
    with refused("duplicate_payment"):
        record_payment(
            amount=D(5000),
            paid_on=date(2027, 3, 10),
            reference=f"Advice for {reference(alder)}",
            **by_finance("2027-03-18 09:00"),
        )
    assert cash(alder) == 5000


@pytest.mark.parametrize("has_reference", [True, False])
def test_a_payment_that_was_entered_by_hand_is_not_booked_again(alder, has_reference):
    payment = pay(5000, "2027-03-09", f"Seen: {reference(alder) * has_reference}")
    if not has_reference:
        match_collateral(payment=payment, participant=alder, amount=D(5000), **by_finance(LATER))
    assert (counts(wire(alder, now=LATER)), cash(alder)) == ((0, 0, 1), 5000)


def test_it_completes_the_request_for_its_sum_and_points_out_any_other(alder):
    other, same = ask(alder, "increase", 7000), ask(alder, "increase", 5000)
    (warning,) = wire(alder).warnings
    assert "request for €7,000.00 more stays open" in warning
    with refused("wrong_status"):
        carry_out(same)
    carry_out(other)
    wire(alder, 7000, ref="B", now=LATER)
    assert (same.status, cash(alder)) == ("completed", 12_000)
