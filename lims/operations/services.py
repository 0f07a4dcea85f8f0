from lims.accounts.models import User
from lims.audit.services import retry_work
from lims.core.access import Permission, require
from lims.core.locking import writing
from lims.core.models import Work

# Everyone else waits for the lock meanwhile.
MOST_RETRIED_AT_ONCE = 200


def retry_failed_work(actor: User) -> int:
    """After a cause that many share, such as a mail server that was down. Returns how many."""
    require(actor, Permission.EDIT)
    with writing():
        failed = Work.objects.filter(state=Work.State.FAILED).order_by("due_at")
        chosen = list(failed[:MOST_RETRIED_AT_ONCE])
        for work in chosen:
            retry_work(actor, work)
    return len(chosen)
