from contextlib import suppress

from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.saving import current
from lims.mail import pacing
from lims.mail.delivery import deliver, finish
from lims.mail.models import TROUBLED, BaseMail, MailState, mail_model
from lims.mail.outbox import send_mail_later

MAIL_RETRIED = Action("mail.retried", _("Retried"))
MAIL_GIVEN_UP = Action("mail.given_up", _("Sending given up"))

MOST_RETRIED = 1000


def send_test_mail(actor: User, address: str) -> BaseMail:
    require(actor, Permission.ADMINISTER)
    return send_mail_later(address, "mail/test.txt", {})


def retry_mail(actor: User, mail: BaseMail) -> None:
    require(actor, Permission.EDIT)
    with writing():
        _start_again(actor, _troubled(mail))


def retry_failed_mails(actor: User) -> int:
    """After the cause is mended. Returns how many were queued."""
    require(actor, Permission.EDIT)
    failed = mail_model().objects.filter(state__in=TROUBLED).order_by("pk").defer("body")
    count = 0
    # A transaction for each, so that others can write meanwhile.
    for mail in list(failed[:MOST_RETRIED]):
        with suppress(Refusal), writing():
            _start_again(actor, _troubled(mail))
            count += 1
    return count


def give_up_mail(actor: User, mail: BaseMail) -> None:
    require(actor, Permission.EDIT)
    with writing():
        mail = _troubled(mail)
        finish(mail, MailState.GIVEN_UP)
        MAIL_GIVEN_UP.record(actor, mail)
        # Work with nothing left to do ends as done, which takes its failure off the backlog.
        deliver.enqueue(mail_id=mail.pk)


def _start_again(actor: User, mail: BaseMail) -> None:
    mail.state = MailState.WAITING
    mail.save()
    MAIL_RETRIED.record(actor, mail)
    pacing.resume()
    deliver.enqueue(mail_id=mail.pk)


def _troubled(mail: BaseMail) -> BaseMail:
    mail, work = current(mail), deliver.latest(mail_id=mail.pk)
    if not mail.is_troubled or (work and work.state == Work.State.RUNNING):
        raise Refusal(_("This e-mail has gone, is on its way, or is no longer needed."))
    return mail
