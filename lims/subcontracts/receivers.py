from typing import Any

from django.dispatch import receiver

from lims.core import events
from lims.instruments.models import Instrument
from lims.merges.services import Merge
from lims.subcontracts.services import refresh_due_date


@receiver(events.merge_done, sender=Instrument)
def follow_moved_jobs(merge: Merge, **others: Any) -> None:
    for instrument in (merge.survivor, merge.duplicate)[: 1 + merge.is_undoing]:
        refresh_due_date(instrument)
