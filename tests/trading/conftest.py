import pytest

from tests.trading.desks import Console, Desk


@pytest.fixture
def alder(db):
    return Desk("Alder")


@pytest.fixture
def birch(db):
    return Desk("Birch")


@pytest.fixture
def console(db):
    return Console()


@pytest.fixture
def provisional(market, alder, birch):
    """Each holds 500 MW in hour 1, at €2.00."""
    for desk in (alder, birch):
        desk.bid((1, "2.00", 600))
    market.run_until("2027-02-24 09:20")
