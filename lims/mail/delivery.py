"""Handing the outbox's mails to the mail server."""

import smtplib
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.message import sanitize_address
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from lims.core.locking import writing
from lims.core.work import GiveUp, NotYet, background
from lims.laboratory.models import the_laboratory
from lims.logs import redact
from lims.mail import pacing
from lims.mail.models import UNSENT, BaseMail, MailState, mail_model
from lims.mail.replies import Fault, judge

_MINUTE, _HOUR = 60, 3600
RETRIES = (10, _MINUTE, 5 * _MINUTE, 30 * _MINUTE, 2 * _HOUR, 6 * _HOUR, 12 * _HOUR, 24 * _HOUR)
_REST = timedelta(minutes=1)
_REFUSED = Text(
    "The mail to {address} was refused: {cause}", "发往 {address} 的邮件被拒收：{cause}"
)

Check = Callable[[Any], bool]
_CHECKS: dict[str, Check] = {}


class Postponed(Exception):
    pass


def before_sending(template: str) -> Callable[[Check], Check]:
    """Register what says whether such a mail should still go. It may rewrite the mail."""

    def register(check: Check) -> Check:
        _CHECKS[template] = check
        return check

    return register


def mail_goes_to_files() -> bool:
    return settings.EMAIL_BACKEND == "django.core.mail.backends.filebased.EmailBackend"


# Stored work carries this name.
@background("recalls.deliver", _("Send an e-mail"), retries=RETRIES)
def deliver(mail_id: int) -> None:
    mail = mail_model().objects.filter(pk=mail_id, state__in=UNSENT).first()
    if mail is None:
        return
    if not _is_still_wanted(mail):
        finish(mail, MailState.CANCELLED)
        return
    if not mail_goes_to_files() and (wait := pacing.seconds_until_turn(mail)):
        raise NotYet(wait)
    try:
        _leave_a_silent_server_alone()
        _send(mail)
    except (OSError, ValueError, Postponed) as error:
        _note_failure(mail, error)
        if mail.state == MailState.REFUSED:
            raise GiveUp(_REFUSED.format(address=mail.address, cause=mail.error)) from None
        raise Postponed(mail.error) from error
    else:
        mail.sent_at, mail.error = timezone.now(), ""
        finish(mail, MailState.FILED if mail_goes_to_files() else MailState.SENT)


def finish(mail: BaseMail, state: MailState) -> None:
    mail.state = state
    if mail.is_confidential:
        mail.body = ""
    mail.save()


def _is_still_wanted(mail: BaseMail) -> bool:
    check = _CHECKS.get(mail.template)
    return mail.follow_recipient() and (check is None or check(mail))


def _leave_a_silent_server_alone() -> None:
    # Hundreds of mails, each waiting for its time-out, would hold up certificates behind them.
    if mail_model().objects.filter(timed_out_at__gt=timezone.now() - _REST).exists():
        raise Postponed("the mail server did not answer a moment ago")


def _send(mail: BaseMail) -> None:
    try:
        sanitize_address(mail.address, "utf-8")
    except ValueError as error:
        raise smtplib.SMTPRecipientsRefused({mail.address: (553, b"5.1.3 Bad address")}) from error
    connection = get_connection()
    try:
        connection.open()
        connection.send_messages([_message(mail)])
    finally:
        # A server that has taken the mail and then says goodbye badly must not get it again.
        with suppress(OSError):
            connection.close()


def _message(mail: BaseMail) -> EmailMessage:
    reply_to = the_laboratory().email
    return EmailMessage(
        mail.subject,
        mail.body,
        to=[mail.address],
        reply_to=[reply_to] if reply_to else [],
        headers={"Message-ID": mail.message_id, "Auto-Submitted": "auto-generated", **mail.headers},
    )


def _note_failure(mail: BaseMail, error: Exception) -> None:
    fault, cause = judge(error)
    work = deliver.latest(mail_id=mail.pk)
    if fault is Fault.QUOTA:
        pacing.pause()
    if fault is Fault.OF_THE_MAIL:
        mail.state = MailState.REFUSED
    else:
        is_last = work is not None and work.attempts > len(RETRIES)
        mail.state = MailState.FAILED if is_last else MailState.RETRYING
    if isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError):
        mail.timed_out_at = timezone.now()
    mail.error = redact(cause)[:500].replace("\0", "")
    with writing():
        # Staff may have given it up while the server was thinking.
        if mail_model().objects.filter(pk=mail.pk, state__in=UNSENT).exists():
            mail.save()
