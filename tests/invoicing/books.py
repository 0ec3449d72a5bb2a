"""Short ways to fill the account ledger and invoice it."""

from datetime import date
from decimal import Decimal
from itertools import count

from invoicing.services.runs import run_invoices
from market.locks import market_lock
from participants.rules.accounts import EntryKind
from participants.services.accounts import Posting, post
from tests.factories import ACCOUNTANT, at

_causes = count()


def month(text):
    return date.fromisoformat(f"{text}-01")


def book(participant, amount, kind="day_ahead", delivery="2027-02", now="2027-02-24 09:45", **more):
    details = {"description": f"{EntryKind(kind).label} rights", "direction_id": "NL-GB"} | more
    posting = Posting(
        participant_id=participant.pk,
        kind=EntryKind(kind),
        cause=f"cause {next(_causes)}",
        amount=Decimal(amount),
        delivery_month=month(delivery),
        **details,
    )
    with market_lock():
        return post([posting], now=at(now))


def run(now="2027-03-05 09:00"):
    return run_invoices(actor=ACCOUNTANT, month=month(now[:7]), now=at(now))


def invoiced(participant, amount, **more):
    """Return an invoice of Friday 5 March 2027, due on the 12th (a credit note on the 16th)."""
    book(participant, amount, **more)
    (invoice,) = run()
    return invoice
