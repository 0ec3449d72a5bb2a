"""The WSGI application. Without Celery it also runs the timetable and the outbox, on threads."""

import gc
import os
import sys

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "midsea.settings")

application = get_wsgi_application()

# A set of bids is thousands of small objects in no cycle, which the default searches many times.
gc.set_threshold(10_000)
gc.freeze()
# A thread waits so long for a busy one after each of its queries. The default is 5 ms.
sys.setswitchinterval(0.001)

if settings.BACKGROUND_THREADS:
    # This needs the models, which the line above has loaded.
    from midsea.runtime.background import start_threads

    start_threads()
