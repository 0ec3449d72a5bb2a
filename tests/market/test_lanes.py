import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from market.models import OutboxEntry
from market.services import lanes, outbox
from tests.faults.processes import PATIENCE_SECONDS, wait_until

answering = threading.Event()
hanging, delivered = [], []


@outbox.Job
def hang():
    own = connections["default"]

    def wait():
        hanging.append(own.connection)
        answering.wait()

    lanes.call_within(PATIENCE_SECONDS, wait)


@outbox.Job
def deliver(*, number):
    delivered.append(number)


def queue(entry, lane):
    outbox.enqueue([outbox.described(entry, label="", lane=lane)])


def run():
    try:
        lanes.run_side_by_side()
    finally:
        connection.close()


@pytest.mark.slow
def test_destinations_that_hang_hold_no_connection_and_delay_no_other(transactional_db):
    dead = 3 * lanes._TURNS
    for number in range(2 * dead):
        queue(hang.entry(), f"folder {number % dead}")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        try:
            wait_until(lambda: len(hanging) >= dead, "every destination hangs")
            for number in range(5):
                queue(deliver.entry(number=number), "folder alive")
            wait_until(lambda: len(delivered) == 5, "the live destination has everything")
            assert (delivered, hanging) == ([0, 1, 2, 3, 4], [None] * dead)
        finally:
            answering.set()
    running.result()
    assert set(OutboxEntry.objects.values_list("state", "attempts")) == {("done", 1)}


def test_a_call_that_takes_too_long_is_cut():
    ended = threading.Event()
    with pytest.raises(outbox.DeliveryError, match=r"no answer within 0\.01 seconds"):
        lanes.call_within(0.01, ended.wait, cut=ended.set)
    assert ended.is_set()
