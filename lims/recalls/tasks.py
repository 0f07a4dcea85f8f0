from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.work import background
from lims.recalls.daily import queue_reminders
from lims.recalls.models import the_schedule

FROM_HOUR = 8


@background("recalls.remind", _("Send recalibration reminders"), daily_from_hour=FROM_HOUR)
def remind(day: str) -> None:
    # Not `day`: work that waited through an outage must judge by today.
    schedule = the_schedule()
    if schedule.is_on:
        queue_reminders(schedule, timezone.localdate())
