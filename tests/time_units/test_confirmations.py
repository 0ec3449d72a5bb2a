"""Schedules of totals over timescales at 60, 30 and 15 minutes, and their confirmation."""

import pytest
from lxml import etree

from market.rules.periods import contract_day
from nominations.files.documents import confirmation_file
from tests.files import assert_valid
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM, Market, period
from tests.nominations import file_fixtures as plans


def send(m, revision, process, first_hour, quarter_21=0):
    points = [*first_hour, *[0] * (4 * contract_day(m.day).hour_count - 4)]
    points[20] = quarter_21
    options = {"period": contract_day(m.day), "revision": revision, "resolution": "PT15M"}
    xml = plans.schedule_of(m.who("Alder"), points, **options)
    xml = xml.replace("<marketAgreement.type>A01</marketAgreement.type>", "")
    return plans.send(m.who("Alder"), xml.replace("sType>A01</p", f"sType>{process}</p"), now=m.now)


def first_hour_of(content):
    """Return by resolution each point's megawatts, and why they are not what was sent."""
    return {
        (resolution := part.findtext("{*}resolution")): [
            (int(point.findtext("{*}quantity")), *point.xpath(".//*[local-name()='text']/text()"))
            for point in part.findall("{*}Point")[: 60 // int(resolution[2:4])]
        ]
        for part in etree.fromstring(content).iter("{*}Period")
    }


@pytest.mark.parametrize(("day", "process"), [("2027-03-28", "A17"), ("2027-10-31", "A18")])
def test_a_total_is_confirmed_in_each_unit_and_can_be_repeated_after_a_curtailment(
    db, shared, day, process
):
    m = Market("2027-02-22 08:00", day, units=(60, 30, 15))
    m.sell("WKND", "weekend", str(m.day - m.day.resolution), price=2, Alder=100)
    m.go(m.gate(LONG_TERM).opens_at)
    assert send(m, 1, "A17", [10] * 4).refusal is None
    m.clear(m.auction("DA"), Alder=(1, 9, 40))
    m.go(m.gate(DAY_AHEAD).opens_at)
    assert "varies within half hour 2" in str(send(m, 2, "A17", [30, 30, 50, 51]).refusal)
    assert send(m, 2, "A17", [30, 30, 50, 50]).refusal is None
    m.clear(m.auction("ID1"), Alder=[(1, 9, 20), (6, 9, 7)])
    m.go(m.gate(INTRADAY).opens_at)
    assert send(m, 3, process, [30, 35, 50, 60]).refusal is None

    # In quarter 4, 50 MW are firm, which leaves 4 MW for intraday.
    m.limit(period(f"{day} 00:50", f"{day} 00:55"), 54)
    m.go(m.gate(INTRADAY, hour=6).opens_at)
    # Hour 1 may be repeated as it was sent, or as it stands.
    assert send(m, 4, process, [30, 35, 50, 60], quarter_21=7).refusal is None
    assert send(m, 5, process, [30, 35, 50, 54], quarter_21=6).refusal is None
    assert "Quarter hour 2" in str(send(m, 6, process, [30, 36, 50, 54]).refusal)
    assert m.nominated("Alder", INTRADAY) == {2: 5, 4: 4, 21: 6}
    assert send(m, 6, process, [30, 35, 50, 60], quarter_21=6).refusal is None

    confirmation = confirmation_file(m.who("Alder"), day=m.day, now=m.now).content
    assert first_hour_of(confirmation) == {
        "PT60M": [(10,)],
        "PT30M": [(20,), (40,)],
        "PT15M": [(0,), (5,), (0,), (4, "10 MW were nominated. Curtailed (Rule E8).")],
    }
    assert_valid(shared, confirmation)
