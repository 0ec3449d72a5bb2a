"""Damage to a sound market: the law that must notice, what it must say, and the deed."""

from copy import copy
from datetime import date
from decimal import Decimal
from uuid import uuid4

from auctions.models import (
    Allocation,
    Auction,
    BidSet,
    HourResult,
    Return,
    ReturnCut,
    RightsEntry,
    Transfer,
)
from invoicing.models import IncomeStatement
from market.models import CapabilityChange
from market.services import audit
from midsea.verification.trading.findings import Law
from nominations.models import Cut, FirmNomination, FrozenNomination, Gate, Nomination
from participants.models import AccountEntry, ForceMajeure, Termination
from tests.factories import OPERATOR, at
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM
from tests.midsea.seals.damage import erase


def first(model, where):
    return model.objects.filter(**where).earliest("pk")


def change(model, where, **values):
    return lambda: model.objects.filter(pk=first(model, where).pk).update(**values)


def remove(model, **where):
    return lambda: erase(model, first(model, where).pk)


def repeat(model, where, **values):
    def damage():
        row = copy(first(model, where))
        for name, value in (values | {"pk": None}).items():
            setattr(row, name, value)
        row.save(force_insert=True)

    return damage


def limit_unheeded(starts, ends, mw, announced):
    return lambda: CapabilityChange.objects.create(
        direction_id="NL-GB",
        starts_at=at(starts),
        ends_at=at(ends),
        capability_mw=mw,
        announced_at=at(announced),
    )


def note(action, subject, when, **more):
    return lambda: audit.record(
        actor=OPERATOR, action=action, subject=subject, now=at(when), **more
    )


def suspend_unheeded(name, when):
    def damage():
        firm = first(BidSet, {"participant__name": name}).participant_id
        note("participant.suspended", name, when, participant_id=firm)()

    return damage


