"""Making documents and sending them in order, through a drop folder."""

from datetime import timedelta
from pathlib import Path

import pytest
from django.core.management import call_command
from django.utils import timezone

from market import clock
from market.errors import Conflict
from market.models import Destination, DocumentOrder, OutboxEntry, OutgoingDocument, Step
from market.services import outbox
from midsea.sending import channels, delivery, destinations, making, recovery
from midsea.sending.health import health_of_destinations
from tests.factories import OPERATOR
from tests.markets import refused
from tests.sending.office import add, files, retry_now, staff, statuses


@pytest.fixture
def handed(monkeypatch):
    """What has arrived, in order. A text in `faults` meets that exception instead."""

    class Handed(list):
        faults = {}

    def hand_over(document):
        content = bytes(document.content).decode()
        if fault := arrived.faults.get(content.split()[-1]):
            raise fault
        arrived.append(content)

    arrived = Handed()
    monkeypatch.setattr(delivery, "hand_over", hand_over)
    return arrived


def health():
    [found] = health_of_destinations(clock.now())
    return found


def test_without_a_destination_nothing_is_planned_or_made(notes):
    notes.say("monday", "a")
    assert (Step.objects.count(), OutboxEntry.objects.count()) == (0, 0)


def test_only_a_change_makes_a_version_and_each_takes_the_next_sequence_number(notes, time_machine):
    add()
    for subject, text in [("mon", "a"), ("tue", "b"), ("mon", "a"), ("wed", None), ("mon", "c")]:
        notes.say(subject, text)
        time_machine.shift(60)
    assert files() == {
        "note_000000001_mon_v1.txt": b"1 v1 a",
        "note_000000002_tue_v1.txt": b"2 v1 b",
        "note_000000003_mon_v2.txt": b"3 v2 c",
    }
    assert (statuses(), DocumentOrder.objects.count()) == (["sent"] * 3, 0)


def test_a_step_only_orders_and_reads_no_facts(notes):
    add()
    notes.order("mon", RuntimeError("The facts were read."))
    assert DocumentOrder.objects.get().error == ""


def test_a_destination_added_later_gets_what_is_current_under_numbers_of_its_own(notes):
    add()
    notes.say("mon", "a")
    notes.say("mon", "b")
    add("Other")
    outbox.run_due()
    assert files("other") == {"note_000000001_mon_v1.txt": b"1 v1 b"}


def test_a_subject_cannot_steer_a_files_name(notes, settings):
    add()
    notes.say('../../x"\r\n.exe', "a")
    found = [path for path in settings.DROP_DIR.parent.rglob("*") if path.is_file()]
    assert found == [settings.DROP_DIR / "grid" / "note_000000001_x-exe_v1.txt"]


def test_a_file_has_its_name_only_once_it_is_whole(notes, monkeypatch):
    add()
    seen = []

    def fail(descriptor):
        seen.extend(files())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(channels.os, "fsync", fail)
    notes.say("mon", "a")
    assert ([name[0] for name in seen], files()) == (["."], {})
    assert "No space left" in OutgoingDocument.objects.get().error


def test_another_file_of_the_same_name_is_not_replaced(notes, settings):
    add()
    (settings.DROP_DIR / "grid").mkdir(parents=True)
    Path(settings.DROP_DIR, "grid", "note_000000001_mon_v1.txt").write_text("from before")
    notes.say("mon", "a")
    assert (list(files().values()), statuses()) == ([b"from before"], ["refused"])


def test_in_production_a_missing_folder_is_down_and_holds_up_no_other(notes, settings):
    add()
    add("Other")
    (settings.DROP_DIR / "other").mkdir(parents=True)
    settings.PRODUCTION = True
    notes.say("mon", "a")
    assert (len(files()), len(files("other"))) == (0, 1)
    (settings.DROP_DIR / "grid").mkdir()
    retry_now()
    assert len(files()) == 1


