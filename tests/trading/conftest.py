import pytest

from tests.trading.desks import Desk, Market


@pytest.fixture
def market(db, time_machine):
    """The day-ahead auctions for 25 February 2027 are open."""
    running = Market(time_machine).start("2027-02-24 08:30")
    running.run_until("2027-02-24 09:00")
    return running


@pytest.fixture
def alder(db):
    return Desk("Alder")


@pytest.fixture
def birch(db):
    return Desk("Birch")
