import pytest

from tests.markets import Market


@pytest.fixture
def market():
    return Market("2027-02-15 09:00", planned=False)


@pytest.fixture
def march(market):
    return market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=200)
