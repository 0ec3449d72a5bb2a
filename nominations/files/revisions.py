"""What a schedule's figures ask for, given what is firm and what was sent before."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Any

from market.errors import Conflict, Fault, InputError
from market.files.entsoe.series import varies_within
from market.files.tables.slots import Slot
from market.rules.periods import contract_day
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import daily_times, unit_calendar
from nominations.files.filed import (
    FiledNomination,
    FiledSeries,
    SeriesTerms,
    Subject,
    steady,
    summed,
)
from nominations.models import Gate, ScheduleSeries
from nominations.rules.sheets import Lock
from nominations.selectors.gates import gates_of_day
from nominations.selectors.nominations import NominationSheet, firm_flows, nomination_sheet
from nominations.selectors.requests import requests_by_mtu, schedule_series
from participants.models import ReceivedDocument


def timescale_in_turn(subject: Subject, now: datetime) -> Timescale:
    """Return the timescale that a whole day's total can still change."""
    *earlier, last = daily_times(subject.day).timescales
    for timescale in earlier:
        if not all(_is_over(gate, now) for gate in gates_of_day(subject.day, timescale)):
            return timescale
    return last


def in_unit(filed: FiledNomination, unit: TimeUnit) -> FiledNomination:
    """Return a whole day's total in the unit of the timescale whose turn it is."""
    by_mtu = steady(filed.mw, filed.unit, unit)
    InputError.raise_for(
        Fault(
            "varies_within_hour",
            f"In {filed.subject}, {varies_within(unit.start(filed.subject.day, mtu), unit)}",
        )
        for mtu, mw in by_mtu.items()
        if mw is None
    )
    mw = {mtu: value or 0 for mtu, value in by_mtu.items()}
    return filed._replace(mw=mw, series=[each._replace(mw=mw) for each in filed.series], unit=unit)


