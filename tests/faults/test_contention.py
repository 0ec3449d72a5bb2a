"""Writers that want the same rights or the same cash, each on a connection of its own."""

from datetime import date
from decimal import Decimal
from functools import partial

import pytest

from auctions.models import Return, RightsEntry, TradeOffer, Transfer
from auctions.rules.products import Product, Terms
from auctions.selectors.credit import open_bid_obligations
from auctions.selectors.rights import total_mw
from auctions.services.noticeboard import offer_to_sell
from auctions.services.returns import return_rights
from auctions.services.trades import take_offer
from auctions.services.transfers import accept_transfer, notify_transfer
from market.models import AuditRecord
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from midsea import timetable
from midsea.operations import announce_auction
from nominations.selectors.nominations import current_nominations
from nominations.services.capability import change_capability
from nominations.services.nominating import nominate
from participants.selectors.collateral import cash_balance
from participants.services.collateral_requests import complete_request, request_change
from tests.factories import ACCOUNTANT, OPERATOR, acting_for, at, make_participant
from tests.faults.database import overlapping
from tests.faults.market import bid, first_hour, inconsistencies, open_day_ahead, run_market

pytestmark = pytest.mark.usefixtures("transactional_db")

# The long-term gate of 3 March is open, and so are returns and transfers for the 13th.
NOW = at("2027-03-01 16:00")
NOMINATED_DAY = date(2027, 3, 3)
TRADED_HOUR = Period(at("2027-03-13 00:00"), at("2027-03-13 01:00"))


def announce(code, product, first_day, *, now, returns_until, day):
    terms = Terms(
        code=code,
        product=product,
        direction="NL-GB",
        first_day=first_day,
        offered_mw=200,
        returns_until=at(f"{returns_until} 12:00"),
        opens_at=at(f"{day} 09:00"),
        closes_at=at(f"{day} 13:00"),
    )
    return announce_auction(actor=OPERATOR, terms=terms, now=now)


class March:
    """Alder holds 200 MW for the month. Each of its calls wants 150, and curtailing leaves 80."""

    def __init__(self):
        self.alder, self.birch = make_participant("Alder"), make_participant("Birch")
        self._by_alder = {"actor": acting_for(self.alder), "now": NOW}
        # Starting late leaves February without daily auctions to run.
        timetable.start(NOW)
        self._month = announce(
            "MAR",
            Product.MONTHLY,
            date(2027, 3, 1),
            now=at("2027-02-15 10:00"),
            returns_until="2027-02-16",
            day="2027-02-17",
        )
        run_market("2027-02-15 10:00", "2027-02-17 09:00")
        bid(self.alder, self._month, "4.00", 200, hour=None)
        run_market("2027-02-17 09:00", "2027-03-01 16:00")
        self._weekend = announce(
            "WKND",
            Product.WEEKEND,
            date(2027, 3, 13),
            now=NOW,
            returns_until="2027-03-02",
            day="2027-03-04",
        )

    def transfer(self):
        sides = {"transferor": self.alder, "transferee": self.birch}
        notify_transfer(**self._by_alder, **sides, source=self._month, period=TRADED_HOUR, mw=150)

    def accept(self):
        accept_transfer(actor=acting_for(self.birch), transfer=Transfer.objects.get(), now=NOW)

    def offer(self):
        terms = {"source": self._month, "period": TRADED_HOUR, "mw": 200, "price": Decimal(5)}
        offer_to_sell(**self._by_alder, participant=self.alder, **terms)

    def take(self, taker=None):
        taker, offer = taker or self.birch, TradeOffer.objects.get()
        take_offer(actor=acting_for(taker), participant=taker, offer=offer, mw=150, now=NOW)

    def give_back(self):
        auctions = {"source": self._month, "auction": self._weekend}
        return_rights(**self._by_alder, participant=self.alder, **auctions, mw=150)

    def nominate(self):
        nominate(
            **self._by_alder,
            participant=self.alder,
            day=NOMINATED_DAY,
            timescale=Timescale.LONG_TERM,
            direction=self._month.direction,
            mw={1: 150},
        )

    def curtail(self):
        change_capability(
            actor=OPERATOR,
            directions=[self._month.direction],
            period=Period(at("2027-03-03 00:00"), at("2027-03-15 00:00")),
            capability_mw=80,
            reason="Cable fault",
            now=NOW,
        )

    def held(self):
        """Return Alder's and Birch's megawatts in the traded hour."""
        return tuple(
            total_mw(RightsEntry.objects.filter(holder=holder), TRADED_HOUR, TimeUnit.HOUR)[
                TRADED_HOUR.starts_at
            ]
            for holder in (self.alder, self.birch)
        )


