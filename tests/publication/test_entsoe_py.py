"""The real client, with only its address changed."""

import entsoe.entsoe
import pandas as pd
import pytest
import requests
from entsoe.exceptions import NoMatchingDataError

from tests.publication.reading import PublicMarket, trade_a_day

pytestmark = pytest.mark.filterwarnings("ignore::bs4.XMLParsedAsHTMLWarning")

START, END = (pd.Timestamp(day, tz="Europe/Amsterdam") for day in ("2027-10-31", "2027-11-01"))
DAY = {"start": START, "end": END}
HOURS = pd.date_range(START, END, freq="h", inclusive="left")


@pytest.fixture
def analyst():
    with requests.Session() as session:
        session.trust_env = False
        yield entsoe.EntsoePandasClient("any", session=session, retry_count=1, timeout=30)


def hours(usual, others):
    return {at: others.get(number, usual) for number, at in enumerate(HOURS, 1)}


def test_without_a_tests_own_address_the_client_can_reach_nobody():
    assert entsoe.entsoe.URL == "unset:"


@pytest.mark.slow
def test_the_client_reads_a_long_day_with_an_outage(
    live_server, transactional_db, time_machine, monkeypatch, analyst
):
    monkeypatch.setattr(entsoe.entsoe, "URL", f"{live_server.url}/api/v1/transparency/")
    market = PublicMarket(time_machine, "2027-10-11 09:00", "2027-10-31")
    with pytest.raises(NoMatchingDataError):
        analyst.query_scheduled_exchanges("NL", "GB", **DAY)
    with pytest.raises(NoMatchingDataError):
        analyst.query_unavailability_transmission("NL", "GB", **DAY)
    market.limit(market.hours(10, 11), 800)
    market.limit(market.hours(10, 11), 1000)
    trade_a_day(market, "2027-10-30")

    # For explicit auctions, the client asks for A25 with B05: what was allocated.
    sold = analyst.query_offered_capacity("NL", "GB", "A01", implicit=False, **DAY)
    assert sold.to_dict() == hours(0, {3: 800, 25: 70})
    offered = analyst.query_intraday_offered_capacity("NL", "GB", implicit=False, **DAY)
    assert offered.to_dict() == hours(1000, {3: 540, 4: 200, 25: 930})
    total = analyst.query_scheduled_exchanges("NL", "GB", **DAY)
    assert total.to_dict() == hours(0, {3: 550, 4: 100, 25: 70})
    day_ahead = analyst.query_scheduled_exchanges("NL", "GB", dayahead=True, **DAY)
    assert day_ahead.to_dict() == hours(0, {3: 500, 4: 100, 25: 70})
    assert analyst.query_scheduled_exchanges("GB", "NL", **DAY).sum() == 40
    capacity = analyst.query_net_transfer_capacity_dayahead("NL", "GB", **DAY)
    assert capacity.to_dict() == hours(1000, {4: 300})

    columns = ["businesstype", "docstatus", "revision", "out_domain", "qty_uom", "avail_qty"]
    [outage] = analyst.query_unavailability_transmission("NL", "GB", **DAY).to_dict("records")
    assert [outage[name] for name in columns] == [
        *("Unplanned outage", "Active", 1, "NL", "MAW", "300")
    ]
    assert (outage["start"], outage["end"]) == (HOURS[3], HOURS[4])
    withdrawn = analyst.query_unavailability_transmission("NL", "GB", docstatus="A13", **DAY)
    assert withdrawn[columns].to_numpy().tolist() == [
        ["Planned maintenance", "Withdrawn", 2, "NL", "MAW", "800"]
    ]

    # It cuts a longer range into years or months, of which most have no data.
    monkeypatch.setattr(entsoe.entsoe, "URL", f"{live_server.url}/api/v1/transparency")
    years = {"start": START - pd.DateOffset(months=15), "end": END + pd.DateOffset(years=1)}
    assert analyst.query_offered_capacity("NL", "GB", "A01", implicit=False, **years).equals(sold)
    assert analyst.query_scheduled_exchanges("NL", "GB", **years).equals(total)
