"""Tables of bids and nominations, and pasted ones, on markets in shorter units."""

from datetime import date

import pytest

from auctions.files.bid_sets import BidSets, bids_by_mtu
from auctions.files.bid_tables import bid_template, read_bid_table
from auctions.files.pasted_bids import read_pasted_bids
from auctions.models import Auction
from market.db import columns_of
from market.errors import InputError
from market.files.tables import TableFormat
from market.rules.periods import HOUR, Period, contract_day
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar, UnitChange
from nominations.files.filed import Setting
from nominations.files.nomination_rows import read_nomination_table
from tests.tables.readers import LONG, SHORT, WINTER, check


def auction(day=WINTER, minutes=15, period=None):
    return Auction(
        pk=1,
        code="DA",
        timescale="day-ahead",
        direction_id="NL-GB",
        mtu_minutes=minutes,
        **columns_of(period or contract_day(day)),
    )


def read_nominations(text, day, minutes, since=date.min):
    units = UnitCalendar([UnitChange(Timescale.DAY_AHEAD, since, TimeUnit(minutes))])
    setting = Setting(day, Timescale.DAY_AHEAD, "NL-GB")
    return read_nomination_table(
        text.encode(), "file", setting=setting, directions=["NL-GB"], units=units
    )


def nominated(rows, day=WINTER, minutes=15):
    reading = read_nominations(rows.replace("|", "\n"), day, minutes)
    InputError.raise_for(reading.faults)
    return reading.drafts[0].content.mw


def bid(rows, day=WINTER, minutes=15):
    header, *body = rows.split("|")
    priced = (f"{row},{'' if row.endswith(',') else 5}" for row in body)
    sets = BidSets(lambda code: None, only=auction(day, minutes))
    reading = read_bid_table("\n".join([f"{header},price", *priced]).encode(), "file", sets)
    InputError.raise_for(reading.faults)
    return {mtu: mw for mtu, _, mw in bids_by_mtu(*reading.drafts[0].content)}


def counted(heading, last):
    return "|".join([f"{heading},mw", *(f"{n},1" for n in range(1, last + 1))])


def filled(first, last, mw=1):
    return dict.fromkeys(range(first, last + 1), mw)


@pytest.mark.parametrize("read", [nominated, bid])
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("hour,mw|8,1", filled(29, 32)),
        ("mtu,mw|30,1", {30: 1}),
        ("Quarter,mw|Q30,1", {30: 1}),
        ("half hour,mw|16,1", {31: 1, 32: 1}),
        ("MTU,mw|H8,1", filled(29, 32)),
        ("MTU,mw|07:00-08:00,1", filled(29, 32)),
        ("start,mw|07:00,1|08:00,1", filled(29, 36)),
        ("start,mw|07:00,1|07:15,2", {29: 1, 30: 2}),
        ("start,mw|7.00,1|7.15,2", {29: 1, 30: 2}),
        ("start,mw|07:00,1|07:15,|07:30,", {29: 1}),
        ("start,mw|07:00,1|07:30,2", {29: 1, 30: 1, 31: 2, 32: 2}),
        ("start,mw|07:00,1|07:30,2|08:00,3", "half hours or quarter hours"),
        ("start,mw|06:00,1|07:00,1|08:00,1|08:15,2", "06:00 can start an hour"),
        ("start,mw|00:15,1|23:45,1|00:00,1", "as ends do"),
        ("start,mw|23:45,1|24:00,1", "is an end"),
        ("start,mw|07:00-07:15,1|07:15-07:29,2", {29: 1, 30: 2}),
        ("start,mw|07:15-07:45,1", "not the start of a half hour"),
        ("start,mw|07:15-08:15,1", "not the start of an hour"),
        ("start,mw|07:10,1", "not the start of an hour"),
        ("start,end,mw|07:00,07:15,1|08:00,09:00,1", {29: 1, **filled(33, 36)}),
        ("start,resolution,mw|07:00,PT15M,1", {29: 1}),
        ("start (UTC),mw|23:15,1", {2: 1}),
        ("start,mw|2026-12-09T06:15Z,1", {30: 1}),
        ("hour,mtu,mw|8,30,1|9,,2|,40,3", {30: 1, **filled(33, 36, 2), 40: 3}),
        ("hour,mtu,mw|8,33,1", "does not agree"),
        ("hour,mtu,mw|8,x,1|8,30,1", "is no quarter hour"),
        ("hour,mtu,mw|8,8,1|9,9,1", filled(29, 36)),
        ("hour,MTU,mw|8,07:15-07:30,1", {30: 1}),
        ("hour,quarter,mw|8,1,1|8,2,2", {29: 1, 30: 2}),
        ("hour,start,mw|8,07:00,1|8,07:15,2", {29: 1, 30: 2}),
        ("start,mtu,mw|07:00,30,1", "does not agree"),
        ("mtu,mtu_minutes,mw|16,30,1", {31: 1, 32: 1}),
        ("mtu,MW (15 min)|30,1", {30: 1}),
        ("hour,MW (15 min)|8,1", "another unit"),
        ("mtu,volume (MWh)|30,1", "another unit"),
        pytest.param(counted("MTU", 24), "may be a day of hours", id="24 MTUs"),
        pytest.param(counted("position", 24), filled(1, 96), id="24 positions"),
        pytest.param(counted("position", 96), filled(1, 96), id="96 positions"),
        pytest.param(counted("position", 40), "may count hours or less", id="40 positions"),
    ],
)
def test_a_row_names_an_hour_a_position_or_a_time(read, rows, expected):
    check(lambda: read(rows), expected)


