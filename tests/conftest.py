import gc
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from hypothesis import HealthCheck, settings

from tests.borders import EXAMPLES, install_border
from tests.trading.desks import Market

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"

# What drops each trigger, and what makes it again.
_TRIGGERS_AGAINST_FLUSH = {
    "sqlite": "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname || ' ON ' || tgrelid::regclass, pg_get_triggerdef(oid) "
    "FROM pg_trigger WHERE tgname = 'refuse_truncate'",
}


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the slow and the browser tests")


def pytest_collection_finish():
    # All that is loaded by now stays, so the collector need not search it again and again.
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=list(filter(_is_slow, items)))
        items[:] = [item for item in items if not _is_slow(item)]


def _is_slow(item):
    return item.get_closest_marker("slow") or "browser" in item.fixturenames


@pytest.fixture(autouse=True)
def _no_webhook_lookups(monkeypatch):
    """No webhook's host resolves unless a test says so, so generated addresses reach nobody."""
    monkeypatch.setattr("participants.services.webhook_transport.getaddrinfo", lambda *_, **__: [])


@pytest.fixture
def shared():
    """The folder of third-party cases and schemas, which the project may not ship."""
    if not SHARED.is_dir():
        pytest.skip("needs third-party files in ../shared")
    return SHARED


@pytest.fixture(params=EXAMPLES)
def example_border(request, db):
    """Each shipped example in turn, on a market that is not open yet. Gives its name."""
    install_border(request.param)
    return request.param


@pytest.fixture
def market(db, time_machine):
    """The day-ahead auctions for 25 February 2027 are open."""
    running = Market(time_machine).start("2027-02-24 08:30")
    running.run_until("2027-02-24 09:00")
    return running


@pytest.fixture
def counters_put_back(db):
    """PostgreSQL does not roll a sequence back with the test."""
    counters = []
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT sequencename, coalesce(last_value, 1) FROM pg_sequences")
            counters = cursor.fetchall()
    yield
    with connection.cursor() as cursor:
        for counter in counters:
            cursor.execute("SELECT setval(%s, %s)", counter)


@pytest.fixture
def transactional_db(request, django_db_setup, django_db_blocker):
    """Let a test really commit, and put the default data back afterwards.

    This replaces pytest-django's fixture, which would lose that data and which cannot empty
    append-only tables.
    """
    assert not request.node.get_closest_marker("django_db"), "The mark would empty the database."
    with django_db_blocker.unblock():
        defaults = connection.creation.serialize_db_to_string()
        yield
        with connection.cursor() as cursor:
            cursor.execute(_TRIGGERS_AGAINST_FLUSH[connection.vendor])
            triggers = cursor.fetchall()
            for name, _ in triggers:
                cursor.execute(f"DROP TRIGGER {name}")
            call_command(
                "flush", interactive=False, inhibit_post_migrate=True, reset_sequences=False
            )
            for _, sql in triggers:
                cursor.execute(sql)
        connection.creation.deserialize_db_from_string(defaults)
