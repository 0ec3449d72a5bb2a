"""Transfers whose megawatts differ by the hour (Rule D6.6.1)."""

import pytest

from auctions.rules.profiles import MAX_BANDS, Band
from auctions.selectors.secondary import all_transferable, returnable
from market.errors import InputError
from market.files.yaml.loading import read_yaml
from market.rules.periods import contract_day, hour_from
from market.rules.terms import Form
from midsea.play.scenario import read_event
from participants.models import Topic
from tests.markets import HOUR, Market, period, refused
from tests.simulation.trials import findings

pytestmark = pytest.mark.django_db


def test_each_hour_moves_its_own_megawatts_and_a_notice_promises_no_more(market, march):
    transfer = market.transfer_profile("Alder", "Birch", march, {4: 7, 1: 50, 2: 50, 3: 0})
    assert transfer.profile == [Band(market.hours(1, 2), 50), Band(market.hours(4), 7)]
    market.accept(transfer)
    assert [market.held("Birch", hour) for hour in range(1, 6)] == [50, 50, 0, 7, 0]
    assert [market.held("Alder", hour) for hour in range(1, 6)] == [150, 150, 200, 193, 200]
    notice = market.notices("Birch", Topic.TRANSFERS)[0]
    assert notice.subject == "Transfer of up to 50 MW from Alder to Birch: accepted"
    assert (notice.data["mw"], notice.data["mwh"]) == (0, 107)
    assert [band["mw"] for band in notice.data["profile"]] == [50, 7]
    assert findings() == []


def test_a_flat_profile_is_an_ordinary_band(market, march):
    transfer = market.transfer_profile("Alder", "Birch", march, {1: 0, 2: 9, 3: 9})
    assert (transfer.mw, transfer.period, transfer.bands) == (9, market.hours(2, 3), None)


@pytest.mark.parametrize(
    ("now", "month", "day", "count"),
    [
        ("2027-02-15 09:00", "2027-03-01", "2027-03-28", 23),
        ("2027-09-15 09:00", "2027-10-01", "2027-10-31", 25),
    ],
)
def test_a_profile_has_every_hour_of_a_day_on_which_the_clocks_change(now, month, day, count):
    market = Market(now, day, planned=False)
    source = market.sell("MONTH", "monthly", month, price=2, Alder=200)
    numbers = range(1, count + 1)
    transfer = market.transfer_profile("Alder", "Birch", source, {n: n for n in numbers})
    market.accept(transfer)
    assert transfer.period == contract_day(market.day)
    assert [market.held("Birch", hour) for hour in numbers] == list(numbers)
    assert findings() == []


def test_a_pending_profile_has_a_claim_on_its_own_hours_only(market, march):
    market.transfer_profile("Alder", "Birch", march, {1: 200, 3: 150})
    market.transfer("Alder", "Cedar", march, market.hours(2), 200)
    with refused("rights_not_held", match="02:00 CET you have 50 MW .* needs 51 MW"):
        market.transfer_profile("Alder", "Cedar", march, {3: 51, 4: 200})


@pytest.mark.parametrize(("hour", "status"), [(2, "pending"), (3, "cancelled")])
def test_a_curtailment_cancels_a_profile_unless_it_falls_in_a_gap(market, march, hour, status):
    transfer = market.transfer_profile("Alder", "Birch", march, {1: 10, 3: 20})
    market.limit(market.hours(hour), 100)
    assert market.status(transfer) == status


def test_the_first_hour_with_megawatts_sets_the_deadline(market, march):
    market.go("2027-03-11 12:00")
    with refused("transfer_too_late", "D6.6.2"):
        market.transfer_profile("Alder", "Birch", march, {24: 1, 25: 2})
    market.transfer_profile("Alder", "Birch", march, {24: 0, 25: 2, 26: 3})


def test_every_fault_of_a_profile_is_named_with_its_place(market, march):
    half = period("2027-03-13 05:00", "2027-03-13 05:30")
    april = period("2027-03-31 23:00", "2027-04-01 01:00")
    bands = [(market.hours(1, 2), 5), (market.hours(2), 0), (half, 1), (april, 1), (half, -1)]
    with pytest.raises(InputError) as caught:
        market.transfer_profile("Alder", "Birch", march, bands)
    assert sorted(fault.field for fault in caught.value.faults) == [
        *(f"profile[{index}].starts_at" for index in (1, 2, 3)),
        "profile[4].mw",
    ]


def test_a_profile_is_neither_empty_nor_over_its_limit(market, march):
    for bands in ([], {1: 0}):
        with refused("invalid_quantity", "D6.5.2"):
            market.transfer_profile("Alder", "Birch", march, bands)
    hours = [(hour_from(march.starts_at + HOUR * n), 1) for n in range(MAX_BANDS + 1)]
    with refused("too_many", match="at most 1,000 bands"):
        market.transfer_profile("Alder", "Birch", march, hours)


def test_megawatts_in_an_hour_outside_the_form_are_refused_and_not_dropped():
    market = Market("2027-02-15 09:00", "2027-03-15", planned=False)
    peak = market.sell("PK", "monthly", "2027-03-01", price=2, terms={"form": Form.PEAK}, Alder=9)
    with refused("invalid_period", match="07:00 CET .* at least one of them peak"):
        market.transfer_profile("Alder", "Birch", peak, {8: 1, 9: 2})
    assert market.transfer_profile("Alder", "Birch", peak, {8: 0, 9: 2, 10: 3}).mwh == 5


def test_what_can_be_given_leaves_out_promises_and_hours_past_their_deadline(market, march):
    market.go("2027-03-11 11:59")
    market.transfer_profile("Alder", "Birch", march, {1: 30})
    [rights] = all_transferable(market.who("Alder").pk, now=market.now)
    assert [(part.starts_at, *hour[:2]) for part, hour in rights.bands] == [
        (market.hours(1).starts_at, 200, 170),
        (market.hours(2).starts_at, 200, 200),
    ]
    market.go("2027-03-11 12:00")
    [rights] = all_transferable(market.who("Alder").pk, now=market.now)
    assert rights.period == period("2027-03-14 00:00", "2027-04-01 00:00")


def test_what_can_be_returned_is_the_leanest_hour_with_what_is_returned_already(market, march):
    weekend = market.announce()
    market.give_back("Alder", march, weekend, 50)
    market.transfer_profile("Alder", "Birch", march, {5: 30, 6: 10})
    [rights] = returnable(market.who("Alder").pk, now=market.now)
    assert (rights.held_mw, rights.returned_mw, rights.most_mw) == (150, 50, 170)
    with refused("rights_not_held"):
        market.give_back("Alder", march, weekend, 171)
    market.give_back("Alder", march, weekend, 170)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("from: 2027-03-13, to: 2027-03-14", "'mw': this field is missing"),
        ("mw: 1, profile: []", "'profile': leave this out beside from, to, mw"),
    ],
)
def test_a_scenarios_transfer_has_a_whole_band_or_a_profile(fields, cause):
    event = f"{{at: 2027-03-01, do: transfer, who: A, recipient: B, source: MAR, {fields}}}"
    with refused("invalid_field", match=cause):
        read_event(read_yaml(event.encode()))
