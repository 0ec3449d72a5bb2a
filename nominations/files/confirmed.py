"""What became firm of each series that a holder sent, and of what it nominated in other ways."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from market.db import overlapping
from market.files.entsoe.building import Element, Point, reason
from market.files.entsoe.codes import Reason
from market.models import Direction
from market.rules.money import apportion
from market.rules.periods import Period, contract_day
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from nominations.files.filed import SeriesTerms
from nominations.models import Cut, Gate, Nomination, ScheduleSeries
from nominations.selectors.nominations import firm_flows
from nominations.selectors.requests import Request, requests_by_mtu, schedule_series
from participants.models import Participant, ReceivedDocument

_CURTAILED = "Curtailed (Rule E8)."


class ConfirmedUnit(NamedTuple):
    asked_mw: int
    firm_mw: int
    # Why they would differ.
    cause: str

    def point(self) -> Point:
        if self.firm_mw == self.asked_mw:
            return {"quantity": self.firm_mw}
        code = Reason.DECREASED if self.firm_mw < self.asked_mw else Reason.MODIFIED
        _, why = reason(code, f"{self.asked_mw} MW were nominated. {self.cause}")
        return {"quantity": self.firm_mw, "Reason": why}


@dataclass
class Confirmed:
    timescale: Timescale
    direction: Direction
    unit: TimeUnit
    # As last sent; none for the units that came in no schedule.
    sent: ScheduleSeries | None = None
    mtus: dict[datetime, ConfirmedUnit] = field(default_factory=dict)

    @property
    def document(self) -> ReceivedDocument | None:
        return self.sent.document if self.sent else None

    @property
    def terms(self) -> SeriesTerms:
        return SeriesTerms(**self.sent.terms) if self.sent else SeriesTerms()

    @property
    def is_modified(self) -> bool:
        return bool(self._causes())

    def reasons(self) -> list[Element]:
        reasons = []
        if causes := self._causes():
            reasons.append(reason(Reason.MODIFIED, " ".join(causes)))
        if _CURTAILED in causes:
            reasons.append(reason(Reason.CURTAILMENT))
        if self.sent and self.sent.firm_mw is not None:
            text = f"The series gave totals. These figures are its {self.timescale} part."
            reasons.append(reason(Reason.INFORMATION, text))
        return reasons

    def _causes(self) -> list[str]:
        return sorted({each.cause for each in self.mtus.values() if each.firm_mw != each.asked_mw})


def confirmed_series(
    holder: Participant,
    day: date,
    timescale: Timescale,
    direction: Direction,
    gates: Sequence[Gate],
) -> list[Confirmed]:
    """Return the units whose gate has closed. Summed series share a cut pro rata."""
    if not gates:
        return []
    unit, period = gates[0].unit, contract_day(day)
    key: dict[str, Any] = {"day": day, "timescale": timescale, "direction_id": direction.code}
    firm, _ = firm_flows(direction.code, period, unit, participant=holder, timescale=timescale)
    requests = requests_by_mtu(holder.pk, **key)
    sent = {row: row.asked_mw for row in schedule_series(holder.pk, **key)}
    curtailed = _curtailed_units(holder, period, timescale, direction, unit)
    unscheduled = Confirmed(timescale, direction, unit)
    scheduled: dict[object, Confirmed] = {}
    for starts_at in (at for gate in gates if gate.closed for at in unit.starts(gate.period)):
        mtu = unit.number(starts_at)
        request = requests[mtu]
        cause = _cause(request, is_curtailed=starts_at in curtailed)
        # A schedule speaks for a unit until anything else sets it.
        rows = [r for r in sent if mtu in sent[r] and r.nomination_version >= request.version]
        rows = [row for row in rows if row.document_id == rows[-1].document_id]
        if not rows:
            unscheduled.mtus[starts_at] = ConfirmedUnit(request.mw, firm[starts_at], cause)
            continue
        asked = [sent[row][mtu] for row in rows]
        for row, mw, share in zip(rows, asked, _shares(firm[starts_at], asked), strict=True):
            terms = SeriesTerms(**row.terms)
            name = row.document.sender_eic, row.document.mrid, terms.mrid, terms.contract
            confirmed = scheduled.setdefault(name, Confirmed(timescale, direction, unit, row))
            if confirmed.sent and confirmed.sent.pk < row.pk:
                confirmed.sent = row
            confirmed.mtus[starts_at] = ConfirmedUnit(mw, share, cause)
    has_any = any(each.asked_mw or each.firm_mw for each in unscheduled.mtus.values())
    return [*scheduled.values(), *([unscheduled] if has_any else [])]


def _shares(firm_mw: int, asked_mw: Sequence[int]) -> list[int]:
    weights = asked_mw if sum(asked_mw) > 0 else [1] * len(asked_mw)
    shares = apportion(firm_mw, {f"{index:03}": mw for index, mw in enumerate(weights)})
    return list(shares.values())


def _cause(request: Request, *, is_curtailed: bool) -> str:
    if Nomination.Origin.LAPSED in request.lowered_by:
        return "The nomination lapsed."
    if Nomination.Origin.REDUCED in request.lowered_by:
        return _CURTAILED if is_curtailed else "Cut to the rights that remained."
    return "Another figure stood when the gate closed."


def _curtailed_units(
    holder: Participant, period: Period, timescale: Timescale, direction: Direction, unit: TimeUnit
) -> set[datetime]:
    cuts = Cut.objects.filter(
        overlapping(period), holder=holder, timescale=timescale, curtailment__direction=direction
    )
    return {at for cut in cuts for at in unit.starts(cut.period.clipped(period))}
