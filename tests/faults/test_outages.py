from decimal import Decimal

from auctions.models import Auction
from market.models import Step
from nominations.models import FirmNomination
from tests.factories import at, make_participant
from tests.faults.market import (
    Trader,
    bid,
    first_hour,
    let_workers_reach,
    open_day_ahead,
    run_market,
    set_clock,
)


def test_bids_and_nominations_are_taken_while_redis_is_down_and_count_afterwards(site):
    alder = Trader(site, "Alder")
    run_market("2027-02-24 05:00", "2027-02-24 06:00")
    bid(alder.participant, Auction.objects.get(code="NL-GB-ID2-20270224"), "1.00", 50, hour=12)
    run_market("2027-02-24 06:00", "2027-02-24 08:35")
    auction = open_day_ahead()
    redis = site.start_redis()
    site.start_web()
    site.start("timetable")
    site.start("beat")
    let_workers_reach("2027-02-24 09:00")

    site.kill(redis)
    assert alder.bid("5.00", 600)[0] == 200
    assert alder.put("nominations/2027-02-24/intraday/NL-GB/", {"mw": {"12": 30}})[0] == 200
    set_clock("2027-02-24 10:00")
    status, answer = alder.bid("9.00", 900)
    assert (status, answer["errors"][0]["code"]) == (409, "auction_not_open")

    # The same worker and beat find the new Redis, which is empty.
    site.start_redis()
    let_workers_reach("2027-02-24 10:00")
    assert first_hour(auction) == (0, {"Alder": 600})
    firm = FirmNomination.objects.get()
    assert (firm.starts_at, firm.mw) == (at("2027-02-24 11:00"), 30)


def test_after_hours_of_downtime_steps_run_in_order_and_a_missed_auction_is_cancelled(
    step_runs, site
):
    auction = open_day_ahead()
    bid(make_participant("Alder"), auction, "5.00", 600)
    bid(make_participant("Birch"), auction, "3.00", 600)
    before = len(step_runs())
    overdue = Step.objects.filter(done_at=None, due_at__lte=at("2027-02-24 12:55"))
    in_order = list(overdue.order_by("due_at", "rank", "id").values_list("id", flat=True))

    set_clock("2027-02-24 12:55")
    site.start_redis()
    site.start("timetable")
    site.start("beat")
    let_workers_reach("2027-02-24 12:55")

    # Its bids were in, and its gate is open until 13:30.
    assert first_hour(auction) == (Decimal("3.00"), {"Alder": 600, "Birch": 400})
    # Bidding was from 09:50 to 10:20.
    missed = Auction.objects.get(code="NL-GB-ID3-20270224")
    assert (missed.status, missed.results.count()) == ("cancelled", 0)
    assert "whole Bidding Period" in missed.status_reason
    # A cancellation takes its auction's later steps away.
    kept = set(Step.objects.values_list("id", flat=True))
    expected = [step_id for step_id in in_order if step_id in kept]
    assert len(expected) > 20
    assert [step_id for step_id in step_runs()[before:] if step_id in in_order] == expected
