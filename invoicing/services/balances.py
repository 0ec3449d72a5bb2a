"""The only writer of matches, and all that follows from one. Callers hold the market lock."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from invoicing.deadlines import incident_deadline, payment_due
from invoicing.models import BankReversal, Invoice, Match, Payment, PaymentIncident, Payout
from invoicing.rules.numbers import numbers_in
from invoicing.rules.payments import allocate_with_interest, overlap
from invoicing.selectors.interest import invoiced_interest, unpaid_interest
from invoicing.selectors.invoices import balance_of, document_in_force, invoices, replaced_entries
from invoicing.selectors.numbers import invoice_prefix
from invoicing.selectors.payments import unmatched_of
from invoicing.selectors.payouts import free_balance, payout_on_its_way
from invoicing.services.delivery import end_incident_alarm, notice_about, warn_of_incident
from invoicing.services.holding import held_for_interest
from invoicing.services.interest import charge_interest, credit_interest, invoice_interest
from invoicing.services.payout_states import on_its_way
from market.rules.money import ZERO, euro_text
from market.rules.periods import day_of
from market.selectors import business_calendar
from market.services.steps import reschedule
from participants.models import AccountEntry, UnpaidInvoice
from participants.rules.deposits import references_in
from participants.services.accounts import mark_invoiced, mark_paid
from participants.services.notices import notify


def book(matches: Sequence[Match], *, now: datetime, may_hold: bool = False) -> list[Match]:
    """Store matches, and bring Credit Limit, interest and incidents into line with them.

    Money beyond an invoice's balance pays its late interest, so a match may be stored as several.
    If the invoice for that interest cannot be issued, all is refused or, with `may_hold`, that
    money stays unmatched until it can.
    """
    for_interest = [_for_interest(match) for match in matches]
    for match, euros in zip(matches, for_interest, strict=True):
        match.amount = match.euros - euros
    stored = _store([match for match in matches if match.euros], now, any(for_interest))
    for match, euros in zip(matches, for_interest, strict=True):
        if euros:
            stored += _pay_interest(match, euros, now, may_hold)
    settle_incidents({match.invoice.participant_id for match in stored if match.invoice}, now=now)
    return stored


def match_by_reference(payment: Payment, *, now: datetime) -> Decimal:
    """Match a new payment to the invoices that it names, and return what is left over."""
    shares = _allocation(payment.euros, payment.reference, payment.paid_on)
    return payment.euros - sum(match.euros for match in _book_shares(payment, shares, now))


def match_by_shares(payment: Payment, stated: Mapping[str, Decimal], *, now: datetime) -> bool:
    """Match a new payment as its payer divided it, unless it deducts what it cannot."""
    shares: dict[Invoice, Decimal] = defaultdict(Decimal)
    for reference, euros in stated.items():
        own = _allocation(euros, reference, payment.paid_on)
        if euros * payment.euros < 0 and sum(own.values()) != euros:
            return False
        for invoice, share in own.items():
            shares[invoice] += share
    deducts = any(share * payment.euros < 0 for share in shares.values())
    firms = {invoice.participant_id for invoice in shares}
    if deducts and (len(firms) > 1 or sum(shares.values()) * payment.euros < 0):
        return False
    _book_shares(payment, shares, now)
    return True


def resume_interest(invoice: Invoice, *, paid_by: Payment | None, now: datetime) -> None:
    """Issue the held document for an invoice's interest, as far as it is still called for."""
    if paid_by is None:
        _take_back_interest(invoice, now)
    elif balance_of(invoice) <= 0:
        euros = min(unmatched_of(paid_by), unpaid_interest(invoice, paid_on=paid_by.paid_on))
        _book_shares(paid_by, {invoice: max(euros, ZERO)}, now)