ONE = Decimal(1)
MARCH = {"auction__code": "MAR"}
WITH_BIDS, NO_BIDS = {"auction__code": "NL-GB-DA-20270313"}, {"auction__code": "GB-NL-DA-20270313"}
FIRST_HOUR = "2027-03-13 00:00", "2027-03-13 01:00"
FIRST_HOUR_UTC = [at(each).isoformat() for each in FIRST_HOUR]
IN_A_MONTH = [
    (
        Law.RESULTS,
        "MAR: the price in hour 1 is €1.00, and the bids give €2.00",
        change(HourResult, MARCH, price=1),
    ),
    (
        Law.RESULTS,
        "request in hour 1 is 600 MW, and should be 599 MW",
        change(BidSet, MARCH, rows=[[1, 200, 399]]),
    ),
    (
        Law.RESULTS,
        "Alder won 1 MW in hour 1, and the bids give it 400 MW",
        change(Allocation, MARCH, won_by_hour={1: 1}),
    ),
    (
        Law.RESULTS,
        "not cleared with the set of Alder that stands",
        repeat(BidSet, MARCH, version=2, receipt=uuid4()),
    ),
    (
        Law.RESULTS,
        "outside the Bidding Period",
        change(BidSet, MARCH, submitted_at=at("2027-02-17 13:00")),
    ),
    (
        Law.RESULTS,
        "Alder in MAR: its set should have lapsed",
        suspend_unheeded("Alder", "2027-02-17 12:00"),
    ),
    (Law.RESULTS, "asks for 601 MW", change(BidSet, MARCH, rows=[[1, 200, 601]])),
    (Law.RESULTS, "repeats a price", change(BidSet, MARCH, rows=[[1, 200, 200]] * 2)),
    (Law.RESULTS, "MAR: the stored rows make no sense", change(BidSet, MARCH, rows="nonsense")),
    (
        Law.RESULTS,
        "MAR: it has results, and is open",
        change(Auction, {"code": "MAR"}, status="open"),
    ),
    (Law.RESULTS, "NL-GB-DA-20270313: it has 23 results", remove(HourResult, hour=24, **WITH_BIDS)),
    (Law.RESULTS, "GB-NL-DA-20270313: it has 23 results", remove(HourResult, hour=24, **NO_BIDS)),
    (Law.RESULTS, "is 1 MW, and should be 0 MW", change(HourResult, NO_BIDS, requested_mw=1)),
    (
        Law.OFFERS,
        "WKND: it offers 150 MW, and its own offer and returns give 149 MW",
        change(Return, {}, mw=49),
    ),
    (
        Law.OFFERS,
        "it offers 400 MW at 2027-03-13 00:00 CET, and 350 MW were left",
        limit_unheeded(*FIRST_HOUR, 450, "2027-03-12 09:09"),
    ),
    (
        Law.OFFERS,
        "it offers 400 MW at 2027-03-13 00:00 CET, and 401 MW were left",
        change(CapabilityChange, {}, capability_mw=501),
    ),
    (
        Law.RIGHTS,
        "allocated from MAR, 2027-03-01 00:00 CET: the ledger has 401 MW",
        change(RightsEntry, {"mw": 400}, mw=401),
    ),
    (Law.RIGHTS, "priced €1.00, and cost €2.00", change(RightsEntry, {}, price=1)),
    (
        Law.RIGHTS,
        "an auction that did not sell them",
        change(RightsEntry, {}, ends_at=at("9000-01-01")),
    ),
    (Law.RIGHTS, "the ledger has -50 MW, and the records give -49 MW", change(Return, {}, mw=49)),
    (Law.RIGHTS, "it is accepted, and should be auctioned", change(Return, {}, status="accepted")),
    (
        Law.RIGHTS,
        "the ledger has -40 MW, and the records give 0 MW",
        change(Transfer, {}, status="declined"),
    ),
    (Law.RIGHTS, "Cedar, rights left (cancelled) from APR", remove(RightsEntry, cause="cancelled")),
    (Law.RIGHTS, "MW once lapsed", change(RightsEntry, {"cause": "lapsed"}, mw=-900)),
    (
        Law.RIGHTS,
        "have no record that explains them",
        change(RightsEntry, {"cause": "lapsed"}, cause="withdrawn"),
    ),
    (Law.GATES, "101 MW are firm, and 100 MW stood nominated", change(FirmNomination, {}, mw=101)),
    (Law.GATES, "100 MW are firm, and 0 MW stood nominated", remove(Nomination)),
    (Law.GATES, "MW after the gate, and 100 MW are firm", remove(RightsEntry, cause="lapsed")),
    (Law.GATES, "the gate has not closed", change(Gate, {"timescale": LONG_TERM}, closed=False)),
    (
        Law.GATES,
        "booked as forfeited, and should be lapsed",
        change(RightsEntry, {"cause": "lapsed"}, cause="forfeited"),
    ),
    (
        Law.GATES,
        "booked as lapsed, and should be forfeited",
        suspend_unheeded("Birch", "2027-03-12 08:29"),
    ),
    (
        Law.GATES,
        "MW were sold on 2027-03-12 13:30 CET",
        change(RightsEntry, {"timescale": DAY_AHEAD}, recorded_at=at("2027-03-12 13:30")),
    ),
    (
        Law.GATES,
        "and the gate for its rights on 2027-03-12 09:10 CET",
        change(
            Gate,
            {"timescale": DAY_AHEAD},
            opens_at=at("2027-03-12"),
            closes_at=at("2027-03-12 09:10"),
        ),
    ),
    (Law.CURTAILMENT, "it says 1 MW lost", change(Cut, {}, lost_mw=1)),
    (
        Law.CURTAILMENT,
        "kept at €1.00, and the ledger gives",
        change(Cut, {"timescale": DAY_AHEAD}, exact_price="1"),
    ),
    (Law.CURTAILMENT, "and the ledger has none", remove(RightsEntry, cause="curtailed")),
    (Law.CURTAILMENT, "and should lose 0 MW", change(CapabilityChange, {}, capability_mw=1000)),
    (
        Law.CURTAILMENT,
        "it stays 1 MW short, with 100 MW of rights left",
        limit_unheeded("2027-05-01", "2027-06-01", 99, "2027-04-20"),
    ),
    (
        Law.MONEY,
        "€1.00 is booked as long_term, and €594,400.00 is due",
        change(AccountEntry, {}, amount=ONE),
    ),
    (
        Law.MONEY,
        "auction MAR in March 2027: €0.00 is booked",
        change(AccountEntry, {}, delivery_month=date(2027, 4, 1)),
    ),
    (Law.MONEY, "Alder, a gift in March 2027", repeat(AccountEntry, {}, cause="a gift")),
    (Law.MONEY, "-€1,440.00 is due", change(AccountEntry, {"kind": "return"}, amount=ONE)),
    (Law.MONEY, "Cedar, cancelled APR", remove(AccountEntry, reverses__isnull=False)),
    (
        Law.MONEY,
        "is not the opposite",
        change(AccountEntry, {"reverses__isnull": False}, amount=ONE),
    ),
    (Law.MONEY, "uiosi NL-GB-DA-20270313", change(AccountEntry, {"kind": "uiosi"}, amount=ONE)),
    (
        Law.MONEY,
        "€1.00 is booked as curtailment",
        change(AccountEntry, {"kind": "curtailment", "timescale": DAY_AHEAD}, amount=ONE),
    ),
    (Law.MONEY, "Alder, gate", change(AccountEntry, {"kind": "cancelled_gate"}, amount=ONE)),
    (
        Law.CAP,
        "March 2027: the cap is €1.00",
        change(IncomeStatement, {"month__month": 3}, cap=ONE),
    ),
    (Law.CAP, "the claim is €1.00", change(IncomeStatement, {"month__month": 3}, claimed=ONE)),
    (
        Law.CAP,
        "€0.00 is booked as curtailment",
        remove(AccountEntry, kind="curtailment", timescale=LONG_TERM),
    ),
    (
        Law.MONEY,
        "€594,400.00 is booked, and its background comes to €800.00",
        change(AccountEntry, {}, background=[[*FIRST_HOUR_UTC, "400", "2", "base"]]),
    ),
    (Law.UNITS, "2027-03-13 is in hours", change(Gate, {}, mtu_minutes=15)),
    (
        Law.VOLUMES,
        "when Alder had 100 MW firm for 2027-03-13 00:00 CET",
        note("lossfactor.added", "2.000% from 2027-03-13", "2027-03-12 23:00"),
    ),
]
IN_A_SHORTAGE = [
    (Law.CURTAILMENT, "it lost 1 MW, and should lose 350 MW", change(ReturnCut, {}, lost_mw=1)),
    (
        Law.CURTAILMENT,
        "it bears 349 MW of their cut, and should bear 350 MW",
        change(RightsEntry, {"cause": "curtailed", "source__code": "WKND"}, mw=-349),
    ),
    (
        Law.CURTAILMENT,
        "it bears 0 MW of their cut",
        remove(RightsEntry, cause="curtailed", source__code="WKND"),
    ),
    (
        Law.CURTAILMENT,
        "before the final specification",
        change(Auction, {"code": "WKND"}, specified_at=at("2027-02-25 11:00")),
    ),
    (Law.CURTAILMENT, "99 MW are frozen, and 100 MW ran", change(FrozenNomination, {}, mw=99)),
    (
        Law.GATES,
        "0 MW are firm, and 100 MW were frozen",
        remove(FirmNomination, timescale=INTRADAY),
    ),
]
AFTER_LEAVING = [
    (
        Law.TERMINATION,
        "it still holds 10 MW",
        remove(RightsEntry, reference__startswith="termination"),
    ),
    (
        Law.TERMINATION,
        "is released or refunded, and its later hours cost it",
        change(AccountEntry, {"kind": "termination"}, amount=-ONE),
    ),
    (
        Law.TERMINATION,
        "June 2027 is marked as released",
        remove(AccountEntry, reverses__isnull=False),
    ),
    (
        Law.MONEY,
        "booked as termination, and €0.00 is due",
        change(Termination, {}, ground="misuse"),
    ),
    (Law.RIGHTS, "it still holds 10 MW", remove(RightsEntry, reference__startswith="force")),
    (
        Law.MONEY,
        "-€240.00 is due",
        change(AccountEntry, {"cause__endswith": "Q2 2027-04-01"}, amount=ONE),
    ),
    (
        Law.MONEY,
        "-€480.00 is booked as force_majeure, and €0.00 is due",
        change(ForceMajeure, {}, notified_at=at("2027-04-09 08:30")),
    ),
]
