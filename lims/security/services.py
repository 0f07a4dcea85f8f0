"""An actor of None is the console, or someone who has proved that the mailbox is theirs."""

from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from lims.accounts.models import User
from lims.accounts.services import save_account
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal
from lims.core.locking import writing
from lims.core.ratelimit import seconds_to_wait
from lims.mail.outbox import send_mail_later
from lims.security.identity import check_code, needs_code
from lims.security.lockout import attempts_of

UNLOCKED = Action("user.unlocked", _("Unlocked"))
RESET_ASKED = Action("user.reset_asked", _("Password reset requested"))
AUTHENTICATOR_ADDED = Action("user.authenticator_added", _("Authenticator app set up"))
AUTHENTICATOR_REMOVED = Action("user.authenticator_removed", _("Authenticator app removed"))

_RESETS_PER_HOUR = 3


def unlock_account(actor: User | None, user: User) -> None:
    if actor is not None:
        require(actor, Permission.ADMINISTER)
    with writing():
        if attempts_of(user).delete()[0]:
            UNLOCKED.record(actor, user)


def set_own_password(user: User, password: str) -> User:
    """The caller has checked the old password or the reset link."""
    with writing():
        attempts_of(user).delete()
        return save_account(user, user, {}, password)


def request_password_reset(email: str) -> None:
    """It says nothing either way, so that nobody can learn who has an account."""
    people = User.objects.filter(email__iexact=email, is_active=True)
    for user in people.exclude(kind=User.Kind.INTEGRATION):
        if not user.has_usable_password() or seconds_to_wait(
            f"reset {user.pk}", _RESETS_PER_HOUR, 3600
        ):
            continue
        link = [
            urlsafe_base64_encode(str(user.pk).encode()),
            default_token_generator.make_token(user),
        ]
        context = {"username": user.username, "path": reverse("security:reset", args=link)}
        with writing():
            send_mail_later(user.email, "security/reset_mail.txt", context, confidential=True)
            RESET_ASKED.record(None, user)


def begin_enrolment(user: User) -> None:
    """The caller has checked the password. The device counts once a code from it is entered."""
    with writing():
        if needs_code(user):
            raise Refusal(_("You already have an authenticator app. Remove it first."))
        TOTPDevice.objects.filter(user=user).delete()
        TOTPDevice.objects.create(user=user, name="app", confirmed=False)


def finish_enrolment(user: User, code: str) -> None:
    check_code(user, code, confirmed=False)
    with writing():
        TOTPDevice.objects.filter(user=user).update(confirmed=True)
        AUTHENTICATOR_ADDED.record(user, user)


def remove_authenticator(actor: User | None, user: User, reason: str = "") -> None:
    if actor not in (None, user):
        require(actor, Permission.ADMINISTER)
    with writing():
        if TOTPDevice.objects.filter(user=user).delete()[0]:
            AUTHENTICATOR_REMOVED.record(actor, user, reason=reason)
