"""Further bids, units and currencies in tables of bids and nominations."""

import pytest

from tests.files import workbook
from tests.tables.readers import WINTER, bids, case, check, nominated

ONE = [(1, "5.00", 10)]
TWO = [*ONE, (1, "4.00", 20)]


def test_the_case_of_second_bid_columns_gives_both():
    assert bids(case("second-bid-columns.csv")) == TWO


@pytest.mark.parametrize(
    "headings",
    [
        "price,mw,price,mw",
        "price 1,mw 1,price 2,mw 2",
        "Price1,MW1,Price2,MW2",
        "price_01,quantity_01,price_02,quantity_02",
        "price,mw,price.1,mw.1",
        "price,mw,Price (2),MW (2)",
        "price,mw,price #7,volume #7",
        "price,mw,Price3,MW4",
        "Bid 1 price,Bid 1 MW,Bid 2 price,Bid 2 MW",
        "1st price,1st mw,2nd price,2nd mw",
        "price,mw,second price,second mw",
        "price A,mw A,price B,mw B",
        "price_c,mw_c,price_k,mw_k",
        "price,mw,price²,mw²",
        "price I,mw I,price II,mw II",
        "price,mw,priceB,mwB",
        "price,mw,extra price,extra mw",
        "Price 1 (€/MWh),Volume 1 (MW),Price 2 (€/MWh),Volume 2 (MW)",
        "bid price,quantity,bid price 2 EUR/MWh,quantity 2 MW",
        "prijs 1,volume 1,prijs 2,volume 2",
    ],
)
def test_further_bids_are_read_however_they_are_numbered(headings):
    warnings = []
    assert bids(f"hour,{headings}\n1,5,10,4,20\n2,,,3,30\n", WINTER, warnings) == [
        *TWO,
        (2, "3.00", 30),
    ]
    assert warnings == []


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("hour,price 1,price 2,mw 2,mw 1\n1,5,4,20,10", TWO),
        (workbook([["hour", "price", "mw", "price 2", "mw 2"], [1, 5, 10, 4, 20]]), TWO),
        ("hour,price,mw,price 2\n1,5,10,4", "'price 2' stands alone"),
        ("hour,price,mw,price 2,mw 2\n1,5,10,4,", "cell E2 (mw): the cell is empty"),
        ("hour,price,mw,price 2,mw 2\n1,5,10,x,1", "cell D2 (price)"),
        ("hour,price,mw,price 2 (GBP),mw 2\n1,5,10,4,20", "another unit"),
        ("hour,price,mw,allocated price,allocated mw\n1,5,10,4,20", ONE),
        ("price H1,mw H1,price H2,mw H2\n5,10,4,20", "no column"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_further_bids_come_in_pairs(content, expected):
    check(lambda: bids(content), expected)


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"hour,{heading},mw\n1,5,10"
            for heading in (
                *("price (CHF)", "price NOK", "Price [zł/MWh]", "price in pounds", "price (¥)"),
                *("price (p/kWh)", "price (EUR/kWh)", "price (ct)", "price (k€)", "price_gbp"),
                *("price (EUR/MW/day)", "price (€ per MW per month)", "price (EUR x 1000)"),
            )
        ),
        *(f"hour,price,mw\n1,{cell},10" for cell in ("£5", "5 GBP", "5 kr", "5 €/kWh", "US$5")),
        "hour,price,mw,Currency\n1,5,10,EUR\n2,5,10,GBP",
        "hour,price,mw,Valuta\n1,5,10,doubloons",
        "hour,price,mw,price unit\n1,5,10,EUR/kWh",
        "hour,price,,mw\n1,5,£,10",
        "hour,price,mw,in\n1,5,10,GBP/MWh",
        "hour,price (tugrik/MWh),mw\n1,5,10",
        "hour,price (k EUR),mw\n1,5,10",
        "All prices are sterling\nhour,price,mw\n1,5,10",
        "Prices in GBP\nhour,price,mw\n1,5,10",
        "Bids (£/MWh)\nhour,price,mw\n1,5,10",
        "Currency:,pounds\nhour,price,mw\n1,5,10",
    ],
)
def test_another_currency_is_refused_wherever_it_is_named(content):
    check(lambda: bids(content), "another unit. Give 'price' in euros per MWh.")


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"hour,price,{heading}\n1,5,10"
            for heading in ("volume (kW)", "quantity kWh", "mw (GW)", "volume (kilowatts)")
        ),
        "hour,price,volume (MWh/15 min)\n1,5,10",
        "hour,price,mw\n1,5,10 kW",
        "hour,price,quantity,unit\n1,5,10,kW",
        "hour,price,quantity,Einheit\n1,5,10,KWT",
        "hour,price,quantity,resolution\n1,5,10,PT15M",
        "hour,price,quantity,duration\n1,5,10,15 min",
        "Quantities in kW\nhour,price,quantity\n1,5,10",
    ],
)
def test_another_unit_is_refused_wherever_it_is_named(content):
    check(lambda: bids(content), "another unit")
    check(lambda: nominated(content, WINTER), "another unit")


@pytest.mark.parametrize(
    "content",
    [
        "hour,Price (€/MW/h),Volume (MWh)\n1,5,10",
        "hour,price EUR per MWh,quantity MWh/h\n1,5 EUR/MWh,10 MW",
        "hour,price (max 1000),M W\n1,5,10",
        "hour,price,mw,currency,unit\n1,5,10,EUR,MAW",
        "Sterling Energy, KW 49, J. P. Smith\nhour,price,mw\n1,5,10",
        "Prices in EUR/MWh, up to 1000 MW\nhour,price,mw\n1,5,10",
        "Credit: £5,000\nhour,price (EUR),mw\n1,5,10",
    ],
)
def test_the_columns_own_units_may_be_named_anywhere(content):
    warnings = []
    assert (bids(content, WINTER, warnings), warnings) == (ONE, [])


def test_mwh_are_megawatts_only_for_one_hour():
    check(lambda: bids("price,volume (MWh)\n5,10", long_term=True), "another unit")
    assert bids("price (EUR/MWh),volume (MW)\n5,10", long_term=True) == [(None, "5.00", 10)]


def test_hours_under_an_unknown_heading_are_not_pooled():
    check(lambda: bids("when,price,mw\n07:00,5,10\n08:00,4,20"), "never pooled")
    check(lambda: bids("hour,quarter,price,mw\n1,1,5,10\n1,2,4,20"), "never pooled")
    assert bids("hour,product,price,mw\n1,Base,5,10\n1,Peak,4,20") == TWO
    check(lambda: bids("veiling,hour,price,mw\nA,1,5,10\nB,1,4,20"), "never pooled")


def test_other_columns_are_named_in_a_warning():
    content, warnings = "hour,price,mw,trader,,unit\n1,5,10,Ann,7,Block 4\n", []
    assert bids(content, WINTER, warnings) == ONE
    assert nominated(content, WINTER, warnings) == {1: 10}
    assert warnings == [
        "file: columns 'trader', E (no heading) are ignored.",
        "file: column 'unit' is ignored.",
        "file: columns 'price', 'trader', E (no heading) are ignored.",
        "file: column 'unit' is ignored.",
    ]


def test_the_search_for_a_header_has_a_limit():
    titles = ",".join(["my price per MW"] * 900) + "\n"
    assert bids(titles * 2 + "hour,price,mw\n1,5,10") == ONE
    check(lambda: bids(titles * 8 + "hour,price,mw\n1,5,10"), "limit of 13,000")
