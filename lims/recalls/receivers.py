from typing import Any

from django.db.models import F
from django.dispatch import receiver

from lims.core import events
from lims.core.saving import current
from lims.instruments.models import Instrument
from lims.merges.services import Merge


@receiver(events.owner_changed)
def remind_new_owner(instrument: Instrument, **_: Any) -> None:
    """That another client was told of this due date does not count."""
    reminders = instrument.reminders.filter(due_on=F("instrument__due_on"))
    reminders.exclude(digest__client=instrument.client_id).update(digest=None)


@receiver(events.merge_done, sender=Instrument)
def remind_survivors_owner(merge: Merge, **_: Any) -> None:
    remind_new_owner(current(merge.target))
