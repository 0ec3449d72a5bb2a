"""Exchanges of balancing energy from tables (TSO-TSO settlement, Articles 3 to 9)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from market.errors import InputError
from market.files import tables
from market.files.raw import quoted
from market.files.tables import Column, Row, Table, units
from market.files.tables.lengths import END, refuse_other_lengths
from market.files.tables.spans import Span
from market.rules.money import Exact
from market.rules.periods import HOUR, day_of
from settlement_rules.files import netting, reading
from settlement_rules.files.keys import KEYS, read_keys
from settlement_rules.files.periods import TIMED_PERIOD, label_of
from settlement_rules.files.reading import (
    FROM,
    LOSS_FACTOR,
    PRICE,
    TO,
    TSO,
    ZONE,
    Files,
    Input,
)
from settlement_rules.files.results import Line, SettledPeriod, Settlement, Totals
from settlement_rules.rules.balancing import (
    QUARTER_HOUR,
    Area,
    Component,
    Exchange,
    PricingPeriod,
    Product,
    Selected,
    Selection,
    direct_volumes,
    exchanged_mwh,
    settle_balancing,
)
from settlement_rules.rules.exact import as_decimal
from settlement_rules.rules.keys import require_two_zones

_EXCHANGES = Input(
    "exchanges",
    "period, product, from, to, mw; optionally seconds, total_mwh, loss_factor",
    required=True,
)
_PRICES = Input(
    "prices", "period, product, zone, tso, price; optionally uncongested_area", required=True
)
_SELECTIONS = Input(
    "selections", "selected for system constraints: period, product, zone, kind, mwh, price"
)
_REQUESTS = Input("requests", "who asked for them: period, product, tso, impact")
_NETTING = Input("netting", "a table of imbalance netting, to add to the totals")
INPUTS = (_EXCHANGES, _PRICES, _SELECTIONS, _REQUESTS, _NETTING, KEYS)
DETAILS = ("net_import_mwh", "price")

_PRODUCT = Column("product", reading.one_of(Product))
_MW = Column("mw", reading.number, unit=replace(units.MW, may_be_hourly=True))
_SECONDS = Column(
    "seconds", reading.positive_up_to(3600), optional=True, blank=True, unit=units.SECONDS
)
_TOTAL_MWH = Column("total_mwh", reading.quantity, optional=True, blank=True, unit=units.MWH)
_UNCONGESTED_AREA = Column("uncongested_area", tables.text, optional=True, blank=True)
_KIND = Column("kind", reading.one_of(Selected))
_MWH = Column("mwh", reading.quantity, unit=units.MWH)
_IMPACT = Column("impact", reading.quantity)
_WHEN = (TIMED_PERIOD, _PRODUCT)
_GIVE_SECONDS = "Give the exchange's length under 'seconds'."

_When = tuple[str, Product]


@dataclass(frozen=True)
class _Period(SettledPeriod):
    settled: Sequence[Line]

    def figures(self) -> dict[str, Any]:
        return {"parties": Totals(self.settled).by_party()}

    def lines(self) -> Sequence[Line]:
        return self.settled


def settle(files: Files) -> Settlement:
    reader = reading.Reader(files)
    read = _Tables(reader)
    return Settlement(len(read.labels), read.settled(), warnings=reader.warnings)


class _Tables:
    def __init__(self, reader: reading.Reader) -> None:
        self._keys = read_keys(reader)
        columns = (*_WHEN, ZONE, TSO, PRICE, _UNCONGESTED_AREA)
        self._prices = reader.read(_PRICES, columns)
        self._areas = reading.grouped(self._prices, _WHEN, [ZONE])
        self._prices.raise_faults()
        # For each pricing period, the row at which a fault of the whole period is reported.
        self._places: dict[_When, tuple[Table, Row]] = {}
        self._exchanges = self._read_exchanges(reader)
        self._selections = self._read_selections(reader)
        self._requests = self._read_requests(reader)
        self._netted = _netted(reader)
        labels = {label for label, _ in self._places} | self._netted.keys()
        self.labels = sorted(labels, key=datetime.fromisoformat)

    def settled(self) -> Iterator[_Period]:
        for label in self.labels:
            lines: list[Line] = []
            for product in Product:
                if place := self._places.get((label, product)):
                    with reading.faults_at(*place, label):
                        lines += self._lines(label, product)
            yield _Period(label, lines + self._netted.get(label, []))
        reading.raise_faults(*dict.fromkeys(table for table, _ in self._places.values()))

    def _lines(self, label: str, product: Product) -> Iterator[Line]:
        when = (label, product)
        areas = {
            zone: Area(row[TSO], row[PRICE], row.get(_UNCONGESTED_AREA))
            for zone, row in self._areas[when].items()
        }
        period = PricingPeriod(
            product,
            areas,
            self._exchanges.get(when, ()),
            self._selections.get(when, ()),
            self._requests.get(when, {}),
            day_of(datetime.fromisoformat(label)),
        )
        energy = _energy_details(period)
        for party, components in settle_balancing(period, self._keys).items():
            for component, amount in components.items():
                details = energy[party] if component is Component.ENERGY else (None, None)
                yield Line(party, component, product.value, amount, details)

    def _read_exchanges(self, reader: reading.Reader) -> dict[_When, list[Exchange]]:
        columns = (*_WHEN, FROM, TO, _MW, _SECONDS, _TOTAL_MWH, LOSS_FACTOR, END)
        table = reader.read(_EXCHANGES, columns)
        exchanges: dict[_When, list[Exchange]] = defaultdict(list)
        assumed: dict[int, timedelta] = {}
        for rows in reading.grouped(table, _WHEN, [FROM, TO]).values():
            for (source, sink), row in rows.items():
                with reading.faults_at(table, row):
                    _require_one_row_each_way(row, rows.get((sink, source)))
                    seconds = _seconds(row, reader.length_of(row[TIMED_PERIOD]))
                    if row.get(_SECONDS) is None and row[_PRODUCT] is not Product.MFRR_DIRECT:
                        assumed[row.number] = timedelta(seconds=int(seconds))
                    _compare_end(table, row, assumed.get(row.number))
                    if seconds != HOUR.seconds:
                        table.require_hour(row.number)
                    for label, exchange in _exchanged(row, seconds):
                        when = (label, row[_PRODUCT])
                        self._require_prices(table, row, when, source, sink)
                        exchanges[when].append(exchange)
                        self._places.setdefault(when, (table, row))
        refuse_other_lengths(table, assumed.get, _GIVE_SECONDS)
        table.raise_faults()
        return exchanges

    def _read_selections(self, reader: reading.Reader) -> dict[_When, list[Selection]]:
        selections: dict[_When, list[Selection]] = defaultdict(list)
        if _SELECTIONS in reader:
            table = reader.read(_SELECTIONS, [*_WHEN, ZONE, _KIND, _MWH, PRICE])
            for when, rows in reading.grouped(table, _WHEN, [ZONE, _KIND, PRICE]).items():
                self._places[when] = (table, reading.first_row(rows))
                for (zone, kind, price), row in rows.items():
                    self._require_prices(table, row, when, zone)
                    selections[when].append(Selection(zone, kind, row[_MWH], price))
            table.raise_faults()
        return selections

    def _read_requests(self, reader: reading.Reader) -> dict[_When, dict[str, Decimal]]:
        requests = {}
        if _REQUESTS in reader:
            table = reader.read(_REQUESTS, [*_WHEN, TSO, _IMPACT])
            for when, rows in reading.grouped(table, _WHEN, [TSO]).items():
                self._places[when] = (table, reading.first_row(rows))
                tsos = {row[TSO] for row in self._areas.get(when, {}).values()}
                for tso in (tso for tso in rows if tso not in tsos):
                    cause = f"{self._prices.name} has no zone of {quoted(tso)} {_named(when)}."
                    table.add_fault(rows[tso].number, TSO, cause, code="missing_row")
                requests[when] = {tso: row[_IMPACT] for tso, row in rows.items()}
            table.raise_faults()
        return requests

    def _require_prices(self, table: Table, row: Row, when: _When, *zones: str) -> None:
        for zone in zones:
            if zone not in self._areas.get(when, ()):
                cause = f"{self._prices.name} has no price of {quoted(zone)} {_named(when)}."
                table.add_fault(row.number, None, cause, code="missing_price")


def _named(when: _When) -> str:
    return f"for {when[1]} in period {when[0]}"


def _require_one_row_each_way(row: Row, reverse: Row | None) -> None:
    require_two_zones(row[FROM], row[TO])
    if reverse and reverse.number < row.number and row[_MW] * reverse[_MW] < 0:
        raise InputError("duplicate_row", f"Duplicate of row {reverse.number}, which flows alike.")


def _compare_end(table: Table, row: Row, assumed: timedelta | None) -> None:
    end = row.get(END)
    if assumed and isinstance(end, Span):
        if not end.comes_after(datetime.fromisoformat(row[TIMED_PERIOD]), assumed):
            cause = f"this is not {assumed.seconds} seconds after the start. {_GIVE_SECONDS}"
            table.add_fault(row.number, END, cause)
    elif end is not None:
        table.warn_once(END, f"column {quoted(table.headings[END].text)} is ignored.")


def _seconds(row: Row, length: timedelta | None) -> Decimal | int:
    """Return how long the row's power flows: as it says, or else throughout its period."""
    seconds = row.get(_SECONDS)
    if length is None:
        return seconds or QUARTER_HOUR.seconds
    if length > HOUR or (row[_PRODUCT] is Product.MFRR_DIRECT and length != QUARTER_HOUR):
        message = "A period lasts an hour at most, and a direct activation's a quarter."
        raise InputError("invalid_period", message)
    if seconds and seconds > length.seconds:
        raise InputError("invalid_volume", f"The period lasts only {length.seconds} seconds.")
    return seconds or length.seconds


