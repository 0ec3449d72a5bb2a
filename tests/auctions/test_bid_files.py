from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from auctions.files.bid_tables import bid_template, own_bids_table
from auctions.models import BidSet
from market.actors import Role
from market.errors import InputError
from market.files.tables import TableFormat
from market.rules.periods import HOUR, Period, hour_from
from tests.auctions.file_fixtures import (
    LONG_DAY,
    SHORT_DAY,
    bid_document,
    bid_series,
    bids_of,
    document_for,
    open_auction,
    open_monthly_auction,
    send,
)
from tests.factories import acting_for, at, make_participant
from tests.files import GB, OPERATOR_EIC, assert_valid, damaged, reasons, values_of

FLAT = ["10@5.50"] * 24
FLAT_BIDS = [(hour, "5.50", 10) for hour in range(1, 25)]


@pytest.fixture
def alder(db):
    return make_participant("Alder")


@pytest.fixture
def auction(db):
    return open_auction()


def as_version_7_0(document):
    return document.replace("7:1", "7:0").replace("Measurement_Unit", "Measure_Unit")


def test_the_test_documents_and_both_kinds_of_answer_fit_the_schemas(alder, auction, shared):
    document = document_for(alder, auction, FLAT)
    for sent in (document, as_version_7_0(document)):
        assert_valid(shared, sent.encode())
    long_names = document.replace("BIDS", "B" * 99).replace(alder.eic, "ß" * 16)
    for sent in (document, document, document.replace("MAW", "<&"), long_names, "<"):
        assert_valid(shared, send(alder, sent).document.acknowledgement.encode())


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        as_version_7_0,
        lambda text: text.encode("utf-16"),
        lambda text: "\n" + text.replace("BIDS", "Enchère"),
        lambda text: text.replace("UTF-8", "ISO-8859-15").replace("BIDS", "€").encode("iso8859-15"),
        lambda text: text.replace("UTF-8", "GBK").replace("BIDS", "日前投标").encode("gbk"),
        lambda text: text.replace("<quantity>10", "<quantity> 1<!-- ten -->0.000 "),
    ],
)
def test_a_bid_document_is_registered_and_acknowledged(alder, auction, saved):
    result = send(alder, saved(document_for(alder, auction, FLAT)))
    assert (reasons(result), bids_of(alder, auction)) == (["A01"], FLAT_BIDS)
    answer = result.document.acknowledgement.encode()
    assert values_of(answer, "receiver_MarketParticipant.mRID") == [alder.eic]
    assert values_of(answer, "received_MarketDocument.revisionNumber") == ["1"]


@pytest.mark.parametrize(
    ("old", "new", "reason", "cause"),
    [
        (OPERATOR_EIC, "10X1001A1001A361", "A53", "the receiver"),
        (GB, "10YBE----------2", "A23", "in_Domain must be"),
        (">NL-GB-DA-20270225", ">OTHER", "A76", "no auction 'OTHER'"),
        ("MAW", "KWT", "A42", "use MAW"),
        ("A42</bus", "A43</bus", "A62", "use A42"),
        ("10YDOM-1001A0028", "10YDOM-1001A0010", "A80", "use 10YDOM-1001A0028 or"),
        ("EUR", "GBP", "A61", "use EUR"),
        ("<divisible>A01", "<divisible>A02", "A59", "divisible"),
        ("<blockBid>A02", "<blockBid>A01", "A59", "blockBid"),
        ("PT60M", "PT7H", "A41", "'PT7H' does not fit"),
        ("<quantity>10", "<quantity>-10", "A46", "negative"),
        ("<quantity>10", "<quantity>10.5", "A42", "whole number"),
        ("<quantity>10", "<quantity>101", "A27", "100 MW are offered"),
        ("5.50", "100,90", "A59", "'100,90' is not a number"),
        ("5.50", "5.505", "A59", "at most 2 decimals"),
        ("<price.amount>5.50</price.amount>", "", "A69", "Point has no price.amount"),
        ("<revisionNumber>1", "<revisionNumber>0", "A51", "from 1 to 999"),
        ("23:00Z", "23:00", "A04", "with their zone"),
        ("biddocument:7:1", "biddocument:6:0", "A94", "version 7.0 or 7.1"),
        ("</Period>", "", "A94", "not well-formed"),
        ("<Bid_M", '<!DOCTYPE x [<!ENTITY ten "10">]><Bid_M', "A94", "DTD or entities"),
        ("<mRID>", "<a>" * 30 + "</a>" * 30 + "<mRID>", "A94", "20 levels"),
    ],
)
def test_a_faulty_document_is_refused_with_its_reason(alder, auction, old, new, reason, cause):
    result = send(alder, document_for(alder, auction, FLAT).replace(old, new))
    assert (reasons(result), bids_of(alder, auction)) == (["A02", reason], None)
    assert cause in str(result.refusal)


