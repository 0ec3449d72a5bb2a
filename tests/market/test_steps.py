from datetime import date, timedelta

import pytest

from market.models import Holiday, Step
from market.services import steps
from market.services.steps import StepKind
from tests.factories import ACCOUNTANT, OPERATOR, at
from tests.markets import INSTANT, MINUTE, refused

pytestmark = pytest.mark.django_db

NOON = at("2027-03-01 12:00")
EARLY, LATE = StepKind("early", rank=1), StepKind("late", rank=2)


class Worker:
    def __init__(self, *broken):
        self.broken, self.ran = set(broken), []
        self.handlers = {EARLY: self.handle, LATE: self.handle}

    def handle(self, subject, now):
        Holiday.objects.create(day=date(2030, 1, len(self.ran) + 1), name=subject)
        if subject in self.broken:
            raise OSError("out of order")
        self.ran.append((subject, now))

    def run(self, now):
        return [step.subject for step in steps.run_due(self.handlers, clock=lambda: now)]

    @property
    def subjects(self):
        return "".join(subject for subject, _ in self.ran)


def step(subject, minutes=0, kind=EARLY, lane="one"):
    return kind.at(NOON + minutes * MINUTE, subject=subject, lane=lane)


def test_a_step_runs_once_and_not_before_it_is_due():
    worker = Worker()
    steps.schedule([step("a")])
    worker.run(NOON - INSTANT)
    assert worker.ran == []
    worker.run(NOON)
    steps.schedule([step("a")])
    worker.run(NOON + MINUTE)
    assert worker.ran == [("a", NOON)]


def test_steps_run_by_time_and_then_by_rank():
    worker = Worker()
    steps.schedule([step("c", 1), step("b", kind=LATE), step("a")])
    worker.run(NOON + MINUTE)
    assert worker.subjects == "abc"


def test_a_failing_step_writes_nothing_and_holds_back_only_its_lane():
    worker = Worker("a")
    steps.schedule([step("a"), step("b", 1), step("c", 2, lane="other")])
    assert worker.run(NOON + 2 * MINUTE) == ["a"]
    assert worker.subjects == "c"
    assert [holiday.name for holiday in Holiday.objects.all()] == ["c"]
    failed = Step.objects.get(subject="a")
    assert (failed.done_at, failed.failures, failed.error) == (None, 1, "OSError: out of order")


def test_a_failed_step_is_retried_after_a_wait_and_its_lane_follows():
    worker = Worker("a")
    steps.schedule([step("a"), step("b")])
    worker.run(NOON)
    worker.broken.clear()
    worker.run(NOON + timedelta(seconds=1))
    assert worker.ran == []
    worker.run(NOON + timedelta(seconds=2))
    assert worker.subjects == "ab"


def test_the_wait_doubles_up_to_a_minute():
    worker, now, waits = Worker("a"), NOON, []
    steps.schedule([step("a")])
    for _ in range(7):
        worker.run(now)
        waits.append((Step.objects.get().retry_at - now).seconds)
        now += timedelta(seconds=waits[-1])
    assert waits == [2, 4, 8, 16, 32, 60, 60]


def test_an_operator_can_retry_a_failed_step_at_once():
    worker = Worker("a")
    steps.schedule([step("a")])
    with refused("step_not_failed"):
        steps.retry_step(actor=OPERATOR, step=Step.objects.get(), now=NOON)
    worker.run(NOON)
    worker.broken.clear()
    with refused("staff_only"):
        steps.retry_step(actor=ACCOUNTANT, step=Step.objects.get(), now=NOON)
    steps.retry_step(actor=OPERATOR, step=Step.objects.get(), now=NOON)
    worker.run(NOON)
    assert worker.subjects == "a"


def test_a_rescheduled_step_runs_again_and_an_unscheduled_one_never():
    worker = Worker()
    steps.schedule([step("a"), step("b", 1)])
    worker.run(NOON)
    steps.reschedule([step("a", 5)])
    steps.unschedule([EARLY], subject="b")
    worker.run(NOON + 5 * MINUTE)
    assert worker.subjects == "aa"


def test_running_ahead_gives_each_step_its_own_time():
    worker = Worker()
    steps.schedule([step("a", -5), step("b", 5), step("c", 6)])
    steps.run_ahead(worker.handlers, since=NOON, until=NOON + 5 * MINUTE)
    assert worker.ran == [("a", NOON), ("b", NOON + 5 * MINUTE)]
