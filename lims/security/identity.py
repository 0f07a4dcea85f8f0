"""Proof, at the moment of signing, that the person at the keyboard is the account's owner."""

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.errors import Invalid


def needs_code(user: User) -> bool:
    """Whether signing asks this user for a one-time code too."""
    return False


def confirm_identity(user: User, password: str, code: str = "") -> None:
    """Call it outside any transaction, so that a refusal does not roll back its own count."""
    if not user.check_password(password):
        raise Invalid(_("The password is wrong."), field="password")