def test_a_named_dtd_is_never_read(alder, auction, tmp_path):
    (dtd := tmp_path / "bids.dtd").write_text('<!ENTITY ten "10">')
    named = f'<!DOCTYPE Bid_MarketDocument SYSTEM "{dtd}"><Bid_M'
    document = document_for(alder, auction, FLAT).replace("<Bid_M", named)
    assert "'ten' not defined" in str(send(alder, document.replace(">10<", ">&ten;<")).refusal)
    assert reasons(send(alder, document)) == ["A01"]


def test_the_market_rules_have_their_reasons_too(alder, auction):
    document = document_for(alder, auction, FLAT)
    poor, broke = make_participant("Birch", cash=1), make_participant("Cedar", cash=0)
    assert reasons(send(alder, document, now=auction.closes_at)) == ["A02", "A57"]
    assert reasons(send(alder, document, actor=acting_for(alder, Role.VIEWER))) == ["A02", "A78"]
    assert reasons(send(poor, document))[:2] == ["A02", "A78"]
    assert reasons(send(poor, document_for(poor, auction, FLAT))) == ["A01", "A95"]
    assert reasons(send(broke, document_for(broke, auction, FLAT))) == ["A02", "A10"]
    assert bids_of(alder, auction) is None


def test_a_repeat_is_harmless_and_an_older_or_altered_revision_is_refused(alder, auction):
    second = document_for(alder, auction, FLAT, revision=2)
    assert reasons(send(alder, second.replace("MAW", "X"))) == ["A02", "A42"]
    assert reasons(send(alder, second)) == ["A01"]
    send(alder, "hour,price,mw\n1,9,9", auction=auction)
    again = send(alder, second.replace("08:00:00Z", "08:05:00Z"), now=auction.closes_at)
    assert (again.is_repeat, reasons(again)[0]) == (True, "A01")
    assert reasons(send(alder, document_for(alder, auction, FLAT))) == ["A02", "A51"]
    assert reasons(send(alder, second.replace("5.50", "6"))) == ["A02", "A51"]
    assert bids_of(alder, auction) == [(1, "9.00", 9)]
    send(alder, document_for(alder, auction, [0] * 24, revision=3))
    assert bids_of(alder, auction) == []


def test_a_document_sent_twice_at_once_is_registered_once(transactional_db):
    alder, auction, start = make_participant("Alder"), open_auction(), Barrier(2)
    document = document_for(alder, auction, FLAT)

    def attempt(_):
        try:
            start.wait(10)
            return send(alder, document).document.outcome
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(attempt, range(2))) == ["accepted", "repeated"]
    assert BidSet.objects.count() == 1


def test_a_fault_in_one_auction_stores_nothing_in_another(alder, auction):
    other = open_auction(direction="GB-NL")
    series = bid_series(auction, FLAT), bid_series(other, ["101@1"] * 24)
    assert reasons(send(alder, bid_document(alder, auction.period, *series))) == ["A02", "A27"]
    assert send(alder, f"auction,hour,price,mw\n{auction},1,1,1\n{other},1,1,101").refusal
    assert not BidSet.objects.exists()


def test_the_same_bid_twice_in_a_document_is_refused(alder, auction):
    series = bid_series(auction, FLAT), bid_series(auction, ["10@6"] * 24)
    assert reasons(send(alder, bid_document(alder, auction.period, *series))) == ["A02", "A55"]