def test_nothing_overtakes_a_document_whose_destination_was_down(notes, handed):
    add()
    handed.faults["a"] = outbox.DeliveryError("Down.")
    notes.say("mon", "a")
    notes.say("mon", "b")
    assert (handed, statuses(), health().error) == ([], ["waiting"] * 2, "Down.")
    handed.faults.clear()
    notes.say("tue", "c")
    assert handed == ["1 v1 a", "2 v2 b", "3 v1 c"]
    assert not OutboxEntry.objects.exclude(state="done").exists()


def test_a_destination_that_is_down_is_tried_every_minute_without_end(notes, handed, time_machine):
    add()
    handed.faults["a"] = outbox.DeliveryError("Down.")
    notes.say("mon", "a")
    for _ in range(15):
        time_machine.shift(60)
        outbox.run_due()
    handed.faults.clear()
    time_machine.shift(60)
    outbox.run_due()
    assert handed == ["1 v1 a"]


def test_a_refused_document_holds_back_no_other_and_gives_way_to_its_next_version(notes, handed):
    add()
    handed.faults["a"] = outbox.EntryDeclined("No.")
    notes.say("mon", "a")
    notes.say("tue", "b")
    assert (statuses(), health().failed) == (["refused", "sent"], 1)
    notes.say("mon", "c")
    assert (statuses(), health().is_troubled) == (["superseded", "sent", "sent"], False)


def test_an_old_version_is_resent_unchanged_and_followed_by_the_later_ones(notes, handed):
    add()
    for subject, text in [("mon", "a"), ("mon", "b"), ("tue", "c"), ("mon", "d")]:
        notes.say(subject, text)
    recovery.resend_document(document=OutgoingDocument.objects.get(sequence=2), **staff())
    outbox.run_due()
    assert handed[4:] == ["2 v2 b", "4 v3 d"]


def test_a_resend_while_the_latest_is_on_its_way_still_ends_with_the_latest(notes, monkeypatch):
    add()
    notes.say("mon", "a")
    versions = []

    def hand_over(document):
        if not versions:
            recovery.resend_document(document=OutgoingDocument.objects.get(version=1), **staff())
        versions.append(document.version)

    monkeypatch.setattr(delivery, "hand_over", hand_over)
    notes.say("mon", "b")
    assert versions == [2, 1, 2]


def test_one_worker_at_a_time_sends_to_a_destination_unless_it_has_died(notes, time_machine):
    add()
    Destination.objects.update(taken_until=timezone.now() + timedelta(minutes=2))
    notes.say("mon", "a")
    entry = OutboxEntry.objects.get(state="waiting")
    assert (files(), entry.attempts, entry.error) == ({}, 0, "")
    time_machine.shift(121)
    outbox.run_due()
    assert len(files()) == 1


def test_facts_that_another_worker_has_overtaken_never_become_the_later_version(notes, monkeypatch):
    add()
    read = making._next_version

    def slowly(*arguments):
        document = read(*arguments)
        monkeypatch.setattr(making, "_next_version", read)
        notes.say("mon", "new")
        return document

    monkeypatch.setattr(making, "_next_version", slowly)
    notes.say("mon", "old")
    assert list(files().values()) == [b"1 v1 new"]


@pytest.mark.parametrize("fault", [Conflict("no_code", "Alder has no code."), KeyError("code")])
def test_a_document_that_cannot_be_made_takes_no_number_and_stops_no_other(notes, fault):
    add()
    notes.say("mon", fault)
    notes.say("tue", "b")
    assert (health().failed, "code" in health().error) == (1, True)
    notes.texts["mon"] = "a"
    recovery.retry_order(actor=OPERATOR, order=DocumentOrder.objects.get(), now=clock.now())
    outbox.run_due()
    assert (list(files().values()), health().is_troubled) == ([b"1 v1 b", b"2 v1 a"], False)


def test_a_paused_destination_grows_late_and_then_gets_one_version(notes, time_machine):
    grid, first_at = add(), clock.now()
    destinations.pause_destination(destination=grid, **staff())
    for text in "abc":
        notes.say("mon", text)
        time_machine.shift(600)
    assert (files(), health().late) == ({}, 1)
    assert health().late_since == first_at + timedelta(minutes=10)
    destinations.resume_destination(destination=grid, **staff())
    outbox.run_due()
    assert (list(files().values()), health().late) == ([b"1 v1 c"], 0)
    assert OutgoingDocument.objects.get().is_late(clock.now())


