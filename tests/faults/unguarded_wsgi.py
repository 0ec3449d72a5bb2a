"""The web application with room for any number of uploads, to show that the burst test can fail."""

from django.conf import settings

from midsea.wsgi import application  # noqa: F401

settings.COSTLY_REQUESTS = 100
settings.BUSY_SECONDS = 1000
