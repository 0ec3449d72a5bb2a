"""Results, transparency items and REMIT reports in each subject's own unit."""

import csv
import io
from datetime import date
from decimal import Decimal
from functools import partial

import entsoe.entsoe
import pandas as pd
import pytest
import requests
from django.test import Client
from rest_framework.throttling import AnonRateThrottle

from auctions.files.remit_documents import Part, RemitReport
from auctions.files.result_documents import allocation_document
from auctions.files.result_tables import allocation_table
from market.files.entsoe.building import periods
from market.files.tables import TableFormat
from market.rules.documents import Stamp
from market.rules.periods import DAY, Period, day_of, local_instant
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar, UnitChange
from midsea import timetable
from midsea.sending.catalogue import kinds
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM, MINUTE, by_mtu, period, set_units
from tests.publication.reading import ADDRESS, PublicMarket, series_in, steps, validated

HOUR, HALF, QUARTER = TimeUnit
CLOCK_CHANGES = [("2027-03-26 08:00", "2027-03-28", 92), ("2027-10-29 08:00", "2027-10-31", 100)]


@pytest.fixture
def open_market(db, time_machine):
    return partial(PublicMarket, time_machine)


def numbered(series, name="quantity"):
    """Return the minutes of a day's one resolution, and the values by position in the day."""
    values = steps(series, name)
    [minutes] = {minutes for _, minutes in values}
    return minutes, {TimeUnit(minutes).number(at): value for (at, _), value in values.items()}


def day_of_units(count, usual, others):
    return {mtu: others.get(mtu, usual) for mtu in range(1, count + 1)}


def resolutions(series):
    """Return each Period's Contract Day, resolution and number of steps."""
    starts = [(day_of(at).day, minutes) for at, minutes in steps(series)]
    return [(*each, starts.count(each)) for each in dict.fromkeys(starts)]


def download(auction, name, **query):
    response = Client().get(f"/api/v1/files/auctions/{auction}/{name}/", query)
    assert response.status_code == 200, response.content
    return response.content


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def sell_odd_cents(m, last):
    """Alder wins 601 MW in quarters 9 to 12 and 3 MW in the last. Only 10 and 11 have a price."""
    birch = [by_mtu(10, "7.01", 500), by_mtu(11, "0.01", 500)]
    auction = m.clear(m.auction("DA"), Alder=[(3, 9, 601), by_mtu(last, 1, 3)], Birch=birch)
    m.go(auction.final_at)
    auction.refresh_from_db()
    return auction


@pytest.mark.parametrize(("now", "day", "count"), CLOCK_CHANGES)
def test_an_auctions_files_have_every_quarter_of_a_clock_change(open_market, now, day, count):
    m = open_market(now, day, units=(60, 15, 15))
    m.limit(m.quarters(2), 300)
    auction = sell_odd_cents(m, count)
    quarters = partial(day_of_units, count)
    sold = {9: 601, 10: 1000, 11: 1000, 12: 601, count: 3}

    [offered] = series_in(validated(download(auction, "offered-capacity")))
    assert numbered(offered) == (15, quarters(1000, {2: 300}))
    [results] = series_in(validated(download(auction, "results")))
    assert numbered(results) == (15, quarters(0, sold))
    assert numbered(results, "price.amount") == (15, quarters("0.00", {10: "7.01", 11: "0.01"}))
    [won] = series_in(validated(allocation_document(auction, m.who("Birch"), now=m.now).content))
    assert numbered(won) == (15, quarters(0, {10: 399, 11: 399}))

    for curve in "A01", "A03":
        [item] = m.series("allocated", "A01", curveType=curve)
        assert numbered(item) == (15, quarters(0, sold))
    [revenue] = m.series("revenue", "A01")
    euros = quarters("0.00", {10: "1752.50", 11: "2.50"})
    assert numbered(revenue, "price.amount") == (15, euros)

    table = rows_of(download(auction, "results", format="csv"))
    assert [int(row["mtu"]) for row in table] == list(range(1, count + 1))
    assert [table[9][name] for name in ("hour", "hours", "income")] == ["3", "0.25", "1752.50"]
    assert len({row["start"] for row in table}) == count
    assert [row["end"] for row in table[:-1]] == [row["start"] for row in table[1:]]

    report = RemitReport(auction, m.now)
    bids = [series_in(validated(file.content)) for file in report.documents(Part.BIDS)]
    assert [numbered(series) for [series] in bids] == [
        (15, {9: 601, 10: 601, 11: 601, 12: 601, count: 3}),
        (15, {10: 500, 11: 500}),
    ]
    _, birch = series_in(validated(report.allocation_document().content))
    assert numbered(birch) == (15, {10: 399, 11: 399})
    assert numbered(birch, "bidAmount_Price.amount") == (15, {10: "7.01", 11: "0.01"})


