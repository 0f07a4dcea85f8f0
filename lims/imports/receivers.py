from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext as _

from lims.audit.models import Deferred
from lims.core.events import merge_planned
from lims.core.models import Arrival
from lims.imports.disowned import disowned_serials
from lims.imports.held import rigs_word
from lims.jobs.doubts import supplies_doubts

supplies_doubts(disowned_serials)
supplies_doubts(rigs_word)


@receiver(merge_planned)
def wait_for_import(merge: Any, **_signal: Any) -> None:
    """A merge would move rows that are hidden, or whose creation is not yet in the audit log."""
    if Arrival.objects.exists() or Deferred.objects.exists():
        merge.obstacles.append(_("A register is being imported. Try again in a moment."))
