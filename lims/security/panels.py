from typing import Any

from lims.accounts.models import User
from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.security.identity import needs_code
from lims.security.lockout import is_locked


@panel("staff_actions", "security/staff_actions.html")
def staff_actions(request: Request, person: User) -> dict[str, Any] | None:
    if not may(request.user, Permission.ADMINISTER):
        return None
    lost = person != request.user and needs_code(person)
    return {"person": person, "locked": is_locked(person), "has_authenticator": lost}
