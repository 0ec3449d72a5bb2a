"""An invoice's energy and background in quarter hours."""

from decimal import Decimal

import pytest

from invoicing.selectors.background import shown_lines
from tests.invoicing.books import background, by_part, hours, invoiced, make_customer
from tests.markets import set_units

pytestmark = pytest.mark.django_db


def rows_of(invoice):
    rows = [row for row in background(invoice) if row["part"] == "hour"]
    return [(row["hour"], row["mtu"], row["hours"], row["amount"]) for row in rows]


def test_daily_rights_have_a_row_for_each_unit_and_the_rows_add_up():
    set_units(60, 15, 15)
    usage = [hours("2027-02-25 07:00", "2027-02-25 08:15", 3, "0.07")]

    # 3.75 MWh at 7 cents are 26.25 cents, and each quarter's 5.25 round to 5.
    invoice = invoiced(make_customer(vat=0), "0.26", usage=usage, timescale="day-ahead")

    assert rows_of(invoice) == [
        *(("8", str(mtu), "0.25", "0.05") for mtu in range(29, 33)),
        ("9", "33", "0.25", "0.05"),
    ]
    assert by_part(invoice) == {"hour": Decimal("0.25"), "rounding": Decimal("0.01")}
    [line] = shown_lines(invoice)
    assert (line.mwh, line.average_price) == (Decimal("3.75"), Decimal("0.07"))


def test_long_term_rows_are_as_long_as_their_periods_allow():
    set_units(15, 15, 15)
    usage = [
        hours("2027-02-25 07:00", "2027-02-25 08:00", -10, 2),
        hours("2027-02-25 08:30", "2027-02-25 09:00", -10, 2),
    ]

    invoice = invoiced(
        make_customer(vat=0), "-24", kind="curtailment", usage=usage, timescale="long-term"
    )

    assert rows_of(invoice) == [("8", "8", "1", "-20.00"), ("9", "18", "0.5", "-10.00")]
    assert by_part(invoice) == {"hour": -30, "cap": 6}