@dataclass
class Revision:
    """One nomination in a schedule, beside the one that stands. The caller holds the lock."""

    document: ReceivedDocument
    filed: FiledNomination
    now: datetime

    def requested_mw(self) -> dict[int, int]:
        """Return the figures of this timescale alone. A locked unit that is repeated stands."""
        InputError.raise_for(self._faults())
        standing = {row.mtu: row.nominated_mw for row in self.sheet.rows}
        return {
            mtu: standing[mtu] if mtu in self._repeated else mw - self._firm.get(mtu, 0)
            for mtu, mw in self.filed.mw.items()
        }

    @property
    def changes_nothing(self) -> bool:
        """Tell whether no gate is open, and the schedule only repeats what one took."""
        sheet = self.sheet
        if sheet.open_gate or len(self._repeated) < len(self.filed.mw):
            return False
        # A gate that is still to open may yet make a Default Nomination, so even zero must wait.
        return any(self._firm.values()) or any(_is_over(gate, self.now) for gate in sheet.gates)

    def notes(self, taken_mw: Mapping[int, int]) -> Iterator[str]:
        """Say what was taken, wherever that is not simply what one series says."""
        subject, series = self.filed.subject, self.filed.series
        taken = self._text(taken_mw)
        if self.changes_nothing:
            yield f"{subject} is unchanged, and no gate is open. It stands at {taken}."
            return
        if self.filed.total_of:
            yield (
                f"{subject}: process {self.filed.total_of} gives totals. Less what is firm from "
                f"earlier gates, {self._text(self._firm)}, this nominates {taken}."
            )
        elif len(series) > 1:
            yield f"{subject}: {len(series)} contracts were summed, to {taken}."
        elif subject.timescale is Timescale.INTRADAY and not series[0].terms.contract_type:
            yield f"{subject} was taken as intraday alone: {taken}."
        elif kept := {mtu: mw for mtu, mw in taken_mw.items() if mw != self.filed.mw[mtu]}:
            yield f"{subject} can no longer change where it stands at {self._text(kept)}."
        for row in self._dropped:
            yield (
                f"{subject} replaces {SeriesTerms(**row.terms).label} of the document "
                f"'{row.document.mrid}'. To have contracts summed, send them in one document."
            )

    def explained(self, fault: Fault) -> Fault:
        """A fault names the figure of one timescale, which is not in a file of totals."""
        if not self.filed.total_of:
            return fault
        basis = "That figure is the total less what is firm from earlier gates."
        return replace(fault, message=f"{fault.message} {basis}")

    def rows(self, nomination_version: int) -> Iterator[ScheduleSeries]:
        for terms, mw in self.filed.series:
            yield ScheduleSeries(
                document=self.document,
                nomination_version=nomination_version,
                terms=terms._asdict(),
                mw=list(mw.items()),
                firm_mw=list(self._firm.items()) if self.filed.total_of else None,
                **self._key(),
            )

    @cached_property
    def sheet(self) -> NominationSheet:
        return nomination_sheet(self.document.holder_id, **self._key(), now=self.now)

    def _key(self, timescale: Timescale | None = None) -> dict[str, Any]:
        day, own, direction = self.filed.subject
        return {"day": day, "timescale": timescale or own, "direction_id": direction}

    def _faults(self) -> Iterator[Fault]:
        unit = self.filed.unit
        is_intraday = self.filed.subject.timescale is Timescale.INTRADAY
        advice = " For intraday figures alone, use process A19." if is_intraday else ""
        for mtu, mw in self.filed.mw.items():
            if mtu not in self._repeated and mw < self._firm.get(mtu, 0):
                yield Fault(
                    "total_below_firm",
                    f"{unit.named(mtu)}: in process {self.filed.total_of}, {mw} MW is the total, "
                    f"and {self._firm[mtu]} MW are firm already. To lower the flow, nominate the "
                    f"other direction.{advice}",
                    f"mw[{mtu}]" if unit is TimeUnit.HOUR else f"mw_by_mtu[{mtu}]",
                )
        for row in self._dropped:
            if _identity(row.document) == _identity(self.document):
                yield Fault(
                    "missing_series",
                    f"Revision {row.document.revision} had {SeriesTerms(**row.terms).label} in "
                    f"{self.filed.subject}. Repeat it, with 0 MW to withdraw it.",
                )
        if mtus := self._moved_mtus():
            message = (
                f"{unit.named(mtus[0])} is firm, and cannot move from one contract to another."
            )
            yield Fault("hour_firm", message, rule="E3.2.7")

    @cached_property
    def _earlier_timescales(self) -> Sequence[Timescale]:
        order = list(Timescale)
        return order[: order.index(self.filed.subject.timescale)] if self.filed.total_of else ()

    @cached_property
    def _firm(self) -> dict[int, int]:
        """Return what a total includes from the timescales before, in the same direction."""
        firm = dict.fromkeys(self.filed.mw if self.filed.total_of else (), 0)
        for timescale in self._earlier_timescales:
            for mtu, mw in self._firm_in(timescale).items():
                if mtu in firm:
                    firm[mtu] += mw
        return firm

    def _firm_in(self, timescale: Timescale) -> dict[int, int]:
        holder, unit = self.document.holder, self.filed.unit
        sheet = nomination_sheet(holder.pk, **self._key(timescale), now=self.now)
        if not all(_is_over(gate, self.now) for gate in sheet.gates):
            cause = f"A total cannot be taken apart until the {timescale} gate has closed."
            raise Conflict("gate_not_open", cause, rule="E3.2.3")
        # The clock decides, whether or not the closing step has run.
        if not all(gate.closed for gate in sheet.gates):
            return self._spread(
                {r.mtu: min(r.nominated_mw, r.rights_mw) for r in sheet.rows}, sheet.unit
            )
        firm, _ = firm_flows(
            sheet.direction_id,
            contract_day(sheet.day),
            unit,
            participant=holder,
            timescale=timescale,
        )
        return {unit.number(starts_at): mw for starts_at, mw in firm.items()}

    def _spread(self, mw: Mapping[int, int], unit: TimeUnit) -> dict[int, int]:
        """Repeat an earlier timescale's figures in each of this one's units."""
        return {own: mw[mtu] for mtu in mw for own in Slot(unit, mtu).mtus(self.filed.unit)}

    def _last_asked(self, timescale: Timescale) -> dict[int, int]:
        requests = requests_by_mtu(self.document.holder_id, **self._key(timescale))
        unit = unit_calendar().on(self.filed.subject.day, timescale)
        return self._spread({mtu: request.mw for mtu, request in requests.items()}, unit)

    def _text(self, mw: Mapping[int, int]) -> str:
        return _text(mw, self.filed.unit.noun)

    @cached_property
    def _repeated(self) -> set[int]:
        """Return the locked units whose figure is what stands, or what was last sent."""
        locked = [row for row in self.sheet.rows if row.lock and row.mtu in self.filed.mw]
        if not locked:
            return set()
        requests = [
            self._last_asked(timescale)
            for timescale in (*self._earlier_timescales, self.filed.subject.timescale)
        ]
        is_total = bool(self.filed.total_of)
        alike = (row for row in self._last_rows if (row.firm_mw is not None) == is_total)
        scheduled = summed(map(_as_filed, alike))
        return {
            row.mtu
            for row in locked
            if self.filed.mw[row.mtu]
            in (
                row.nominated_mw + self._firm.get(row.mtu, 0),
                sum(each[row.mtu] for each in requests),
                scheduled.get(row.mtu),
            )
        }

    @cached_property
    def _last_rows(self) -> list[ScheduleSeries]:
        """Return the series that the last schedule had for this nomination."""
        rows = schedule_series(self.document.holder_id, **self._key())
        return list(rows.filter(document__in=rows.reverse().values("document")[:1]))

    @cached_property
    def _dropped(self) -> list[ScheduleSeries]:
        """Return those whose contract and id are both gone, with megawatts that would be lost."""
        rows, terms = list(self._last_rows), [each.terms for each in self.filed.series]
        for name in ("contract", "mrid"):
            for new in list(terms):
                same = (r for r in rows if getattr(_as_filed(r).terms, name) == getattr(new, name))
                if old := next(same, None):
                    rows.remove(old)
                    terms.remove(new)
        opened = {row.mtu for row in self.sheet.rows if row.nominated_mw and not row.lock}
        return [row for row in rows if any(row.asked_mw.get(mtu) for mtu in opened)]

    def _moved_mtus(self) -> list[int]:
        """Return the firm units that keep their sum while their contracts' parts change."""
        old = {each.terms.contract: each for each in map(_as_filed, self._last_rows)}
        scheduled = summed(old.values())
        return [
            row.mtu
            for row in self.sheet.rows
            if row.lock is Lock.FIRM
            and len(old) > 1
            and scheduled.get(row.mtu) == self.filed.mw.get(row.mtu)
            and any(
                terms.contract in old
                and old[terms.contract].mw.get(row.mtu, 0) != mw.get(row.mtu, 0)
                for terms, mw in self.filed.series
            )
        ]


def _is_over(gate: Gate, now: datetime) -> bool:
    return gate.cancelled or gate.has_passed(now)


def _identity(document: ReceivedDocument) -> tuple[str, str]:
    return document.sender_eic, document.mrid


def _as_filed(row: ScheduleSeries) -> FiledSeries:
    return FiledSeries(SeriesTerms(**row.terms), dict(row.mw))


def _text(mw: Mapping[int, int], noun: str) -> str:
    parts = []
    for (value, _), run in groupby(
        enumerate(sorted(mw)), key=lambda item: (mw[item[1]], item[1] - item[0])
    ):
        first, *rest = (mtu for _, mtu in run)
        parts.append(
            f"{value} MW in " + (f"{noun}s {first}-{rest[-1]}" if rest else f"{noun} {first}")
        )
    return ", ".join(parts)
