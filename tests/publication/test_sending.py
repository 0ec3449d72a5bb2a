from collections import Counter

import pytest
from lxml import etree

from auctions.files.remit_kinds import remit_kinds
from auctions.services.restrictions import restrict_offer
from market.models import DocumentOrder, OutgoingDocument
from market.selectors import direction_named
from market.services import outbox
from midsea import amendments, timetable
from midsea.publication.kinds import publication_kinds
from midsea.sending.recovery import order_days
from tests.factories import at
from tests.markets import INSTANT, LONG_TERM
from tests.publication.reading import points, series_in, text, validated
from tests.sending.office import add, files

DAY_AHEAD = "NL-GB-DA-20270313"
KINDS = [kind.name for kind in (*publication_kinds(), *remit_kinds())]


@pytest.fixture
def sent(market, settings, tmp_path):
    """Gives the versions of one document that have arrived by now."""
    settings.DROP_DIR = tmp_path

    def versions(kind, subject=None):
        outbox.run_due()
        assert not DocumentOrder.objects.exists()
        rows = OutgoingDocument.objects.filter(kind=kind).order_by("id")
        arrived = files()
        contents = [arrived[row.filename] for row in rows if subject in (None, row.subject)]
        return list(map(validated, contents))

    return versions


def first_hour(document, name="quantity"):
    return next(iter(points(series_in(document)[0], name).values()))


def told(documents, *paths):
    return [(*(text(each, path) for path in paths), first_hour(each)) for each in documents]


def test_an_offer_is_sent_again_when_lowered_and_no_order_brings_results_early(market, sent):
    add(kinds=KINDS)
    auction = market.auction("DA")
    market.go(auction.opens_at)
    assert told(sent("offered-capacity", DAY_AHEAD), "revisionNumber") == [("1", 1000)]
    restrict_offer(**market.staff, auction=auction, most_mw=800)
    market.clear(auction, Alder=(1, "5.00", 800), Birch=(1, "4.00", 1))
    first, second = sent("offered-capacity", DAY_AHEAD)
    assert told([second], "mRID", "revisionNumber") == [(text(first, "mRID"), "2", 800)]

    market.go(auction.published_at - INSTANT)
    order_days(
        **market.staff,
        destination=add("Other", KINDS),
        kinds=KINDS,
        first_day=market.day,
        last_day=market.day,
    )
    secret = ("requested-capacity", "allocated-capacity", "auction-revenue", *KINDS[-4:])
    assert not any(map(sent, secret))
    assert not any(name.startswith(secret) for name in files("other"))


def test_results_go_when_published_and_remit_when_they_are_final(market, sent):
    add(kinds=KINDS)
    auction = market.clear(market.auction("DA"), Alder=(1, "5.00", 900), Birch=(1, "4.00", 101))
    market.go(auction.published_at)
    assert told(sent("allocated-capacity", DAY_AHEAD), "docStatus/value") == [("A01", 1000)]
    market.go(auction.final_at - INSTANT)
    assert sent("remit-bids") == sent("remit-allocation") == []

    market.go(auction.final_at)

    assert told(sent("requested-capacity", DAY_AHEAD), "docStatus/value") == [
        ("A01", 1001),
        ("A02", 1001),
    ]
    assert first_hour(sent("auction-revenue", DAY_AHEAD)[-1], "price.amount") == "4000.00"
    assert len(sent("offered-capacity", DAY_AHEAD)) == 1
    bids, [allocation] = sent("remit-bids"), sent("remit-allocation", DAY_AHEAD)
    assert list(map(first_hour, bids)) == [900, 101]
    named = [text(each, "bidDocument_MarketDocument.mRID") for each in series_in(allocation)]
    assert named == [text(each, "mRID") for each in bids]


def test_the_total_allocation_cites_each_bid_document_by_the_revision_that_it_has(market, sent):
    destination, auction = add(kinds=KINDS), market.auction("DA")
    market.go(auction.opens_at)
    market.bid("Alder", auction, (1, "3.00", 10))
    market.clear(auction, Alder=(1, "5.00", 900), Birch=(1, "4.00", 101))
    # As after a restore, so that the versions which are sent start at 8.
    destination.numberings.create(kind="remit-bids", lost_version=7, continued_at=market.now)
    market.go(auction.final_at)

    [allocation] = sent("remit-allocation", DAY_AHEAD)
    cited = [text(s, "bidDocument_MarketDocument.revisionNumber") for s in series_in(allocation)]
    assert cited == [text(each, "revisionNumber") for each in sent("remit-bids")] == ["2", "1"]


