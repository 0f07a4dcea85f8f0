"""The Celery application: `celery --app lims.celery worker`."""

import os
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
app = Celery("flowlims", include=["lims.core.work"])
app.config_from_object("django.conf:settings", namespace="CELERY")


@signals.setup_logging.connect
def keep_the_logging_settings(**_: Any) -> None:
    """Celery installs handlers of its own unless something listens here."""
