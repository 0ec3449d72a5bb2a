"""Changing Schedule 2 (Rule F4). The rows take the new times; a dated change keeps the old."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from django.db.models import Max

from auctions.models import Auction
from auctions.rules.secondary import transfer_deadline
from market.actors import Actor, Desk
from market.errors import Conflict, Fault, InputError, NotFound, require_reason
from market.locks import market_lock
from market.models import IntradayWindow, LateGate, TimetableChange
from market.rules.periods import DAY, day_of, local_instant, local_text
from market.rules.terms import Timescale
from market.rules.timetable import plan_gates, timetable_faults
from market.rules.written_times import differences, in_words
from market.selectors import (
    announced_times,
    business_calendar,
    daily_times,
    market_is_open,
    timetable,
)
from market.services import audit
from midsea.amendments.common import Changes, require_plausible, save_checked
from nominations.models import Gate
from nominations.selectors.gates import first_gate_opening
from participants.models import Topic
from participants.services.notices import notify_all

_Rows = Sequence[Mapping[str, object]]

_MOST_MINUTES = 24 * 60
_NOTICE_DAYS = 10
# A Contract Day's first gate opens on D-2, and the notice must have run by then.
_FIRST_STEP_LEAD = DAY * 2


def earliest_timetable_day(now: datetime) -> date:
    """Return the first Contract Day whose times can still change."""
    noticed = today = day_of(now)
    if market_is_open():
        noticed = business_calendar().after(today, _NOTICE_DAYS) + _FIRST_STEP_LEAD
    last_planned = Gate.objects.aggregate(last=Max("day"))["last"]
    return max(noticed, last_planned + DAY) if last_planned else noticed


def change_timetable(
    *,
    actor: Actor,
    valid_from: date | None = None,
    intraday_windows: _Rows | None = None,
    late_gates: _Rows | None = None,
    reason: str,
    now: datetime,
    **values: object,
) -> TimetableChange | None:
    """Change the Timetable's fields by name, and replace its windows or late gates if given.

    Schedule 2 changes from a Contract Day, by default the earliest that is lawful. The invoice
    day and time are no part of it, and change at once. Return the dated change, if one is needed.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        before = announced_times()
        changes = _store(intraday_windows=intraday_windows, late_gates=late_gates, values=values)
        change = None
        if moved := differences(before, announced_times()):
            first_day = _first_day(valid_from, now)
            _require_lawful(first_day)
            if market_is_open() or first_day > day_of(now):
                change, _ = TimetableChange.objects.get_or_create(
                    valid_from=first_day, defaults={"former_times": before, "announced_at": now}
                )
            _require_results_before_gates(first_day)
            _announce(f"Schedule 2 changes from {first_day}", first_day, moved, now)
        audit.record(
            actor=actor,
            action="timetable.changed",
            subject=timetable(),
            reason=reason,
            now=now,
            changes=changes | moved,
            valid_from=change and change.valid_from,
        )
        return change


def withdraw_timetable_change(*, actor: Actor, reason: str, now: datetime) -> date:
    """Withdraw the last change, with the same notice as announcing it, and return its day."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        change = TimetableChange.objects.last()
        if change is None:
            raise NotFound("no_timetable_change", "No change of Schedule 2 has been announced.")
        first_day = change.valid_from
        require_notice(first_day, now)
        moved = differences(announced_times(), change.former_times)
        values = dict(change.former_times)
        _store(
            intraday_windows=values.pop("intraday_windows"),
            late_gates=values.pop("late_gates"),
            values=values,
        )
        change.delete()
        _require_results_before_gates(first_day)
        _announce(f"The change of Schedule 2 from {first_day} is withdrawn", first_day, moved, now)
        audit.record(
            actor=actor,
            action="timetable.change_withdrawn",
            subject=timetable(),
            reason=reason,
            now=now,
            changes=moved,
            valid_from=first_day,
        )
        return first_day


def _store(
    *, intraday_windows: _Rows | None, late_gates: _Rows | None, values: Mapping[str, object]
) -> Changes:
    row = timetable()
    for model, rows in ((IntradayWindow, intraday_windows), (LateGate, late_gates)):
        if rows is not None:
            # The rows keep their ids, which a form that is still open refers to.
            ids = list(model.objects.values_list("pk", flat=True))
            model.objects.all().delete()
            for given in rows:
                save_checked(model(pk=ids.pop(0) if ids else None, timetable=row), given)
    changes = save_checked(row, values)
    InputError.raise_for(
        Fault("invalid_value", f"Give at most {_MOST_MINUTES} minutes.", name)
        for name in changes
        if name.endswith("_minutes") and getattr(row, name) > _MOST_MINUTES
    )
    return changes


def _first_day(wanted: date | None, now: datetime) -> date:
    """Changes follow one another, since each starts from the times of the one before."""
    last = TimetableChange.objects.last()
    if wanted is None:
        return max(earliest_timetable_day(now), last.valid_from if last else date.min)
    require_plausible(wanted, field="valid_from")
    require_notice(wanted, now)
    if last and wanted < last.valid_from:
        message = f"A change from {last.valid_from} is coming. Withdraw it, or give no earlier day."
        raise Conflict("later_change_announced", message, field="valid_from")
    return wanted


def require_notice(day: date, now: datetime, *, what: str = "Schedule 2") -> None:
    if day < (earliest := earliest_timetable_day(now)):
        raise InputError(
            "notice_too_short",
            f"{what} can change from Contract Day {earliest} at the earliest. An open market "
            f"needs {_NOTICE_DAYS} Business Days' notice before that day's first gate, on D-2.",
            field="valid_from",
            rule="F4",
        )


def _require_lawful(first_day: date) -> None:
    times = daily_times()
    faults, long_term_gate = timetable_faults(times, first_day), next(plan_gates(times, first_day))
    if long_term_gate.opens_at < transfer_deadline(long_term_gate.period):
        message = "The long-term gate cannot open while its rights can still be transferred."
        faults.append(Fault("gate_before_transfers_end", message, "long_term_gate_opens", "D6.6.2"))
    InputError.raise_for(faults)


def _require_results_before_gates(first_day: date) -> None:
    announced = Auction.objects.filter(
        timescale=Timescale.LONG_TERM,
        status__in=Auction.ON_OFFER,
        ends_at__gt=local_instant(first_day),
    )
    for auction in announced:
        if (opens_at := first_gate_opening(auction)) < auction.rights_known_at:
            raise Conflict(
                "results_too_late",
                f"{auction} closes at {local_text(auction.closes_at)}, and the first gate for its "
                f"rights would open at {local_text(opens_at)}.",
                field="long_term_gate_opens",
                rule="E2.4",
            )


def _announce(subject: str, first_day: date, moved: Changes, now: datetime) -> None:
    notify_all(
        topic=Topic.GATES,
        subject=subject,
        body="\n".join([f"From Contract Day {first_day}, in CE(S)T (Rule F4):", *in_words(moved)]),
        data={"valid_from": first_day, "changes": moved},
        now=now,
    )
