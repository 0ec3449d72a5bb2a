"""Sending, recalling and asking for cash collateral."""

from decimal import Decimal as D

from auctions.selectors.credit import open_bid_obligations
from participants.rules.deposits import deposit_reference
from participants.selectors.collateral import cash_balance
from participants.services import collateral, collateral_requests
from tests.factories import ACCOUNTANT, acting_for, at, make_participant
from tests.invoicing import camt
from tests.invoicing.books import (
    amend,
)
from tests.invoicing.camt import REVERSED, detail, entry, load, tag

ALDERS, OTHERS = "NL91ABNA0417164300", "BE54000000000097"
LATER = "2027-03-12 09:00"


def firm_without_collateral():
    firm = make_participant(cash=0)
    amend(firm, iban=ALDERS)
    return firm


def reference(firm):
    return deposit_reference(firm.pk)


def transfer(amount, text, ref="A", payer=ALDERS, documents="", **more):
    account = tag("RltdPties/DbtrAcct/Id/IBAN", payer)
    return entry(amount, detail("", text, more=account, documents=documents), ref=ref, **more)


def wire(firm, amount=5000, text="", now="2027-03-11 09:00", **more):
    return load(camt.camt(transfer(amount, f"{reference(firm)} {text}", **more)), now)


def recall(firm, amount=5000, now=LATER, **more):
    return wire(firm, -amount, now=now, day=now[:10], more=REVERSED, **more)


def by_hand(firm, amount=5000, now="2027-03-10 15:00"):
    return collateral.deposit_cash(
        actor=ACCOUNTANT, participant=firm, amount=D(amount), reference="Advice", now=at(now)
    )


def ask(firm, kind, amount, now="2027-03-09 09:00"):
    return collateral_requests.request_change(
        actor=acting_for(firm),
        participant=firm,
        kind=kind,
        amount=D(amount),
        open_bids=open_bid_obligations,
        now=at(now),
    )


def carry_out(request, now="2027-03-11 10:00"):
    collateral_requests.complete_request(
        actor=ACCOUNTANT,
        request=request,
        open_bids=open_bid_obligations,
        reference="Advice",
        now=at(now),
    )


def cash(firm):
    return cash_balance(firm.pk)


def incidents(firm):
    return [(each.cause, each.status) for each in firm.collateral_incidents.order_by("id")]