@pytest.mark.parametrize("hours", [23, 24])
def test_24_points_for_the_short_day_are_refused_naming_its_23_hours(alder, hours):
    auction = open_auction(SHORT_DAY)
    period = Period(auction.starts_at, auction.starts_at + HOUR * hours)
    assert "23 hours" in str(send(alder, document_for(alder, auction, FLAT, period=period)).refusal)
    rows = "".join(f"{hour},1,1\n" for hour in range(1, 25))
    assert "23 hours" in str(send(alder, f"hour,price,mw\n{rows}", auction=auction).refusal)


def test_a_bid_only_for_the_first_0200_of_the_long_day_is_hour_3(alder):
    auction, period = open_auction(LONG_DAY), hour_from(at("2027-10-31T00:00Z"))
    send(alder, document_for(alder, auction, ["7@1"], period=period))
    assert bids_of(alder, auction) == [(3, "1.00", 7)]


@pytest.mark.parametrize("table_format", TableFormat)
def test_both_0200_hours_survive_export_and_import(alder, table_format):
    auction = open_auction(LONG_DAY)
    send(alder, "start;price;mw\n02:00 CEST;100,90;30\n02:00 CET;€ 4;40", auction=auction)
    [receipt] = send(alder, own_bids_table(auction, alder.pk, table_format).content).stored
    assert receipt.bid_set.version == 2
    assert bids_of(alder, auction) == [(3, "100.90", 30), (4, "4.00", 40)]


@pytest.mark.parametrize(
    ("resolution", "points"),
    [("PT60M", ["10@2"] * 745), ("P1D", ["10@2"] * 31), ("P1M", ["10@2"]), ("PT745H", ["10@2"])],
)
def test_a_long_term_bid_is_one_bid_at_any_resolution(alder, resolution, points):
    auction = open_monthly_auction()
    send(alder, document_for(alder, auction, points, resolution=resolution))
    assert bids_of(alder, auction) == [(1, "2.00", 10)]


def test_a_long_term_bid_that_varies_or_leaves_hours_out_is_refused(alder):
    auction = open_monthly_auction()
    varied = document_for(alder, auction, ["10@2"] * 30 + ["9@2"], resolution="P1D")
    short = document_for(alder, auction, ["10@2"], period=hour_from(auction.starts_at))
    assert reasons(send(alder, varied)) == reasons(send(alder, short)) == ["A02", "A04"]


def test_a_template_is_refused_untouched_and_read_once_filled_in(alder, auction):
    template = bid_template(auction, TableFormat.CSV).content
    assert send(alder, template).refusal.code == "nothing_sent"
    send(alder, template.replace(b"01:00 CET,,", b"01:00 CET,3.5,20"))
    assert bids_of(alder, auction) == [(2, "3.50", 20)]
    monthly = open_monthly_auction()
    send(alder, bid_template(monthly, TableFormat.CSV).content.replace(b",,", b",2,10"))
    assert bids_of(alder, monthly) == [(1, "2.00", 10)]


def test_faults_of_cells_and_of_the_rules_come_together_with_their_rows(alder, auction):
    rows = ["1,x,5,NL-GB", "2,7,5,nl → gb", "2,7,6,NL-GB", "3,,5,NL-GB", "4,1,5,GB-NL"]
    result = send(alder, "\n".join(["hour,price,mw,direction", *rows]), auction=auction)
    assert [fault.message for fault in result.refusal.faults] == [
        "bids, row 2, cell B2 (price): 'x' is not a number.",
        "bids, row 5, cell B5 (price): the cell is empty.",
        f"bids, row 6, cell D6 (direction): auction {auction} is for NL-GB.",
        "bids, row 4: Hour 2: two bids have the price 7.00.",
    ]
    assert bids_of(alder, auction) is None