def test_the_amounts_of_an_allocation_add_up_to_the_charge(open_market):
    m = open_market("2027-03-11 08:00", units=(60, 15, 15))
    birch = [by_mtu(mtu, "0.01", 1000) for mtu in (1, 2, 3)]
    auction = m.clear(m.auction("DA"), Alder=(1, 9, 1), Birch=birch)
    m.go(auction.published_at)
    auction.refresh_from_db()

    rows = rows_of(allocation_table(auction, m.who("Alder").pk, TableFormat.CSV).content)
    # Each would round to nothing.
    assert [row["amount"] for row in rows[:4]] == ["0.0025", "0.0025", "0.0025", "0.00"]
    assert m.owed("Alder", "day_ahead") == Decimal("0.01")


def test_a_long_term_auction_in_half_hours_earns_half_in_each(open_market):
    m = open_market("2027-02-22 08:00", units=(30, 30, 15))
    reductions = [(m.hours(2), 1)]
    auction = m.sell("WKND", "weekend", price="2.01", terms={"reductions": reductions}, Alder=5)

    [revenue] = m.series("revenue", "A06")
    euros = day_of_units(48, "5.0250", {3: "1.0050", 4: "1.0050"})
    assert numbered(revenue, "price.amount") == (30, euros)
    rows = rows_of(download(auction, "results", format="csv"))
    assert [(row["hour"], row["mtu"], row["hours"], row["income"]) for row in rows] == [
        ("1", "1", "1", "10.05"),
        ("2", "3", "1", "2.01"),
        ("3", "5", "46", "462.30"),
    ]
    assert m.owed("Alder", "long_term") == Decimal("474.36")


def trade_in_three_units(m):
    """Firm are 100 MW in hour 1, 30 in its second half, and 7 in its last quarter."""
    m.sell("WKND", "weekend", price=2, Alder=200)
    m.go(m.gate(LONG_TERM).opens_at)
    m.nominate("Alder", LONG_TERM, {1: 100})
    m.clear(m.auction("DA"), Alder=by_mtu(2, 5, 40))
    m.go(m.gate(DAY_AHEAD).opens_at)
    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={2: 30})
    m.clear(m.auction("ID1"), Alder=by_mtu(4, 5, 9))
    m.go(m.gate(INTRADAY).opens_at)
    m.nominate("Alder", INTRADAY, {}, mw_by_mtu={4: 7})
    m.go(m.gate(INTRADAY).closes_at)


@pytest.mark.slow
def test_each_timescale_has_its_own_unit_and_a_sum_the_finest(open_market):
    m = open_market("2027-02-22 08:00", units=(60, 30, 15))
    trade_in_three_units(m)
    m.limit(Period(m.quarters(3).starts_at + DAY, m.quarters(3).ends_at + DAY - MINUTE), 900)

    def first_hour(item, contract=None, period=None):
        return [numbered(each) for each in m.series(item, contract, period=period or m.hours(1))]

    assert first_hour("nominated") == [
        (60, {1: 100}),
        (30, {1: 0, 2: 30}),
        (15, {1: 0, 2: 0, 3: 0, 4: 7}),
    ]
    assert first_hour("scheduled", "A01") == [(30, {1: 100, 2: 130})]
    assert first_hour("scheduled") == [(15, {1: 100, 2: 100, 3: 130, 4: 137})]
    assert first_hour("already allocated") == [
        (60, {1: 0}),
        (30, {1: 200, 2: 200}),
        (15, {1: 100, 2: 100, 3: 140, 4: 140}),
    ]
    assert first_hour("offered", "A07") == [(15, {1: 900, 2: 900, 3: 870, 4: 870})]
    sunday = period("2027-03-14 00:00", "2027-03-14 01:00")
    assert first_hour("forecast", "A04", sunday) == [(15, {1: 1000, 2: 1000, 3: 900, 4: 1000})]

    # A range widens to the units of each series.
    minute = period("2027-03-13 00:50", "2027-03-13 00:51")
    assert first_hour("nominated", period=minute) == [(60, {1: 100}), (30, {2: 30}), (15, {4: 7})]
    assert first_hour("allocated", period=minute) == [(60, {1: 200}), (30, {2: 40}), (15, {4: 9})]
    assert first_hour("offered", period=minute) == [(60, {1: 200}), (30, {2: 900}), (15, {4: 870})]
    already = first_hour("already allocated", period=minute)
    assert already == [(60, {1: 0}), (30, {2: 200}), (15, {4: 140})]


