"""What happens while a gate is open: Rights Documents, Default Nominations and reminders."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from operator import attrgetter
from typing import Any

from auctions.models import Auction
from auctions.rules.rights import unit_totals
from auctions.selectors.rights import directions_with_rights, rights_entries
from market.actors import TIMETABLE
from market.errors import NotAllowed
from market.rules.money import plain_number
from market.rules.periods import Period, contract_day, local_text
from market.rules.terms import Form, Timescale
from market.selectors import pending_steps
from nominations.models import DefaultNomination, Gate, Nomination
from nominations.rules.figures import rights_figures
from nominations.selectors.gates import gates_for, gates_of_day, open_gates
from nominations.selectors.nominations import (
    answered_mtus,
    current_nominations,
    default_timescales,
    nomination_sheet,
)
from nominations.services.nominating import register
from nominations.services.planning import plan_overdue_days
from nominations.services.scheduling import OPEN_GATE, name_of
from participants.models import Participant, Topic
from participants.rules.eligibility import Activity, Standing
from participants.selectors.eligibility import require_eligible, standing_before
from participants.services.notices import Message, notify

# Megawatts by unit, for a holder's id and a direction.
_Rights = Mapping[tuple[int, str], Mapping[datetime, int]]


def open_gate(gate: Gate, *, now: datetime) -> None:
    if gate.cancelled or not directions_with_rights(gate.timescale, contract_day(gate.day)):
        return
    rights = _rights_in(gate, gate.covers)
    _send_rights_documents(gate, rights, now)
    _nominate_defaults(gate, rights, now)


def make_overdue_defaults(period: Period | None = None, *, now: datetime) -> None:
    """Make the Default Nominations of gates that have come and gone without the workers.

    They count as firm, so this comes before whatever acts on a holder's rights or standing. The
    opening step still runs, and finds them made. The caller holds the market lock.
    """
    plan_overdue_days(now)
    gates = gates_for(period) if period else Gate.objects.all()
    for gate in gates.filter(closed=False, cancelled=False, closes_at__lte=now):
        if pending_steps().filter(kind=OPEN_GATE.name, subject=name_of(gate)).exists():
            _nominate_defaults(gate, _rights_in(gate, gate.covers), now)


def revise_rights_documents(source: Auction, holder_ids: Collection[int], *, now: datetime) -> None:
    """Send these holders theirs again, if those for a daily auction's hours are out."""
    gates = list(gates_for(source.period).filter(timescale=source.timescale, cancelled=False))
    if any(gate.opens_at <= now for gate in gates):
        gate = min(
            (each for each in gates if not each.has_passed(now)), key=attrgetter("starts_at")
        )
        rights = _rights_in(gate, gate.covers)
        nothing = dict.fromkeys(gate.unit.starts(gate.covers), 0)
        keys = [(id_, source.direction_id) for id_ in holder_ids]
        title = "Revised Rights Document"
        notify(
            (_message(gate, Topic.RIGHTS, title, key, rights.get(key, nothing)) for key in keys),
            now=now,
        )


def nominate_new_rights(
    participant: Participant, source: Auction, starts: Collection[datetime], *, now: datetime
) -> None:
    """Let a Default Nomination fill units whose rights came after their gate opened (E3.4.1)."""
    if source.timescale in default_timescales(participant.pk):
        for gate in open_gates(now).filter(day=source.first_day, timescale=source.timescale):
            covered = [at for at in starts if at in gate.covers]
            _nominate_by_default(gate, participant, source.direction_id, covered, now)


def send_reminders(gate: Gate, *, now: datetime) -> None:
    """Tell holders of rights that will be lost when the gate closes."""
    rights = _rights_in(gate, gate.period) if gate.is_open(now) else {}
    if not rights:
        return
    nominated = {
        (nomination.participant_id, nomination.direction_id): nomination.mw_by_start
        for nomination in current_nominations([gate.day], timescale=gate.timescale)
    }
    messages = []
    for key, held in rights.items():
        unused = {at: mw - nominated.get(key, {}).get(at, 0) for at, mw in held.items()}
        if any(unused.values()):
            messages.append(
                _message(gate, Topic.GATE_REMINDERS, "Rights not nominated", key, unused)
            )
    notify(messages, now=now)


