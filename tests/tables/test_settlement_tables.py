"""Zones, intervals and units in the files of a settlement."""

import pytest

from tests.tables.readers import case, check, settled

QUARTER = "15/03/2027 10:00:00 - 15/03/2027 10:15:00"
HOUR = "15.03.2027 10:00 - 15.03.2027 11:00"
NETTING = "period,tso,{},import_price,export_price\n{period},A,80,0,100,0\n{period},B,0,80,0,20"
NETTED = {"A": "4800.00", "B": "-4800.00"}
KEYS = case("period-keys.csv")


def netting(volumes="import_mwh,export_mwh", period="P1"):
    return NETTING.format(volumes, period=period)


def balancing(period, prices_period=None, heading="period", mw="mw", more=("", "")):
    priced = prices_period or period
    return settled(
        "balancing",
        exchanges=f"{heading},product,from,to,{mw}{more[0]}\n{period},rr,A,B,100{more[1]}",
        prices=f"{heading},product,zone,tso,price\n{priced},rr,A,N,40\n{priced},rr,B,S,40",
    )


def paid(euros):
    return {"N": f"-{euros}.00", "S": f"{euros}.00"}


def test_the_cases_have_their_right_values():
    check(lambda: settled("netting", table=case("heading-unit.csv")), "Give 'import_mwh' in MWh")
    shared = settled("share", table=case("period-utc-heading.csv"), keys=KEYS)
    assert shared == {"New Owner": "100.00"}


@pytest.mark.parametrize(
    ("heading", "period", "start", "expected"),
    [
        ("MTU (CET/CEST)", QUARTER, "2027-03-15T09:00Z", paid(1000)),
        ("MTU (UTC)", QUARTER, "2027-03-15T10:00Z", paid(1000)),
        ("period", HOUR, "2027-03-15T09:00Z", paid(4000)),
        ("period", "2027-03-15 10:00-10:15", "2027-03-15T09:00Z", paid(1000)),
        ("period", "2027-03-15T09:00Z/2027-03-15T09:30Z", "2027-03-15 10:00", paid(2000)),
        ("period", "2027-03-15T09:00Z", HOUR, paid(4000)),
        *(
            ("MTU", period, start, paid(1000))
            for period, start in [
                ("28/03/2027 01:45:00 (CET) - 28/03/2027 03:00:00 (CEST)", "2027-03-28T00:45Z"),
                ("28/03/2027 03:00:00 (CEST) - 28/03/2027 03:15:00", "2027-03-28T01:00Z"),
                ("28.03.2027 01:45 - 28.03.2027 02:00", "2027-03-28T00:45Z"),
                ("31/10/2027 01:45:00 - 31/10/2027 02:00:00 (CEST)", "2027-10-30T23:45Z"),
                ("31/10/2027 02:45:00 (CEST) - 31/10/2027 02:00:00 (CET)", "2027-10-31T00:45Z"),
                ("31/10/2027 02:45:00 (CET) - 31/10/2027 03:00:00", "2027-10-31T01:45Z"),
                ("15.03.2027 23:45 - 16.03.2027 00:00 (CET/CEST)", "2027-03-15T22:45Z"),
            ]
        ),
        ("period", "31.10.2027 02:00 - 31.10.2027 02:15", "2027-10-31T00:00Z", "ambiguous"),
        ("period", HOUR, QUARTER, "another length"),
        ("period", "15.03.2027 10:00 - 15.03.2027 14:00", None, "an hour at most"),
        ("period", "15.03.2027 10:00 - 14.03.2027 10:15", None, "does not end after"),
    ],
)
def test_an_interval_gives_its_periods_start_and_length(heading, period, start, expected):
    check(lambda: balancing(period, start, heading), expected)


def test_power_flows_no_longer_than_its_period():
    assert balancing(QUARTER, more=(",seconds", ",450")) == paid(500)
    check(lambda: balancing(QUARTER, more=(",seconds", ",3600")), "only 900 seconds")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("period,from,to,income\n2027-02-28 23:00,A,B,1", "Old Owner"),
        ("period (UK time),from,to,income\n2027-02-28 23:00,A,B,1", "New Owner"),
        ("period (Helsinki),from,to,income\n2027-03-01 00:30,A,B,1", "Old Owner"),
        ("period (Helsinki),from,to,income\n2027-03,A,B,1", "New Owner"),
        ("period,time zone,from,to,income\n2027-02-28 23:00,UTC,A,B,1", "New Owner"),
        ("Times in UTC\nperiod,from,to,income\n2027-02-28 23:00,A,B,1", "New Owner"),
        ("MTU (UTC),from,to,income\n28.02.2027 23:00 - 01.03.2027 00:00,A,B,1", "New Owner"),
        ("period,from,to,income\n2027-02-28 10:00-11:00,A,B,1", "Old Owner"),
        ("period,from,to,income\n01/03/2027 - 31/03/2027,A,B,1", None),
    ],
)
def test_dated_keys_go_by_the_market_day_of_the_period(table, expected):
    check(
        lambda: settled("share", table=table, keys=KEYS), {expected: "1.00"} if expected else "da"
    )


