"""Proof that the person at the keyboard is the account's owner."""

import unicodedata

from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables
from django_otp.plugins.otp_totp.models import TOTPDevice

from lims.accounts.models import User
from lims.core.access import Permission, may
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.laboratory.models import the_laboratory
from lims.security.lockout import Purpose, attempt


def needs_code(user: User) -> bool:
    """Whether logging in and signing ask this user for a one-time code too."""
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


def must_enrol(user: User) -> bool:
    return (
        may(user, Permission.SIGN) and the_laboratory().signers_need_totp and not needs_code(user)
    )


@sensitive_variables()
def confirm_identity(user: User, password: str, code: str = "") -> None:
    """For a signature. Call it outside any transaction, so that a wrong try stays counted."""
    if must_enrol(user):
        raise Refusal(_("Signers here must use an authenticator app. Set one up in your account."))
    confirm_secrets(user, password, code)


@sensitive_variables()
def confirm_secrets(user: User, password: str, code: str = "") -> None:
    with attempt(Purpose.SIGNING, user.username):
        if not user.check_password(password):
            raise Invalid(_("The password is wrong."), field="password")
        if needs_code(user):
            check_code(user, code)


def check_code(user: User, code: str, *, confirmed: bool = True) -> None:
    """A code serves once: the lock keeps two requests from both spending it."""
    digits = "".join(unicodedata.normalize("NFKC", code).split())
    with writing():
        devices = TOTPDevice.objects.filter(user=user, confirmed=confirmed)
        accepted = any(device.verify_token(digits) for device in devices)
    if not accepted:
        raise Invalid(_("The code is wrong or already used. Wait for the next one."), field="code")