def weekend_with_a_change(open_market):
    """Saturday 30 October is hourly, and the long Sunday in quarter hours."""
    set_units(15, 15, 15, since=date(2027, 10, 31))
    m = open_market("2027-10-11 09:00", "2027-10-30")
    timetable.plan_day(m.day + DAY, closing_after=m.now)
    return m, m.sell("WKND", "weekend", price=2, Alder=200)


@pytest.mark.slow
def test_a_series_across_a_change_has_periods_of_each_resolution(open_market):
    m, weekend = weekend_with_a_change(open_market)
    m.accept(
        m.transfer("Alder", "Birch", weekend, period("2027-10-30 23:00", "2027-10-31 01:00"), 5)
    )
    m.go("2027-10-30 14:00")

    for item, contract in ("forecast", None), ("nominated", "A06"), ("already allocated", "A06"):
        [series] = m.series(item, contract, period=weekend.period)
        assert resolutions(series) == [(30, 60, 24), (31, 15, 100)]
    # What was sold by the hour stays so.
    [sold] = m.series("allocated", "A06", period=weekend.period)
    assert resolutions(sold) == [(30, 60, 24), (31, 60, 25)]
    [transfer] = RemitReport(weekend, m.now).documents(Part.TRANSFERS)
    [series] = series_in(validated(transfer.content))
    assert resolutions(series) == [(30, 60, 1), (31, 15, 4)]

    write = kinds()["forecast-capacity"].make("weekly 2027-10-25", m.now)
    sent, _ = series_in(validated(write(Stamp(version=1, sequence=1, made_at=m.now))))
    assert resolutions(sent)[-2:] == [(30, 60, 24), (31, 15, 100)]


@pytest.mark.filterwarnings("ignore::bs4.XMLParsedAsHTMLWarning")
@pytest.mark.slow
def test_entsoe_py_reads_a_range_across_the_change(open_market, monkeypatch):
    m, _ = weekend_with_a_change(open_market)
    m.clear(m.auction("DA"), Alder=(24, 5, 40))
    m.go(m.gate(DAY_AHEAD).opens_at)
    m.nominate("Alder", DAY_AHEAD, {24: 30})
    m.day += DAY
    m.limit(m.quarters(14), 900)
    m.clear(m.auction("DA"), Alder=[by_mtu(10, 5, 10), by_mtu(14, 5, 14)])
    m.go(m.gate(DAY_AHEAD).opens_at)
    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={10: 1, 14: 2})
    m.go(m.gate(DAY_AHEAD).closes_at)

    class Direct(requests.Session):
        def get(self, url, params, **options):
            answer, response = Client().get(url, params), requests.Response()
            response.status_code, response.raw = answer.status_code, io.BytesIO(answer.content)
            response.headers.update(answer.headers)
            return response

    monkeypatch.setattr(entsoe.entsoe, "URL", ADDRESS)
    analyst = entsoe.EntsoePandasClient("any", session=Direct(), retry_count=1)
    start, change, end = (pd.Timestamp(local_instant(m.day + DAY * n)) for n in (-1, 0, 1))
    hours = pd.date_range(start, change, freq="h", inclusive="left")
    quarters = pd.date_range(change, end, freq="15min", inclusive="left")
    # The last hour of Saturday, and 02:15 in summer time and in winter time.
    marked, both = (hours[23], quarters[9], quarters[13]), {"start": start, "end": end}

    def values(usual, *others):
        return dict.fromkeys([*hours, *quarters], usual) | dict(zip(marked, others, strict=True))

    sold = analyst.query_offered_capacity("NL", "GB", "A01", implicit=False, **both)
    assert sold.tz_convert("UTC").to_dict() == values(0, 40, 10, 14)
    scheduled = analyst.query_scheduled_exchanges("NL", "GB", dayahead=True, **both)
    assert scheduled.tz_convert("UTC").to_dict() == values(0, 30, 1, 2)
    capacity = analyst.query_net_transfer_capacity_dayahead("NL", "GB", **both)
    assert capacity.tz_convert("UTC").to_dict() == values(1000, 1000, 1000, 900)