@pytest.mark.parametrize(
    ("row", "fields"),
    [
        ("25,x,5,NL-GB", ["price", "hour"]),
        ("25,,5,GB-NL", ["price", "direction", "hour"]),
        ("9,1,x,NL-GB", ["mw", "hour"]),
        ("x,1,,GB-NL", ["hour", "mw", "direction"]),
        ("x,,,NL-GB", ["hour"]),
    ],
)
def test_one_fault_in_a_row_does_not_hide_its_others(alder, row, fields):
    starts_at = at("2027-02-25 00:00")
    morning = open_auction(timescale="intraday", ends_at=starts_at + HOUR * 8)
    result = send(alder, f"hour,price,mw,direction\n{row}", auction=morning)
    assert [fault.field for fault in result.refusal.faults] == fields


def test_a_file_sent_for_one_auction_cannot_bid_in_another(alder, auction):
    other = open_auction(direction="GB-NL")
    for content in (document_for(alder, other, FLAT), f"auction,hour,price,mw\n{other},1,1,1"):
        assert "is not this auction" in str(send(alder, content, auction=auction).refusal)


@settings(suppress_health_check=list(HealthCheck), max_examples=120)
@given(st.data())
@pytest.mark.slow
def test_any_damaged_file_is_stored_whole_or_refused(alder, auction, data):
    document = document_for(alder, auction, ["10@5.50"], period=hour_from(auction.starts_at))
    table = f"auction,hour,price,mw\n{auction},1,5.50,10\n{auction},02:00,6,10"
    with transaction.atomic():
        result = send(alder, data.draw(damaged(document) | damaged(table)))
        assert BidSet.objects.count() == (0 if result.refusal else 1)
        assert isinstance(result.refusal, InputError | None) or result.document
        transaction.set_rollback(True)


def test_a_revision_may_repeat_a_closed_auction_and_is_told_of_one_it_leaves_out(alder, auction):
    times = dict.fromkeys(["closes_at", "published_at", "final_at"], auction.closes_at + HOUR)
    late = open_auction(direction="GB-NL", **times)

    def revised(revision, *series):
        document = bid_document(alder, auction.period, *series, revision=revision)
        return send(alder, document, now=auction.closes_at - HOUR / 60 * (revision == 1))

    first, other = bid_series(auction, FLAT), ["7@1"] * 24
    revised(1, first, bid_series(late, FLAT))
    assert reasons(revised(2, bid_series(auction, other))) == ["A02", "A57"]
    result = revised(2, first, bid_series(late, other))
    assert [receipt.bid_set.auction for receipt in result.stored] == [late]
    assert revised(3, first).warnings == [
        f"{auction} has closed. Its bids are as sent before.",
        f"This revision leaves out {late}, where your bids stand as they were.",
    ]
    assert (BidSet.objects.count(), bids_of(alder, late)[0]) == (3, (1, "1.00", 7))


@pytest.mark.parametrize(
    ("auctions", "each", "limit"), [(1, 209, "at most 5,000 bids"), (5, 167, "of 20,000 bids")]
)
def test_reading_stops_at_the_series_that_crosses_a_limit(alder, auctions, each, limit):
    opened = [open_auction(code=f"AUCTION-{index}") for index in range(auctions)]
    series = [
        bid_series(auction, [f"1@{price}"], mrid=price, resolution="P1D")
        for auction in opened
        for price in range(each)
    ]
    never_read = bid_series(opened[0], ["no number"], mrid="last")
    result = send(alder, bid_document(alder, opened[0].period, *series, never_read))
    (fault,) = result.refusal.faults
    assert limit in fault.message


def test_reading_a_table_stops_at_the_bid_that_crosses_the_limit(alder, auction):
    rows = [f"{n % 24 + 1},{n},1" for n in range(5001)]
    result = send(alder, "\n".join(["hour,price,mw", *rows, "99,1,1"]), auction=auction)
    (fault,) = result.refusal.faults
    assert (fault.code, fault.message[:15]) == ("too_many_bids", "bids, row 5002:")


def test_series_of_no_megawatts_have_a_limit_too(alder, auction, monkeypatch):
    monkeypatch.setattr("auctions.files.bid_documents.MAX_BIDS", 2)
    series = [bid_series(auction, ["0@1"], mrid=n, resolution="P1D") for n in range(3)]
    result = send(alder, bid_document(alder, auction.period, *series))
    assert "limit of 2 series" in str(result.refusal)
