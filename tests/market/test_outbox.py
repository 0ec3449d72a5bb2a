from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.db import connection, transaction

from market.errors import Conflict, NotAllowed
from market.models import OutboxEntry
from market.services import outbox
from market.services.mail import File, Renderer, queue_mail
from tests.factories import ACCOUNTANT, OPERATOR, at

START = at("2027-02-24 09:00")
calls = []


@outbox.Job
def work(*, name, fail=False):
    calls.append(name)
    if fail:
        raise outbox.DeliveryError("Nobody home.")


@outbox.Job
def die():
    calls.append("died")
    raise SystemExit


@Renderer
def greeting(*, name):
    calls.append(name)
    return File("greeting.bin", f"Hello, {name}".encode(), "application/octet-stream")


@pytest.fixture(autouse=True)
def clock():
    calls.clear()
    with time_machine.travel(START, tick=False) as traveller:
        yield traveller


def test_work_runs_once_and_only_if_its_transaction_commits(db):
    work.defer(name="kept")
    with transaction.atomic():
        work.defer(name="rolled back")
        transaction.set_rollback(True)
    outbox.run_due()
    outbox.run_due()
    assert calls == ["kept"]


def test_failing_work_is_tried_ten_times_within_a_day(db, clock):
    work.defer(name="a", fail=True)
    while (entry := OutboxEntry.objects.get()).state == "waiting":
        clock.move_to(entry.due_at)
        outbox.run_due()
    assert (len(calls), entry.state, entry.error) == (10, "failed", "Nobody home.")
    assert timedelta(hours=22) < entry.finished_at - START < timedelta(hours=24)


def test_a_destination_that_is_down_holds_up_no_other(db):
    outbox.enqueue(
        outbox.described(work.entry(name=lane, fail=lane == "down"), label="", lane=lane)
        for lane in ("down", "down", "down", "up")
    )
    outbox.run_due()
    assert calls == ["down", "up"]


def test_work_whose_process_died_is_taken_up_again(db, clock):
    die.defer()
    with pytest.raises(SystemExit):
        outbox.run_due()
    assert not outbox.run_next()
    clock.shift(timedelta(minutes=15))
    with pytest.raises(SystemExit):
        outbox.run_due()
    assert calls == ["died", "died"]


def test_an_entry_can_name_only_a_job(db):
    OutboxEntry.objects.create(job="builtins.dict", queued_at=START, due_at=START)
    outbox.run_due()
    assert "is not a job" in OutboxEntry.objects.get().error


def test_an_operator_can_retry_failed_work_at_once(db):
    work.defer(name="a", fail=True)
    entry = OutboxEntry.objects.get()
    with pytest.raises(Conflict):
        outbox.retry_entry(actor=OPERATOR, entry=entry, now=START)
    outbox.run_due()
    with pytest.raises(NotAllowed):
        outbox.retry_entry(actor=ACCOUNTANT, entry=entry, now=START)
    outbox.retry_entry(actor=OPERATOR, entry=entry, now=START)
    outbox.run_due()
    assert calls == ["a", "a"]


def test_only_finished_entries_are_forgotten(db, clock):
    work.defer(name="done")
    outbox.run_due()
    work.defer(name="waiting")
    clock.shift(timedelta(days=31))
    outbox.forget_old_entries()
    assert OutboxEntry.objects.get().arguments == {"name": "waiting"}


def test_workers_side_by_side_share_the_entries(transactional_db):
    outbox.enqueue(work.entry(name=number) for number in range(30))

    def worker(_):
        try:
            outbox.run_due()
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(worker, range(4)))
    assert sorted(calls) == list(range(30))


def test_an_attachment_is_rendered_at_delivery_and_the_text_is_then_dropped(db, mailoutbox):
    queue_mail(to="a@example.com", subject="Hi", body="Text", attachment=greeting.later(name="you"))
    assert (calls, mailoutbox) == ([], [])
    outbox.run_due()
    [mail] = mailoutbox
    assert (mail.to, mail.body) == (["a@example.com"], "Text")
    assert mail.attachments[0].content == b"Hello, you"
    assert OutboxEntry.objects.get().arguments == {}


def test_a_subject_cannot_add_a_header(db, mailoutbox):
    queue_mail(to="a@example.com", subject="Alder\r\nBcc: b@example.com", body="")
    outbox.run_due()
    message = mailoutbox[0].message()
    assert (message["Subject"], message["Bcc"]) == ("Alder Bcc: b@example.com", None)
