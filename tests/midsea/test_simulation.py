"""A seeded random market, verified after every step. SIMULATION_SEEDS=50 runs more of them."""

import os
import random
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest

from auctions.models import Auction, RightsEntry, Transfer
from auctions.rules.rights import Cause
from auctions.selectors.auctions import auctions_taking_returns, open_auctions
from auctions.selectors.rights import long_term_sources, pending_transfers, unpromised_mw
from invoicing.services.runs import run_invoices
from market.errors import Refusal
from market.rules.periods import Period
from market.rules.terms import Form
from market.selectors import pending_steps
from midsea.standing import terminate_participant
from midsea.verification import verify
from nominations.selectors.gates import coming_gates
from nominations.selectors.nominations import open_sheets
from nominations.services.gate_changes import cancel_gate
from participants.models import AccountEntry, Participant
from participants.rules.eligibility import Standing
from participants.rules.termination import Ground
from settlement_rules.services.income import share_closed_months
from tests.factories import ACCOUNTANT, make_participant
from tests.markets import HOUR, MINUTE, Market

pytestmark = pytest.mark.django_db

FIRMS = {"Alder": (10**8, 0), "Birch": (10**8, 21), "Cedar": (10**8, 0), "Dogwood": (40_000, 9)}
DIRECTIONS = ["NL-GB", "GB-NL"]
# By the seed's parity: the 23-hour and the 25-hour Sunday, with their weekends and months.
CALENDARS = [
    ("2027-02-15 09:00", "2027-03-01", "2027-03-27", "2027-03-28", "2027-04-07"),
    ("2027-09-13 09:00", "2027-10-01", "2027-10-30", "2027-10-31", "2027-11-05"),
]
# Events crowd into the first hours of the day, so that they meet.
BUSY_HOURS = 6


