from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Refusal, require_reason
from lims.core.locking import writing
from lims.core.saving import current
from lims.jobs.models import Job
from lims.scope.models import ScopeLine, ScopeLineQuerySet

REVISED = Action("scope.revised", _("Scope revised"))
VOIDED = Action("scope.voided", _("Line of the scope voided"))


def lines_for(job: Job) -> ScopeLineQuerySet:
    """By the day of calibration; until that is entered, by today."""
    day = job.calibrated_on or timezone.localdate()
    return ScopeLine.objects.filter(procedure=job.procedure).on(day)


def add_line(actor: User, values: Mapping[str, Any]) -> ScopeLine:
    require(actor, Permission.MANAGE_QUALITY)
    return save_entry(actor, ScopeLine(), values)


def revise_line(actor: User, line: ScopeLine, values: Mapping[str, Any], reason: str) -> ScopeLine:
    """Signed jobs and certificates keep the scope that their signers saw."""
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    with writing():
        before = _unless_void(line)
        line = save_entry(actor, line, values)
        if any(getattr(line, name) != getattr(before, name) for name in values):
            REVISED.record(actor, line, reason=reason)
    return line


def void_line(actor: User, line: ScopeLine, reason: str) -> ScopeLine:
    """For a line that never held. One that no longer holds gets its last day instead."""
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    with writing():
        line = _unless_void(line)
        line.void_reason = reason
        line.save()
        VOIDED.record(actor, line, reason=reason)
    return line


def _unless_void(line: ScopeLine) -> ScopeLine:
    line = current(line)
    if line.void_reason:
        raise Refusal(_("This line is void. Add a new one."))
    return line
