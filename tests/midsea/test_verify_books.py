"""Each law of the books passes a sound market, and notices damage without the others' help."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.db.models import F

from auctions.models import Allocation, BidLimits
from auctions.selectors import entrants
from auctions.selectors.credit import open_bid_obligations
from auctions.services.thresholds import set_bid_limits
from invoicing.models import (
    Fee,
    IncomeLine,
    IncomeStatement,
    Invoice,
    InvoiceLine,
    Match,
    Payment,
    PaymentIncident,
    Payout,
)
from invoicing.selectors import interest as interest_selectors
from invoicing.services import balances, payments
from invoicing.services.corrections import adjust_invoice, reissue_invoice
from invoicing.services.fees import announce_fee, charge_fee
from invoicing.services.incidents import collect_from_collateral
from market.models import Step, Zone
from midsea.amendments.holidays import set_holiday
from midsea.verification import books
from participants.models import (
    AccountEntry,
    CashMovement,
    CollateralRequest,
    Guarantee,
    GuaranteeMovement,
    UnbilledEntry,
    UnpaidInvoice,
)
from participants.rules.deposits import deposit_reference
from participants.rules.guarantees import WORDING
from participants.services import accounts, collateral, collateral_requests, guarantees
from participants.services.organisations import set_tax_rate
from settlement_rules.models import IncomeShare
from settlement_rules.services.income import share_closed_months
from settlement_rules.services.owners import record_share_settled
from tests.factories import ACCOUNTANT, OPERATOR, at, make_participant
from tests.invoicing.books import advance, book, invoiced, pay, run
from tests.markets import Market
from tests.midsea.leaving import Leaver
from tests.midsea.seals.damage import undone, unprotected

pytestmark = pytest.mark.django_db


def findings(start=""):
    checks = (check for name, check in books.CHECKS.items() if name.startswith(start))
    return [finding for check in checks for finding in check()]


def finance(now):
    return {
        "actor": ACCOUNTANT,
        "reason": "Checked",
        "now": at(now) if isinstance(now, str) else now,
    }


def give_guarantee(firm, amount, expires_on, now):
    paper = guarantees.submit_guarantee(
        participant=firm,
        number="G1",
        amount=D(amount),
        expires_on=expires_on,
        bank_name="Example Bank",
        bank_country="NL",
        agency="fitch",
        rating="AA",
        **finance(now),
    )
    guarantees.receive_guarantee(guarantee=paper, received_at=at(now), **finance(now))
    guarantees.accept_guarantee(guarantee=paper, wording=WORDING, **finance(now))
    return paper


def deposit(firm, amount, now):
    return collateral.deposit_cash(
        actor=ACCOUNTANT, participant=firm, amount=D(amount), reference="More", now=now
    )


@pytest.fixture
def market():
    """Two months in which most things that can happen to money happen once."""
    market = Market("2027-02-01 09:00", planned=False)
    alder, birch = make_participant("Alder", 200_000, vat=21), make_participant("Birch", 1_000)
    give_guarantee(birch, 30_000, date(2027, 12, 31), "2027-01-20 10:00")
    collateral.reverse_cash(movement=deposit(alder, 77, market.now), **finance(market.now))
    asked = {"open_bids": open_bid_obligations, "actor": ACCOUNTANT, "now": market.now}
    request = collateral_requests.request_change(
        participant=alder, kind="decrease", amount=D(500), reason="Asked", **asked
    )
    collateral_requests.complete_request(request=request, reference="Sent", **asked)
    fee = announce_fee(
        name="Training", amount=D(250), valid_from=date(2027, 3, 1), **finance(market.now)
    )
    set_bid_limits(**market.acting("Alder"), price=D(2), mw=None, obligation=None)
    quarter = market.announce("Q2", "quarterly", "2027-04-01", 20, reserve_price=2)
    market.clear(quarter, Alder=("2", 10), Birch=[("2", 10), ("1.50", 10)])
    market.cancel(market.sell("MAY", "monthly", "2027-05-01", price=1, final=False, Alder=5))
    book(alder, -300, "uiosi")
    market.go("2027-03-05 09:00")
    first, second = run()
    adjust_invoice(invoice=first, right_amounts={1: D(14_000)}, **finance(market.now))
    replacement = reissue_invoice(invoice=first, **finance(market.now))
    pay(33, "2027-03-05", deposit_reference(alder.pk))
    wrong = pay(100, "2027-03-05", replacement.number)
    payments.undo_match(match=wrong.matches.get(), **finance("2027-03-05 19:00"))
    charge_fee(
        actor=ACCOUNTANT, participant=alder, fee=fee, quantity=2, occasion="API", now=market.now
    )
    market.go("2027-03-16 18:00")
    pay(replacement.euros + 100, "2027-03-16", replacement.number)
    market.go("2027-03-22 10:00")
    collect_from_collateral(incident=second.incident, **finance(market.now))
    market.go("2027-04-07 09:00")
    run("2027-04-07 09:00")
    share_closed_months(now=market.now)
    share = IncomeShare.objects.exclude(amount=0)[0]
    record_share_settled(share=share, paid_on=date(2027, 4, 7), **finance(market.now))
    market.sell("JUN", "monthly", "2027-06-01", price=1, final=False, Alder=7)
    return market


def change(model, where, **values):
    return lambda: model.objects.filter(pk=model.objects.filter(**where)[0].pk).update(**values)


def remove(model, **where):
    def damage():
        row = model.objects.filter(pk=model.objects.filter(**where)[0].pk)
        return row._raw_delete("default")

    return damage


def bill_twice():
    entry = AccountEntry.objects.filter(invoice_line__isnull=False)[0]
    return UnbilledEntry.objects.create(entry=entry, participant=entry.participant, secured=False)


def add_unpaid():
    firm = Invoice.objects.first().participant
    return UnpaidInvoice.objects.create(participant=firm, number="IC-2027-000099", amount=5)


def move(model, name, **where):
    """Give Alder's row to Birch, or Birch's to Alder."""

    def damage():
        other = Invoice.objects.exclude(participant__name=name)[0].participant_id
        return change(model, {"participant__name": name, **where}, participant_id=other)()

    return damage


ONE, MAY, LATER = D(1), date(2027, 5, 1), F("due_on") + timedelta(days=1)
JUNE = {"entry__auction_code": "Q2", "entry__instalment": 3}
FIRST = {"sequence": 1}
CUT = {"auction__code": "Q2", "participant__name": "Birch"}
AVERTED, REGISTERED = {"registered_at": None}, {"registered_at__isnull": False}
# The check that must notice, what it must say, and the damage.
DAMAGE = [
    ("Every entry", "waits for none", remove(UnbilledEntry)),
    ("Every entry", "waits for another", bill_twice),
    ("Every entry", "belongs on that of 2027-05", change(UnbilledEntry, JUNE, invoice_month=None)),
    ("Every entry", "does not lower the Credit Limit", change(UnbilledEntry, JUNE, secured=False)),
    ("Every entry", "not as one of an entry and its", change(UnbilledEntry, JUNE, released=True)),
    ("Every entry", "waits for an invoice of Birch", move(UnbilledEntry, "Alder")),
    (
        "Every entry",
        "no month yet",
        change(UnbilledEntry, {"invoice_month": None}, invoice_month=MAY),
    ),
    ("Every entry", "an invoice of another firm", move(AccountEntry, "Alder", kind="uiosi")),
    (
        "Every entry",
        "belongs on that of 2027-06",
        change(AccountEntry, {"kind": "uiosi"}, delivery_month=MAY),
    ),
    ("Every entry", "not mirrored", change(AccountEntry, {"reverses__isnull": False}, amount=ONE)),
    ("Invoices and", "numbers are missing", change(Invoice, {}, sequence=99)),
    ("Invoices and", "states €1.00 as its total", change(Invoice, {}, total=ONE)),
    ("Invoices and", "its lines give €3,057.60", change(Invoice, FIRST, charges_tax=ONE)),
    ("Invoices and", "the rate was 21.00%", change(Invoice, FIRST, tax_percent=9)),
    ("Invoices and", "should be 2027-03-12", change(Invoice, FIRST, due_on=LATER)),
    ("Invoices and", "a line is missing", remove(InvoiceLine, invoice__sequence=1)),
    (
        "Invoices and",
        "which stood at €14,000.00",
        change(AccountEntry, {"amount": 14_000}, amount=ONE),
    ),
    ("Invoices and", "then €251.00 each", change(Fee, {}, amount=D(251))),
    ("Invoices and", "notice allows 2027-03-01", change(Fee, {}, valid_from=date(2027, 2, 26))),
    ("Invoices less", "is matched, of €1.00", change(Payment, {"source": "bank"}, amount=ONE)),
    ("Invoices less", "this nets to", remove(Match, payment__source="set_off")),
    ("Invoices less", "does not mirror", change(Match, {"amount": -100}, amount=-ONE)),
    (
        "Invoices less",
        "€1.00 is booked as paid",
        change(Payment, {"source": "collateral"}, amount=ONE),
    ),
    ("Invoices less", "as unpaid for €1.00", change(UnpaidInvoice, {}, amount=ONE)),
    ("Invoices less", "as unpaid for €0.00", remove(UnpaidInvoice)),
    ("Invoices less", "never issued", add_unpaid),
    ("Invoices less", "counts against Birch", move(UnpaidInvoice, "Alder")),
    ("Invoices less", "in GBP", change(UnpaidInvoice, {}, amount_currency="GBP")),
    ("Invoices less", "instalments count as {}", change(UnpaidInvoice, {}, instalments={})),
    ("Late", "its payments give €100.00", change(AccountEntry, {"kind": "interest"}, amount=ONE)),
    (
        "Late",
        "its payments give €0.00",
        change(Payment, {"source": "bank"}, paid_on=date(2027, 3, 12)),
    ),
    ("Payment Inc", "no notice was given", remove(PaymentIncident)),
    ("Payment Inc", "no notice was given", remove(Step, kind="payment_due", done_at=None)),
    ("Payment Inc", "should give until 2027-03-18", change(PaymentIncident, {}, pay_by=MAY)),
    ("Payment Inc", "though all is paid", change(PaymentIncident, REGISTERED, settled_at=None)),
    (
        "Payment Inc",
        "with nothing late",
        change(PaymentIncident, AVERTED, registered_at=at("2027-03-19 12:00")),
    ),
    (
        "Payment Inc",
        "no Payment Incident was registered",
        change(PaymentIncident, REGISTERED, registered_at=None),
    ),
    (
        "Collateral",
        "deposit of €2,000,000.00",
        change(CashMovement, {"amount": 200_000}, amount=D(2_000_000)),
    ),
    ("Collateral", "leaves -€", remove(CashMovement, amount=1_000)),
    ("Collateral", "reverses €77.00", change(CashMovement, {"kind": "correction"}, amount=-ONE)),
    ("Collateral", "without a completed request", change(CollateralRequest, {}, status="refused")),
    ("Collateral", "it is received, but has the issue", change(Guarantee, {}, status="received")),
    ("Collateral", "by the audit trail on 2027-12-31", change(Guarantee, {}, expires_on=MAY)),
    ("Collateral", "accepted for €30,000.00", change(GuaranteeMovement, {}, amount=ONE)),
    (
        "Bids",
        "Birch, Q2: 0 bids were excluded",
        change(Allocation, {"participant__name": "Birch"}, excluded_rows=[]),
    ),
    ("Bids", "excludes 1 others", change(Allocation, CUT, excluded_rows=[[1, 200, 10]])),
    ("Bids", "its movements give €1,000.00", change(GuaranteeMovement, {}, counts_from=MAY)),
    ("Deposits", "this firm's reference", change(Payment, {"amount": 33}, reference="Cash")),
    ("No bids", "above its price limit", change(BidLimits, {}, price=ONE)),
    ("Each debt", "its debts come to", change(Payout, {}, amount=ONE)),
    ("Closed", "by the account entries", change(AccountEntry, {"kind": "uiosi"}, amount=ONE)),
    ("Closed", "has €1.00 gross", change(IncomeStatement, {}, gross=ONE)),
    ("Closed", "has €0.00 for uiosi", remove(IncomeLine, kind="uiosi")),
    ("Closed", "by the owners' shares", change(IncomeShare, {}, amount=ONE)),
]


@pytest.mark.slow
def test_sound_books_pass_and_each_check_notices_its_damage(market, subtests):
    assert findings() == []
    with unprotected():
        for start, words, damage in DAMAGE:
            with subtests.test(words), undone():
                assert damage()
                assert words in " ".join(findings(start))
    assert all(any(name.startswith(start) for start, *_ in DAMAGE) for name in books.CHECKS)


def test_a_set_off_without_interest_is_a_finding(monkeypatch):
    alder = make_participant()
    invoice = invoiced(alder, 1_000_000)
    book(alder, -1_000_000, "uiosi", delivery="2027-03")
    (note,) = run("2027-04-07 09:00")
    monkeypatch.setattr(interest_selectors, "_paid", lambda documents: [])
    payments.set_off_invoices(invoice=invoice, against=note, **finance("2027-04-07 10:00"))
    assert findings() == [
        "Alder, IC-2027-000001: €0.00 of late interest is charged, and its payments give €5,698.63."
    ]


def test_an_incident_that_the_balance_alone_averts_is_a_finding(monkeypatch):
    invoiced(make_participant(), 365_000)
    advance("2027-03-16")
    monkeypatch.setattr(balances, "unpaid_interest", lambda invoice, paid_on: 0)
    pay(365_000, "2027-03-18")
    assert findings() == [
        "Alder, IC-2027-000001: its Payment Incident counts as averted, "
        "with €0.00 and €480.00 of interest unpaid."
    ]


def test_a_released_instalment_that_is_invoiced_without_its_reversal_is_a_finding(monkeypatch):
    monkeypatch.setattr("midsea.withdrawal.refunds.release_entries", accounts.reverse_entries)
    market = Leaver()
    market.leave("2027-03-03 12:00")
    market.go("2027-03-05 09:00")
    (finding,) = findings()
    assert "€14,560.00) was undone while uninvoiced, but is on IC-2027-000001 without" in finding


def test_rates_and_holidays_that_are_entered_afterwards_change_nothing_past():
    alder = make_participant(vat=21)
    invoiced(alder, 365_000)
    set_tax_rate(
        participant=alder, percent=D(9), valid_from=date(2027, 3, 5), **finance("2027-03-05 09:30")
    )
    advance("2027-03-16")
    pay(400_000, "2027-03-17")
    payments.set_reference_rate(
        valid_from=date(2027, 1, 1), percent=D(4), **finance("2027-03-17 19:00")
    )
    for day in (9, 17):
        set_holiday(
            day=date(2027, 3, day), name="Flood", **finance("2027-03-18") | {"actor": OPERATOR}
        )
    assert findings() == []


def test_a_due_date_is_counted_by_the_zones_own_holidays():
    # Berlin keeps Monday 8 March.
    Zone.objects.filter(code="NL").update(holidays="DE-BE")
    invoiced(make_participant(), 1_000)
    assert (Invoice.objects.get().due_on, findings()) == (date(2027, 3, 15), [])
    Zone.objects.update(holidays="")
    assert [each for each in findings() if "2027-03-15" in each and "2027-03-12" in each]


@pytest.fixture
def two_auctions():
    """Alder can pay for one of two that close together, each 48 hours of 10 MW at 2."""
    market = Market("2027-03-01 09:00", planned=False)
    make_participant("Alder", 1_000)
    pool = [market.announce(code, direction=code) for code in ("NL-GB", "GB-NL")]
    market.go(pool[0].opens_at)
    for auction in pool:
        market.bid("Alder", auction, ("2", 10))
    return market, pool[0].closes_at


def test_a_deposit_at_the_instant_of_closure_counts_only_if_it_came_first(two_auctions):
    market, closes_at = two_auctions
    market.go(closes_at)
    deposit(market.who("Alder"), 5_000, closes_at)
    assert (Allocation.objects.exclude(excluded_rows=[]).count(), findings()) == (1, [])


def test_a_closure_that_runs_late_counts_what_came_meanwhile(two_auctions):
    market, closes_at = two_auctions
    market.now = closes_at + timedelta(hours=1)
    deposit(market.who("Alder"), 5_000, market.now)
    market.go(market.now)
    assert (Allocation.objects.filter(excluded_rows=[]).count(), findings()) == (2, [])


def test_a_closure_without_its_credit_check_is_a_finding(two_auctions, monkeypatch):
    market, closes_at = two_auctions
    monkeypatch.setattr(entrants, "_fit", lambda own, limits: None)
    market.go(closes_at)
    assert findings() == [
        "Alder, GB-NL and NL-GB: 0 bids were excluded, and an obligation of €1,920.00 "
        "against a Credit Limit of €1,000.00 excludes 1."
    ]
