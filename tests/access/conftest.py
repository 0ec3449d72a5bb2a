import pytest

from tests.access.world import World


@pytest.fixture
def world(db, time_machine):
    return World(time_machine)
