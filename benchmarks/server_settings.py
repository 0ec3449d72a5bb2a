from benchmarks.settings import *  # noqa: F403

# As in production, there is no training clock to read.
TRAINING = False
