"""Mid North Sea Nominations (Rules E3.2 to E3.4)."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime

from market.actors import Actor, Desk
from market.errors import Conflict, ExpectedVersion, InputError, require_reason, require_version
from market.locks import participant_lock
from market.models import Direction
from market.rules.periods import YEARS, contract_day, day_of, local_text
from market.rules.terms import Timescale
from market.selectors import daily_times, require_timescale
from market.services import audit
from nominations.models import DefaultNomination, Gate, Nomination
from nominations.rules.figures import nominated_figures
from nominations.rules.sheets import Requested, revised
from nominations.selectors.gates import gates_of_day
from nominations.selectors.nominations import (
    NominationSheet,
    current_nominations,
    frozen_mw_of,
    nomination_sheet,
    rights_document,
)
from participants.models import Participant, Topic
from participants.rules.eligibility import Activity
from participants.selectors.eligibility import require_eligible
from participants.selectors.nominators import require_nominator
from participants.services.notices import Message, notify

_SENT_BY_USERS = (Nomination.Origin.WEB, Nomination.Origin.API, Nomination.Origin.FILE)


def nominate(
    *,
    actor: Actor,
    participant: Participant,
    day: date,
    timescale: Timescale,
    direction: Direction,
    mw: Requested,
    now: datetime,
    origin: Nomination.Origin = Nomination.Origin.API,
    expected_version: ExpectedVersion | None = None,
    reason: str = "",
    mw_by_mtu: Requested | None = None,
) -> Nomination:
    """Replace the nomination for a day, timescale and direction, given by hour or by unit.

    With the origin OPERATOR and a reason, an operator enters one received by e-mail (E3.4.6).
    """
    if day.year not in YEARS:
        raise InputError("invalid_day", f"{day} is out of range.", field="day")
    with participant_lock(participant.pk):
        if origin is Nomination.Origin.OPERATOR:
            actor.require_desk(Desk.OPERATIONS)
            reason = require_reason(reason)
        else:
            require_nominator(actor, participant, now=now)
        require_eligible(participant, Activity.NOMINATE, timescale, now=now)
        sheet = nomination_sheet(
            participant.pk, day=day, timescale=timescale, direction_id=direction.code, now=now
        )
        if sheet.open_gate is None:
            raise _no_open_gate(sheet, now)
        require_version(expected=expected_version, current=sheet.version, what="nomination")
        values = revised(sheet.rows, mw, mw_by_mtu)
        return register(actor, participant.pk, sheet, values, origin=origin, reason=reason, now=now)


def set_default_nomination(
    *, actor: Actor, participant: Participant, timescale: Timescale, active: bool, now: datetime
) -> None:
    """Switch Default Nominations on or off for gates that open from now on (Rule E3.4)."""
    with participant_lock(participant.pk):
        require_nominator(actor, participant, now=now)
        if active:
            require_timescale(timescale, since=day_of(now))
            DefaultNomination.objects.get_or_create(participant=participant, timescale=timescale)
        else:
            DefaultNomination.objects.filter(participant=participant, timescale=timescale).delete()
        audit.record(
            actor=actor,
            action=f"default_nomination.{'on' if active else 'off'}",
            subject=timescale,
            participant_id=participant.pk,
            now=now,
        )


def register(
    actor: Actor,
    participant_id: int,
    sheet: NominationSheet,
    values: list[int],
    *,
    origin: Nomination.Origin,
    now: datetime,
    reason: str = "",
) -> Nomination:
    """Store checked values as the sheet's next version. The caller holds the lock."""
    nomination = Nomination(
        participant_id=participant_id,
        day=sheet.day,
        timescale=sheet.timescale,
        direction_id=sheet.direction_id,
        version=sheet.version + 1,
        origin=origin,
        gate=sheet.open_gate,
        mtu_minutes=sheet.unit,
        mw=values,
    )
    if origin is not Nomination.Origin.DEFAULT:
        nomination.open_hours = [row.mtu for row in sheet.rows if not row.lock]
    return _store(actor, nomination, reason, now)