def set_off(
    first: Invoice, second: Invoice, *, interest: Decimal = ZERO, reason: str, now: datetime
) -> Decimal:
    """Settle two opposite balances against each other as far as they go, and return how far.

    The first may be settled together with this much of its late interest.
    """
    amount = overlap(balance_of(first) + interest, -balance_of(second))
    if amount:
        payment = Payment.objects.create(
            source=Payment.Source.SET_OFF,
            amount=ZERO,
            paid_on=day_of(now),
            reference=f"{first.number} against {second.number}",
            recorded_at=now,
        )
        shares = ((first, amount), (second, -amount))
        book(
            [Match(payment=payment, invoice=i, amount=a, reason=reason) for i, a in shares], now=now
        )
    return abs(amount)


def settle_incidents(participant_ids: Collection[int], *, now: datetime) -> None:
    """End the incidents that are paid with their interest (Rule C4.2), or were reissued."""
    unsettled = PaymentIncident.objects.filter(settled_at=None).select_related("invoice")
    for incident in unsettled.filter(invoice__participant_id__in=participant_ids):
        invoice = incident.invoice
        if balance_of(invoice) <= 0 and (
            document_in_force(invoice).sequence > invoice.sequence
            or not unpaid_interest(invoice, paid_on=day_of(now))
        ):
            incident.settled_at = now
            incident.save(update_fields=["settled_at"])
            end_incident_alarm(invoice, now=now)


def _book_shares(payment: Payment, shares: Mapping[Invoice, Decimal], now: datetime) -> list[Match]:
    matches = [Match(payment=payment, invoice=i, amount=a) for i, a in shares.items() if a]
    return book(matches, now=now, may_hold=True)


def _allocation(euros: Decimal, reference: str, paid_on: date) -> dict[Invoice, Decimal]:
    numbers = numbers_in(reference, invoice_prefix())
    found = invoices().filter(number__in=numbers, issued_on__lte=paid_on)
    named = sorted(found, key=lambda invoice: numbers.index(invoice.number))
    billed = [invoice for invoice in named if invoice.euros > 0]
    return allocate_with_interest(
        euros,
        {invoice: free_balance(invoice) for invoice in named},
        {invoice: unpaid_interest(invoice, paid_on=paid_on) for invoice in billed},
        # With a reference for collateral, that is what the excess is for.
        excess_to=billed[-1] if billed and not references_in(reference) else None,
    )


def _for_interest(match: Match) -> Decimal:
    if not match.invoice or match.reverses or match.invoice.euros <= 0:
        return ZERO
    excess = match.euros - max(balance_of(match.invoice), ZERO)
    if excess <= 0:
        return ZERO
    paid_on = match.payment.paid_on
    return min(excess, unpaid_interest(match.invoice, paid_on=paid_on, paying=match.euros))


def _pay_interest(match: Match, euros: Decimal, now: datetime, may_hold: bool) -> list[Match]:
    assert match.invoice
    shares: dict[Invoice, Decimal] = {}
    for document, unpaid in invoiced_interest(match.invoice).items():
        if share := min(euros, unpaid):
            shares[document], euros = share, euros - share
    if euros and not (
        may_hold and held_for_interest(match.invoice, paid_by=match.payment, now=now)
    ):
        shares[invoice_interest(match.invoice, now=now)] = euros
    payment, reason = match.payment, match.reason
    parts = [Match(payment=payment, invoice=i, amount=a, reason=reason) for i, a in shares.items()]
    return _store(parts, now, pays_interest=True)


def _store(matches: list[Match], now: datetime, pays_interest: bool) -> list[Match]:
    for match in matches:
        match.matched_at = now
    Match.objects.bulk_create(matches)
    booked = [(m, m.invoice, balance_of(m.invoice)) for m in matches if m.invoice]
    for match, invoice, balance in booked:
        _spare_payout(invoice, match, balance)
        _secure(invoice, balance)
        # One payment may have several matches on an invoice, which are taken back together.
        together = [each for each, other, _ in booked if other == invoice]
        if match is together[0] and balance > 0 >= balance + sum(each.euros for each in together):
            _reopen(invoice, now)
        interest = charge_interest(invoice, match, now=now)
        _confirm(invoice, match, balance, interest, pays_interest, now)
    for _, invoice, _ in booked:
        _take_back_interest(invoice, now)
    return matches


