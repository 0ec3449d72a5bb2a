"""The Celery app. Its messages only say "look now", so Redis holds nothing that could be lost."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "midsea.settings")

app = Celery("midsea", include=["midsea.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
