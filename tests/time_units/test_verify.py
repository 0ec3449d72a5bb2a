"""The auditor passes sound markets in any units, and notices damage to a single quarter hour."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from auctions.models import (
    Allocation,
    Auction,
    BidLimits,
    HourResult,
    ReturnCut,
    RightsEntry,
    TradeOffer,
)
from auctions.services.thresholds import set_bid_limits
from market.models import CapabilityChange, TimeUnitChange
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from midsea import timetable
from midsea.amendments.time_units import set_time_units
from midsea.verification import CHECKS, verify
from midsea.verification.trading import examination
from midsea.verification.trading.findings import Law
from nominations.models import Cut, FirmNomination, FrozenNomination, Gate, Nomination
from participants.models import AccountEntry
from tests.factories import at, make_participant
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM, Market, by_mtu, set_units
from tests.midsea.damage import change, limit_unheeded
from tests.midsea.leaving import Leaver
from tests.midsea.seals.damage import undone, unprotected

pytestmark = pytest.mark.django_db

EXCLUSIONS = "Bids are excluded as the Credit Limits require"
BID_LIMITS = "No bids are registered above their firm's own limits"


def findings():
    return [finding for found in verify().values() for finding in found]


@pytest.fixture
def notices(subtests):
    def check(*damages):
        assert findings() == []
        with unprotected():
            for law, words, damage in damages:
                with subtests.test(words), undone():
                    damage()
                    assert words in "\n".join(CHECKS[law]())

    return check


def test_damage_to_a_day_in_hours_half_hours_and_quarter_hours_is_noticed(notices):
    m = Market("2027-02-22 08:00", units=(60, 30, 15))
    m.sell("WKND", "weekend", price=2, Cedar=400)
    m.limit(m.quarters(30), 300)
    m.go(m.gate(LONG_TERM).opens_at)
    m.nominate("Cedar", LONG_TERM, {8: 60})
    m.clear(m.auction("DA"), Alder=(8, 9, 200), Birch=by_mtu(15, 7, 100))
    m.go(m.auction("DA").final_at)
    m.limit(m.quarters(29), 180)
    m.go(m.gate(DAY_AHEAD).opens_at)
    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={16: 150})
    m.clear(m.auction("ID1"), Alder=by_mtu(31, 4, 500), Birch=by_mtu(31, 6, 500))
    m.go(m.gate(INTRADAY, 8).opens_at)
    m.nominate("Birch", INTRADAY, {}, mw_by_mtu={31: 70})
    m.go("2027-03-13 08:00")

    day_ahead, intraday = {"code": "NL-GB-DA-20270313"}, {"auction__code": "NL-GB-ID1-20270313"}
    hourly_cut = {"cause": "curtailed", "timescale": LONG_TERM}
    notices(
        # 500 MW for a quarter of an hour at €4.
        (
            Law.MONEY,
            "€2,000.00 is booked as intraday, and €500.00 is due",
            change(AccountEntry, {"kind": "intraday", "participant__name": "Birch"}, amount=2000),
        ),
        (
            Law.MONEY,
            "€500.00 is booked, and its background comes to €2,000.00",
            change(
                AccountEntry,
                {"kind": "intraday", "participant__name": "Birch"},
                background=[["2027-03-13T06:00Z", "2027-03-13T07:00Z", "500", "4", "base"]],
            ),
        ),
        # 240 MW lapsed, at €7 in the first half of hour 8 and nothing in the second.
        (
            Law.MONEY,
            "-€1,680.00 is booked as uiosi, and -€840.00 is due",
            change(AccountEntry, {"kind": "uiosi"}, amount=-1680),
        ),
        # Half of Alder's 200 MW, for half an hour at €7.
        (
            Law.MONEY,
            "-€175.00 is booked as curtailment, and -€350.00 is due",
            change(AccountEntry, {"kind": "curtailment"}, amount=-175),
        ),
        (
            Law.RESULTS,
            "the price in quarter hour 31 is €1.00, and the bids give €4.00",
            change(HourResult, {"hour": 31, **intraday}, price=1),
        ),
        (
            Law.RESULTS,
            "Alder won 0 MW in half hour 15, and the bids give it 200 MW",
            change(Allocation, {"auction__timescale": DAY_AHEAD}, won_by_hour={16: 200}),
        ),
        (
            Law.OFFERS,
            "it offers 1000 MW at 2027-03-13 09:30 CET (half hour 20), and 999 MW were left",
            limit_unheeded("2027-03-13 09:50", "2027-03-13 09:55", 999, "2027-03-12 09:09"),
        ),
        (
            Law.CURTAILMENT,
            "(quarter hour 29): it lost 0 MW, and should lose 100 MW of a shortage of 100 MW among "
            "400 MW at 2027-03-13 07:15 CET (quarter hour 30)",
            change(RightsEntry, hourly_cut, **vars(m.quarters(30))),
        ),
        (
            Law.UNITS,
            "-100 MW curtailed begin or end at 2027-03-13 07:15 CET, and should be whole hours",
            change(RightsEntry, hourly_cut, **vars(m.quarters(30))),
        ),
        (
            Law.CURTAILMENT,
            "(quarter hour 31): it lost 100 MW, and should lose 0 MW",
            change(
                RightsEntry,
                {"cause": "curtailed", "timescale": DAY_AHEAD},
                ends_at=at("2027-03-13 08:00"),
            ),
        ),
        (
            Law.GATES,
            "(quarter hour 32): 70 MW are firm, and 0 MW stood nominated",
            change(FirmNomination, {"timescale": INTRADAY}, ends_at=at("2027-03-13 08:00")),
        ),
        (
            Law.UNITS,
            "150 MW firm begin or end at 2027-03-13 07:45 CET, and should be whole half hours",
            change(FirmNomination, {"timescale": DAY_AHEAD}, ends_at=at("2027-03-13 07:45")),
        ),
        (
            Law.UNITS,
            "NL-GB-DA-20270313: its unit is 15 minutes, and 2027-03-13 is in half hours",
            change(Auction, day_ahead, mtu_minutes=15),
        ),
        (
            Law.UNITS,
            "The intraday gate for 2027-03-13 00:00 CET: its unit is 60 minutes",
            change(Gate, {"timescale": INTRADAY}, mtu_minutes=60),
        ),
        (
            Law.UNITS,
            "nomination 1 for 2027-03-13: its unit is 60 minutes",
            change(Nomination, {"timescale": DAY_AHEAD}, mtu_minutes=60),
        ),
        (
            Law.UNITS,
            "it has 24 values for 96 quarter hours",
            change(Nomination, {"timescale": INTRADAY}, mw=[0] * 24),
        ),
        (
            Law.UNITS,
            "from 2000-01-01, intraday is in hours and day-ahead in half hours",
            change(TimeUnitChange, {"timescale": INTRADAY}, mtu_minutes=60),
        ),
        (
            "Nothing stored was changed afterwards",
            "of market_timeunitchange has changed",
            change(TimeUnitChange, {}, valid_from=date(2001, 1, 1)),
        ),
    )


@pytest.mark.parametrize(
    ("now", "day", "last"), [("2027-03-08", "2027-03-28", 92), ("2027-10-11", "2027-10-31", 100)]
)
def test_the_last_quarter_of_a_short_or_long_day_is_examined(now, day, last, notices):
    m = Market(f"{now} 08:00", day, units=(15, 15, 15))
    m.sell("WKND", "weekend", str(m.day - timedelta(days=1)), price=2, Cedar=100)
    m.limit(m.quarters(last), 80)
    m.go(m.gate(LONG_TERM).opens_at)
    m.nominate("Cedar", LONG_TERM, {}, mw_by_mtu={last: 30})
    m.go(m.gate(LONG_TERM).closes_at)

    words = f"(quarter hour {last}): 31 MW are firm, and 30 MW stood nominated"
    notices((Law.GATES, words, change(FirmNomination, {}, mw=31)))


@pytest.mark.parametrize(
    ("before", "after", "minutes_cut"),
    [
        ((60, 60, 60), (15, 15, 15), [60, 15]),
        ((60, 15, 15), (60, 60, 60), [60, 60]),
        ((60, 60, 60), (30, 30, 15), [60, 30]),
    ],
)
def test_a_curtailment_is_judged_in_the_units_of_its_time(before, after, minutes_cut, notices):
    m = Market("2026-11-16 08:00", planned=False, units=before)
    hours = {"returns_until": 10, "opens_at": 11, "closes_at": 13}
    terms = {name: at(f"2026-11-24 {hour}:00") for name, hour in hours.items()}
    m.sell("YEAR", "annual", "2027-01-01", price=2, terms=terms, Alder=300, Birch=100)
    m.limit(Period(at("2027-03-13 07:20"), at("2027-03-13 07:25")), 200)
    m.go(m.now + timedelta(days=1))
    set_time_units(**m.staff, minutes=dict(zip(Timescale, after, strict=True)), valid_from=m.day)
    m.go(m.now + timedelta(days=1))
    m.limit(m.quarters(38), 100)
    timetable.plan_day(m.day, closing_after=m.now)
    m.go(m.auction("DA").final_at)

    cuts = Cut.objects.filter(holder__name="Alder").order_by("id")
    assert [(cut.ends_at - cut.starts_at).seconds // 60 for cut in cuts] == minutes_cut
    first_cut = change(RightsEntry, {"cause": "curtailed"}, **vars(m.quarters(30)))
    notices((Law.UNITS, "should be whole hours", first_cut))


def test_a_return_on_offer_is_cut_throughout_its_hour(notices):
    m = Market("2027-02-15 09:00", units=(60, 15, 15))
    march = m.sell("MAR", "monthly", "2027-03-01", price=2, Alder=500, Birch=500)
    weekend = m.announce(offered_mw=0)
    m.give_back("Birch", march, weekend, 500)
    m.go(weekend.specified_at)
    m.limit(m.quarters(2), 300)
    m.clear(weekend, Cedar=("2", 500))
    m.go("2027-03-11 15:30")
    m.nominate("Alder", LONG_TERM, {1: 150})
    m.clear(m.auction("ID1", "GB-NL"), Birch=(1, "1", 200))
    m.go("2027-03-12 20:20")
    m.nominate("Birch", INTRADAY, {1: 100}, "GB-NL")
    m.limit(m.quarters(3), 100)
    m.go("2027-03-13 00:00")

    notices(
        (
            Law.CURTAILMENT,
            "(quarter hour 1): it lost 0 MW, and should lose 350 MW",
            change(ReturnCut, {}, **vars(m.quarters(2))),
        ),
        (
            Law.CURTAILMENT,
            "(quarter hour 4): 100 MW are frozen, and 0 MW ran against a shortage",
            change(FrozenNomination, {}, starts_at=m.quarters(4).starts_at),
        ),
    )


def test_a_transfer_of_a_quarter_hour_moves_that_quarter_alone(notices):
    m = Market("2027-02-22 08:00", planned=False, units=(15, 15, 15))
    weekend = m.sell("WKND", "weekend", price=2, Alder=100)
    m.accept(m.transfer("Alder", "Birch", weekend, m.quarters(30), 40))
    m.take("Cedar", m.offer_to_sell("Alder", weekend, m.quarters(34, 35), 10, "3"), 10)

    notices(
        (
            Law.RIGHTS,
            "(quarter hour 31): the ledger has -40 MW, and the records give 0 MW",
            change(RightsEntry, {"mw": -40}, **vars(m.quarters(30, 31))),
        ),
        (Law.RIGHTS, "is not on its terms", change(TradeOffer, {}, **vars(m.quarters(34)))),
    )


def test_force_majeure_and_a_termination_refund_a_cut_quarter_as_a_quarter(notices):
    set_units(15, 15, 15)
    m = Leaver()
    m.limit(m.quarters(30), 6)
    m.limit(Period(at("2027-04-11 07:15"), at("2027-04-11 07:30")), 6)
    m.limit(Period(at("2027-05-11 07:15"), at("2027-05-11 07:30")), 6)
    m.go("2027-04-05 09:00")
    event = m.claim("2027-04-10", "2027-04-11 12:00")
    m.clear(m.auction("DA"), Birch=by_mtu(5, 1, 1000), Cedar=by_mtu(5, 1, 1000))
    m.go("2027-04-09 12:00")
    m.grant(event)
    m.leave("2027-04-20 12:00")

    def refund(cause):
        return change(AccountEntry, {"cause__endswith": cause}, amount=-1)

    notices(
        # 12 hours of 10 MW at €2, less the quarter hour in which 4 MW were cut.
        (Law.MONEY, "-€238.00 is due", refund("Q2 2027-04-01")),
        # Likewise for 24 hours, less UIOSI at €1 for one quarter hour.
        (Law.MONEY, "-€475.50 is due", refund("Q2 day 2027-04-10")),
        (
            Law.TERMINATION,
            "is released or refunded, and its later hours cost it",
            change(AccountEntry, {"kind": "termination"}, amount=-1),
        ),
    )


def test_force_majeure_takes_every_long_term_unit_that_it_touches(notices):
    set_units(30, 15, 15)
    m = Leaver()
    m.go("2027-04-05 09:00")
    event = m.claim("2027-04-10 23:20", "2027-04-11 00:35")
    m.go("2027-04-09 12:00")
    m.grant(event)

    after_the_gate = change(AccountEntry, {"cause__endswith": "day 2027-04-10"}, amount=-15)
    cut_short = change(RightsEntry, {"cause": "withdrawn"}, ends_at=at("2027-04-11 00:45"))
    notices(
        # From 23:00, 10 MW at €2.
        (Law.MONEY, "-€15.00 is booked as force_majeure, and -€20.00 is due", after_the_gate),
        (Law.RIGHTS, "00:45 CEST (quarter hour 4): it still holds 10 MW", cut_short),
    )


def test_the_latest_quarter_is_excluded_first_and_owes_a_quarter(notices):
    m = Market("2027-02-22 08:00", units=(60, 15, 15))
    make_participant("Alder", 80)
    set_bid_limits(**m.acting("Alder"), price=None, mw=None, obligation=Decimal(100))
    # Each quarter can cost €25.
    m.clear(m.auction("DA"), Alder=(8, 10, 10))

    assert Allocation.objects.get().excluded_rows == [[32, 1000, 10]]
    notices(
        (
            EXCLUSIONS,
            "an obligation of €100.00 against a Credit Limit of €80.00 excludes 1 others",
            change(Allocation, {}, excluded_rows=[[29, 1000, 10]]),
        ),
        (BID_LIMITS, "above its obligation limit", change(BidLimits, {}, obligation=99)),
    )


def test_a_busy_month_is_examined_a_few_days_at_a_time(monkeypatch, notices):
    monkeypatch.setattr(examination, "_ROWS_AT_ONCE", 1)
    m = Market("2027-02-15 09:00", planned=False, units=(15, 15, 15))
    m.sell("MAR", "monthly", "2027-03-01", price=2, terms={"form": Form.PEAK}, Alder=400)
    m.limit(Period(at("2027-03-15 19:45"), at("2027-03-16 08:15")), 300)

    words = "2027-03-15 19:45 CET (quarter hour 80): it lost 100 MW, and should lose 99 MW"
    notices((Law.CURTAILMENT, words, change(CapabilityChange, {}, capability_mw=301)))
