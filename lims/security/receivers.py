from typing import Any

from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest

from lims.security.middleware import note_activity


@receiver(user_logged_in)
def start_the_idle_clock(request: HttpRequest, **_: Any) -> None:
    note_activity(request)
