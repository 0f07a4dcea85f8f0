from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.saving import current
from lims.core.work import send_after_commit

RETRIED = Action("work.retried", _("Retried"))


def retry_work(actor: User, work: Work) -> None:
    """Start failed work again, or work that waits for its next attempt, now."""
    require(actor, Permission.EDIT)
    with writing():
        work = current(work)
        restarted = Work.objects.filter(
            pk=work.pk, state__in=[Work.State.FAILED, Work.State.WAITING]
        ).update(
            state=Work.State.WAITING,
            attempts=0,
            error=None,
            due_at=timezone.now(),
            finished_at=None,
        )
        if not restarted:
            raise Refusal(_("This work is running or done, so there is nothing to retry."))
        RETRIED.record(actor, work)
        send_after_commit(work)