def _send_rights_documents(gate: Gate, rights: _Rights, now: datetime) -> None:
    """Send them when the first of an auction's gates opens, for all its hours (Rule E2.4)."""
    siblings = gates_of_day(gate.day, Timescale(gate.timescale)).filter(
        covers_until=gate.covers_until, cancelled=False
    )
    if min(siblings, key=attrgetter("opens_at", "starts_at")) != gate:
        return
    earliest = min(siblings, key=attrgetter("starts_at"))
    if earliest != gate:
        rights = _rights_in(gate, earliest.covers)
    subject = "Rights Document"
    notify((_message(gate, Topic.RIGHTS, subject, *item) for item in rights.items()), now=now)


def _rights_in(gate: Gate, period: Period) -> _Rights:
    if not directions_with_rights(gate.timescale, period):
        return {}
    entries = rights_entries(period, timescale=gate.timescale, source__status__in=Auction.PUBLISHED)
    bands = defaultdict(list)
    for entry in entries:
        bands[entry.holder_id, entry.direction_id].append(
            (entry.period, Form(entry.form), entry.mw)
        )
    totals = {key: unit_totals(own, period, gate.unit) for key, own in bands.items()}
    return {key: mw for key, mw in totals.items() if any(mw.values())}


def _nominate_defaults(gate: Gate, rights: _Rights, now: datetime) -> None:
    if not rights:
        return
    defaults = DefaultNomination.objects.filter(timescale=gate.timescale)
    with_default = {
        default.participant_id: default.participant
        for default in defaults.select_related("participant")
    }
    for holder_id, direction_id in rights:
        if holder_id in with_default:
            starts = gate.unit.starts(gate.covers)
            _nominate_by_default(gate, with_default[holder_id], direction_id, starts, now)


def _nominate_by_default(
    gate: Gate,
    participant: Participant,
    direction_id: str,
    starts: Collection[datetime],
    now: datetime,
) -> None:
    """Nominate all rights in those units that the holder has not nominated (E3.4.3, E3.4.4)."""
    # A late step may find a holder reinstated since the closure.
    if gate.closed or (
        now >= gate.closes_at and standing_before(participant, gate.closes_at) != Standing.ACTIVE
    ):
        return
    timescale = Timescale(gate.timescale)
    key: dict[str, Any] = {"day": gate.day, "timescale": timescale, "direction_id": direction_id}
    answered = answered_mtus(participant.pk, **key)
    # It counts as submitted at the opening, however late this step runs.
    sheet = nomination_sheet(participant.pk, **key, now=gate.opens_at)
    # A moved gate for other hours may be open too, and those hours are not this gate's to fill.
    values = [
        row.rights_mw
        if row.starts_at in starts and not row.lock and row.mtu not in answered
        else row.nominated_mw
        for row in sheet.rows
    ]
    if values == [row.nominated_mw for row in sheet.rows]:
        return
    try:
        require_eligible(participant, Activity.NOMINATE, timescale, now=now)
    except NotAllowed as refusal:
        subject = f"No Default Nomination was made at the {gate}"
        data = {"day": gate.day, "timescale": timescale, "direction": direction_id}
        notify([Message(participant.pk, Topic.GATES, subject, str(refusal), data)], now=now)
        return
    sheet = replace(sheet, open_gate=gate)
    register(TIMETABLE, participant.pk, sheet, values, origin=Nomination.Origin.DEFAULT, now=now)


def _message(
    gate: Gate, topic: Topic, title: str, key: tuple[int, str], mw: Mapping[datetime, int]
) -> Message:
    holder_id, direction_id = key
    mwh = plain_number(gate.unit.hours * sum(mw.values()))
    return Message(
        holder_id,
        topic,
        f"{title}: {gate.timescale} {direction_id} for {gate.day}",
        f"{mwh} MWh can be nominated until {local_text(gate.closes_at)}.",
        {
            "day": gate.day,
            "timescale": gate.timescale,
            "direction": direction_id,
            "closes_at": gate.closes_at,
            **rights_figures(mw, gate.unit),
        },
    )