def test_a_removed_destination_keeps_its_documents_and_gets_no_more(notes, handed):
    grid = add()
    notes.say("mon", "a")
    handed.faults["b"] = outbox.DeliveryError("Down.")
    notes.say("mon", "b")
    notes.order("mon", "c")
    destinations.remove_destination(destination=grid, **staff())
    handed.faults.clear()
    notes.say("tue", "d")
    retry_now()
    assert (handed, statuses()) == (["1 v1 a"], ["sent", "dropped"])
    assert health_of_destinations(clock.now()) == []
    with refused("wrong_status"):
        recovery.resend_document(document=OutgoingDocument.objects.last(), **staff())


def test_what_waits_follows_a_destination_to_its_new_folder(notes, settings):
    grid = add()
    settings.DROP_DIR.mkdir()
    (settings.DROP_DIR / "grid").touch()
    notes.say("mon", "a")
    moved = {"name": "Grid", "kinds": ["note"], "folder": "new"}
    destinations.change_destination(destination=grid, **moved, **staff())
    outbox.run_due()
    assert list(files("new").values()) == [b"1 v1 a"]


def test_a_version_delivered_by_hand_is_not_followed_by_an_earlier_one(notes, handed):
    add()
    handed.faults["a"] = outbox.DeliveryError("Down.")
    for subject, text in [("mon", "a"), ("mon", "b"), ("tue", "c")]:
        notes.say(subject, text)
    recovery.record_delivery_by_hand(document=OutgoingDocument.objects.get(version=2), **staff())
    outbox.run_due()
    assert (handed, statuses()) == (["3 v1 c"], ["superseded", "by_hand", "sent"])


@pytest.mark.usefixtures("counters_put_back")
def test_a_restore_pauses_a_destination_until_its_numbers_go_on_from_the_receivers(
    notes, handed, time_machine
):
    grid = add()
    notes.say("mon", "a")
    handed.faults["waiting"] = outbox.DeliveryError("Down.")
    notes.say("sun", "waiting")
    handed.faults.clear()
    del notes.texts["sun"]
    call_command("skip_ids")
    numbers = {"destination": grid, "kind": "note", "highest_version": 4, **staff()}
    with refused("out_of_range"):
        recovery.continue_numbering(last_sequence=0, **numbers)
    recovery.continue_numbering(last_sequence=7, **numbers)
    destinations.resume_destination(destination=grid, **staff())
    for subject, text in [("mon", "a"), ("mon", "a"), ("tue", "b")]:
        notes.say(subject, text)
    time_machine.shift(making.AFTER_A_LOSS)
    notes.say("fri", "c")
    assert handed == ["1 v1 a", "8 v5 a", "9 v5 b", "10 v1 c"]


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({"name": "GRID", "folder": "b"}, "name_taken"),
        ({"name": " ", "folder": "b"}, "invalid_name"),
        ({"folder": "grid"}, "folder_taken"),
        ({"folder": "../static"}, "invalid_folder"),
        ({"folder": "/tmp"}, "invalid_folder"),
        ({"folder": ""}, "folder_or_address"),
        ({"kinds": []}, "unknown_kind"),
        ({"kinds": ["other"]}, "unknown_kind"),
        ({"credentials": "b"}, "credentials_for_address"),
        ({"url": "https://b.example/"}, "credentials_for_address"),
        ({"url": "https://b.example/", "credentials": "b", "folder": "b"}, "folder_or_address"),
        ({"url": "https://b.example/", "credentials": "0123456789abcdef" * 2}, "invalid_folder"),
        ({"url": "http://b.example/", "credentials": "b"}, "https_required"),
        ({"url": "https://b.example/?key=1", "credentials": "b"}, "invalid_url"),
        ({"url": "https://me:pw@b.example/", "credentials": "b"}, "invalid_url"),
    ],
)
def test_a_faulty_destination_is_refused(notes, given, code):
    add()
    with refused(code):
        add(**{"name": "B"} | given)
    assert Destination.objects.count() == 1