def congestion(zones="period,minutes,zone,tso,price", borders="period,from,to,flow", **cells):
    period, minutes = cells.get("period", "2027-02-28 23:00"), cells.get("minutes", 60)
    return settled(
        "congestion",
        case=f"{zones}\n{period},{minutes},A,N,10\n{period},{minutes},B,S,30",
        borders=f"{borders}\n{period},A,B,5{cells.get('more', '')}",
        keys=KEYS,
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            {"zones": "period (UTC),minutes,zone,tso,price", "borders": "period UTC,from,to,flow"},
            {"New Owner": "100.00"},
        ),
        ({"zones": "period (UTC),minutes,zone,tso,price"}, "another time zone"),
        ({"period": QUARTER, "minutes": 15}, {"New Owner": "25.00"}),
        ({"period": QUARTER}, "lasts 15 minutes"),
        ({"borders": "period,from,to,flow (MWh)"}, {"Old Owner": "100.00"}),
        ({"borders": "period,from,to,flow (MWh)", "minutes": 15}, "Give 'flow' in MW"),
        ({"zones": "period,minutes,zone,tso,price (GBP/MWh)"}, "another unit"),
        ({"zones": "period,minutes (s),zone,tso,price"}, "another unit"),
        ({"borders": "period,from,to,flow,loss factor (%)", "more": ",3"}, {"Old Owner": "95.50"}),
        ({"borders": "period,from,to,flow,loss factor (%)", "more": ",0.5"}, "ambiguous"),
    ],
)
def test_the_tables_of_a_region_agree_on_zones_and_units(options, expected):
    check(lambda: congestion(**options), expected)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (netting("Import (MWh),Export MWh"), NETTED),
        (netting("Import (MW),Export (MW)", HOUR), NETTED),
        (netting("Import (MW),Export (MW)", QUARTER), "another unit"),
        (netting("import MW,export MW"), "another unit"),
        (netting("import_mwh (kWh),export_mwh"), "another unit"),
        (netting("import (MWh/h),export (MWh/h)"), "another unit"),
        (netting().replace(",80,", ",80 MW,"), "another unit"),
        (netting("unit,import,export", "P1").replace(",A", ",A,MW").replace(",B", ",B,MW"), "unit"),
        ("Volumes in MW\n" + netting("import,export"), "another unit"),
        ("A link of 1000 MW, prices in EUR/MWh\n" + netting(), NETTED),
        ("Prices in DKK\n" + netting(), "another unit"),
        (netting().replace("import_price", "import price (EUR/kWh)"), "another unit"),
    ],
)
def test_netted_volumes_are_energy(table, expected):
    check(lambda: settled("netting", table=table), expected)


def test_exchanges_are_power():
    check(lambda: balancing(QUARTER, mw="mw (MWh)"), "Give 'mw' in MW")
    check(lambda: balancing(QUARTER, more=(",unit", ",MWh")), "Give 'mw' in MW")
    assert balancing(HOUR, more=(",unit", ",MWh")) == paid(4000)


@pytest.mark.parametrize(
    ("role", "content"),
    [
        ("corrections", "start,seconds,tso,mw (kW)\n2027-03-15 10:00,60,A,1"),
        ("bids", "period,tso,pricing,way,price (NOK),activated_mwh\n{0},A,marginal,up,1,1"),
        ("danish", "period,tso,spot_dkk (EUR),up_dkk,down_dkk,dkk_per_euro\n{0},A,1,1,1,7"),
        ("members", "period,region,tso,demand_mwh (MW),afrr_import_mwh\n{0},A,X,1,1"),
        ("control", "period,tso,control_cost (kEUR),control_mwh\n{0},A,1,1"),
    ],
)
def test_the_further_files_of_a_netting_keep_their_units(role, content):
    files = {"table": netting(period=QUARTER), role: content.format(QUARTER)}
    check(lambda: settled("netting", **files), f"{role}, row 1: ")


def test_income_is_in_euros_and_danish_prices_in_kroner():
    check(lambda: settled("share", table="period,from,to,income,ccy\nM,A,B,1,GBP"), "another unit")
    table = netting().replace("0,80,0,20", "0,80,,")
    danish = "period,tso,spot (DKK/MWh),up_dkk,down_dkk,dkk_per_euro\nP1,B,250 DKK,260,240,7.5"
    assert settled("netting", table=table, danish=danish.replace("spot", "spot_dkk")) == NETTED


def test_a_column_of_zones_tells_the_long_days_two_periods_apart():
    table = "period,tz,from,to,income\n2027-10-31 02:00,CEST,A,B,1\n2027-10-31 02:00,CET,A,B,2"
    assert settled("share", table=table, keys=KEYS) == {"New Owner": "3.00"}


def test_the_ignored_columns_of_every_file_are_named():
    warnings, keys = [], "from,to,party,share,until\nA,B,C,1,2020-01-01"
    settled("share", warnings, table="period,from,to,income,note\nM,A,B,1,x", keys=keys)
    assert warnings == ["keys: column 'until' is ignored.", "table: column 'note' is ignored."]