def _exchanged(row: Row, seconds: Decimal | int) -> Iterator[tuple[str, Exchange]]:
    """Yield a row's energy with the period in which it is settled (Article 4)."""
    label, mw, total_mwh = str(row[TIMED_PERIOD]), row[_MW], row.get(_TOTAL_MWH)
    loss_factor = row.get(LOSS_FACTOR)
    source, sink = (row[TO], row[FROM]) if mw < 0 else (row[FROM], row[TO])
    if (row[_PRODUCT] is Product.MFRR_DIRECT) != (total_mwh is not None):
        raise InputError("invalid_volume", "A direct activation, and no other, has a total_mwh.")
    if total_mwh is None:
        volumes = {label: exchanged_mwh(abs(mw), seconds)}
    else:
        following = label_of(datetime.fromisoformat(label) + QUARTER_HOUR)
        volumes = dict(zip((label, following), direct_volumes(abs(mw), total_mwh), strict=True))
    for period, mwh in volumes.items():
        yield period, Exchange(source, sink, mwh, loss_factor or 0)


def _energy_details(period: PricingPeriod) -> Mapping[str, tuple[Decimal, Decimal | None]]:
    """Return each operator's net import, and its price unless its zones have several."""
    prices: dict[str, set[Exact]] = defaultdict(set)
    for area in period.areas.values():
        prices[area.tso].add(area.price)
    return {
        tso: (as_decimal(mwh), as_decimal(min(prices[tso]), 2) if len(prices[tso]) == 1 else None)
        for tso, mwh in period.net_imports_mwh().items()
    }


def _netted(reader: reading.Reader) -> dict[str, list[Line]]:
    """Return the lines of Article 3(e)."""
    if _NETTING not in reader:
        return {}
    settlement = netting.settle_table(reader, _NETTING, timed=True)
    kept = [netting.DETAILS.index(name) for name in DETAILS]
    return {
        period.label: [
            line._replace(details=[line.details[index] for index in kept])
            for line in period.lines()
        ]
        for period in settlement.periods
    }