def test_stretches_are_cut_only_where_the_unit_really_changes():
    days = [date(2027, 3, day) for day in (10, 11, 12, 13)]
    changes = zip(days[1:], (HOUR, QUARTER, QUARTER), strict=True)
    calendar = UnitCalendar([UnitChange(INTRADAY, day, unit) for day, unit in changes])
    asked = period("2027-03-10 10:20", "2027-03-13 10:20")

    assert calendar.stretches(asked) == [
        (period("2027-03-10 10:00", "2027-03-12 00:00"), HOUR),
        (period("2027-03-12 00:00", "2027-03-13 10:30"), QUARTER),
    ]
    assert calendar.stretches(asked, DAY_AHEAD) == [(asked.widened(), HOUR)]
    assert calendar.stretches(Period(asked.ends_at, asked.ends_at)) == []


def test_a_band_that_is_not_whole_steps_is_never_written():
    with pytest.raises(ValueError, match="not whole steps"):
        periods([(period("2027-03-10 10:00", "2027-03-10 10:45"), {})], resolution=HALF.length)


def test_a_bid_curve_says_which_quarter_each_bid_is_for(open_market):
    auction = sell_odd_cents(open_market("2027-03-11 08:00", units=(60, 15, 15)), 96)

    lines = download(auction, "bid-curve").decode().splitlines()
    assert lines[0] == "hour,mtu,mtu_minutes,price,mw,offered,reserve_price"
    assert lines[10:12] == ["3,10,15,9.00,601,1000,0.00", "3,10,15,7.01,500,1000,0.00"]
    assert lines[-1] == "24,96,15,1.00,3,1000,0.00"


def prices(first_day, last_day, **query):
    days = {"first_day": first_day, "last_day": last_day}
    return Client().get("/api/v1/files/prices/", days | query)


@pytest.mark.slow
def test_a_price_history_across_the_change_says_how_long_each_row_is(open_market):
    m, _ = weekend_with_a_change(open_market)
    m.go("2027-10-30 10:00")

    rows = rows_of(prices("2027-10-30", "2027-10-31", direction="NL-GB").content)
    extents = [(row["mtu"], row["hours"]) for row in rows if row["timescale"] != "intraday"]
    assert sorted(extents) == sorted(
        [
            ("", "49"),
            *((str(hour), "1") for hour in range(1, 25)),
            *((str(mtu), "0.25") for mtu in range(1, 101)),
        ]
    )
    assert list(rows_of(prices("2027-10-30", "2027-10-30").content)[0])[-1] == "price"


@pytest.mark.parametrize(
    ("timescale", "longest"), [("intraday", "2027-04-02"), ("day-ahead", "2027-07-03")]
)
def test_a_workbook_of_prices_has_fewer_days_of_shorter_units(db, timescale, longest):
    set_units(30, 30, 15)
    ask = partial(prices, "2027-01-01", timescale=timescale)
    too_long = date.fromisoformat(longest) + DAY

    assert ask(longest, format="xlsx").status_code == 200
    refusal = ask(too_long, format="xlsx")
    assert refusal.status_code == 400
    assert f"End on {longest} or earlier, or ask for CSV." in refusal.content.decode()
    assert ask(too_long).status_code == 200
    assert ask(too_long, format="xlsx", timescale="long-term").status_code == 200


def test_eight_days_of_quarter_hours_count_as_another_request(open_market, monkeypatch):
    m = open_market("2027-03-11 08:00", planned=False, units=(60, 60, 15))
    monkeypatch.setattr(AnonRateThrottle, "THROTTLE_RATES", {"anon": "3/minute"})
    long = m.query("forecast", period=period("2027-03-11 00:00", "2027-03-19 00:00"))

    answers = [Client().get(ADDRESS, q) for q in (long, m.query("forecast"), m.query("forecast"))]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