def _spare_payout(invoice: Invoice, match: Match, balance: Decimal) -> None:
    """Refuse to use credit that is on its way. Only the bank's reversal cannot be refused."""
    payout = payout_on_its_way(invoice) if match.euros < 0 else None
    if payout and balance + payout.euros > 0 and not _is_bank_reversal(match):
        raise on_its_way(invoice, payout)


def _is_bank_reversal(match: Match) -> bool:
    return bool(match.reverses) and BankReversal.objects.filter(original=match.payment).exists()


def _take_back_interest(invoice: Invoice, now: datetime) -> None:
    for document, note in credit_interest(invoice, now=now).items():
        set_off(note, document, reason=note.reason, now=now)


def _secure(invoice: Invoice, balance: Decimal) -> None:
    secured = invoice.totals.secured(balance)
    if UnpaidInvoice.objects.filter(number=invoice.number).exists():
        mark_paid(number=invoice.number, still_secured=secured)
    elif secured:
        own = AccountEntry.objects.filter(invoice_line__invoice=invoice)
        mark_invoiced(
            participant_id=invoice.participant_id,
            number=invoice.number,
            entries=[*own, *replaced_entries(invoice)],
            secured=secured,
        )


def _reopen(invoice: Invoice, now: datetime) -> None:
    """Let the deadlines run again after a payment is taken back, be it only of the interest."""
    today, calendar = day_of(now), business_calendar()
    incidents = PaymentIncident.objects.filter(invoice=invoice)
    if not incidents.exists():
        reschedule([payment_due(invoice, after=max(invoice.due_on, today), calendar=calendar)])
    if invoice.kind == Invoice.Kind.INTEREST:
        incidents |= PaymentIncident.objects.filter(invoice=invoice.corrects)
    for incident in incidents.exclude(settled_at=None):
        body = "A payment that ended it is taken back. Pay the balance with its late interest."
        warn_of_incident(incident.invoice, f"{incident} is open again", body, now=now)
    incidents.update(settled_at=None)
    for incident in incidents:
        after = max(incident.pay_by, today)
        reschedule([incident_deadline(incident.invoice, after=after, calendar=calendar)])


def _confirm(
    invoice: Invoice,
    match: Match,
    balance: Decimal,
    interest: Decimal,
    pays_interest: bool,
    now: datetime,
) -> None:
    body = (
        f"{euro_text(abs(match.euros))} was {_event(match)}. The balance is {euro_text(balance)}."
    )
    if interest:
        verb = "charged" if interest > 0 else "credited"
        where = "" if pays_interest or match.reverses else " on next month's invoice"
        body += f" Late interest of {euro_text(abs(interest))} is {verb}{where} (Rule C4.1)."
    unsettled = PaymentIncident.objects.filter(invoice=invoice, settled_at=None)
    if interest > 0 and not pays_interest and unsettled.exists():
        body += f" The Payment Incident ends only when you pay that too, naming {invoice.number}."
    subject = f"{invoice} has a new balance" if balance else f"{invoice} is settled"
    notify([notice_about(invoice, subject, body, balance=balance, interest=interest)], now=now)


def _event(match: Match) -> str:
    if match.payout and match.payout.status == Payout.Status.RETURNED:
        return f"returned from your account {match.payout.iban}, so check your bank details"
    if _is_bank_reversal(match):
        return f"reversed by the bank, so the payment of {match.payment.paid_on} was never made"
    if match.reverses:
        return "booked to it in error, and is taken back"
    if match.payment.source == Payment.Source.SET_OFF:
        return "set off"
    return "received" if match.euros > 0 else "paid to you"
