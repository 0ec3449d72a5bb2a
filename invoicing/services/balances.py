"""The only writer of matches, and all that follows from one. Callers hold the market lock."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from invoicing.deadlines import incident_deadline, payment_due
from invoicing.models import Invoice, Match, Payment, PaymentIncident
from invoicing.rules.interest import MINIMUM, interest_percent, late_interest
from invoicing.rules.invoices import numbers_in
from invoicing.rules.payments import allocate, overlap
from invoicing.selectors.invoices import balance_of, invoices, replaced_entries
from invoicing.selectors.payments import reference_rates, standing_matches
from invoicing.services.delivery import notice_about
from market.rules.money import ZERO, euro_text, rounded
from market.rules.periods import day_of, month_of
from market.selectors import business_calendar
from market.services.steps import reschedule
from participants.models import AccountEntry
from participants.rules.accounts import EntryKind
from participants.services.accounts import Posting, mark_invoiced, mark_paid, post, reverse_entries
from participants.services.notices import notify


def book(matches: Sequence[Match], *, now: datetime) -> None:
    """Store matches, and bring Credit Limit, interest and incidents into line with them."""
    for match in matches:
        match.matched_at = now
    Match.objects.bulk_create(matches)
    for match in matches:
        if invoice := match.invoice:
            balance = balance_of(invoice)
            was_owed = balance + match.euros > 0
            _secure(invoice, balance, was_owed=was_owed)
            if was_owed != (balance > 0):
                _follow_incident(invoice, balance, now)
            interest = _charge_interest(invoice, match, now)
            _confirm(invoice, match, balance, interest, now)


def match_by_reference(payment: Payment, *, now: datetime) -> Decimal:
    """Match a new payment to the invoices that it names, and return what is left over."""
    numbers = numbers_in(payment.reference)
    found = invoices().filter(number__in=numbers, issued_on__lte=payment.paid_on)
    named = sorted(found, key=lambda invoice: numbers.index(invoice.number))
    shares = allocate(
        payment.euros,
        {invoice: rounded(invoice.balance) for invoice in named},
        excess_to=next((invoice for invoice in reversed(named) if invoice.euros > 0), None),
    )
    book([Match(payment=payment, invoice=i, amount=share) for i, share in shares.items()], now=now)
    return payment.euros - sum(shares.values())


def set_off(first: Invoice, second: Invoice, *, reason: str, now: datetime) -> Decimal:
    """Settle two opposite balances against each other as far as they go, and return how far."""
    amount = overlap(balance_of(first), -balance_of(second))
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


def interest_on(invoice: Invoice, *further: Match) -> Decimal:
    """Return an invoice's late interest so far. It is negative where the operator paid late."""
    sign = -1 if invoice.is_credit_note else 1
    owed, payments = abs(invoice.euros), []
    for match in (*standing_matches(invoice), *further):
        if match.payment.source == Payment.Source.SET_OFF:
            owed -= sign * match.euros
        else:
            payments.append((match.payment.paid_on, sign * match.euros))
    return sign * late_interest(
        owed=owed,
        due_on=invoice.interest_after,
        payments=payments,
        reference_rates=reference_rates(),
    )


def _secure(invoice: Invoice, balance: Decimal, *, was_owed: bool) -> None:
    secured = invoice.totals.secured(balance)
    if was_owed:
        mark_paid(number=invoice.number, still_secured=secured)
    elif secured:
        own = AccountEntry.objects.filter(invoice_line__invoice=invoice)
        mark_invoiced(
            participant_id=invoice.participant_id,
            number=invoice.number,
            entries=[*own, *replaced_entries(invoice)],
            secured=secured,
        )


def _follow_incident(invoice: Invoice, balance: Decimal, now: datetime) -> None:
    """End an incident that is paid. If a payment is taken back, let the deadlines run again."""
    incidents = PaymentIncident.objects.filter(invoice=invoice)
    incidents.update(settled_at=None if balance > 0 else now)
    if balance <= 0:
        return
    today, calendar = day_of(now), business_calendar()
    if incident := incidents.first():
        step = incident_deadline(invoice, after=max(incident.pay_by, today), calendar=calendar)
    else:
        step = payment_due(invoice, after=max(invoice.due_on, today), calendar=calendar)
    reschedule([step])


def _charge_interest(invoice: Invoice, match: Match, now: datetime) -> Decimal:
    """Bring the interest that is posted to what is due, and return the change."""
    cause = f"interest {invoice.number} "
    posted = AccountEntry.objects.filter(
        participant_id=invoice.participant_id,
        kind=EntryKind.INTEREST,
        cause__startswith=cause,
        reversal=None,
    )
    due = interest_on(invoice)
    change = further = due - sum(entry.euros for entry in posted)
    if change * invoice.euros < 0:
        reverse_entries(posted, now=now)
        further = due
    if further:
        paid_on = max(standing.payment.paid_on for standing in standing_matches(invoice))
        percent = interest_percent(paid_on, reference_rates())
        posting = Posting(
            participant_id=invoice.participant_id,
            kind=EntryKind.INTEREST,
            cause=f"{cause}{match.pk}",
            description=(
                f"Late interest on {invoice.number}, due {invoice.interest_after}, "
                f"paid {paid_on}: {percent}% a year, at least {euro_text(MINIMUM)}"
            ),
            amount=further,
            delivery_month=month_of(day_of(now)),
            taxable=False,
        )
        post([posting], now=now)
    return change


def _confirm(
    invoice: Invoice, match: Match, balance: Decimal, interest: Decimal, now: datetime
) -> None:
    body = (
        f"{euro_text(abs(match.euros))} was {_event(match)}. The balance is {euro_text(balance)}."
    )
    if interest:
        verb = "charged" if interest > 0 else "credited"
        body += (
            f" Late interest of {euro_text(abs(interest))} is {verb} on next month's invoice"
            " (Rule C4.1)."
        )
    subject = f"{invoice} has a new balance" if balance else f"{invoice} is settled"
    notify([notice_about(invoice, subject, body, balance=balance, interest=interest)], now=now)


def _event(match: Match) -> str:
    if match.reverses:
        return "booked to it in error, and is taken back"
    if match.payment.source == Payment.Source.SET_OFF:
        return "set off"
    return "received" if match.euros > 0 else "paid to you"