@pytest.mark.parametrize("read", [nominated, bid])
@pytest.mark.parametrize(
    ("day", "rows", "expected"),
    [
        (LONG, "start,mw|02:15 CEST,1|02:15 CET,2", {10: 1, 14: 2}),
        (LONG, "start,mw|02:45-02:00,1|02:45-03:00 CET,2", {12: 1, 16: 2}),
        (LONG, "start,mw|02:15,1", "occurs twice"),
        (LONG, "hour,start,mw|3,02:15,1|4,02:15,2", {10: 1, 14: 2}),
        (LONG, "start,mtu,mw|02:15,14,1", {14: 1}),
        (LONG, "mtu,mw|100,1", {100: 1}),
        (SHORT, "start,mw|01:45-03:00,1|03:00-03:15,2", {8: 1, 9: 2}),
        (SHORT, "start,mw|02:15,1", "the clocks go forward"),
        pytest.param(SHORT, counted("mtu", 96), "has 92 quarter hours", id="96 rows"),
    ],
)
def test_the_days_on_which_the_clocks_change(read, day, rows, expected):
    check(lambda: read(rows, day), expected)


@pytest.mark.parametrize("read", [nominated, bid])
@pytest.mark.parametrize(
    ("minutes", "rows", "expected"),
    [
        (30, "quarter,mw|29,1|30,1", {15: 1}),
        (30, "quarter,mw|29,1|30,2", "varies within half hour 15"),
        (30, "start,mw|07:15,1", "varies within half hour 15"),
        (60, "start,mw|07:00,1|07:15,1|07:30,1|07:45,1", {8: 1}),
        (60, "hour,start,mw|8,07:00,1|8,07:30,2", "varies within hour 8"),
        (60, "hour,quarter,mw|8,1,1|9,1,2", {8: 1, 9: 2}),
        (60, "mtu,mw|8,1", "may not be hour 8"),
    ],
)
def test_shorter_rows_are_read_only_if_they_fill_a_unit_alike(read, minutes, rows, expected):
    check(lambda: read(rows, WINTER, minutes), expected)


def test_96_rows_for_the_long_day_are_warned_of():
    reading = read_nominations(counted("mtu", 96).replace("|", "\n"), LONG, 15)
    assert reading.warnings == ["file: the rows end at quarter hour 96, but 2027-10-31 has 100."]


