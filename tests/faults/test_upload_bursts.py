"""However quick an upload is, these are made to last: their sender's lock is held."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.faults.database import participant_held, waiting
from tests.faults.market import DAY_AHEAD, Trader, open_day_ahead, set_clock
from tests.faults.processes import Site, wait_until
from tests.files import workbook

BIDS = workbook([["auction", "hour", "price", "mw"], [DAY_AHEAD, 1, 9, 10]])
BURST = 10


def in_hand(count):
    wait_until(lambda: waiting("advisory") == count, f"{count} uploads are in hand")


def statuses(uploads):
    return sorted(upload.result()[0] for upload in uploads if upload.done())


@pytest.fixture
def auction(site):
    return open_day_ahead()


def test_a_rivals_bid_lands_before_closure_during_a_burst_of_uploads(site, auction):
    site.start_web(workers=1)
    alder, birch = Trader(site, "Alder"), Trader(site, "Birch")
    with ThreadPoolExecutor(BURST) as pool, participant_held(alder.participant):
        uploads = [pool.submit(alder.upload, BIDS) for _ in range(BURST)]
        in_hand(2)
        wait_until(lambda: statuses(uploads) == [429] * 8, "the others have been turned away")
        assert birch.bid("5.00", 100)[0] == 200
        assert birch.upload(BIDS)[0] == 200
        assert statuses(uploads) == [429] * 8
        set_clock("2027-02-24 09:10")
    assert statuses(uploads) == [200] * 2 + [429] * 8
    assert auction.bid_sets.filter(participant=birch.participant).count() == 2


def test_control_without_the_guard_the_burst_holds_the_bid_until_after_closure(site, auction):
    site.start_web("tests.faults.unguarded_wsgi", workers=1)
    alder, birch = Trader(site, "Alder"), Trader(site, "Birch")
    with ThreadPoolExecutor(BURST + 1) as pool, participant_held(alder.participant):
        uploads = [pool.submit(alder.upload, BIDS) for _ in range(BURST)]
        in_hand(4)
        link = birch.start_bid("5.00", 100)
        set_clock("2027-02-24 09:10")
    status, answer = birch.answer_on(link)
    assert (status, answer["errors"][0]["code"]) == (409, "auction_not_open")
    assert 429 not in statuses(uploads)


def test_uploads_are_counted_over_processes_and_a_killed_one_gives_its_slots_back(
    site, auction, tmp_path_factory
):
    doomed = site.start_web(workers=1)
    alder = Trader(site, "Alder")
    with closing(Site(tmp_path_factory.mktemp("other"))) as other:
        other.start_web(workers=1)
        with ThreadPoolExecutor() as pool, participant_held(alder.participant):
            for _ in range(2):
                pool.submit(alder.upload, BIDS)
            in_hand(2)
            assert alder.at(other).upload(BIDS)[0] == 429
            site.kill(doomed)
        wait_until(lambda: alder.at(other).upload(BIDS)[0] == 200, "there is room again")
