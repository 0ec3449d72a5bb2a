import os
import tempfile

# Whatever a test writes goes to a folder of its own, never to a real installation's.
_folder = tempfile.TemporaryDirectory(prefix="midsea-tests-")
os.environ["MIDSEA_DATA_DIR"] = _folder.name
# No request can be sent to this, so entsoe-py reaches only the server that a test gives it.
os.environ["ENTSOE_ENDPOINT_URL"] = "unset:"

from midsea.settings import *  # noqa: E402, F403
from midsea.settings import DATA_DIR, DATABASES, REST_FRAMEWORK  # noqa: E402

_database = DATABASES["default"]
# A connection that a thread keeps would stop the test database from being dropped.
_database["CONN_MAX_AGE"] = 0
if _database["ENGINE"].endswith("sqlite3"):
    # A file, so that a live server's threads have connections of their own.
    _database["TEST"] = {"NAME": str(DATA_DIR / "tests.sqlite3")}
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    _database["TEST"] = {"NAME": f"test_midsea_{os.getpid()}"}

BACKGROUND_THREADS = False
ALLOWED_HOSTS = ["testserver", "127.0.0.1", "localhost"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Tests share one cache and often stop the clock, so their requests would add up.
REST_FRAMEWORK["DEFAULT_THROTTLE_RATES"] = {"anon": None, "user": None}
BUSY_SECONDS = 1_000_000