def test_a_cancellation_is_sent_with_zeros_and_shows_no_secret_result(market, sent):
    add(kinds=KINDS)
    auction = market.clear(market.auction("DA"), Alder=(1, "5.00", 900))
    sent("offered-capacity")
    market.cancel(auction)
    market.go(auction.final_at)

    assert told(sent("offered-capacity", DAY_AHEAD), "docStatus/value") == [
        (None, 1000),
        ("A09", 0),
    ]
    assert told(sent("allocated-capacity", DAY_AHEAD), "docStatus/value") == [("A09", 0)]
    assert sent("remit-bids") == sent("remit-allocation", DAY_AHEAD) == []


@pytest.mark.slow
def test_returns_transfers_and_nominations_are_sent_and_can_be_ordered_again(market, sent):
    add(kinds=KINDS)
    source = market.sell("FIRST", "weekend", price="1.00", Alder=100)
    market.accept(market.transfer("Alder", "Birch", source, market.hours(1), 25))
    market.give_back("Alder", source, second := market.announce("SECOND"), 10)
    market.clear(second)
    assert (told(sent("remit-transfers"), "type"), sent("remit-returns")) == ([("A20", 25)], [])
    market.go(market.gate(LONG_TERM).opens_at)
    assert told(sent("remit-returns"), "type") == [("A19", 10)]
    assert told(sent("capacity-already-allocated", "SECOND"), "type") == [("A26", 90)]
    market.nominate("Birch", LONG_TERM, {1: 25})
    market.go("2027-03-12 13:30")

    *_, nominated = sent("nominated-capacity")
    [scheduled] = sent("scheduled-exchanges")
    assert [sum(points(each).values()) for each in series_in(nominated)] == [0, 0, 25, 0]
    assert [sum(points(each).values()) for each in series_in(scheduled)] == [0, 25, 0, 25]

    add("Late", KINDS[1:])
    outbox.run_due()
    late = Counter(name.partition("_")[0] for name in files("late"))
    assert set(late) == set(KINDS[1:]) - {"outages"}


def test_an_outage_is_sent_with_its_revisions_and_changes_the_forecasts(market, sent):
    add(kinds=["outages", "forecast-capacity"])
    assert len(sent("forecast-capacity")) == 8
    for mw in (400, 300, 1000):
        market.limit(market.hours(1), mw, "GB-NL")
        market.go(market.now)
        outages = sent("outages")

    shown = market.documents("outages", direction="GB-NL", mRID=text(outages[0], "mRID"))
    assert list(map(etree.tostring, outages)) == list(map(etree.tostring, shown))
    assert [text(each, "docStatus/value") for each in outages] == ["A05", "A05", "A13"]
    march = sent("forecast-capacity", "monthly 2027-03-01")
    lowest = [min(points(series_in(each)[0]).values()) for each in march]
    assert lowest == [1000, 400, 300, 1000]
    assert sent("forecast-capacity", "daily 2027-03-13") == []


def test_a_higher_rating_changes_the_forecasts_at_once(market, sent):
    add(kinds=["forecast-capacity"])
    sent("forecast-capacity")
    amendments.set_rating(**market.staff, direction=direction_named("GB-NL"), rating_mw=1100)
    market.go(market.now)

    assert list(map(first_hour, sent("forecast-capacity", "daily 2027-02-15"))) == [1000, 1100]


def test_each_midnight_brings_the_next_days_forecast(db, time_machine, settings, tmp_path):
    settings.DROP_DIR = tmp_path
    time_machine.move_to(opening := at("2027-02-15 23:50"), tick=False)
    add(kinds=["forecast-capacity"])
    for until in (opening, at("2027-02-16 00:00")):
        timetable.run_ahead(since=opening, until=until)
        time_machine.move_to(until, tick=False)
        outbox.run_due()

    assert list(files())[8:] == ["forecast-capacity_000000009_daily-2027-02-17_v1.xml"]
