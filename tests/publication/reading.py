"""Asking for published items, and reading the answers without Midsea's own parsers."""

from datetime import datetime, timedelta
from io import BytesIO
from zipfile import ZipFile

from django.test import Client
from lxml import etree

from market.rules.periods import contract_day, hour_number
from market.selectors import direction_named
from tests.conftest import SHARED
from tests.files import assert_valid
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM, Market

ADDRESS = "/api/v1/transparency/"
ITEMS = {
    "forecast": {"documentType": "A61"},
    "offered": {"documentType": "A31", "auction.Type": "A02"},
    "requested": {"documentType": "A25", "businessType": "A43"},
    "allocated": {"documentType": "A25", "businessType": "B05"},
    "revenue": {"documentType": "A25", "businessType": "B07"},
    "nominated": {"documentType": "A26", "businessType": "B08"},
    "already allocated": {"documentType": "A26", "businessType": "A29"},
    "scheduled": {"documentType": "A09"},
    "outages": {"documentType": "A78"},
}


class PublicMarket(Market):
    """A market whose clock the server shares."""

    def __init__(self, time_machine, now, day="2027-03-13", **options):
        super().__init__(now, day, **options)
        self._time_machine = time_machine
        time_machine.move_to(self.now, tick=False)

    def go(self, to):
        super().go(to)
        self._time_machine.move_to(self.now, tick=False)

    def query(self, item, contract=None, *, period=None, direction="NL-GB", **more):
        period, direction = period or contract_day(self.day), direction_named(direction)
        return {
            **ITEMS[item],
            "out_Domain": direction.from_zone.eic,
            "in_Domain": direction.to_zone.eic,
            "periodStart": f"{period.starts_at:%Y%m%d%H%M}",
            "periodEnd": f"{period.ends_at:%Y%m%d%H%M}",
            **({"contract_MarketAgreement.Type": contract} if contract else {}),
            **more,
        }

    def documents(self, *args, **kwargs):
        """Return the documents of an answer; none if it says that no data matches."""
        response = Client().get(ADDRESS, self.query(*args, **kwargs))
        assert response.status_code == 200, response.content
        is_zip = response["Content-Type"] == "application/zip"
        contents = list(unzipped(response.content).values()) if is_zip else [response.content]
        documents = list(map(validated, contents))
        return [] if not is_zip and b"No matching data found" in response.content else documents

    def series(self, *args, **kwargs):
        return [each for found in self.documents(*args, **kwargs) for each in series_in(found)]

    def values(self, *args, name="quantity", **kwargs):
        """Return the values of series that share no hour, by the hour's number in its day."""
        pairs = [p for each in self.series(*args, **kwargs) for p in points(each, name).items()]
        assert len(dict(pairs)) == len(pairs)
        return {hour_number(starts_at): value for starts_at, value in pairs}


def validated(content):
    """Parse a document, and hold it to its schema wherever the schemas are at hand."""
    if SHARED.is_dir():
        assert_valid(SHARED, content)
    return etree.fromstring(content)


def unzipped(content):
    with ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def series_in(document):
    return list(document.iter("{*}TimeSeries", "{*}Bid_TimeSeries"))


def text(element, path):
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))


def points(series, name="quantity"):
    """Return a series' values by the start of each hour, in either curve and any resolution."""
    return {
        at + timedelta(minutes=passed): value
        for (at, minutes), value in steps(series, name).items()
        for passed in range(0, minutes, 60)
    }


def steps(series, name="quantity"):
    """Return a series' values by the start and the minutes of each step."""
    values = {}
    for period in series.iter("{*}Period"):
        start, end = (
            datetime.fromisoformat(text(period, f"timeInterval/{n}")) for n in ("start", "end")
        )
        minutes = int(text(period, "resolution")[2:-1])
        count, rest = divmod(end - start, timedelta(minutes=minutes))
        given = {int(text(p, "position")): text(p, name) for p in period.iter("{*}Point")}
        assert not rest
        assert text(series, "curveType") == "A03" or list(given) == list(range(1, count + 1))
        value = given[1]
        for index in range(count):
            value = given.get(index + 1, value)
            at = start + timedelta(minutes=minutes * index)
            values[at, minutes] = int(value) if value.isdecimal() else value
    return values


def trade_a_day(market, first_day=None):
    """Sell and nominate in every timescale, with an outage in hour 4 that curtails.

    Firm NL-GB are 200 + 300 + 50 MW in hour 3, 100 MW in hour 4 and 70 MW in the last hour.
    Firm GB-NL are 40 MW in hour 3.
    """
    last = contract_day(market.day).hour_count
    market.sell("WKND", "weekend", first_day, price="2.00", Alder=400, Birch=200)
    market.limit(market.hours(4), 300, forced_outage=True)
    market.go(market.gate(LONG_TERM).opens_at)
    market.nominate("Alder", LONG_TERM, {3: 150, 4: 100})
    market.nominate("Birch", LONG_TERM, {3: 50})
    market.go(market.auction("DA").opens_at)
    market.bid("Birch", market.auction("DA", "GB-NL"), (3, "1.00", 40))
    market.clear(
        market.auction("DA"), Alder=[(3, "9.00", 500), (last, "1.00", 70)], Birch=(3, "7.25", 500)
    )
    market.go(market.gate(DAY_AHEAD).opens_at)
    market.nominate("Alder", DAY_AHEAD, {3: 300, last: 70})
    market.nominate("Birch", DAY_AHEAD, {3: 40}, "GB-NL")
    market.clear(market.auction("ID1"), Birch=(3, "0.50", 60))
    market.go(market.gate(INTRADAY, 3).opens_at)
    market.nominate("Birch", INTRADAY, {3: 50})
    market.go(contract_day(market.day).ends_at)
