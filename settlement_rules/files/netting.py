"""Imbalance netting from a table of volumes and values (TSO-TSO settlement, Article 10)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from market.files.tables import Column, Row, units
from market.rules.money import Exact, rounded
from market.rules.periods import HOUR
from settlement_rules.files import netting_sources as sources
from settlement_rules.files import reading
from settlement_rules.files.periods import PERIOD, TIMED_PERIOD
from settlement_rules.files.reading import TSO, Files, Input
from settlement_rules.files.results import Line, SettledPeriod, Settlement
from settlement_rules.rules.balancing import QUARTER_HOUR, Component
from settlement_rules.rules.exact import as_decimal
from settlement_rules.rules.netting import Netting, Position, redistribute, settle_netting
from settlement_rules.rules.opportunity import rebap

TABLE = Input(
    "table", "period, tso, import_mwh, export_mwh, import_price, export_price", required=True
)
INPUTS = (
    TABLE,
    sources.CORRECTIONS,
    sources.BIDS,
    sources.DANISH,
    sources.MEMBERS,
    sources.CONTROL,
)
DETAILS = ("net_import_mwh", "initial_price", "price", "rent")

_PRICE_PLACES = 3
_MWH = replace(units.MWH, may_be_hourly=True)
_VOLUMES = (
    Column("import_mwh", reading.quantity, aliases=("import", "imports"), unit=_MWH),
    Column("export_mwh", reading.quantity, aliases=("export", "exports"), unit=_MWH),
)
_PRICE_NAMES = ("import_price", "export_price")


@dataclass(frozen=True)
class _Period(SettledPeriod):
    netting: Netting
    # By region, what each of its members pays.
    members: Mapping[str, Mapping[str, Decimal]]
    rebaps: Mapping[str, Decimal | None]

    def figures(self) -> dict[str, Any]:
        tsos: dict[str, dict[str, Any]] = {
            tso: {"price": rounded(price, _PRICE_PLACES), "amount": amount, "rent": rent}
            for tso, (_, price, amount, rent) in self.netting.tsos.items()
        }
        for region, amounts in self.members.items():
            tsos[region]["members"] = amounts
        for tso, price in self.rebaps.items():
            tsos[tso]["rebap"] = price
        return {"initial_price": rounded(self.netting.initial_price, _PRICE_PLACES), "tsos": tsos}

    def lines(self) -> Iterator[Line]:
        component = Component.IMBALANCE_NETTING
        initial_price = rounded(self.netting.initial_price, _PRICE_PLACES)
        for tso, (net_mwh, exact_price, amount, rent) in self.netting.tsos.items():
            price = rounded(exact_price, _PRICE_PLACES)
            if tso in self.members:
                for member, part in self.members[tso].items():
                    yield Line(member, component, tso, part, (None, initial_price, price, None))
            else:
                details = (as_decimal(net_mwh), initial_price, price, rent)
                yield Line(tso, component, "", amount, details)


def settle(files: Files) -> Settlement:
    return settle_table(reading.Reader(files), TABLE)


def settle_table(reader: reading.Reader, table: Input, *, timed: bool = False) -> Settlement:
    """With `timed`, or with correction values, each period must be named by its start."""
    tables = _Tables(reader, table, timed=timed)
    return Settlement(len(tables.periods), tables.settled(), warnings=reader.warnings)


class _Tables:
    def __init__(self, reader: reading.Reader, table: Input, *, timed: bool) -> None:
        integrated = sources.CORRECTIONS in reader
        derived = sources.BIDS in reader or sources.DANISH in reader
        period = TIMED_PERIOD if timed or integrated else PERIOD
        self._prices = [
            Column(name, reading.number, blank=derived, unit=units.EUROS_PER_MWH)
            for name in _PRICE_NAMES
        ]
        columns = [period, TSO, *(() if integrated else _VOLUMES), *self._prices]
        self._table = reader.read(table, columns)
        self.periods = reading.grouped(self._table, [period], [TSO])
        for label, rows in self.periods.items():
            number, length = reading.first_row(rows).number, reader.length_of(label)
            if length != HOUR:
                self._table.require_hour(number)
            if integrated and length not in (None, QUARTER_HOUR):
                cause = "correction values are settled by the quarter hour."
                self._table.add_fault(number, period, cause)
        self._table.raise_faults()

        more = sources.Sources(reader, period, self.periods, self._table.name)
        self._volumes = more.volumes() if integrated else None
        self._derived_prices = more.opportunity_prices() if derived else None
        self._members = more.members()
        self._control = more.control_energy()

    def settled(self) -> Iterator[_Period]:
        for label, rows in self.periods.items():
            positions = {tso: self._position(label, tso, row) for tso, row in rows.items()}
            with reading.faults_at(self._table, reading.first_row(rows), label):
                yield self._period(label, settle_netting(positions))
        self._table.raise_faults()

    def _position(self, label: str, tso: str, row: Row) -> Position:
        volumes: tuple[Exact, Exact]
        if self._volumes is None:
            volumes = row[_VOLUMES[0]], row[_VOLUMES[1]]
        else:
            volumes = self._volumes.get((label, tso), (0, 0))
        if self._derived_prices is None:
            return Position(*volumes, row[self._prices[0]], row[self._prices[1]])
        # An import avoids upward activation, and an export downward.
        up, down = (self._derived_prices.get((label, tso, way)) for way in sources.Way)
        return Position(
            *volumes,
            self._one_price(row, self._prices[0], up, needed=bool(volumes[0])),
            self._one_price(row, self._prices[1], down, needed=bool(volumes[1])),
        )

    def _one_price(
        self, row: Row, column: Column[Decimal], derived: Exact | None, *, needed: bool
    ) -> Exact:
        found = [price for price in (row.get(column), derived) if price is not None]
        if len(found) > 1:
            self._table.add_fault(row.number, column, "another file gives this price too.")
        elif needed and not found:
            cause = "the cell is empty, and no other file gives this price."
            self._table.add_fault(row.number, column, cause, code="missing_price")
        return found[0] if found else 0

    def _period(self, label: str, netting: Netting) -> _Period:
        members = {
            region: redistribute(netting.tsos[region].amount, its_members)
            for region, its_members in self._members.get(label, {}).items()
        }
        rebaps = {}
        for tso, (cost, mwh) in self._control.get(label, {}).items():
            net_mwh, price, _, _ = netting.tsos[tso]
            exact = rebap(
                control_cost=cost, control_mwh=mwh, netting_price=price, net_import_mwh=net_mwh
            )
            rebaps[tso] = None if exact is None else rounded(exact, _PRICE_PLACES)
        return _Period(label, netting, members, rebaps)
