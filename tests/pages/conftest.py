import pytest

from tests.factories import make_participant


@pytest.fixture
def alder(db):
    return make_participant("Alder")


@pytest.fixture
def birch(db):
    return make_participant("Birch")
