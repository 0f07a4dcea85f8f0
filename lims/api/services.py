import datetime
import secrets
from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.accounts.services import save_account
from lims.api.models import Token
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.hashing import sha256
from lims.core.locking import writing
from lims.core.saving import current

REVOKED = Action("token.revoked", _("Token revoked"))

USUAL_LIFE = datetime.timedelta(days=365)
_LONGEST_LIFE = datetime.timedelta(days=5 * 365 + 2)


def create_token(actor: User | None, values: Mapping[str, Any]) -> tuple[Token, str]:
    """The token and its secret, which is kept nowhere. An actor of None is the command line.

    `values` are `name`, `scopes`, `expires_on`, `client` and `holder`.
    """
    if actor is not None:
        require(actor, Permission.ADMINISTER)
    today = timezone.localdate()
    if not today <= values["expires_on"] <= today + _LONGEST_LIFE:
        raise Invalid(_("Give a day within the next five years."), field="expires_on")
    prefix = f"flw_{secrets.token_hex(4)}"
    secret = f"{prefix}_{secrets.token_urlsafe(32)}"
    account = {"username": prefix, "name": values["name"], "kind": User.Kind.INTEGRATION}
    with writing():
        user = save_account(actor, User(), account)
        token = Token(user=user, secret_hash=sha256(secret), prefix=prefix)
        return save_entry(actor, token, values), secret


def revoke_token(actor: User, token: Token, reason: str) -> Token:
    require(actor, Permission.ADMINISTER)
    require_reason(reason)
    with writing():
        token = current(token)
        if token.revoked_at:
            raise Refusal(_("This token is already revoked."))
        token.revoked_at = timezone.now()
        token.save()
        REVOKED.record(actor, token, reason=reason)
        save_account(actor, token.user, {"is_active": False})
    return token
