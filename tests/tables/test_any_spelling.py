"""A known table, written in any ordinary way, comes back as it was or is refused."""

import csv
import io
from collections import Counter
from datetime import UTC, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from market.errors import InputError
from market.rules.periods import HOUR, MARKET_ZONE, contract_day, day_of
from settlement_rules.files import balancing
from settlement_rules.files.reading import File
from tests.tables.readers import LONG, SHORT, WINTER, bids, nominated, settled

LONDON = ZoneInfo("Europe/London")
ZONES = {
    **dict.fromkeys(["", "CET/CEST", "Amsterdam time", "Europe/Brussels"], MARKET_ZONE),
    **dict.fromkeys(["UK time", "Europe/London"], LONDON),
    **dict.fromkeys(["UTC", "GMT"], UTC),
    "UTC+1": timezone(timedelta(hours=1)),
    "UTC-05:00": timezone(timedelta(hours=-5)),
    "EET": ZoneInfo("Europe/Athens"),
}
# Formats of a start `a` and an end `b`.
CLOCKS = [
    "{a:%H:%M}",
    "{a:%H.%M}",
    "{a:%I:%M %p}",
    "{a:%H:%M}-{b:%H:%M}",
    "{a:%H}-{b:%H}",
    "{a:%H.%M} – {b:%H.%M}",
]
DATED = [
    "{a:%Y-%m-%d %H:%M}",
    "{a:%Y-%m-%d %H:%M:%S%z}",
    "{a:%d.%m.%Y %H.%M}",
    "{a:%Y-%m-%d %H:%M}-{b:%H:%M}",
    "{a:%d %b %Y %H:%M} to {b:%H:%M}",
    "{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}",
    "{a:%Y-%m-%dT%H:%M%z}/{b:%Y-%m-%dT%H:%M%z}",
]
# What one of Midsea's units is in each of these.
POWER = {"": 1, "MW": 1, "MWh": 1, "kW": 1000}
MONEY = {"": 1, "EUR/MWh": 1, "€/MWh": 1, "EUR per MWh": 1, "ct/kWh": Decimal("0.1"), "GBP": 2}
DAYS = pytest.mark.parametrize("day", [WINTER, SHORT, LONG], ids=str)
EXAMPLES = 30


class SpeltTable:
    """A table being written. Each thing that it says goes in a heading, a column or a title."""

    def __init__(self, random):
        self.random, self.titles, self.columns = random, [], []
        self.separator = random.choice([",", ";", "\t", "|", None, None])

    def add(self, heading, cells, said="", said_heading="", title=""):
        where = self.random.choice(["remark", "suffix", "column", "title"]) if said else None
        if where == "column" and said_heading:
            self.columns.append([said_heading, *[said] * len(cells)])
        elif where == "title" and title:
            self.titles.append(title.format(said))
        elif where:
            heading += f" {said}" if where == "suffix" else f" ({said})"
        self.columns.append([heading, *cells])

    def add_times(self, heading, starts, length, forms):
        form, (name, zone) = self.random.choice(forms), self.random.choice(list(ZONES.items()))
        cells = [
            form.format(a=at.astimezone(zone), b=(at + length).astimezone(zone)) for at in starts
        ]
        self.add(heading, cells, name, "time zone", "All times in {}")

    def add_hours(self, day, hours):
        starts = contract_day(day).hours()
        if self.random.random() < 0.75:
            heading = self.random.choice(["hour", "start", "Time", "MTU"])
            self.add_times(heading, [starts[hour - 1] for hour in hours], HOUR, CLOCKS + DATED)
            return
        labels = [str(number) for number in range(1, 26)]
        if day == LONG and {3, 4} <= set(hours) and self.random.random() < 0.5:
            labels[2:3] = ["3A", "3B"]
        form = self.random.choice(["{}", "H{:0>2}", "Hour {}"])
        self.add("hour", [form.format(labels[hour - 1]) for hour in hours])

    def unit(self, units):
        """Choose a unit, and less often one that is not Midsea's."""
        weights = [5 if factor == 1 else 1 for factor in units.values()]
        return self.random.choices(list(units.items()), weights)[0]

    def add_numbers(self, heading, values, unit, said_heading=""):
        name, factor = unit
        cells = [None if value is None else value * factor for value in values]
        self.add(heading, cells, name, said_heading, said_heading and "Figures in {}")

    def saved(self):
        self.random.shuffle(self.columns)
        rows = [*([title] for title in self.titles), *zip(*self.columns, strict=True)]
        return self._as_text(rows) if self.separator else self._as_workbook(rows)

    def _as_text(self, rows):
        mark = "," if self.separator == ";" else "."
        csv.writer(file := io.StringIO(), delimiter=self.separator).writerows(
            [f"{c:f}".replace(".", mark) if isinstance(c, Decimal) else c for c in row]
            for row in rows
        )
        return file.getvalue().encode(
            self.random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        )

    def _as_workbook(self, rows):
        book = Workbook()
        for row in rows:
            book.active.append(row)
        first = len(self.titles) + 2
        for index, (_, *cells) in enumerate(self.columns, start=1):
            run = next((n for n, cell in enumerate(cells) if cell != cells[0]), len(cells))
            if run > 1 and cells[0] is not None and self.random.random() < 0.7:
                book.active.merge_cells(None, first, index, first + run - 1, index)
        book.save(file := io.BytesIO())
        return file.getvalue()


