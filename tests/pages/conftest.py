import pytest

from tests.factories import make_participant
from tests.trading.desks import Market


@pytest.fixture
def market(db, time_machine):
    """The day-ahead auctions for 25 February 2027 are open."""
    running = Market(time_machine).start("2027-02-24 08:30")
    running.run_until("2027-02-24 09:00")
    return running


@pytest.fixture
def alder(db):
    return make_participant("Alder")


@pytest.fixture
def birch(db):
    return make_participant("Birch")
