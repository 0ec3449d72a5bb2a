"""The web application with its locks taken out, to show that the race test can fail."""

from market import locks
from midsea.wsgi import application  # noqa: F401

locks._acquire = lambda keys: None
