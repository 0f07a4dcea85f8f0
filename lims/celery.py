"""The Celery application: `celery -A lims.celery worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
app = Celery("flowlims", include=["lims.core.work"])
app.config_from_object("django.conf:settings", namespace="CELERY")
