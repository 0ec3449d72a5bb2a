"""The table of due steps: adding to it, and running what is due."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db import connection
from django.db.models import QuerySet

from market.actors import Actor, Desk
from market.errors import Busy, Conflict
from market.locks import market_lock
from market.models import Step
from market.prepared import Prepared
from market.services import audit

logger = logging.getLogger(__name__)

# A handler gets the step's subject and the time. It runs under the market lock.
Handler = Callable[[str, datetime], object]

_LONGEST_WAIT_SECONDS = 60


@dataclass(frozen=True)
class StepKind:
    name: str
    # Of steps due at the same instant, the lowest rank runs first.
    rank: int

    def at(self, due_at: datetime, *, subject: object, lane: str) -> Step:
        return Step(kind=self.name, rank=self.rank, subject=str(subject), due_at=due_at, lane=lane)


def day_lane(day: date) -> str:
    """Name the lane of a Contract Day, whose gates and daily auctions build on each other."""
    return f"day {day}"


def schedule(steps: Iterable[Step]) -> None:
    """Add steps. One that is already there, done or not, is left alone."""
    Step.objects.bulk_create(steps, ignore_conflicts=True)


def reschedule(steps: Iterable[Step]) -> None:
    """Add steps, or make them due anew even if they have run."""
    Step.objects.bulk_create(
        steps,
        update_conflicts=True,
        unique_fields=["kind", "subject"],
        update_fields=["due_at", "done_at", "retry_at"],
    )


def unschedule(kinds: Iterable[StepKind], *, subject: object) -> None:
    names = [kind.name for kind in kinds]
    Step.objects.filter(kind__in=names, subject=str(subject), done_at=None).delete()


def retry_step(*, actor: Actor, step: Step, now: datetime) -> None:
    """Let a failed step run again without waiting."""
    actor.require_desk(Desk.OPERATIONS)
    with market_lock():
        failed = Step.objects.filter(pk=step.pk, done_at=None, failures__gt=0)
        if not failed.update(retry_at=None):
            raise Conflict("step_not_failed", f"{step} is not waiting after a failure.")
        audit.record(actor=actor, action="step.retried", subject=step, now=now)


def run_due(handlers: Mapping[StepKind, Handler], *, clock: Callable[[], datetime]) -> list[Step]:
    """Run every due step in order, and return those that failed.

    Any number of processes may call this at once.
    """
    return _run_all(handlers, until=clock, time_of=lambda step: clock())


def run_ahead(
    handlers: Mapping[StepKind, Handler], *, since: datetime, until: datetime
) -> list[Step]:
    """Run the steps up to an instant as if each were on time. For training and scenarios."""
    return _run_all(handlers, until=lambda: until, time_of=lambda step: max(step.due_at, since))


def _run_all(
    handlers: Mapping[StepKind, Handler],
    *,
    until: Callable[[], datetime],
    time_of: Callable[[Step], datetime],
) -> list[Step]:
    by_name = {kind.name: handler for kind, handler in handlers.items()}
    held_lanes: set[str] = set()
    failed: list[Step] = []
    while True:
        now = until()
        due = _due(now).exclude(lane__in=held_lanes)[:1] if held_lanes else _next_due(now)
        step = next(iter(due), None)
        if step is None:
            return failed
        if step.retry_at and step.retry_at > now:
            held_lanes.add(step.lane)
            continue
        try:
            _run(step, by_name[step.kind], time_of)
        except Busy as refusal:
            # No fault of the step's: it stays due, and no later one may overtake it.
            step.error = str(refusal)
            return [*failed, step]
        except Exception as error:
            logger.exception("Step failed: %s", step)
            _note_failure(step, error, now)
            held_lanes.add(step.lane)
            failed.append(step)


def _due(now: datetime) -> QuerySet[Step]:
    return Step.objects.filter(done_at=None, due_at__lte=now)


@Prepared
def _next_due(now: datetime) -> QuerySet[Step]:
    return _due(now)[:1]


def _run(step: Step, handler: Handler, time_of: Callable[[Step], datetime]) -> None:
    with market_lock():
        now = time_of(step)
        # Another process may have run or moved the step while this one waited for the lock.
        if _mark_done(step, now):
            handler(step.subject, now)
            audit.seal_waiting(subject=step, now=now)


def _mark_done(step: Step, now: datetime) -> bool:
    """In SQL, because building this query took Django a tenth of a quiet day's work."""
    stored = connection.ops.adapt_datetimefield_value
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {Step._meta.db_table} SET done_at = %s "
            "WHERE id = %s AND due_at = %s AND done_at IS NULL",
            [stored(now), step.pk, stored(step.due_at)],
        )
        return bool(cursor.rowcount)


def _note_failure(step: Step, error: Exception, now: datetime) -> None:
    if not connection.in_atomic_block:
        connection.close_if_unusable_or_obsolete()
    step.failures += 1
    step.error = f"{type(error).__name__}: {error}"
    step.retry_at = now + timedelta(seconds=min(2**step.failures, _LONGEST_WAIT_SECONDS))
    Step.objects.filter(pk=step.pk).update(
        failures=step.failures, error=step.error, retry_at=step.retry_at
    )
