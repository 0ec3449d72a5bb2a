"""Each reader of tables as a function. None needs a database, and a refusal is an InputError."""

import re
from datetime import date
from pathlib import Path

from auctions.files.bid_sets import BidSets
from auctions.files.bid_tables import read_bid_table
from auctions.models import Auction
from market.db import columns_of
from market.errors import InputError
from market.rules.periods import contract_day, month_period
from market.rules.terms import Timescale
from market.rules.unit_calendar import UnitCalendar
from nominations.files.filed import Setting
from nominations.files.nomination_rows import read_nomination_table
from settlement_rules.files.kinds import PROCEDURES
from settlement_rules.files.reading import File
from settlement_rules.files.statements import work_out
from settlement_rules.rules.kinds import Kind

CASES = Path(__file__).parents[1] / "cases" / "files"
WINTER, SUMMER = date(2026, 12, 9), date(2027, 7, 14)
SHORT, LONG = date(2027, 3, 28), date(2027, 10, 31)


def case(name):
    return (CASES / name).read_bytes()


def nominated(content, day=None, warnings=None):
    """Return the MW by hour of a table's one nomination, which is for `day` if that is given."""
    setting = Setting(day, Timescale.DAY_AHEAD, "NL-GB")
    reading = read_nomination_table(
        _bytes(content), "file", setting=setting, directions=["NL-GB"], units=UnitCalendar()
    )
    return _only(reading, warnings).mw


def bids(content, day=WINTER, warnings=None, *, long_term=False):
    """Return a table's bids for one auction, as (hour, price, MW)."""
    period = month_period(day) if long_term else contract_day(day)
    auction = Auction(
        pk=1,
        code=f"NL-GB-DA-{day:%Y%m%d}",
        timescale="long-term" if long_term else "day-ahead",
        direction_id="NL-GB",
        offered_by_hour={str(hour + 1): 100 for hour in range(period.hour_count)},
        **columns_of(period),
    )
    reading = read_bid_table(_bytes(content), "file", BidSets(lambda code: None, only=auction))
    return [(hour, str(price), mw) for hour, price, mw in _only(reading, warnings).entries]


def settled(kind, warnings=None, **files):
    """Return each party's total."""
    named = {role: File(_bytes(content), role) for role, content in files.items()}
    outcome = work_out(PROCEDURES[Kind(kind)].settle(named))
    if warnings is not None:
        warnings += outcome.warnings
    return {party: str(sums["total"]) for party, sums in outcome.totals.items()}


def check(read, expected):
    """Expect a value, or for a string a refusal that names its place and says this."""
    try:
        found = read()
    except InputError as error:
        found = str(error)
        assert isinstance(expected, str), found
        assert re.match(r"[\w.]+[,:] ", found), found
        assert expected in found
    else:
        assert found == expected


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


def _only(reading, warnings):
    InputError.raise_for(reading.faults)
    if warnings is not None:
        warnings += reading.warnings
    [draft] = reading.drafts
    return draft.content