def test_an_hour_and_one_of_its_quarters_are_never_summed():
    check(lambda: nominated("hour,mtu,mw|8,,1|8,30,1"), "is in row 2 too")


def test_one_table_holds_the_days_around_a_change_of_unit():
    text = "start,mw\n2026-12-08 07:00,1\n2026-12-09 07:00,2\n2026-12-09 07:15,3"
    drafts = read_nominations(text, None, 15, since=WINTER).drafts
    assert [draft.content.mw for draft in drafts] == [{8: 1}, {29: 2, 30: 3}]


def test_the_long_days_template_reads_back():
    long = auction(LONG)
    header, *rows = bid_template(long, TableFormat.CSV).content.decode().splitlines()
    text = "\n".join([header, *(f"{row[:-1]}5,{n}" for n, row in enumerate(rows, start=1))])
    reading = read_bid_table(text.encode(), "file", BidSets(lambda code: None, only=long))
    assert (header, reading.faults, reading.warnings) == ("auction,hour,mtu,start,price,mw", [], [])
    assert bids_by_mtu(*reading.drafts[0].content) == [(n, 5, n) for n in range(1, 101)]


def pasted(count, into, **at):
    text = "price\tmw\n" + "\n".join(f"5\t{n}" for n in range(1, count + 1))
    [(_, mtus, entries)], _ = read_pasted_bids(text, into=into, **at)
    bids = bids_by_mtu(into, entries)
    assert mtus == [mtu for mtu, _, _ in bids]
    return mtus[0], mtus[-1], sum(mw == 1 for _, _, mw in bids)


@pytest.mark.parametrize(
    ("day", "count", "at", "first_last_and_units_in_a_row"),
    [
        (WINTER, 24, {"first_mtu": 1}, (1, 96, 4)),
        (WINTER, 48, {}, (1, 96, 2)),
        (WINTER, 96, {"first_hour": 1}, (1, 96, 1)),
        (WINTER, 3, {"first_hour": 8}, (29, 40, 4)),
        (WINTER, 24, {"first_mtu": 30}, (30, 53, 1)),
        (SHORT, 46, {}, (1, 92, 2)),
        (SHORT, 96, {}, "has 92 quarter hours"),
        (LONG, 25, {}, (1, 100, 4)),
    ],
)
def test_a_pasted_block_goes_by_its_length(day, count, at, first_last_and_units_in_a_row):
    check(lambda: pasted(count, auction(day), **at), first_last_and_units_in_a_row)


def intraday(hours, minutes=15):
    ends_at = contract_day(WINTER).ends_at
    return auction(minutes=minutes, period=Period(ends_at - hours * HOUR, ends_at))


@pytest.mark.parametrize(
    ("hours", "count", "first_last_and_units_in_a_row"),
    [
        (12, 12, (49, 96, 4)),
        (12, 48, (49, 96, 1)),
        (8, 16, (65, 96, 2)),
        (12, 24, "24 rows look like a whole day, and this auction has 12 hours"),
        (8, 24, "24 rows look like a whole day, and this auction has 8 hours"),
    ],
)
def test_a_pasted_block_goes_by_an_intraday_auctions_own_length(
    hours, count, first_last_and_units_in_a_row
):
    check(lambda: pasted(count, intraday(hours)), first_last_and_units_in_a_row)


@pytest.mark.parametrize(("hours", "count"), [(12, 24), (4, 8)])
def test_too_many_hours_for_an_hourly_auction_are_not_taken_for_half_hours(hours, count):
    with pytest.raises(InputError):
        read_pasted_bids("price\tmw" + "\n5\t1" * count, into=intraday(hours, 60))


@pytest.mark.parametrize(("minutes", "count"), [(15, 30), (30, 96)])
def test_a_paste_says_in_which_unit_it_took_rows_that_might_be_others(minutes, count):
    text = "price\tmw" + "\n5\t1" * count
    _, warnings = read_pasted_bids(text, into=auction(minutes=minutes))
    assert warnings == [f"Paste: the {count} rows are read as quarter hours."]
