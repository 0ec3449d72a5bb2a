"""A delivery month's rows, or some days' of it, cut into stretches in which nothing changes.

A stretch is whole hours, or else lies within one. It is known by its start. So the work grows with
what happened, and not with the number of time units.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import chain, pairwise

from midsea.verification.plain import DAY, HOUR, Row, day_of, grouped, midnight, rows
from midsea.verification.spans import UNIT_NAMES, Span, in_form, span_of, unit_of, unit_start
from midsea.verification.trading.announced import INTRADAY, LONG_TERM, TIMESCALES
from midsea.verification.trading.findings import Times
from midsea.verification.trading.records import Records
from midsea.verification.trading.sales import Sale
from midsea.verification.trading.transfers import bands_of


class Month:
    def __init__(self, records: Records, span: Span, sales: list[Sale]) -> None:
        self.records, self.span = records, span
        begins, ends = span
        self.first_day = day_of(begins).replace(day=1)
        self.sales = {sale.auction.id: sale for sale in sales}
        self._long_term = [sale for sale in sales if sale.is_long_term]
        self.daily_sales: dict[date, list[Sale]] = defaultdict(list)
        for sale in sales:
            if not sale.is_long_term:
                self.daily_sales[day_of(sale.auction.starts_at)].append(sale)

        within = {"starts_at__gte": begins, "starts_at__lt": ends}
        overlapping = {"starts_at__lt": ends, "ends_at__gt": begins}
        self.entry_rows = rows("auctions.RightsEntry", **overlapping)
        self.firm_rows = rows("nominations.FirmNomination", **overlapping)
        self.gate_rows = rows("nominations.Gate", **within)
        changes = rows("market.CapabilityChange", **overlapping)
        accepted = rows("auctions.Transfer", status="accepted", **overlapping)
        transfers = [band for each in accepted for band in bands_of(each)]
        cuts = rows("nominations.Cut", **overlapping)
        return_cuts = rows("auctions.ReturnCut", **overlapping)
        frozen = rows("nominations.FrozenNomination", **within)
        for each in frozen:
            each.ends_at = each.starts_at + records.units.on(day_of(each.starts_at))[INTRADAY]
        self.curtailments = {
            f"curtailment {each.id}": each
            for each in rows("nominations.Curtailment", **overlapping)
        }
        days = {"day__gte": day_of(begins), "day__lt": day_of(ends)}
        self.nominations = grouped(rows("nominations.Nomination", **days), "day")

        stored = self.entry_rows, self.firm_rows, self.gate_rows, transfers, cuts, return_cuts
        self._cut(self._edges([*chain(*stored), *changes, *frozen]))
        self.entries, self.firm, gates, self.transfers, self.cuts, self.return_cuts = map(
            self._laid_out, stored
        )
        self.gates = {(gate.timescale, at): gate for at, own in gates.items() for gate in own}
        self.frozen = self._laid_out(frozen)
        # The worst minute sets its unit, which may be the whole hour.
        self.changes = self._laid_out(changes, HOUR)

    def sales_in(self, at: datetime) -> list[Sale]:
        sales = self._long_term + self.daily_sales[day_of(at)]
        return [sale for sale in sales if sale.covers(at)]

    def stretch_at(self, instant: datetime) -> datetime:
        return self._starts[bisect_right(self._starts, instant) - 1]

    def stretches_in(self, starts_at: datetime, ends_at: datetime) -> list[datetime]:
        """Return those that a period touches, if only for a minute."""
        starts = self._starts
        return starts[max(bisect_right(starts, starts_at) - 1, 0) : bisect_left(starts, ends_at)]

    def is_broken(self, instant: datetime) -> bool:
        """Whether anything begins or ends within the hour that holds an instant."""
        return bool(self._broken_hours) and unit_start(instant, HOUR) in self._broken_hours

    def alike(self) -> Iterator[list[Times]]:
        """Yield the parts of one hour, or else all the stretches that have the very same rows."""
        busy_days = {day for day, own in self.nominations.items() if own} | {
            day for day, own in self.daily_sales.items() if any(s.has_winners for s in own)
        }
        groups: dict[object, list[Span]] = defaultdict(list)
        for stretch in self.span.cut_at(self._starts):
            if self.is_broken(at := stretch.starts_at):
                groups[unit_start(at, HOUR)].append(stretch)
            else:
                groups[at if day_of(at) in busy_days else self._likeness(at)].append(stretch)
        for spans in groups.values():
            first = spans[0].starts_at
            unit = min(self.records.units.on(day_of(first)).values())
            parts = [[span] for span in spans] if self.is_broken(first) else [spans]
            yield [Times(part, unit) for part in parts]

    def _likeness(self, at: datetime) -> object:
        tables = self.entries, self.changes, self.transfers, self.firm, self.cuts, self.return_cuts
        daily_gates = (self.gates.get((timescale, at)) for timescale in TIMESCALES[1:])
        return (
            *(tuple(map(id, table[at])) for table in (*tables, self.frozen)),
            *((sale.covers(at), sale.reduced_mw(at)) for sale in self._long_term),
            bisect_right(self.records.turning_points, at),
            id(self.gates.get((LONG_TERM, at))),
            # Daily gates matter only where it has been short, or has firm nominations.
            tuple(map(id, daily_gates)) if self.changes[at] or self.firm[at] else None,
        )

    def _edges(self, periods: list[Row]) -> set[datetime]:
        """Return every instant at which anything stored may differ from just before."""
        for sale in self.sales.values():
            periods += [sale.auction, *sale.reductions]
        edges = {row.starts_at for row in periods} | {row.ends_at for row in periods}
        edges.update(self.records.turning_points)
        if any(getattr(row, "form", "base") != "base" for row in periods):
            edges.update(*self.span.parts_in("peak"))
        for day, sales in self.daily_sales.items():
            edges.update((midnight(day), midnight(day + DAY)), *(s.turns() for s in sales))
        for day, versions in self.nominations.items():
            edges.update((midnight(day), midnight(day + DAY)), *map(_turns, versions))
        return edges

    def _cut(self, edges: set[datetime]) -> None:
        """An edge within an hour cuts around itself, in each unit that its day ever had."""
        begins, ends = self.span
        starts, self._broken_hours = {begins}, set[datetime]()
        for edge in edges:
            if not begins < edge < ends:
                continue
            if edge == (hour := unit_start(edge, HOUR)):
                starts.add(edge)
                continue
            self._broken_hours.add(hour)
            finest = self.records.units.finest_ever(day_of(edge))
            starts.update(*(Span(edge, edge).widened(u) for u in UNIT_NAMES if u >= finest))
        self._starts = sorted(starts - {ends})

    def _laid_out(
        self, periods: list[Row], unit: timedelta | None = None
    ) -> dict[datetime, list[Row]]:
        by_stretch = defaultdict(list)
        for row in periods:
            form = getattr(row, "form", "base")
            starts_at, ends_at = span_of(row).widened(unit) if unit else span_of(row)
            for at in self.stretches_in(starts_at, ends_at):
                if in_form(form, at):
                    by_stretch[at].append(row)
        return by_stretch


def _turns(version: Row) -> list[datetime]:
    """Return where a nomination's megawatts change."""
    begins, unit = midnight(version.day), unit_of(version)
    neighbours = enumerate(pairwise(version.mw), start=1)
    return [begins + unit * count for count, (before, mw) in neighbours if mw != before]
