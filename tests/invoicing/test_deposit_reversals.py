"""A deposit goes when its payment does, and the auditor notices one that stays."""

from decimal import Decimal as D

import pytest

from auctions.models import Allocation
from invoicing.models import Match, Payment
from invoicing.selectors.invoices import balance_of
from invoicing.services.payments import match_collateral, undo_match
from market.locks import market_lock
from midsea.verification import books
from participants.selectors.accounts import has_payment_obligations
from participants.services import collateral
from participants.services.changes import Change
from participants.services.incidents import check_coverage, require_restoration
from tests.factories import ACCOUNTANT, at, make_participant
from tests.invoicing import camt
from tests.invoicing.books import (
    book_findings,
    by_finance,
    invoiced,
)
from tests.invoicing.camt import REVERSED, load
from tests.invoicing.deposits import (
    LATER,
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
from tests.markets import Market
from tests.midsea.seals.damage import undone, unprotected
from tests.participants.onboarding.affairs import accepted_guarantee

pytestmark = pytest.mark.django_db


@pytest.fixture
def alder():
    """Whatever a test does, the auditor must agree."""
    yield firm_without_collateral()
    assert book_findings() == []


def test_it_remedies_an_incident_which_its_reversal_brings_back(alder):
    invoiced(alder, 1000)
    check_coverage(now=at("2027-03-09 09:00"))
    wire(alder)
    assert incidents(alder) == [("insufficient", "remedied")]
    recall(alder)
    assert incidents(alder) == [("insufficient", "remedied"), ("insufficient", "open")]


def test_a_call_that_a_reversed_deposit_had_made_good_must_be_made_good_again(alder):
    with market_lock():
        require_restoration(Change(ACCOUNTANT, alder.pk, at("2027-03-09")), restore_to=D(5000))
    wire(alder)
    recall(alder)
    assert incidents(alder) == [("not_restored", "remedied"), ("not_restored", "open")]


@pytest.mark.parametrize("order", ["together", "reversal first"])
def test_one_that_is_reversed_before_it_is_seen_remedies_and_completes_nothing(alder, order):
    invoiced(alder, 1000)
    check_coverage(now=at("2027-03-09 09:00"))
    request = ask(alder, "increase", 5000)
    there, back = transfer(5000, reference(alder)), transfer(-5000, "", more=REVERSED)
    for entries in [(there, back)] if order == "together" else [(back,), (there,)]:
        load(camt.camt(*entries))
    request.refresh_from_db()
    assert (incidents(alder), request.status) == ([("insufficient", "open")], "pending")
    assert not alder.cash_movements.exists()


@pytest.mark.parametrize(("is_sent_anew", "left"), [(False, 0), (True, 5000)])
def test_a_deposit_by_hand_goes_if_its_statement_shows_it_reversed(alder, is_sent_anew, left):
    by_hand(alder)
    own = reference(alder)
    anew = [transfer(5000, own, ref="B")] * is_sent_anew
    load(camt.camt(transfer(5000, own), transfer(-5000, own, more=REVERSED), *anew))
    assert cash(alder) == left


def test_a_late_reversal_finds_the_deposit_by_the_firms_reference_alone(alder):
    birch, invoice = make_participant("Birch", cash=0), invoiced(alder, 5000)
    wire(alder, ref="")
    wire(birch, ref="", payer="")
    load(camt.camt(transfer(5000, invoice.number, ref="")))
    recall(alder, ref="", now="2027-04-01 09:00")
    assert (cash(alder), cash(birch), balance_of(invoice)) == (0, 5000, 0)


def test_bids_on_a_reversed_deposit_are_excluded_at_closure():
    market = Market("2027-03-11 09:00")
    alder = make_participant("Aspen", cash=0)
    wire(alder, 100_000)
    auction = market.auction("DA")
    market.go(auction.opens_at)
    market.bid("Aspen", auction, (1, "5.00", 10))
    recall(alder, 100_000, now="2027-03-12 09:00")
    assert "correction of -€100,000.00" in alder.notices.first().subject
    market.clear(auction, Birch=(1, "1.00", 20))
    excluded = Allocation.objects.get(participant=alder)
    assert (len(excluded.excluded_rows), excluded.amount.amount) == (1, 0)
    assert book_findings() == []


def test_cash_that_has_been_paid_out_is_overdrawn_by_the_reversal_and_owed(alder):
    wire(alder)
    carry_out(ask(alder, "decrease", 4000, now="2027-03-11 09:30"))
    recall(alder)
    assert (cash(alder), has_payment_obligations(alder.pk)) == (-4000, True)
    assert alder.collateral_incidents.get().shortfall.amount == 4000
    wire(alder, 4000, ref="B", now=LATER)
    assert (cash(alder), incidents(alder)) == (0, [("insufficient", "remedied")])


def test_a_call_passes_over_overdrawn_cash(alder):
    paper = accepted_guarantee(alder)
    wire(alder)
    carry_out(ask(alder, "decrease", 4000, now="2027-03-11 09:30"))
    recall(alder)
    with undone():
        call = {"participant": alder, "amount": D(100), "reference": "Unpaid", "now": at(LATER)}
        assert collateral.call_collateral(actor=ACCOUNTANT, **call) == 100
        assert (cash(alder), paper.movements.last().euros) == (-4000, -100)


def test_undoing_the_match_takes_the_cash_back_and_frees_the_money(alder):
    birch = make_participant("Birch", cash=0)
    wire(alder)
    undo_match(match=Match.objects.get(), **by_finance(LATER))
    match_collateral(
        payment=Payment.objects.get(), participant=birch, amount=D(5000), **by_finance(LATER)
    )
    assert (cash(alder), cash(birch)) == (0, 5000)


@pytest.mark.parametrize(
    ("model", "damage", "words"),
    [
        (Match, {"amount": 4999}, "is booked for €4,999.00"),
        (Match, {"deposit": None}, "rests on 0 matches"),
        (Payment, {"reference": "RF00CASH00000001"}, "does not have this firm's reference"),
        (Payment, {"source": "collateral"}, "is spent on an invoice"),
        (Match, {"matched_at": at(LATER)}, "was not made when"),
    ],
)
def test_the_auditor_notices_a_deposit_that_its_payment_does_not_bear(alder, model, damage, words):
    wire(alder)
    with unprotected(), undone():
        model.objects.update(**damage)
        (finding,) = books.CHECKS["Deposits follow from their payments"]()
    assert words in finding


def test_the_auditor_notices_cash_that_outlives_its_payment(alder, monkeypatch):
    wire(alder)
    monkeypatch.setattr("invoicing.services.payments.take_back_deposit", lambda *_: None)
    with undone():
        recall(alder)
        (finding,) = book_findings()
    assert "still counts, though payment" in finding
