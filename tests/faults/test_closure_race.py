from concurrent.futures import ThreadPoolExecutor

import pytest

from auctions.models import BidSet
from tests.faults.database import waiting, writes_held
from tests.faults.market import (
    Trader,
    caught_up,
    inconsistencies,
    let_workers_reach,
    open_day_ahead,
    set_clock,
)
from tests.faults.processes import wait_until

CLOSURE = "2027-02-24 09:10"


@pytest.fixture
def auction(site):
    auction = open_day_ahead()
    site.start_redis()
    site.start("timetable")
    site.start("beat")
    return auction


def receipts_in_result(auction):
    return {str(each.bid_set.receipt) for each in auction.allocations.all()}


@pytest.mark.parametrize(
    ("application", "counts"),
    [("midsea.wsgi", True), ("tests.faults.unlocked_wsgi", False)],
    ids=["with the lock", "control: lost without the lock"],
)
def test_a_bid_that_is_being_stored_at_the_closure_counts(site, auction, application, counts):
    site.start_web(application)
    alder = Trader(site, "Alder")
    with ThreadPoolExecutor() as pool, writes_held(BidSet):
        sent = pool.submit(alder.bid, "5.00", 100)
        wait_until(lambda: waiting("relation"), "the bid is being stored")
        set_clock(CLOSURE)
        if counts:
            wait_until(lambda: waiting("advisory"), "the closure waits for the bid")
        else:
            # Workers also wait for each other, so here a waiting one would prove nothing.
            wait_until(lambda: caught_up(CLOSURE), "the closure is over")
    status, answer = sent.result()
    let_workers_reach(CLOSURE)
    assert status == 200
    assert receipts_in_result(auction) == ({answer["receipt"]} if counts else set())


def test_of_bids_that_stream_across_the_closure_each_last_acknowledged_set_counts(site, auction):
    site.start_web()
    traders = [Trader(site, f"Firm{number}") for number in range(6)]
    # Proves that the workers are up, so that the closure comes while bids are under way.
    let_workers_reach("2027-02-24 09:00")

    def bid_until_refused(trader):
        receipts = []
        for euros in range(1, 5000):
            status, answer = trader.bid(f"{euros}.00", 10)
            if status != 200:
                return receipts, (status, answer["errors"][0]["code"])
            receipts.append(answer["receipt"])
        return receipts, None

    with ThreadPoolExecutor(len(traders)) as pool:
        streams = pool.map(bid_until_refused, traders)
        third_versions = auction.bid_sets.filter(version=3)
        wait_until(lambda: third_versions.count() == len(traders), "everyone is bidding")
        let_workers_reach(CLOSURE)
        receipts, refusals = zip(*streams, strict=True)

    assert set(refusals) == {(409, "auction_not_open")}
    assert receipts_in_result(auction) == {own[-1] for own in receipts}
    stored = {str(bid_set.receipt) for bid_set in auction.bid_sets.all()}
    assert stored == {receipt for own in receipts for receipt in own}
    assert inconsistencies() == []
