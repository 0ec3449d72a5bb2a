"""Stand-ins for auctions, where there is no market to find them in.

A daily auction is what the timetable makes of its code. Any other code is a long-term auction,
whose direction, period and form are taken to be what the file first says of them.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from itertools import chain

from auctions.files.bid_tables import scan_bid_table
from auctions.files.columns import AUCTION, DAY, DIRECTION, direction_code, names_direction
from auctions.models import Auction
from auctions.rules.codes import CODE, DAILY_CODE
from market.db import columns_of
from market.files.entsoe.parsing import Node, is_xml, parse
from market.files.entsoe.series import read_mw, read_series
from market.models import Direction
from market.rules.periods import YEARS, Period, contract_day
from market.rules.terms import Form, Timescale
from market.rules.timetable import plan_auctions
from market.selectors import daily_times
from midsea.read.assumed_border import Border

# Stands in where the file says nothing, so nothing is ever compared with it.
_ANY_PERIOD = contract_day(date(YEARS[0], 1, 1))
# An intraday auction covers an hour at least.
_INTRADAY_NAMES = [f"ID{number}" for number in range(1, 25)]


@dataclass
class _Said:
    """What a file says of one auction."""

    direction: Direction | None = None
    period: Period | None = None
    bid_hours: frozenset[datetime] = frozenset()
    headings: tuple[str, ...] = ()

    @property
    def form(self) -> Form:
        forms = (Form.PEAK, Form.OFF_PEAK) if self.bid_hours else ()
        return next((form for form in forms if all(map(form.covers, self.bid_hours))), Form.BASE)


class AssumedAuctions:
    def __init__(self, content: bytes, name: str, border: Border) -> None:
        self.warnings: list[str] = []
        self._content, self._name, self._border = content, name, border
        self._directions = {direction_code(each.code): each for each in border.directions}
        self._found: dict[str, Auction | None] = {}

    def find(self, code: str) -> Auction | None:
        key = code.upper()
        if key not in self._found:
            daily = DAILY_CODE.fullmatch(key)
            auction = self._daily(*daily.groups()) if daily else self._long_term(code)
            if auction:
                auction.pk = len(self._found) + 1  # Never saved, but models differ by their keys.
            self._found[key] = auction
        return self._found[key]

    def _daily(self, way: str, name: str, digits: str) -> Auction | None:
        try:
            day = date.fromisoformat(digits)
        except ValueError:
            return None
        direction = self._directions.get(direction_code(way))
        if day.year not in YEARS or direction is None:
            return None
        code = f"{direction}-{name}-{digits}"
        plan = next(
            (each for each in plan_auctions(daily_times(day), day) if each.name == name), None
        )
        if plan and (plan.timescale is Timescale.DAY_AHEAD or not self._border.is_assumed):
            timescale, period = plan.timescale, plan.period
        elif name in _INTRADAY_NAMES and not self._border.is_given:
            # Hours are numbered through the Contract Day, whichever of them an auction covers.
            timescale, period = Timescale.INTRADAY, contract_day(day)
            self.warnings.append(
                f"{self._name}: auction {code} is taken to cover any hour of its day. Give the "
                "border's file with --border to check its hours."
            )
        else:
            return None
        return Auction(
            code=code,
            timescale=timescale,
            direction=direction,
            mtu_minutes=self._border.units.on(day, timescale),
            **columns_of(period),
        )

    def _long_term(self, code: str) -> Auction | None:
        if not CODE.fullmatch(code):
            return None
        said = self._said[code.upper()]
        named = (
            direction
            for text in (code, *said.headings)
            for direction in self._border.directions
            if names_direction(text, direction.code)
        )
        return Auction(
            code=code,
            timescale=Timescale.LONG_TERM,
            direction=said.direction or next(named, self._border.directions[0]),
            form=said.form,
            **columns_of(said.period or _ANY_PERIOD),
        )

    @cached_property
    def _said(self) -> dict[str, _Said]:
        """Look through the file once more. Its faults are left for the real reading to report."""
        said: dict[str, _Said] = defaultdict(_Said)
        if is_xml(self._content):
            for series in parse(self._content, name=self._name).all("Bid_TimeSeries"):
                self._note_series(series, said[series.value("auction.mRID").upper()])
            return said
        table = scan_bid_table(self._content, self._name, self._border.units.finest_ever)
        headings = tuple(each.text for column, each in table.headings.items() if column.unit)
        for row in chain(table, table.faulty_rows):
            each, day = said[(row.get(AUCTION) or "").upper()], row.get(DAY)
            direction = self._directions.get(direction_code(row.get(DIRECTION) or ""))
            each.direction, each.headings = each.direction or direction, headings
            each.period = each.period or (contract_day(day) if day else None)
        return said

    def _note_series(self, series: Node, said: _Said) -> None:
        by_area = {each.from_zone.eic: each for each in self._directions.values()}
        said.direction = said.direction or by_area.get(series.value("out_Domain.mRID").upper())
        if bands := read_series(series, read_mw, within=None):
            said.period = said.period or Period(bands[0][0].starts_at, bands[-1][0].ends_at)
            said.bid_hours |= {hour for period, mw in bands if mw for hour in period.hours()}