@pytest.fixture
def march():
    return March()


NOT_HELD, TOO_MUCH = "rights_not_held", "over_rights"


@pytest.mark.parametrize(
    ("outcomes", "nominated"),
    [
        ({"transfer": None, "give_back": NOT_HELD, "nominate": None, "curtail": None}, [80]),
        ({"give_back": None, "transfer": NOT_HELD, "curtail": None, "nominate": TOO_MUCH}, []),
        ({"nominate": None, "curtail": None, "transfer": NOT_HELD, "give_back": NOT_HELD}, [80]),
        ({"curtail": None, "nominate": TOO_MUCH, "give_back": NOT_HELD, "transfer": NOT_HELD}, []),
    ],
    ids=["transfer first", "return first", "nomination first", "curtailment first"],
)
def test_the_same_rights_are_used_once_and_end_within_the_capability(march, outcomes, nominated):
    calls = [getattr(march, name) for name in outcomes]
    assert overlapping(calls, held=AuditRecord) == list(outcomes.values())
    assert march.held() == (80, 0)
    assert [each.mw[0] for each in current_nominations([NOMINATED_DAY])] == nominated
    assert not Transfer.objects.exclude(status="cancelled").exists()
    assert not Return.objects.exclude(status="cancelled").exists()
    assert inconsistencies() == []


@pytest.mark.parametrize(
    ("names", "refusals", "held"),
    [
        (["accept", "curtail"], [None, None], (20, 60)),
        (["curtail", "accept"], [None, "transfer_not_pending"], (80, 0)),
        (["accept", "accept", "give_back"], [None, "transfer_not_pending", NOT_HELD], (50, 150)),
    ],
)
def test_an_acceptance_is_wholly_before_or_after_its_rivals(march, names, refusals, held):
    march.transfer()
    assert overlapping([getattr(march, name) for name in names], held=AuditRecord) == refusals
    assert march.held() == held


def test_control_without_the_locks_the_same_rights_are_promised_twice(march, monkeypatch):
    monkeypatch.setattr("market.locks._acquire", lambda keys: None)
    assert overlapping([march.give_back, march.transfer], held=RightsEntry) == [None, None]
    assert march.held() == (50, 0)
    assert (Transfer.objects.get().status, Transfer.objects.get().mw) == ("pending", 150)


def withdrawal(participant, euros):
    """Ask for cash back, and return the call that pays it out."""
    common = {
        "open_bids": open_bid_obligations,
        "now": at("2027-02-24 08:55"),
    }
    request = request_change(
        actor=acting_for(participant),
        participant=participant,
        kind="decrease",
        amount=Decimal(euros),
        **common,
    )
    return partial(complete_request, actor=ACCOUNTANT, request=request, reference="Paid", **common)


def test_of_two_takers_at_once_only_the_first_gets_the_rights(march):
    march.offer()
    takers = [march.take, partial(march.take, make_participant("Cedar")), march.give_back]
    assert overlapping(takers, held=RightsEntry) == [None, "offer_too_small", NOT_HELD]
    assert (march.held(), TradeOffer.objects.get().left_mw) == ((50, 150), 50)


def test_a_take_that_waits_for_a_curtailment_finds_the_offer_gone(march):
    march.offer()
    assert overlapping([march.curtail, march.take], held=RightsEntry) == [None, "offer_not_open"]
    assert march.held() == (80, 0)


@pytest.mark.parametrize(
    ("names", "refusals", "cash", "won"),
    [
        (["bid", "withdraw"], [None, "credit_limit_below_zero"], 1000, 100),
        (["withdraw", "bid"], [None, None], 400, 0),
        (["withdraw", "again", "bid"], [None, "collateral_below_zero", None], 400, 0),
    ],
)
def test_cash_backs_a_bid_or_is_withdrawn_but_never_both(names, refusals, cash, won):
    auction, alder = open_day_ahead(), make_participant("Alder", cash=1000)
    calls = {
        "bid": partial(bid, alder, auction, "8.00", 100),
        "withdraw": withdrawal(alder, 600),
        "again": withdrawal(alder, 600),
    }
    assert overlapping([calls[name] for name in names], held=AuditRecord) == refusals
    run_market("2027-02-24 08:55", "2027-02-24 09:10")
    assert (cash_balance(alder.pk), first_hour(auction)[1]) == (cash, {"Alder": won})