class Simulation:
    def __init__(self, seed):
        start, self.month, self.saturday, day, self.invoiced_on = CALENDARS[seed % 2]
        self.random = random.Random(seed)
        self.market = Market(start, day)
        self.forms = {code: self.random.choice([Form.BASE, Form.OFF_PEAK]) for code in DIRECTIONS}
        for name, (cash, vat) in FIRMS.items():
            make_participant(name, cash, vat)

    def run(self):
        market = self.market
        self.long_term("MONTH", "monthly", self.month)
        self.long_term("WEEKEND", "weekend", self.saturday)
        self.go(market.hours(1).starts_at - 70 * HOUR)
        self.stir(self.transfer, self.transfer, self.accept, self.outage, self.accept)
        self.maybe(0.2, self.terminate)
        # From here on, stop wherever an auction or a gate opens.
        last = market.hours(BUSY_HOURS).starts_at
        opening = pending_steps().filter(kind__in=["open_auction", "open_gate"], due_at__lt=last)
        while step := opening.first():
            self.go(step.due_at + MINUTE)
            self.trade()
            self.maybe(0.5, self.outage)
            self.maybe(0.15, self.change_standing)
            self.maybe(0.1, self.cancel_gate)
            if step.kind == "open_auction":
                self.go(market.now + 30 * MINUTE)
                self.maybe(0.2, self.cancel_auction)
        market.go(f"{self.invoiced_on} 09:00")
        self.stir(self.invoice)

    def long_term(self, code, product, first_day):
        market = self.market
        for direction in DIRECTIONS:
            starts_at = market.hours(self.random.randint(1, BUSY_HOURS)).starts_at
            reduction = Period(starts_at, starts_at + 2 * HOUR), self.random.randint(0, 200)
            with suppress(Refusal):
                market.announce(
                    f"{code}-{direction}",
                    product,
                    first_day,
                    self.random.randint(200, 450),
                    direction=direction,
                    form=self.forms[direction],
                    reserve_price=self.price(200),
                    reductions=[reduction] * self.random.randint(0, 1),
                )
        if taking := auctions_taking_returns(market.now).first():
            self.stir(self.give_back, self.give_back)
            self.maybe(0.3, self.outage)
            self.go(taking.opens_at)
            self.trade()
            self.maybe(0.3, self.outage)
            self.go(taking.closes_at)
            self.maybe(0.3, self.outage)
            self.maybe(0.2, self.cancel_auction)
            self.go(taking.final_at)

    def go(self, to):
        while step := pending_steps().filter(due_at__lte=to).first():
            self.market.go(step.due_at)
            self.check(step)
        self.market.now = max(to, self.market.now)

    def stir(self, *actions):
        for action in actions:
            with suppress(Refusal):
                action()
            self.check(action.__name__)

    def maybe(self, chance, action):
        if self.random.random() < chance:
            self.stir(action)

    def check(self, after):
        faults = [fault for found in verify().values() for fault in found]
        assert not faults, f"After {after} at {self.market.now}"

    def trade(self):
        self.stir(self.bid_and_nominate)

    def bid_and_nominate(self):
        market = self.market
        for name in FIRMS:
            for auction in open_auctions(market.now):
                with suppress(Refusal):
                    market.bid(name, auction, *self.bids(auction))
            for sheet in open_sheets(market.who(name).pk, now=market.now):
                mw = {
                    row.hour: self.random.choice([0, row.rights_mw, row.rights_mw // 3])
                    for row in sheet.hours
                    if not row.lock
                }
                with suppress(Refusal):
                    market.nominate(name, sheet.timescale, mw, sheet.direction_id)

    def bids(self, auction):
        for hour, offered_mw in list(auction.offer.items())[:BUSY_HOURS]:
            # Few prices, so that there are ties.
            for cents in self.random.sample([0, 101, 250, 333, 707], 2) if offered_mw > 1 else ():
                bid = Decimal(cents) / 100, self.random.randint(1, offered_mw // 2)
                yield bid if auction.is_long_term else (hour, *bid)

    def give_back(self):
        for auction in auctions_taking_returns(self.market.now):
            if free := self.free_rights(auction.period, direction=auction.direction):
                name, source, mw = free
                self.market.give_back(name, source, auction, mw)

    def transfer(self):
        hours = self.hours()
        if free := self.free_rights(hours):
            name, source, mw = free
            recipient = self.random.choice([other for other in FIRMS if other != name])
            self.market.transfer(name, recipient, source, hours, mw)

    def accept(self):
        if transfer := pending_transfers(self.market.now).first():
            self.market.accept(transfer)

    def outage(self):
        hours = self.hours()
        ragged = Period(hours.starts_at + self.random.choice([0, 25]) * MINUTE, hours.ends_at)
        mw = self.random.choice([0, 1000, *[self.random.randint(1, 700)] * 3])
        self.market.limit(ragged, mw, self.random.choice(DIRECTIONS))

    def cancel_auction(self):
        live = Auction.objects.filter(status__in=[Auction.Status.OPEN, Auction.Status.PROVISIONAL])
        if live:
            self.market.cancel(self.random.choice(live))

    def cancel_gate(self):
        cancel_gate(**self.market.staff, gate=coming_gates(self.market.now).first())

    def change_standing(self):
        if suspended := Participant.objects.filter(standing=Standing.SUSPENDED).first():
            self.market.reinstate(suspended.name)
        else:
            self.market.suspend(self.random.choice(list(FIRMS)))

    def terminate(self):
        leaver = self.market.who(self.random.choice(list(FIRMS)))
        terminate_participant(**self.market.staff, participant=leaver, ground=Ground.INSOLVENCY)

    def invoice(self):
        month = date.fromisoformat(self.invoiced_on).replace(day=1)
        run_invoices(actor=ACCOUNTANT, month=month, now=self.market.now)
        share_closed_months(now=self.market.now)

    def free_rights(self, hours, **filters):
        """Pick a holder, a source and up to all that it has left, or now and then 1 MW more."""
        now, choices = self.market.now, []
        for holder in Participant.objects.all():
            for source in long_term_sources(holder.pk, now=now).filter(**filters):
                if mw := min(unpromised_mw(holder.pk, source, hours, now=now).values()):
                    choices.append(
                        (holder.name, source, self.random.choice([1, mw // 2, mw, mw + 1]))
                    )
        return choices and self.random.choice(choices)

    def hours(self):
        first = self.random.randint(1, BUSY_HOURS)
        return self.market.hours(first, self.random.randint(first, BUSY_HOURS))

    def price(self, most_cents):
        return Decimal(self.random.randint(0, most_cents)) / 100


@pytest.mark.parametrize("seed", range(int(os.environ.get("SIMULATION_SEEDS", 2))))
def test_rights_and_money_are_conserved_after_every_step(seed):
    Simulation(seed).run()

    # A market in which nothing happened would prove nothing.
    causes = set(RightsEntry.objects.values_list("cause", flat=True))
    assert {Cause.ALLOCATED, Cause.CURTAILED, Cause.LAPSED} <= causes
    assert AccountEntry.objects.filter(invoice_line__isnull=False).exists()
    assert not Transfer.objects.filter(status=Transfer.Status.PENDING).exists()
