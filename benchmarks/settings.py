from midsea.settings import *  # noqa: F403

# The benchmarks run each step themselves, at the instant of their choosing.
BACKGROUND_THREADS = False
TRAINING = True
ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