def read_or_refused(write):
    """`write` takes a source of chance, and returns a way to read its table and the right value."""
    outcomes = Counter()

    @settings(max_examples=EXAMPLES)
    @given(st.randoms(use_true_random=True))
    def attempt(random):
        read, expected = write(random)
        try:
            found = read()
        except InputError:
            outcomes["refused"] += 1
        else:
            assert found == expected
            outcomes["read"] += 1

    attempt()
    assert outcomes["read"] > outcomes["refused"]


def some_hours(random, day):
    count = contract_day(day).hour_count
    return sorted(random.sample(range(1, count + 1), random.choice([1, 3, 6, count])))


@DAYS
def test_a_nomination(day):
    def write(random):
        mw = {hour: random.choice([40, 40, 40, 55, 1200]) for hour in some_hours(random, day)}
        sheet = SpeltTable(random)
        sheet.add(
            "day", [format(day, random.choice(["%Y-%m-%d", "%d.%m.%Y", "%d %B %Y"]))] * len(mw)
        )
        sheet.add_hours(day, list(mw))
        sheet.add_numbers("quantity", mw.values(), sheet.unit(POWER), "unit")
        return lambda: nominated(sheet.saved(), day), mw

    read_or_refused(write)


@DAYS
def test_a_set_of_bids(day):
    def write(random):
        hours, sheet, expected = some_hours(random, day), SpeltTable(random), []
        sheet.add_hours(day, hours)
        numbered = random.choice(["{} {}", "{}_{}", "{}{}", "Bid {1} {0}"])
        money, power, count = sheet.unit(MONEY), sheet.unit(POWER), random.randint(1, 3)
        for number in range(1, count + 1):
            prices = [Decimal(900 - 100 * number - random.randrange(99)).scaleb(-2) for _ in hours]
            mws = [random.choice([10, 10, 25]) for _ in hours]
            for name, values, unit, said_heading in (
                ("price", prices, money, "price unit"),
                ("volume", mws, power, "unit"),
            ):
                heading = numbered.format(name, number) if count > 1 else name
                sheet.add_numbers(heading, values, unit, said_heading * (number == 1))
            expected += zip(hours, map(str, prices), mws, strict=True)
        return lambda: sorted(bids(sheet.saved(), day)), sorted(expected)

    read_or_refused(write)


def some_periods(random, day, length):
    starts = [contract_day(day).starts_at + length * index for index in range(HOUR // length * 23)]
    return sorted({starts[0], *random.sample(starts, 3)})


@DAYS
def test_an_exchange_of_balancing_energy(day):
    def write(random):
        quarter = timedelta(minutes=15)
        starts = some_periods(random, day, quarter)
        mws = [random.randrange(1, 99) * 4 for _ in starts]
        exchanges, prices = SpeltTable(random), SpeltTable(random)
        exchanges.add_times("period", starts, quarter, DATED)
        exchanges.add_numbers("mw", mws, exchanges.unit({**POWER, "MWh": Decimal("0.25")}), "unit")
        for heading, cell in (("product", "rr"), ("from", "A"), ("to", "B")):
            exchanges.add(heading, [cell] * len(starts))
        prices.add_times("MTU", starts * 2, quarter, DATED)
        prices.add_numbers("price", [40] * len(starts) * 2, prices.unit(MONEY), "price unit")
        for heading, cells in (("product", ["rr", "rr"]), ("zone", "AB"), ("tso", "NS")):
            prices.add(heading, [cell for cell in cells for _ in starts])

        def read():
            files = {"exchanges": File(exchanges.saved()), "prices": File(prices.saved())}
            periods = balancing.settle(files).periods
            return {each.label: each.figures()["parties"]["S"]["total"] for each in periods}

        return read, {f"{at:%Y-%m-%dT%H:%MZ}": mw * 10 for at, mw in zip(starts, mws, strict=True)}

    read_or_refused(write)


@DAYS
def test_income_that_is_shared_by_dated_keys(day):
    keys = f"from,to,party,share,valid_from\nA,B,Old,1,2026-01-01\nA,B,New,1,{day}"

    def write(random):
        starts = some_periods(random, day, HOUR)
        starts.append(starts[0] - HOUR)
        sheet = SpeltTable(random)
        sheet.add_times("period", starts, HOUR, DATED)
        sheet.add_numbers(
            "income", [7] * len(starts), sheet.unit({"": 1, "€": 1, "£": 2}), "currency"
        )
        sheet.add("from", "A" * len(starts))
        sheet.add("to", "B" * len(starts))
        new = sum(7 for at in starts if day_of(at) == day)
        return lambda: settled("share", table=sheet.saved(), keys=keys), {
            "Old": "7.00",
            "New": f"{new}.00",
        }

    read_or_refused(write)