def cut_to_rights(
    *,
    actor: Actor,
    days: Iterable[date],
    direction_id: str,
    reason: str,
    now: datetime,
    participant_id: int | None = None,
) -> None:
    """Lower everyone's nominations to the rights that remain, or one participant's.

    The caller holds the market lock, or that participant's.
    """
    whose = {"participant_id": participant_id} if participant_id else {}
    for nomination in current_nominations(list(days), direction_id=direction_id, **whose):
        rights = rights_document(
            nomination.participant_id,
            day=nomination.day,
            timescale=Timescale(nomination.timescale),
            direction_id=direction_id,
            unit=nomination.unit,
        )
        firm = _firm_starts(nomination, now)
        most = {at: mw for at, mw in rights.items() if at not in firm}
        _lower(actor, nomination, most, Nomination.Origin.REDUCED, reason, now)


def lapse_nominations(
    *, actor: Actor, nominations: Iterable[Nomination], reason: str, now: datetime
) -> None:
    """Set to zero every unit that is not yet firm. The caller holds the market lock."""
    for nomination in nominations:
        firm = _firm_starts(nomination, now)
        if nomination.timescale == Timescale.INTRADAY:
            # What is frozen against the flow counts as firm (Rule E8.4.8).
            day = contract_day(nomination.day)
            firm.update(frozen_mw_of(nomination.participant_id, nomination.direction_id, day))
        most = dict.fromkeys(nomination.mw_by_start.keys() - firm, 0)
        _lower(actor, nomination, most, Nomination.Origin.LAPSED, reason, now)


def lapse_open_nominations(
    *, actor: Actor, participant: Participant, reason: str, now: datetime
) -> None:
    """Rule F6.3."""
    days = set(Gate.objects.filter(closes_at__gt=now).values_list("day", flat=True))
    own = current_nominations(days, participant=participant)
    lapse_nominations(actor=actor, nominations=own, reason=reason, now=now)


def _firm_starts(nomination: Nomination, now: datetime) -> set[datetime]:
    gates = gates_of_day(nomination.day, Timescale(nomination.timescale))
    return {at for gate in gates if gate.has_passed(now) for at in gate.unit.starts(gate.period)}


def _lower(
    actor: Actor,
    nomination: Nomination,
    most_mw: Mapping[datetime, int],
    origin: Nomination.Origin,
    reason: str,
    now: datetime,
) -> None:
    values = [min(mw, most_mw.get(at, mw)) for at, mw in nomination.mw_by_start.items()]
    if values != nomination.mw:
        lowered = Nomination(
            participant_id=nomination.participant_id,
            day=nomination.day,
            timescale=nomination.timescale,
            direction_id=nomination.direction_id,
            version=nomination.version + 1,
            origin=origin,
            mtu_minutes=nomination.mtu_minutes,
            mw=values,
        )
        _store(actor, lowered, reason, now)


def _store(actor: Actor, nomination: Nomination, reason: str, now: datetime) -> Nomination:
    nomination.submitted_by, nomination.submitted_at = actor.name, now
    nomination.save()
    audit.record(
        actor=actor,
        action=f"nomination.{nomination.origin}",
        subject=nomination,
        participant_id=nomination.participant_id,
        reason=reason,
        now=now,
        version=nomination.version,
        receipt=nomination.receipt,
    )
    if nomination.origin not in _SENT_BY_USERS:
        subject = f"Your {nomination}: {nomination.get_origin_display().lower()}"
        data = {
            "day": nomination.day,
            "timescale": nomination.timescale,
            "direction": nomination.direction_id,
            "version": nomination.version,
            **nominated_figures(nomination.mw_by_start, nomination.unit),
        }
        notify([Message(nomination.participant_id, Topic.GATES, subject, reason, data)], now=now)
    return nomination


def _no_open_gate(sheet: NominationSheet, now: datetime) -> Conflict:
    coming = [gate for gate in sheet.gates if not gate.cancelled and not gate.has_passed(now)]
    if coming:
        state = f"The next opens at {local_text(min(gate.opens_at for gate in coming))}."
    elif sheet.timescale not in daily_times(sheet.day).timescales:
        state = f"The timetable has no {sheet.timescale} auctions for that day."
    elif not sheet.gates:
        state = "That day is not on the timetable."
    elif sheet.gates[-1].cancelled:
        state = "It was cancelled."
    else:
        state = f"The last closed at {local_text(sheet.gates[-1].closes_at)}."
    return Conflict(
        "gate_not_open",
        f"No {sheet.timescale} gate is open for {sheet.day}. {state}",
        rule="E3.2.3" if sheet.timescale is Timescale.INTRADAY else "E3.2.2",
    )
