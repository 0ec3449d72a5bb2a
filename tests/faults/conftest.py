import shutil

import pytest
from django.db import connection

from tests.faults.database import steps_watched
from tests.faults.processes import Site


@pytest.fixture(scope="package", autouse=True)
def _on_postgresql():
    if connection.vendor != "postgresql":
        pytest.skip("needs DATABASE_URL to name a PostgreSQL server")


@pytest.fixture
def site(transactional_db, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server")
    site = Site(tmp_path)
    yield site
    site.close()


@pytest.fixture
def step_runs(transactional_db):
    with steps_watched() as runs:
        yield runs
