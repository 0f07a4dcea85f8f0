from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.saving import current
from lims.mail.delivery import deliver, finish
from lims.mail.models import BaseMail, MailState
from lims.mail.outbox import send_mail_later

MAIL_RETRIED = Action("mail.retried", _("Retried"))
MAIL_GIVEN_UP = Action("mail.given_up", _("Sending given up"))


def send_test_mail(actor: User, address: str) -> BaseMail:
    require(actor, Permission.ADMINISTER)
    return send_mail_later(address, "mail/test.txt", {})


def retry_mail(actor: User, mail: BaseMail) -> None:
    require(actor, Permission.EDIT)
    with writing():
        mail = _troubled(mail)
        mail.state = MailState.WAITING
        mail.save()
        MAIL_RETRIED.record(actor, mail)
        deliver.enqueue(mail_id=mail.pk)


def give_up_mail(actor: User, mail: BaseMail) -> None:
    require(actor, Permission.EDIT)
    with writing():
        mail = _troubled(mail)
        finish(mail, MailState.GIVEN_UP)
        MAIL_GIVEN_UP.record(actor, mail)
        # Work with nothing left to do ends as done, which takes its failure off the backlog.
        deliver.enqueue(mail_id=mail.pk)


def _troubled(mail: BaseMail) -> BaseMail:
    mail, work = current(mail), deliver.latest(mail_id=mail.pk)
    if not mail.is_troubled or (work and work.state == Work.State.RUNNING):
        raise Refusal(_("This e-mail has gone, is on its way, or is no longer needed."))
    return mail
