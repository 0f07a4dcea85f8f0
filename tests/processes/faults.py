"""Ways to break, and to mend, what a test itself has set up."""

import signal
from contextlib import contextmanager

from lims.core.models import Work
from tests.processes.waiting import wait_for


@contextmanager
def frozen(*processes):
    for process in processes:
        process.signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.signal(signal.SIGCONT)


@contextmanager
def unmounted(directory):
    """Permissions would not stop root, but a file in the directory's place stops everyone."""
    directory.mkdir(exist_ok=True)
    elsewhere = directory.rename(directory.with_name("elsewhere"))
    directory.touch()
    try:
        yield
    finally:
        directory.unlink()
        elsewhere.rename(directory)


def given_up(work):
    """Lets the work use all its attempts, without the minutes between them."""
    row = Work.objects.filter(pk=work.pk)

    def has_failed():
        row.filter(state=Work.State.WAITING).update(due_at=work.created_at)
        return row.filter(state=Work.State.FAILED).first()

    return wait_for(has_failed, "the work to fail")
